/** @import {Draft, Place} from "../types.js" */
/** @import {Drawing} from "./draw.js" */
/** @import {TreeNode} from "./model.js" */
import { html } from "../dom.js";

/** How far the pointer moves before a press is a drag. */
const dragPixels = 6;

/**
 * @typedef {object} Gestures
 * @property {() => Drawing | undefined} drawing
 * @property {(node: TreeNode, extend: boolean) => void} select
 * @property {() => void} relabel
 * @property {() => void} wrap
 * @property {(draft: Draft, place: Place, parent: TreeNode) => void} move
 */

/**
 * A click selects, a drag over words wraps them, and a label that is dragged on to a phrase moves there.
 * @param {HTMLElement} canvas
 * @param {Gestures} gestures
 */
export function watchPointer(canvas, gestures) {
  canvas.addEventListener("dblclick", (event) => {
    const drawing = gestures.drawing();
    if (drawing && (under(event, drawing.labels) ?? under(event, drawing.words))) gestures.relabel();
  });
  canvas.addEventListener("pointerdown", (event) => {
    const drawing = gestures.drawing();
    if (!drawing || event.button !== 0) return;
    const word = under(event, drawing.words);
    const node = word ?? under(event, drawing.labels);
    if (!node || node.kind === "root") return;
    gestures.select(node, event.shiftKey);
    follow(event, word ? dragOverWords(drawing, word, gestures) : dragLabel(drawing, node, gestures));
  });
}

/**
 * @param {MouseEvent} event
 * @param {Map<Element, TreeNode>} nodes
 */
function under(event, nodes) {
  const element = document.elementFromPoint(event.clientX, event.clientY)?.closest("g");
  return element ? nodes.get(element) : undefined;
}

/** @typedef {{moved: (event: PointerEvent) => void, ended: (dropped: boolean) => void}} Drag */

/**
 * @param {PointerEvent} press
 * @param {Drag} drag
 */
function follow(press, drag) {
  const listeners = new AbortController();
  const { signal } = listeners;
  let dragging = false;
  const end = (/** @type {boolean} */ dropped) => {
    listeners.abort();
    if (dragging) drag.ended(dropped);
  };
  addEventListener("pointermove", (event) => {
    dragging ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > dragPixels;
    if (dragging) drag.moved(event);
  }, { signal });
  addEventListener("pointerup", () => end(true), { signal });
  addEventListener("pointercancel", () => end(false), { signal });
}

/**
 * @param {Drawing} drawing
 * @param {TreeNode} first
 * @param {Gestures} gestures
 * @returns {Drag}
 */
function dragOverWords(drawing, first, gestures) {
  let last = first;
  return {
    moved(event) {
      last = under(event, drawing.words) ?? last;
      gestures.select(last, true);
    },
    ended(dropped) {
      if (dropped && last !== first) gestures.wrap();
    },
  };
}

/**
 * @param {Drawing} drawing
 * @param {TreeNode} dragged
 * @param {Gestures} gestures
 * @returns {Drag}
 */
function dragLabel(drawing, dragged, gestures) {
  const parents = drawing.tree.parentsFor(dragged);
  const ghost = html("div", { class: "ghost" }, dragged.label);
  /** @type {TreeNode | undefined} */
  let over;
  const mark = (/** @type {boolean} */ dragging) => {
    for (const [element, node] of drawing.labels) {
      element.classList.toggle("disabled", dragging && node !== dragged && !parents.includes(node));
      element.classList.toggle("offered", dragging && parents.includes(node));
      element.classList.toggle("over", dragging && node === over);
    }
  };
  return {
    moved(event) {
      const node = under(event, drawing.labels);
      over = parents.find((parent) => parent === node);
      document.body.append(ghost);
      ghost.style.translate = `${event.clientX + 10}px ${event.clientY + 10}px`;
      mark(true);
    },
    ended(dropped) {
      ghost.remove();
      mark(false);
      if (dropped && over) gestures.move(drawing.tree.draft, dragged, over);
    },
  };
}
