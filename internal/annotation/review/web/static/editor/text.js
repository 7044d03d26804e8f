/** @import {TreeNode} from "../tree/model.js" */
/** @import {Session} from "./session.js" */
import { button, fill, form, html, showDialog } from "../dom.js";
import { describe } from "../notices.js";

/**
 * Lets the user edit the tree as bracketed text. The dialog stays until the text is a tree of the same sentence.
 * @param {Session} session
 */
export async function askText(session) {
  const text = html("textarea", { "aria-label": "Bracketed tree", spellcheck: "false", wrap: "off", readonly: true });
  const problem = html("p", { class: "error", role: "alert" });
  const apply = () =>
    session.inTurn(() =>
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
  text.value = indented(session.tree.root, session, 0);
  text.readOnly = false;
  text.setSelectionRange(0, 0);
  text.scrollTop = 0;
  text.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) apply();
  });
}

/**
 * @param {TreeNode} node
 * @param {Session} session
 * @param {number} level
 * @returns {string}
 */
function indented(node, session, level) {
  if (node.kind === "word") {
    const word = session.draft.tokens[node.index].text.replaceAll("(", "-LRB-").replaceAll(")", "-RRB-");
    return `(${node.label} ${word.replace(/[\p{White_Space}\x1c-\x1f]/gu, "_")})`;
  }
  const gap = node.children.every((child) => child.kind === "word") ? " " : `\n${"  ".repeat(level + 1)}`;
  return `(${node.label}${node.children.map((child) => gap + indented(child, session, level + 1)).join("")})`;
}
