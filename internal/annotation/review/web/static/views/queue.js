/** @import {Task, View} from "../types.js" */
import * as api from "../api.js";
import { html } from "../dom.js";
import { keyName } from "../editor/commands.js";
import { hasDraft } from "../editor/history.js";
import { showProblem, notify } from "../notices.js";
import { refreshStatus, status } from "../status.js";
import { writeStored, readStored } from "../storage.js";
import { goBack } from "./amend.js";
import { failure, message } from "./message.js";
import { EditorPane } from "./pane.js";

/** @returns {View} */
export function queueView() {
  const pane = new EditorPane();
  const openKey = `open/${status.annotator}`;
  /** Those skipped since the last save, which going back returns to first. @type {Task[]} */
  const skipped = [];
  let loading = false;

  async function load() {
    loading = true;
    try {
      const task = await api.next();
      if (task) open(task);
      else pane.showMessage(emptyQueue());
    } catch (error) {
      pane.showMessage(failure("The next sentence could not be fetched", error, load));
    }
    loading = false;
  }

  /** @param {Task} task */
  function open(task) {
    writeStored(openKey, task);
    pane.edit(task, {
      actions: [
        { name: "Back", key: "b", failure: "Could not go back", run: back },
        { name: "Skip", key: "s", failure: "Not skipped", run: () => skip(task) },
      ],
      onSaved: () => {
        skipped.length = 0;
        writeStored(openKey, null);
        return load();
      },
    });
    scrollTo(0, 0);
  }

  /** @param {Task} task */
  async function skip(task) {
    await api.skip(task);
    skipped.push(task);
    writeStored(openKey, null);
    notify("Skipped");
    refreshStatus();
    await load();
  }

  async function back() {
    const task = skipped.pop();
    if (task) open(task);
    else await goBack();
  }

  // Unsaved work comes first, even if its lease has run out or Kafka is away.
  const unfinished = readStored(openKey, /** @type {Task | null} */ (null));
  if (unfinished && hasDraft(unfinished)) open(unfinished);
  else load();

  return {
    element: pane.element,
    onKey(event) {
      if (pane.editor) pane.onKey(event);
      else if (keyName(event) === "b") back().catch((error) => showProblem("Could not go back", error));
    },
    onStatus() {
      pane.onStatus();
      if (!pane.editor && !loading && status.waiting > 0) load();
    },
  };
}

function emptyQueue() {
  return message(
    "The queue is empty",
    html("p", {}, "Sentences that the parser is unsure of appear here as they stream in."),
    html("p", {}, "Meanwhile you can ", html("a", { href: "#/try" }, "try your own text"), ", or look over ",
      html("a", { href: "#/saved" }, "what you have saved"), "."),
  );
}
