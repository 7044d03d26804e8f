/** @import {View} from "./types.js" */
import { HTTPError, identity } from "./api.js";
import { fill, find } from "./dom.js";
import { showHelp } from "./editor/help.js";
import { clearProblem } from "./notices.js";
import { loadStatus, refreshStatus, status } from "./status.js";
import { writeStored } from "./storage.js";
import { amendView } from "./views/amend.js";
import { grammarsView } from "./views/grammars.js";
import { failure } from "./views/message.js";
import { queueView } from "./views/queue.js";
import { savedView } from "./views/saved.js";
import { nameView, tokenView } from "./views/signin.js";
import { tryView } from "./views/try.js";

const pollMilliseconds = 3000;

/** @type {Map<string, (query: URLSearchParams) => View>} */
const views = new Map([
  ["#/queue", queueView], ["#/saved", savedView], ["#/saved/amend", amendView], ["#/try", tryView], ["#/grammars", grammarsView],
]);

/** @type {View | undefined} */
let current;

/** @param {View} view */
function show(view) {
  current = view;
  clearProblem();
  fill(find("main"), view.element);
  /** @type {HTMLElement | null} */
  const first = view.element.querySelector("[data-focus]");
  first?.focus();
}

async function route() {
  takeToken();
  current = undefined;
  try {
    await loadStatus();
  } catch (error) {
    if (error instanceof HTTPError && error.status === 401) return show(tokenView(route));
    // The name is all that this call sends, and the browser would send it for ever.
    if (error instanceof HTTPError && error.status === 400) return show(nameView(route, error.message));
    return show({ element: failure("Treeline is out of reach", error, route) });
  }
  if (!status.annotator) return show(nameView(route));
  const [given, query] = location.hash.split("?");
  const path = views.has(given) ? given : "#/queue";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = path.startsWith(link.getAttribute("href") ?? "") ? "page" : null;
  }
  return show((views.get(path) ?? queueView)(new URLSearchParams(query)));
}

/** A link can bring the token in its fragment, which browsers send to no server. */
function takeToken() {
  const marker = "#token=";
  if (!location.hash.startsWith(marker)) return;
  identity.token = location.hash.slice(marker.length);
  writeStored("token", identity.token);
  history.replaceState(null, "", "#/queue");
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const target = event.target instanceof Element ? event.target : document.body;
  const pressesControl = (event.key === "Enter" || event.key === " ") && target.closest("button, a");
  if (event.isComposing || pressesControl || target.closest("input, textarea, select, dialog")) return;
  if (event.key === "?") showHelp();
  else current?.onKey?.(event);
}

async function poll() {
  if (!document.hidden && current?.onStatus) {
    await refreshStatus();
    current?.onStatus?.();
  }
  setTimeout(poll, pollMilliseconds);
}

addEventListener("hashchange", route);
addEventListener("keydown", onKey);
find("#help").addEventListener("click", showHelp);
find("#annotator").addEventListener("click", () => show(nameView(route)));
await route();
setTimeout(poll, pollMilliseconds);
