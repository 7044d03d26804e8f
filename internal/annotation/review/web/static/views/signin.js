/** @import {View} from "../types.js" */
import { identity } from "../api.js";
import { form, html } from "../dom.js";
import { writeStored } from "../storage.js";
import { message } from "./message.js";

/**
 * @param {() => void} onDone
 * @param {string} [problem] Why the last name was refused.
 * @returns {View}
 */
export function nameView(onDone, problem) {
  const note = problem
    ? html("p", { class: "error", role: "alert" }, problem)
    : html("p", {}, "Your name goes with each tree that you save, and keeps your sentences apart from other people's.");
  const input = html("input", { "aria-label": "Your name", placeholder: "Your name", maxlength: 50, value: identity.name });
  return { element: message("Who is correcting?", note, ask("name", input, onDone)) };
}

/**
 * @param {() => void} onDone
 * @returns {View}
 */
export function tokenView(onDone) {
  const note = identity.token
    ? html("p", { class: "error", role: "alert" }, "That token was not accepted.")
    : html("p", {}, "Ask whoever runs this server for it.");
  const input = html("input", {
    type: "password", autocomplete: "current-password", "aria-label": "Access token", placeholder: "Access token",
  });
  return { element: message("This page needs its access token", note, ask("token", input, onDone)) };
}

/**
 * @param {keyof typeof identity} field
 * @param {HTMLInputElement} input
 * @param {() => void} onDone
 */
function ask(field, input, onDone) {
  input.required = true;
  input.toggleAttribute("data-focus");
  const submit = () => {
    identity[field] = input.value.trim();
    writeStored(field, identity[field]);
    onDone();
  };
  return form({ class: "buttons" }, submit, input, html("button", { class: "primary" }, "Start"));
}
