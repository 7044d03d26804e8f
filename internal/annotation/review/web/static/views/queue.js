/** @import {Task, View} from "../types.js" */
import * as api from "../api.js";
import { html } from "../dom.js";
import { keyName } from "../editor/commands.js";
import { hasDraft } from "../editor/history.js";
import { complain, notify } from "../notices.js";
import { refreshStatus, status } from "../status.js";
import { keep, recall } from "../storage.js";
import { goBack } from "./amend.js";
import { failure, message } from "./message.js";
import { Stage } from "./stage.js";

/** @returns {View} */
export function queueView() {
  const stage = new Stage();
  const openKey = `open/${status.annotator}`;
  /** Those skipped since the last save, which going back returns to first. @type {Task[]} */
  const skipped = [];
  let loading = false;

  async function load() {
    loading = true;
    try {
      const task = await api.next();
      if (task) open(task);
      else stage.say(emptyQueue());
    } catch (error) {
      stage.say(failure("The next sentence could not be fetched", error, load));
    }
    loading = false;
  }

  /** @param {Task} task */
  function open(task) {
    keep(openKey, task);
    stage.edit(task, {
      actions: [
        { name: "Back", key: "b", failure: "Could not go back", run: back },
        { name: "Skip", key: "s", failure: "Not skipped", run: () => skip(task) },
      ],
      onSaved: () => {
        skipped.length = 0;
        keep(openKey, null);
        return load();
      },
    });
    scrollTo(0, 0);
  }

  /** @param {Task} task */
  async function skip(task) {
    await api.skip(task);
    skipped.push(task);
    keep(openKey, null);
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
  const unfinished = recall(openKey, /** @type {Task | null} */ (null));
  if (unfinished && hasDraft(unfinished)) open(unfinished);
  else load();

  return {
    element: stage.element,
    onKey(event) {
      if (stage.editor) stage.onKey(event);
      else if (keyName(event) === "b") back().catch((error) => complain("Could not go back", error));
    },
    onStatus() {
      stage.onStatus();
      if (!stage.editor && !loading && status.waiting > 0) load();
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
