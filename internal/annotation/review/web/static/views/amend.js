/** @import {SentenceID, View} from "../types.js" */
import * as api from "../api.js";
import { notify } from "../notices.js";
import { failure } from "./message.js";
import { EditorPane } from "./pane.js";

/**
 * Opens a saved tree. Re-parsing starts off, since all of the tree has been found right once.
 * @param {URLSearchParams} query
 * @returns {View}
 */
export function amendView(query) {
  const pane = new EditorPane();
  const sentence = { id: query.get("id") ?? "", sentence_index: Number(query.get("sentence_index")), text_hash: query.get("text_hash") ?? "" };
  const leave = async () => {
    location.hash = query.has("back") ? "#/queue" : "#/saved";
  };
  const withdraw = async () => {
    await api.withdraw(sentence);
    pane.editor?.session.history.forget();
    notify("Withdrawn");
    await leave();
  };
  const load = () =>
    api.correction(sentence).then(
      (task) => pane.edit(task, {
        manual: true,
        actions: [
          { name: "Withdraw", failure: "Not withdrawn", run: withdraw },
          { name: "Back", key: "b", failure: "Could not go back", run: () => goBack(sentence) },
          { name: "Close", key: "s", failure: "Could not close", run: leave },
        ],
        onSaved: leave,
      }),
      (error) => pane.showMessage(failure("That correction could not be opened", error, load)),
    );
  load();
  return pane;
}

/**
 * Opens the correction that was saved before this one, or else the latest.
 * @param {SentenceID} [from]
 */
export async function goBack(from) {
  const { corrections } = await api.corrections(0);
  const at = corrections.findIndex((saved) => from && `${api.query(saved)}` === `${api.query(from)}`);
  const earlier = from && at < 0 ? undefined : corrections[at + 1];
  if (earlier) location.hash = `#/saved/amend?${api.query(earlier)}&back`;
  else notify(from ? "Any earlier corrections are under Saved." : "You have saved nothing yet.");
}
