import { fill, html, showDialog } from "../dom.js";

/**
 * @template T
 * @typedef {{text: string, note?: string, value: T}} Choice
 */

/**
 * Offers choices beside the selection, and narrows them as the user types.
 * @template T
 * @param {string} title
 * @param {(typed: string) => Choice<T>[]} choicesFor
 * @param {(value: T) => void} onPick
 */
export function pick(title, choicesFor, onPick) {
  const input = html("input", {
    placeholder: title, "aria-label": title, role: "combobox", "aria-expanded": "true", "aria-controls": "choices",
    autocomplete: "off", autocapitalize: "off", spellcheck: "false",
  });
  const list = html("ul", { id: "choices", role: "listbox" });
  const dialog = showDialog("picker", title, input, list);
  let choices = choicesFor("");
  let active = 0;

  /** @param {Choice<T> | undefined} choice */
  const choose = (choice) => {
    if (!choice) return;
    dialog.close();
    dialog.remove();
    onPick(choice.value);
  };
  const render = () => {
    fill(list, ...choices.map((choice, i) => {
      const attributes = { id: `choice-${i}`, role: "option", "aria-selected": String(i === active) };
      const item = html("li", attributes, html("b", {}, choice.text), html("span", {}, choice.note));
      item.addEventListener("click", () => choose(choice));
      return item;
    }));
    input.setAttribute("aria-activedescendant", `choice-${active}`);
    list.children[active]?.scrollIntoView({ block: "nearest" });
  };
  input.addEventListener("input", () => {
    choices = choicesFor(input.value.trim());
    active = 0;
    render();
  });
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1, Tab: event.shiftKey ? -1 : 1 }[event.key];
    if (event.isComposing || (!step && event.key !== "Enter")) return;
    event.preventDefault();
    if (!step) return choose(choices[active]);
    active = (active + step + choices.length) % Math.max(choices.length, 1);
    render();
  });
  render();
  placeBySelection(dialog);
}

/** @param {HTMLDialogElement} dialog */
function placeBySelection(dialog) {
  const gap = 8;
  const anchor = (document.querySelector(".node.selected") ?? document.querySelector(".word.selected"))?.getBoundingClientRect();
  const left = Math.min((anchor?.right ?? 0) + gap, innerWidth - dialog.offsetWidth - gap);
  // Above the label, it leaves the words in sight.
  const above = (anchor?.top ?? 0) - dialog.offsetHeight;
  const top = Math.min(above >= gap ? above : (anchor?.bottom ?? 0), innerHeight - dialog.offsetHeight - gap);
  Object.assign(dialog.style, { left: `${Math.max(left, gap)}px`, top: `${Math.max(top, gap)}px` });
}

/**
 * Keeps the choices that hold what was typed: an exact match first, then those that start with it.
 * @template T
 * @param {Choice<T>[]} choices
 * @param {string} typed
 */
export function matching(choices, typed) {
  const wanted = typed.toLowerCase();
  const rank = (/** @type {Choice<T>} */ { text }) => {
    const lower = text.toLowerCase();
    return [text === typed, lower === wanted, lower.startsWith(wanted), lower.includes(wanted)].indexOf(true);
  };
  return choices.filter((choice) => rank(choice) >= 0).sort((a, b) => rank(a) - rank(b));
}
