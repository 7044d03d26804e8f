/** @import {Draft, Edit, Place, Task} from "../types.js" */
/** @import {TreeNode} from "../tree/model.js" */
import * as api from "../api.js";
import { clearProblem, showProblem } from "../notices.js";
import { Tree, holds, sameSpan } from "../tree/model.js";
import { History } from "./history.js";

/** The tree that is being corrected, with its selection. */
export class Session {
  #lastJob = Promise.resolve();
  #failures = 0;
  #opened;

  /**
   * @param {Task} task
   * @param {boolean} manual Whether edits leave the parser out.
   * @param {() => void} onChange
   */
  constructor(task, manual, onChange) {
    this.manual = manual;
    this.#opened = task.draft.tree;
    this.onChange = onChange;
    const opened = new Tree(task.draft);
    this.history = new History(task, placeOf(opened.inReadingOrder().find((node) => node.doubtful) ?? opened.nodes[0] ?? opened.root));
    this.tree = new Tree(this.draft);
    /** The selection runs from the anchor to the focus. */
    this.anchor = this.focus = this.#nearest(this.history.present.place);
  }

  get draft() {
    return this.history.present.draft;
  }

  /** Whether the tree is the parser's, with nothing changed by hand. */
  get unedited() {
    return this.draft.grammar !== "" && (this.draft.tree === this.#opened || this.history.present.edited === false);
  }

  /** @returns {Place} */
  get place() {
    const { anchor, focus } = this;
    if (anchor === focus) return placeOf(focus);
    return this.tree.wordsOf({ start: Math.min(anchor.start, focus.start), end: Math.max(anchor.end, focus.end) });
  }

  /** The selected node, unless several are selected. */
  get node() {
    return this.tree.at(this.place);
  }

  /**
   * Runs a job after those before it, so that keys typed ahead of the server act on the tree that they were meant for.
   * A job that fails takes with it those that wait behind it, or an Enter typed ahead would save a tree without its edit.
   * @param {() => unknown} job
   */
  enqueue(job) {
    const failures = this.#failures;
    this.#lastJob = this.#lastJob.then(() => failures === this.#failures && job()).then(this.onChange, (error) => {
      this.#failures++;
      showProblem("That edit was not made", error);
    });
  }

  /** Resolves once every job so far has run or been dropped. */
  settled() {
    return this.#lastJob;
  }

  /**
   * Makes an edit in turn, if the draft is then still the one from which it was worked out.
   * @param {Draft} draft
   * @param {Edit} edit
   */
  enqueueEdit(draft, edit) {
    this.enqueue(() => {
      if (this.draft !== draft) throw new Error("An earlier edit changed the tree while you were choosing.");
      return this.edit(edit);
    });
  }

  /**
   * @param {TreeNode | null | undefined} node
   * @param {boolean} [extend]
   */
  select(node, extend = false) {
    if (!node || !this.tree.nodes.includes(node)) return;
    this.focus = node;
    if (!extend) this.anchor = node;
  }

  /**
   * Makes an edit of the selection, unless it names a place of its own.
   * @param {Edit} edit
   */
  async edit(edit) {
    const [place, wasUnedited] = [this.place, this.unedited];
    const draft = await api.edit(this.draft, { ...place, ...edit }, this.manual);
    const label = edit.with?.label ?? edit.label ?? this.node?.label;
    const isPhrase = edit.kind === "wrap" || this.node?.kind === "phrase";
    const span = edit.with ?? grownOrShrunk(place, edit);
    this.history.present.place = place;
    this.tree = new Tree(draft);
    const same = this.tree.nodes.find((node) => isPhrase && node.kind === "phrase" && node.label === label && sameSpan(node, span));
    this.anchor = this.focus = same ?? this.#nearest(isPhrase ? place : this.tree.wordsOf({ start: place.start, end: place.start + 1 }));
    const byHand = !["confirm", "release", "reset", "refresh"].includes(edit.kind);
    this.history.push({ draft, place: this.place, edited: byHand || !wasUnedited });
    clearProblem();
  }

  /** @param {-1 | 1} direction */
  undoOrRedo(direction) {
    this.history.undoOrRedo(direction);
    this.tree = new Tree(this.draft);
    this.anchor = this.focus = this.#nearest(this.history.present.place);
  }

  /** @param {Place} place */
  #nearest(place) {
    const { nodes } = this.tree;
    return this.tree.at(place) ?? nodes.find((node) => node.start === place.start && holds(place, node)) ?? nodes[0] ?? this.tree.root;
  }
}

/** @type {(place: Place) => Place} */
export const placeOf = ({ start, end, depth }) => ({ start, end, depth });

/**
 * Returns a phrase's span once something else has been moved into it or out of it.
 * @param {Place} place
 * @param {Edit} edit
 */
function grownOrShrunk(place, { kind, start = place.start, end = place.end }) {
  if (kind !== "move" || sameSpan(place, { start, end })) return place;
  if (!holds(place, { start, end })) return { start: Math.min(start, place.start), end: Math.max(end, place.end) };
  return start === place.start ? { start: end, end: place.end } : { start: place.start, end: start };
}
