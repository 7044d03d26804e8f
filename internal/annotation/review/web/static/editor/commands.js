// One table makes the keys, the toolbar and the help.

/** @import {Session} from "./session.js" */
import { notify } from "../notices.js";
import { alternativesOf } from "./alternatives.js";
import { askLabel, askParent, askSplit } from "./prompts.js";
import { placeOf } from "./session.js";
import { askText } from "./text.js";

/**
 * @typedef {object} Command
 * @property {string[]} keys As keyName has them. The first is shown.
 * @property {string} [button] Its name on the toolbar.
 * @property {string} [help]
 * @property {(session: Session) => boolean} [applies]
 * @property {(session: Session, event?: KeyboardEvent) => unknown} run
 * @property {boolean} [asks] It opens a dialog, which cannot wait its turn: what is typed next is meant for it.
 */

/** @type {(session: Session) => boolean} */
const onPhrase = ({ node }) => node?.kind === "phrase";

/** @type {Command[]} */
export const editing = [
  { keys: ["l"], button: "Label", help: "Change the label or the tag", asks: true, run: (s) => askLabel(s, s.node ? "relabel" : "wrap") },
  { keys: ["w"], button: "Wrap", help: "Wrap in a new phrase", asks: true, run: (s) => askLabel(s, "wrap") },
  { keys: ["x", "Delete"], button: "Remove", help: "Remove the bracket", applies: onPhrase, run: (s) => s.edit({ kind: "remove" }) },
  { keys: ["m"], button: "Move", help: "Move into another phrase", asks: true, run: askParent },
  { keys: ["]"], help: "Take in what follows the phrase", applies: onPhrase, run: (s) => grow(s, 1) },
  { keys: ["["], help: "Put its last child out", applies: onPhrase, run: (s) => shrink(s, -1) },
  { keys: ["{"], help: "Take in what comes before", applies: onPhrase, run: (s) => grow(s, -1) },
  { keys: ["}"], help: "Put its first child out", applies: onPhrase, run: (s) => shrink(s, 0) },
  { keys: ["/"], button: "Split", help: "Split the word", asks: true, applies: ({ node }) => node?.kind === "word", run: askSplit },
  { keys: ["j"], button: "Join", help: "Join the words, or one to the next", applies: (s) => !onPhrase(s), run: join },
  { keys: ["e"], button: "Text", help: "Edit as bracketed text", asks: true, run: askText },
];

/** @type {Command[]} */
export const pinning = [
  {
    keys: ["p"], button: "Pin", help: "Pin as right, or let go", applies: ({ node }) => node !== undefined,
    run: (s) => s.edit({ kind: s.node?.pinned ? "release" : "confirm" }),
  },
  { keys: ["P"], help: "Let go of all pins", run: (s) => s.edit({ kind: "reset" }) },
  { keys: ["g"], help: "Parse all again, keeping the pins", applies: (s) => !s.manual, run: (s) => s.edit({ kind: "refresh" }) },
  { keys: ["r"], help: "Switch re-parsing on or off", run: (s) => (s.manual = !s.manual) },
];

/** @type {Command[]} */
export const undoing = [
  { keys: ["u", "Ctrl+z"], button: "Undo", help: "Undo", applies: (s) => s.history.at > 0, run: (s) => s.undoOrRedo(-1) },
  { keys: ["U", "Ctrl+Z", "Ctrl+y"], button: "Redo", help: "Redo", applies: (s) => s.history.canRedo, run: (s) => s.undoOrRedo(1) },
];

/** @type {Command[]} */
const selecting = [
  { keys: ["ArrowLeft"], run: (s, event) => step(s, -1, event?.shiftKey) },
  { keys: ["ArrowRight"], run: (s, event) => step(s, 1, event?.shiftKey) },
  { keys: ["ArrowUp"], run: (s, event) => s.select(event?.shiftKey ? s.focus.parent : s.tree.above(s.place), event?.shiftKey) },
  { keys: ["ArrowDown"], run: (s, event) => s.select(s.focus.children[0], event?.shiftKey) },
  { keys: ["Home"], run: (s, event) => s.select(s.tree.words[0], event?.shiftKey) },
  { keys: ["End"], run: (s, event) => s.select(s.tree.words.at(-1), event?.shiftKey) },
  { keys: ["Escape"], run: (s) => s.select(s.anchor) },
  { keys: ["n"], run: (s) => seekDoubt(s, 1) },
  { keys: ["N"], run: (s) => seekDoubt(s, -1) },
  { keys: ["1", "2", "3"], run: (s, event) => takeAlternative(s, Number(event?.key) - 1) },
];

const commands = [...editing, ...pinning, ...undoing, ...selecting];

/** @param {string} key */
export function commandFor(key) {
  return commands.find((command) => command.keys.includes(key));
}

/**
 * Many layouts type brackets with AltGr or Option, so those do not count as modifiers of a sign.
 * @param {KeyboardEvent} event
 */
export function keyName(event) {
  if (event.altKey && /^[[\]{}/]$/.test(event.key)) return event.key;
  const letter = event.shiftKey ? event.key.toUpperCase() : event.key.toLowerCase();
  return (event.ctrlKey || event.metaKey ? "Ctrl+" : "") + (event.altKey ? "Alt+" : "") + (event.key.length === 1 ? letter : event.key);
}

/**
 * @param {Command} command
 * @param {Session} session
 * @param {KeyboardEvent} [event]
 */
export function perform(command, session, event) {
  const run = () => (command.applies?.(session) ?? true) && command.run(session, event);
  if (command.asks) run();
  else session.enqueue(run);
}

/**
 * @param {Session} session
 * @param {number} index
 */
export function takeAlternative(session, index) {
  const alternative = alternativesOf(session)[index];
  return alternative && session.edit(alternative.edit);
}

/**
 * @param {Session} session
 * @param {-1 | 1} direction
 * @param {boolean} [extend]
 */
function step(session, direction, extend) {
  const { focus, tree } = session;
  session.select(focus.kind === "word" ? tree.words[focus.index + direction] : tree.beside(focus, direction), extend);
}

/**
 * @param {Session} session
 * @param {-1 | 1} direction
 */
function seekDoubt(session, direction) {
  const nodes = session.tree.inReadingOrder();
  if (direction < 0) nodes.reverse();
  const doubt = [...nodes.slice(nodes.indexOf(session.focus) + 1), ...nodes].find((node) => node.doubtful);
  if (doubt) session.select(doubt);
  else notify("Nothing is in doubt.");
}

/**
 * @param {Session} session
 * @param {-1 | 1} direction
 */
function grow(session, direction) {
  const neighbour = session.tree.beside(session.place, direction);
  return neighbour && session.edit({ kind: "move", ...placeOf(neighbour), parent: session.node?.index });
}

/**
 * @param {Session} session
 * @param {0 | -1} which
 */
function shrink(session, which) {
  const { node } = session;
  const child = node?.children.at(which);
  return child && session.edit({ kind: "move", ...placeOf(child), parent: node?.parent?.index });
}

/** @param {Session} session */
function join(session) {
  const { start, end } = session.place;
  return start + 1 < session.draft.tokens.length && session.edit({ kind: "join", end: Math.max(end, start + 2) });
}
