/** @import {Child} from "../dom.js" */
import { button, html } from "../dom.js";
import { describe } from "../notices.js";

/**
 * What a view shows when it has nothing else.
 * @param {string} title
 * @param {Child[]} children
 */
export function message(title, ...children) {
  return html("div", { class: "message" }, html("h1", {}, title), ...children);
}

/**
 * @param {string} title
 * @param {unknown} cause
 * @param {() => unknown} retry
 */
export function failure(title, cause, retry) {
  return message(title, html("p", { class: "error", role: "alert" }, describe(cause)), button({ "data-focus": true }, retry, "Try again"));
}
