/** @import {Draft, View} from "../types.js" */
import * as api from "../api.js";
import { button, fill, form, html } from "../dom.js";
import { excerpt, percent } from "../format.js";
import { clearProblem, showProblem } from "../notices.js";
import { status } from "../status.js";
import { writeStored, readStored } from "../storage.js";
import { message } from "./message.js";
import { EditorPane } from "./pane.js";

const inputs = { text: "Running text", lines: "A sentence a line", tokens: "Tokens between spaces" };

/** @returns {View} */
export function tryView() {
  const last = readStored("try", { text: "", input: "text", at: 0 });
  const text = html("textarea", {
    "aria-label": "Text to parse", placeholder: "Type or paste any text", rows: 1, dir: "auto", "data-focus": true,
  });
  const input = html("select", { "aria-label": "How to split the text", disabled: status.needs_tokens },
    ...Object.entries(inputs).map(([value, name]) => html("option", { value }, name)));
  const tabs = html("div", { class: "tabs" });
  const pane = new EditorPane();
  /** @type {Draft[]} */
  let drafts = [];

  /** @param {number} at */
  async function parse(at) {
    try {
      const { sentences } = await api.parse(text.value, input.value);
      drafts = sentences.filter((draft) => draft.tokens.length > 0);
      clearProblem();
      open(at < drafts.length ? at : 0);
    } catch (error) {
      showProblem("That text was not parsed", error);
    }
  }

  /** @param {number} at */
  function open(at) {
    writeStored("try", { text: text.value, input: input.value, at });
    fill(tabs, ...drafts.map((draft, i) => drafts.length > 1 && button(
      { "aria-pressed": String(i === at) },
      () => open(i),
      html("span", { class: "words" }, excerpt(draft, { start: 0, end: draft.tokens.length })),
      html("small", {}, percent(draft.confidence)),
    )));
    tabs.children[at]?.scrollIntoView({ block: "nearest", inline: "nearest" });
    if (drafts.length === 0) return pane.showMessage(introduction());
    const hasNext = at + 1 < drafts.length;
    return pane.edit({ id: "", sentence_index: 0, draft: drafts[at] }, {
      actions: [
        ...(at > 0 ? [{ name: "Back", key: "b", failure: "Could not go back", run: async () => open(at - 1) }] : []),
        ...(hasNext ? [{ name: "Next", key: "s", failure: "Could not go on", run: async () => open(at + 1) }] : []),
      ],
      onSaved: () => {
        drafts[at] = pane.editor?.session.draft ?? drafts[at];
        if (hasNext) open(at + 1);
      },
    });
  }

  text.value = last.text;
  input.value = status.needs_tokens ? "tokens" : last.input;
  text.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    parse(0);
  });
  if (last.text) parse(last.at);
  else pane.showMessage(introduction());

  const entry = form({ class: "entry" }, () => parse(0), text, input, html("button", {}, "Parse"));
  return {
    element: html("div", { class: "pane" }, entry, tabs, pane.element),
    onKey: (event) => pane.onKey(event),
    onStatus: () => pane.onStatus(),
  };
}

function introduction() {
  return message("Try it", html("p", {}, "Type a sentence and press Enter. If you correct its tree and save it, the parser learns."));
}
