/** @import {Draft, Place, Span} from "../types.js" */
/** @import {Bracketed} from "./brackets.js" */
import { parseBrackets } from "./brackets.js";

/** Below this confidence a phrase or a tag is marked. */
const doubtfulBelow = 0.7;

/**
 * The root, a phrase, a tagged word, or a node with no word under it, which is drawn but cannot be selected.
 * @typedef {object} TreeNode
 * @property {number} start
 * @property {number} end
 * @property {number} depth As in a Place.
 * @property {"root" | "phrase" | "word" | "empty"} kind
 * @property {number} index The place in the draft's constituents or tokens; -1 for the root.
 * @property {string} label
 * @property {number} confidence
 * @property {boolean} doubtful
 * @property {boolean} pinned
 * @property {boolean} changed By the parser, after the last edit.
 * @property {TreeNode | null} parent
 * @property {TreeNode[]} children Those with words.
 * @property {TreeNode[]} drawn All its children.
 * @property {number} first Its first column.
 * @property {number} last One past its last column.
 * @property {string} text What stands under a leaf.
 */

/** @type {(a: Span, b: Span) => boolean} */
export const sameSpan = (a, b) => a.start === b.start && a.end === b.end;

/** @type {(outer: Span, inner: Span) => boolean} */
export const holds = (outer, inner) => outer.start <= inner.start && inner.end <= outer.end;

/** @type {(a: Span, b: Span) => boolean} */
export const crosses = (a, b) => a.start < b.end && b.start < a.end && !holds(a, b) && !holds(b, a);

/** A draft as linked nodes. */
export class Tree {
  /** Every phrase and word, parents first. @type {TreeNode[]} */
  nodes = [];
  /** @type {TreeNode[]} */
  words = [];
  /** The leaves, with or without a word. @type {TreeNode[]} */
  columns = [];
  /** Every node but the root, parents first. @type {TreeNode[]} */
  drawn = [];

  /** @param {Draft} draft */
  constructor(draft) {
    this.draft = draft;
    this.root = newNode("root", -1, { label: draft.outer?.at(-1) || "ROOT", start: 0, end: draft.tokens.length, confidence: 1 }, null);
    let parent = this.root;
    let next = 0;
    for (const [i, token] of draft.tokens.entries()) {
      while (parent.end <= i && parent.parent) parent = parent.parent;
      for (; draft.constituents[next]?.start === i; next++) {
        const phrase = newNode("phrase", next, draft.constituents[next], parent);
        const isThis = (/** @type {Span & {label: string}} */ other) => sameSpan(other, phrase) && other.label === phrase.label;
        phrase.pinned = draft.constraints?.some((pin) => !pin.forbid && isThis(pin)) ?? false;
        phrase.changed = draft.changes?.added?.some(isThis) ?? false;
        this.nodes.push(phrase);
        parent = phrase;
      }
      const word = newNode("word", i, { label: token.tag, start: i, end: i + 1, confidence: token.confidence }, parent);
      word.pinned = token.pinned ?? false;
      word.changed = draft.changes?.retagged?.includes(i) ?? false;
      this.nodes.push(word);
      word.text = token.text;
      this.words.push(word);
    }
    this.#arrange(this.root);
  }

  /**
   * Puts the empty elements among a node's children, and gives each leaf a column.
   * @param {TreeNode} node
   */
  #arrange(node) {
    if (node.kind === "root" || node.kind === "phrase") {
      const own = (this.draft.empty ?? []).filter(({ parent }) => Math.max(parent, -1) === node.index);
      const empty = own.map(({ tree, position }) => emptyNode(parseBrackets(tree), position));
      node.drawn = [...empty, ...node.children].sort((a, b) => a.start - b.start);
    }
    node.first = this.columns.length;
    if (node.drawn.length === 0) this.columns.push(node);
    for (const child of node.drawn) {
      this.drawn.push(child);
      this.#arrange(child);
    }
    node.last = this.columns.length;
  }

  /** Returns the nodes as their brackets close, which is the order in which the server takes them to be read. */
  inReadingOrder() {
    return this.nodes.toSorted((a, b) => a.end - b.end || b.start - a.start || b.depth - a.depth);
  }

  /**
   * Returns the node at a place. A run of words that is no phrase has none.
   * @param {Place} place
   */
  at(place) {
    return this.nodes.find((node) => sameSpan(node, place) && node.depth === place.depth);
  }

  /**
   * Returns the place of the words themselves, under any phrases that have the same span.
   * @param {Span} span
   * @returns {Place}
   */
  wordsOf({ start, end }) {
    return { start, end, depth: this.draft.constituents.filter((c) => sameSpan(c, { start, end })).length };
  }

  /**
   * Returns the lowest node that is above a place.
   * @param {Place} place
   */
  above(place) {
    const isAbove = (/** @type {TreeNode} */ node) => holds(node, place) && (!sameSpan(node, place) || node.depth < place.depth);
    return this.nodes.findLast(isAbove) ?? this.root;
  }

  /**
   * Returns the highest node that starts where the span ends, or that ends where it starts.
   * @param {Span} span
   * @param {-1 | 1} direction
   */
  beside(span, direction) {
    return this.nodes.find((node) => (direction > 0 ? node.start === span.end : node.end === span.start));
  }

  /**
   * Returns the nodes that can become the parent of a place, while the words keep their order.
   * @param {Place} place
   */
  parentsFor(place) {
    if (this.nodes.some((node) => crosses(node, place))) return [];
    const parents = this.nodes.filter((node) => node.kind === "phrase" && (node.end === place.start || node.start === place.end));
    for (let left = this.above(place); left.parent && (left.start === place.start || left.end === place.end); left = left.parent) {
      parents.push(left.parent);
    }
    return parents;
  }
}

/**
 * @param {TreeNode["kind"]} kind
 * @param {number} index
 * @param {Span & {label: string, confidence: number}} bracket
 * @param {TreeNode | null} parent
 */
function newNode(kind, index, { label, start, end, confidence }, parent) {
  const depth = parent?.kind === "phrase" && sameSpan(parent, { start, end }) ? parent.depth + 1 : 0;
  /** @type {TreeNode} */
  const node = {
    kind, index, label, start, end, depth, confidence, parent,
    doubtful: confidence < doubtfulBelow, pinned: false, changed: false, children: [], drawn: [], first: 0, last: 0, text: "",
  };
  parent?.children.push(node);
  return node;
}

/**
 * @param {Bracketed} bracketed
 * @param {number} position
 * @returns {TreeNode}
 */
function emptyNode({ label, text, children }, position) {
  const node = newNode("empty", -1, { label, start: position, end: position, confidence: 1 }, null);
  return Object.assign(node, { text, drawn: text ? [] : children.map((child) => emptyNode(child, position)) });
}
