/** @import {Draft, Edit, Phrase} from "../types.js" */
/** @import {Session} from "./session.js" */
import { excerpt } from "../format.js";
import { crosses, sameSpan } from "../tree/model.js";

const mostShown = 3;
const leastShown = 0.02;

/**
 * @typedef {{label: string, words: string, confidence: number, edit: Edit}} Alternative
 */

/**
 * Returns what the parser would have in place of the selection, likeliest first.
 * @param {Session} session
 * @returns {Alternative[]}
 */
export function alternativesOf({ draft, node, place }) {
  /** @type {Alternative[]} */
  const found = [];
  if (node?.pinned) return found;
  if (node?.kind === "word") {
    for (const { tag, confidence } of draft.tokens[node.index].alternatives ?? []) {
      found.push({ label: tag, words: "", confidence, edit: { kind: "relabel", label: tag } });
    }
  }
  for (const { label, start, end, confidence } of draft.alternatives ?? []) {
    const phrase = { label, start, end };
    if (node?.kind !== "phrase") {
      if (sameSpan(phrase, place)) found.push({ label, words: excerpt(draft, phrase), confidence, edit: { kind: "wrap", label } });
    } else if (sameSpan(phrase, node)) {
      found.push({ label, words: "", confidence, edit: { kind: "relabel", label } });
    } else if (crosses(phrase, node) || stretches(node, phrase, draft)) {
      found.push({ label, words: excerpt(draft, phrase), confidence, edit: { kind: "replace", with: phrase } });
    }
  }
  return found.filter(({ confidence }) => confidence >= leastShown).sort((a, b) => b.confidence - a.confidence).slice(0, mostShown);
}

/**
 * Reports whether an alternative is a phrase with one of its ends moved, and no other phrase is nearer to it.
 * @param {Phrase} phrase
 * @param {Phrase} alternative
 * @param {Draft} draft
 */
function stretches(phrase, alternative, draft) {
  /** @param {Phrase} other */
  const distance = ({ label, start, end }) =>
    label === alternative.label && (start === alternative.start || end === alternative.end)
      ? Math.abs(start - alternative.start) + Math.abs(end - alternative.end)
      : Infinity;
  return distance(phrase) < Infinity && draft.constituents.every((other) => distance(other) >= distance(phrase));
}
