/** @import {Task} from "../types.js" */
import * as api from "../api.js";
import { button, fill, html, keycap } from "../dom.js";
import { showProblem, notify } from "../notices.js";
import { refreshStatus } from "../status.js";
import { writeStored, readStored } from "../storage.js";
import { Drawing } from "../tree/draw.js";
import { watchPointer } from "../tree/pointer.js";
import { commandFor, editing, keyName, perform, pinning, undoing } from "./commands.js";
import { changes, facts, inspector, sentence } from "./panels.js";
import { Session, placeOf } from "./session.js";

const [leastZoom, mostZoom, zoomStep] = [0.6, 1.8, 0.1];

/**
 * A way to leave the sentence, beside saving it.
 * @typedef {{name: string, key?: string, failure: string, run: () => Promise<unknown>}} Action
 * @typedef {{actions?: Action[], manual?: boolean, onSaved: () => unknown}} Options
 */

/** One sentence on the screen: its tree, the tools, and the buttons that finish it. */
export class Editor {
  /** @type {Drawing | undefined} */
  #drawing;
  #zoom = readStored("zoom", 1);
  #width = 0;
  #leaving = false;

  #facts = html("div", { class: "facts" });
  #sentence = html("p", { class: "sentence", dir: "auto" });
  #canvas = html("div", { class: "canvas", tabindex: 0, role: "application", "aria-label": "Tree. Press ? for the keys." });
  #changes = html("div", { class: "changes", "aria-live": "polite" });
  #inspector = html("div", { class: "inspector", "aria-live": "polite" });
  #reparse = button({ class: "quiet switch", role: "switch" }, () => this.#press("r"), "Re-parse", keycap("r"));
  #tools = [...editing, ...pinning, ...undoing].filter((command) => command.button).map((command) => {
    const [key] = command.keys;
    return { command, element: button({ class: "quiet", title: command.help }, () => this.#press(key), command.button, keycap(key)) };
  });

  /**
   * @param {Task} task
   * @param {Options} options
   */
  constructor(task, { actions = [], manual = false, onSaved }) {
    this.task = task;
    this.session = new Session(task, manual, () => this.#render(true));
    /** @type {Action} */
    const save = {
      name: "Save", key: "Enter", failure: "Not saved. Your tree is kept here: save it again in a moment",
      run: async () => {
        const { warning } = await api.save(task, this.session.draft.tree, this.session.unedited);
        this.session.history.forget();
        notify(warning ? `Saved: ${warning}` : "Saved");
        refreshStatus();
        await onSaved();
      },
    };
    this.actions = [...actions, save];
    this.buttons = html("fieldset", { class: "buttons" }, ...this.actions.map((action) =>
      button({ class: action === save && "primary" }, () => this.#leave(action), action.name, action.key && keycap(action.key))));
    const toolbar = html("div", { class: "toolbar", role: "toolbar" }, ...this.#tools.map((tool) => tool.element), this.#reparse);
    this.element = html(
      "section",
      { class: "editor" },
      html("div", { class: "reading" }, this.#facts, this.#sentence),
      html("div", { class: "card" }, toolbar, this.#canvas),
      html("div", { class: "dock" }, this.#changes, this.#inspector, this.buttons),
    );
    // After a click, Enter must save, and not press that button again.
    this.#inspector.addEventListener("click", () => this.focus());
    this.#inspector.addEventListener("pointerover", ({ target }) => {
      const { start, end } = (target instanceof Element && target.closest("button")?.dataset) || {};
      this.#drawing?.preview({ start: Number(start), end: Number(end) });
    });
    this.#inspector.addEventListener("pointerleave", () => this.#drawing?.preview());
    this.#watchCanvas();
    this.#render(false);
  }

  #watchCanvas() {
    const { session } = this;
    watchPointer(this.#canvas, {
      drawing: () => this.#drawing,
      select: (node, extend) => {
        session.select(node, extend);
        this.#render(false);
      },
      relabel: () => this.#press("l"),
      wrap: () => this.#press("w"),
      move: (draft, place, parent) => session.enqueueEdit(draft, { kind: "move", ...placeOf(place), parent: parent.index }),
    });
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width === this.#width) return;
      this.#width = contentRect.width;
      this.#drawing = undefined;
      requestAnimationFrame(() => this.#render(true));
    }).observe(this.#canvas);
  }

  focus() {
    this.#canvas.focus({ preventScroll: true });
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const key = keyName(event);
    const action = this.actions.find((action) => action.key === key);
    const zoom = { "+": zoomStep, "=": zoomStep, "-": -zoomStep }[key];
    if (!action && !zoom && !commandFor(key)) return;
    event.preventDefault();
    // A key that is held down must not accept sentences that nobody has seen.
    if (action && !event.repeat) this.#leave(action);
    else if (zoom) this.#zoomBy(zoom);
    else this.#press(key, event);
  }

  onStatus() {
    fill(this.#facts, ...facts(this.task, this.session));
  }

  /**
   * @param {string} key
   * @param {KeyboardEvent} [event]
   */
  #press(key, event) {
    const command = commandFor(key);
    this.focus();
    if (command && !this.#leaving) perform(command, this.session, event);
  }

  /** @param {Action} action */
  async #leave(action) {
    if (this.#leaving) return;
    this.focus();
    this.#leaving = this.buttons.disabled = true;
    this.session.enqueue(() => action.run().catch((error) => showProblem(action.failure, error)));
    await this.session.settled();
    this.#leaving = this.buttons.disabled = false;
  }

  /** @param {number} step */
  #zoomBy(step) {
    this.#zoom = Math.max(leastZoom, Math.min(this.#zoom + step, mostZoom));
    writeStored("zoom", this.#zoom);
    this.#drawing = undefined;
    this.#render(true);
  }

  /** @param {boolean} reveal Whether to scroll to the selection. */
  #render(reveal) {
    const { session } = this;
    this.onStatus();
    fill(this.#sentence, sentence(session));
    fill(this.#changes, ...changes(session.draft));
    fill(this.#inspector, ...inspector(session));
    this.#reparse.ariaChecked = String(!session.manual);
    for (const { command, element } of this.#tools) element.disabled = !(command.applies?.(session) ?? true);
    if (this.#width > 0 && this.#drawing?.tree !== session.tree) {
      this.#drawing = new Drawing(session.tree, this.#width, this.#zoom);
      fill(this.#canvas, html("div", {}, ...this.#drawing.elements));
    }
    const selected = this.#drawing?.select(session.place);
    if (reveal) selected?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}
