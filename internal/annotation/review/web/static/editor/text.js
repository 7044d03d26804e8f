/** @import {Session} from "./session.js" */
import { button, fill, form, html, showDialog } from "../dom.js";
import { describe } from "../notices.js";
import { indented } from "../tree/brackets.js";

/**
 * Lets the user edit the tree as bracketed text. The dialog stays until the text is a tree of the same sentence.
 * @param {Session} session
 */
export async function askText(session) {
  const text = html("textarea", { "aria-label": "Bracketed tree", spellcheck: "false", wrap: "off", readonly: true });
  const problem = html("p", { class: "error", role: "alert" });
  const apply = () =>
    session.enqueue(() =>
      session.edit({ kind: "rewrite", tree: text.value }).then(() => dialog.close(), (error) => fill(problem, describe(error))));
  const dialog = showDialog("text", "Bracketed text", form(
    {},
    apply,
    html("h2", {}, "Bracketed text"),
    text,
    problem,
    html(
      "div",
      { class: "buttons" },
      button({}, () => dialog.close(), "Cancel", html("kbd", {}, "Esc")),
      html("button", { class: "primary" }, "Apply", html("kbd", {}, "Ctrl ↵")),
    ),
  ));
  // Text that lacked an edit still on its way would take that edit back.
  await session.settled();
  text.value = indented(session.draft.tree);
  text.readOnly = false;
  text.setSelectionRange(0, 0);
  text.scrollTop = 0;
  text.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) apply();
  });
}
