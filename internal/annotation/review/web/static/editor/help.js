/** @import {Command} from "./commands.js" */
import { button, html, keycap, showDialog } from "../dom.js";
import { editing, pinning, undoing } from "./commands.js";

/** @type {(commands: Command[]) => [string[], string][]} */
const rowsOf = (commands) => commands.map(({ keys, help = "" }) => [[keys[0]], help]);

/** @type {Record<string, [string[], string][]>} */
const sections = {
  Select: [
    [["←", "→"], "The neighbour"],
    [["↑", "↓"], "The parent, or the first child"],
    [["Shift", "→"], "With any arrow: select more"],
    [["Home", "End"], "The first word, or the last"],
    [["n", "N"], "The next doubt, or the one before"],
    [["+", "-"], "Zoom"],
  ],
  Finish: [[["Enter"], "Save the tree, changed or not"], [["s"], "Skip the sentence"], [["b"], "Go back, to amend or withdraw"]],
  Edit: [[["1–3"], "Take an alternative"], ...rowsOf(editing), ...rowsOf(undoing)],
  Parser: [
    ...rowsOf(pinning),
    [[], "Work from left to right, inner phrases first. What you have passed stays, and the parser redoes the rest."],
  ],
  Mouse: [
    [[], "Drag over words to wrap them."],
    [[], "Drag a label on to a phrase to move it there."],
    [[], "Double-click to relabel. Shift-click to select more."],
  ],
};

export function showHelp() {
  const dialog = showDialog(
    "help",
    "Keys",
    html("h2", {}, "Keys"),
    html("div", { class: "sections" }, ...Object.entries(sections).map(([title, rows]) =>
      html("section", {}, html("h3", {}, title), ...rows.map(([keys, text]) =>
        html("p", {}, keys.length > 0 && html("span", {}, ...keys.map((key) => keycap(key))), text))))),
    html("div", { class: "buttons" }, button({}, () => dialog.close(), "Close", html("kbd", {}, "Esc"))),
  );
}
