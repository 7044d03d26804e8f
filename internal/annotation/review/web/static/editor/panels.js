// What the editor says around the tree.

/** @import {Child} from "../dom.js" */
/** @import {Draft, Phrase, Task} from "../types.js" */
/** @import {Session} from "./session.js" */
import { button, html, keycap } from "../dom.js";
import { counted, excerpt, languageOf, percent, runningText, spaceBefore } from "../format.js";
import { status } from "../status.js";
import { alternativesOf } from "./alternatives.js";
import { takeAlternative } from "./commands.js";

const mostChangesShown = 6;

/**
 * @param {Task} task
 * @param {Session} session
 * @returns {Child[]}
 */
export function facts(task, { draft, tree, manual }) {
  const doubts = tree.nodes.filter((node) => node.doubtful).length;
  const pins = (draft.constraints?.length ?? 0) + draft.tokens.filter((token) => token.pinned).length;
  const stale = !manual && draft.grammar !== "" && draft.grammar !== status.grammar;
  return [
    task.id && html("span", { class: "source" }, `${task.id} · sentence ${task.sentence_index + 1}`),
    draft.grammar && html("span", { title: `Expected F1, by grammar ${draft.grammar}` }, `${percent(draft.confidence)} confident`),
    doubts > 0 && html("span", { class: "key doubtful" }, counted(doubts, "doubt")),
    pins > 0 && html("span", { class: "key pinned" }, counted(pins, "pin")),
    task.random && html("span", { class: "key", title: "Drawn at random, to measure the parser's quality" }, "random sample"),
    draft.fallback && html("span", { class: "key", title: "No full parse was found" }, "pieced together"),
    stale && html("span", { class: "key changed" }, "A new grammar is active: press ", keycap("g"), " to use it"),
  ];
}

/**
 * Returns the sentence as running text, with the selection marked.
 * @param {Session} session
 */
export function sentence({ draft, place: { start, end } }) {
  const count = draft.tokens.length;
  return html(
    "span",
    { lang: languageOf(draft.tree) },
    runningText(draft, 0, start) + spaceBefore(draft, start),
    html(end - start < count ? "mark" : "span", {}, runningText(draft, start, end)),
    spaceBefore(draft, end) + runningText(draft, end, count),
  );
}

/**
 * @param {Draft} draft
 * @returns {Child[]}
 */
export function changes(draft) {
  const { added = [], removed = [], retagged = [], held_back = [], warnings = [] } = draft.changes ?? {};
  const item = (/** @type {string} */ sign, /** @type {Phrase} */ phrase) =>
    html("span", { class: "change" }, html("b", {}, `${sign} ${phrase.label}`), ` ${excerpt(draft, phrase)}`);
  const items = [
    ...added.map((phrase) => item("+", phrase)),
    ...removed.map((phrase) => item("−", phrase)),
    ...retagged.map((i) => item("→", { label: draft.tokens[i].tag, start: i, end: i + 1 })),
  ];
  return [
    ...warnings.map((warning) => html("span", { class: "key doubtful warning" }, warning)),
    items.length > 0 && html("span", { class: "key changed" }, `The parser made ${counted(items.length, "more change")}`),
    ...items.slice(0, mostChangesShown),
    items.length > mostChangesShown && "…",
    held_back.length > 0 &&
      html("span", { class: "key offer" }, keycap("g"), ` lets it add ${counted(held_back.length, "phrase")} before your edit`),
  ];
}

/**
 * Returns the selection and its alternatives.
 * @param {Session} session
 * @returns {Child[]}
 */
export function inspector(session) {
  const { draft, node, place } = session;
  const alternatives = alternativesOf(session);
  return [
    html(
      "span",
      { class: "selection" },
      html("b", {}, node?.label ?? counted(place.end - place.start, "word")),
      alternatives.length === 0 && html("span", { class: "words" }, excerpt(draft, place)),
      node && html("small", {}, node.pinned ? "pinned" : percent(node.confidence)),
    ),
    alternatives.length > 0 && html("small", {}, "or"),
    ...alternatives.map(({ label, words, confidence, edit }, i) =>
      button(
        { class: "alternative", "data-start": edit.with?.start, "data-end": edit.with?.end },
        () => session.enqueue(() => session.draft === draft && takeAlternative(session, i)),
        keycap(String(i + 1)),
        html("b", {}, label),
        words && html("span", { class: "words" }, words),
        html("small", {}, percent(confidence)),
      )),
  ];
}
