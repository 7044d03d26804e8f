/** @import {Options} from "../editor/editor.js" */
/** @import {Task, View} from "../types.js" */
import { fill, html } from "../dom.js";
import { Editor } from "../editor/editor.js";

/**
 * The part of a view that holds an editor, or a message in its place.
 * @implements {View}
 */
export class EditorPane {
  element = html("div", { class: "pane" });
  /** @type {Editor | undefined} */
  editor;

  /**
   * @param {Task} task
   * @param {Options} options
   */
  edit(task, options) {
    this.editor = new Editor(task, options);
    fill(this.element, this.editor.element);
    this.editor.focus();
  }

  /** @param {HTMLElement} [message] */
  showMessage(message) {
    this.editor = undefined;
    fill(this.element, message);
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    this.editor?.onKey(event);
  }

  onStatus() {
    this.editor?.onStatus();
  }
}
