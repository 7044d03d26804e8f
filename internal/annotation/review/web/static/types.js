// The shapes of the API, which docs/review.md describes.

/**
 * @typedef {{start: number, end: number}} Span
 * @typedef {Span & {label: string}} Phrase
 * @typedef {Phrase & {confidence: number}} Bracket
 * @typedef {{tag: string, confidence: number}} ScoredTag
 * @typedef {{tree: string, position: number, parent: number}} Empty
 * @typedef {ScoredTag & {text: string, alternatives?: ScoredTag[], pinned?: boolean}} Token
 */

/**
 * @typedef {object} Draft
 * @property {Token[]} tokens
 * @property {Bracket[]} constituents
 * @property {Bracket[]} [alternatives]
 * @property {Empty[]} [empty]
 * @property {string[]} [outer]
 * @property {(Phrase & {forbid: boolean})[]} [constraints]
 * @property {{added?: Phrase[], removed?: Phrase[], retagged?: number[], held_back?: Phrase[], warnings?: string[]}} [changes]
 * @property {string} tree
 * @property {number} confidence
 * @property {boolean} fallback
 * @property {string} grammar
 */

/**
 * A phrase, or else words. Depth counts the phrases with the same span that are above it.
 * @typedef {Span & {depth: number}} Place
 */

/**
 * @typedef {"relabel" | "wrap" | "remove" | "replace" | "move" | "split" | "join" | "rewrite" | "confirm" | "release" | "reset" |
 *   "refresh"} EditKind
 * @typedef {Partial<Place> & {kind: EditKind, label?: string, with?: Phrase, parent?: number, offset?: number, tree?: string}} Edit
 * @typedef {{id: string, sentence_index: number, text_hash?: string}} SentenceID
 * @typedef {SentenceID & {random?: boolean, draft: Draft}} Task
 * @typedef {SentenceID & {tree: string, text: string, time: string}} SavedCorrection
 */

/**
 * @typedef {object} Status
 * @property {string} annotator
 * @property {boolean} vouched
 * @property {number} waiting
 * @property {number} corrected
 * @property {string} grammar
 * @property {boolean} needs_tokens
 * @property {string[]} labels
 * @property {string[]} tags
 */

/**
 * @typedef {{sentences: number, candidate_f1: number, rival_f1: number, p_value: number}} Comparison
 * @typedef {{time: string, outcome: string, reason: string, candidate: string, learned: number,
 *   held_out: Comparison | null, regression: Comparison | null}} Round
 * @typedef {{version: string, time: string, by: string, sidecar: boolean, base: string, size: number,
 *   active: boolean, pruned: boolean}} Version
 * @typedef {{sentences: number, f1: number}} Figure
 * @typedef {{active: string, previous: string, versions: Version[], rounds: Round[], sample: Figure, agreement: Figure}} Grammars
 */

/**
 * What fills the window. It gets the keys that no field or dialog takes, and each fresh status.
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {(event: KeyboardEvent) => void} [onKey]
 * @property {() => void} [onStatus]
 */

export {};
