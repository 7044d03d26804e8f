/** @import {Draft, Place, Task} from "../types.js" */
import { showProblem } from "../notices.js";
import { status } from "../status.js";
import { writeStored, readStored } from "../storage.js";

/** Browsers give a site about 5 MB, and a step can take 20 kB. */
const storedSteps = 20;
const storedDrafts = 10;

/**
 * @typedef {{draft: Draft, place: Place, edited?: boolean}} Step
 * @typedef {{key: string, steps: Step[], at: number}} Stored
 */

/** The steps of one sentence's correction. They are stored at every change, so that a reload loses nothing. */
export class History {
  /**
   * @param {Task} task
   * @param {Place} place
   */
  constructor(task, place) {
    this.key = keyOf(task);
    const { steps, at } = stored().find((draft) => draft.key === this.key) ?? { steps: [{ draft: task.draft, place, edited: false }], at: 0 };
    this.steps = steps;
    this.at = at;
  }

  get present() {
    return this.steps[this.at];
  }

  get canRedo() {
    return this.at < this.steps.length - 1;
  }

  /** @param {Step} step */
  push(step) {
    this.steps.splice(++this.at, Infinity, step);
    this.#store();
  }

  /** @param {-1 | 1} direction */
  undoOrRedo(direction) {
    this.at = Math.max(0, Math.min(this.at + direction, this.steps.length - 1));
    this.#store();
  }

  forget() {
    writeStored("drafts", stored().filter((draft) => draft.key !== this.key));
  }

  #store() {
    const others = stored().filter((draft) => draft.key !== this.key).slice(0, storedDrafts - 1);
    const from = Math.max(0, this.at - storedSteps);
    const drafts = [{ key: this.key, steps: this.steps.slice(from, this.at + storedSteps), at: this.at - from }, ...others];
    if (!writeStored("drafts", drafts) && !writeStored("drafts", drafts.map(withoutUndo))) {
      showProblem("This draft will not survive a reload", "The browser's storage is full or switched off.");
    }
  }
}

/** @returns {Stored[]} The latest first. */
function stored() {
  return readStored("drafts", []);
}

/** @param {Stored} draft */
function withoutUndo({ key, steps, at }) {
  return { key, steps: [steps[at]], at: 0 };
}

/**
 * The text is a part of the key, since typed sentences have no id, and an id can be used again.
 * @param {Task} task
 */
function keyOf({ id, sentence_index, draft }) {
  return JSON.stringify([status.annotator, id, sentence_index, draft.tokens.map((token) => token.text).join("")]);
}

/** @param {Task} task */
export function hasDraft(task) {
  return stored().some((draft) => draft.key === keyOf(task));
}
