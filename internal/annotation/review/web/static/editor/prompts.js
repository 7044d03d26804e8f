// The edits that ask the user something first.

/** @import {Choice} from "./picker.js" */
/** @import {Session} from "./session.js" */
import { excerpt, percent } from "../format.js";
import { notify } from "../notices.js";
import { status } from "../status.js";
import { holds, sameSpan } from "../tree/model.js";
import { matching, pick } from "./picker.js";

/**
 * Offers the parser's guesses first, then the grammar's other labels, and last a new one.
 * @param {Session} session
 * @param {"relabel" | "wrap"} kind
 */
export function askLabel(session, kind) {
  const { draft, node, place } = session;
  const isTag = kind === "relabel" && node?.kind === "word";
  const guesses = isTag
    ? (draft.tokens[place.start].alternatives ?? []).map(({ tag, confidence }) => ({ label: tag, confidence }))
    : (draft.alternatives ?? []).filter((phrase) => sameSpan(phrase, place));
  const inUse = isTag ? draft.tokens.map((token) => token.tag) : draft.constituents.map((phrase) => phrase.label);
  const names = new Set([...guesses.map((guess) => guess.label), ...(isTag ? status.tags : status.labels), ...inUse]);
  /** @type {Choice<string>[]} */
  const known = [...names].map((name) => {
    const guess = guesses.find(({ label }) => label === name);
    return { text: name, note: guess && percent(guess.confidence), value: name };
  });
  pick(
    isTag ? "Tag" : kind === "wrap" ? "Wrap in" : "Label",
    (typed) => [...matching(known, typed), ...(typed && !names.has(typed) ? [{ text: typed, note: "new", value: typed }] : [])],
    (label) => session.enqueue(() => session.edit({ kind, label })),
  );
}

/** @param {Session} session */
export function askParent(session) {
  const { draft, place, tree } = session;
  const choices = tree.parentsFor(place).map((parent) => ({
    text: parent.label, value: parent,
    note: `${holds(parent, place) ? "↑" : parent.end === place.start ? "←" : "→"} ${excerpt(draft, parent)}`,
  }));
  if (choices.length === 0) return notify("This has nowhere to move, since words keep their order.");
  return pick("Move into", (typed) => matching(choices, typed), ({ index }) => session.enqueueEdit(draft, { kind: "move", parent: index }));
}

/**
 * Offers each place between two characters. Typing the first part picks it.
 * @param {Session} session
 */
export function askSplit(session) {
  const { draft, place } = session;
  const { text } = draft.tokens[place.start];
  const choices = [...new Intl.Segmenter().segment(text)].slice(1).map(({ index }) => ({
    text: `${text.slice(0, index)} │ ${text.slice(index)}`, value: text.slice(0, index),
  }));
  if (choices.length === 0) return notify("One character cannot be split.");
  return pick(
    "Type the first part",
    (typed) => choices.filter((choice) => choice.value.toLowerCase().startsWith(typed.toLowerCase())),
    (first) => session.enqueueEdit(draft, { kind: "split", offset: [...first].length }),
  );
}
