import { button, fill, find, html } from "./dom.js";

const noticeMilliseconds = 4000;
let timer = 0;

/**
 * Says something for a moment.
 * @param {string} message
 */
export function notify(message) {
  clearProblem();
  fill(find("#notice"), message);
  clearTimeout(timer);
  timer = setTimeout(() => fill(find("#notice")), noticeMilliseconds);
}

/**
 * Shows a failure until it is dismissed or something succeeds.
 * @param {string} headline
 * @param {unknown} cause
 */
export function showProblem(headline, cause) {
  fill(find("#notice"));
  fill(
    find("#problem"),
    html("div", {}, html("strong", {}, headline), html("p", {}, describe(cause))),
    button({ class: "quiet", "aria-label": "Dismiss" }, clearProblem, "×"),
  );
}

export function clearProblem() {
  fill(find("#problem"));
}

/** @param {unknown} cause */
export function describe(cause) {
  return cause instanceof Error ? cause.message : String(cause);
}
