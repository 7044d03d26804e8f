/** @import {Status} from "./types.js" */
import * as api from "./api.js";
import { fill, find } from "./dom.js";

/**
 * The latest that the server has said.
 * @type {Status}
 */
export const status = {
  annotator: "", vouched: false, waiting: 0, corrected: 0, grammar: "", needs_tokens: false, labels: [], tags: [],
};

export async function loadStatus() {
  Object.assign(status, await api.status());
  fill(find("#waiting"), status.waiting > 0 && status.waiting.toLocaleString("en"));
  fill(find("#corrected"), status.corrected > 0 && status.corrected.toLocaleString("en"));
  const name = fill(find("#annotator"), status.annotator);
  name.hidden = !status.annotator;
  name.toggleAttribute("disabled", status.vouched);
}

/** Brings the counts up to date. A failure is left for whatever the user does next to report. */
export function refreshStatus() {
  return loadStatus().catch(() => {});
}
