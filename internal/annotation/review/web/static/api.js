/** @import {Draft, Edit, Grammars, SavedCorrection, SentenceID, Status, Task} from "./types.js" */
import { readStored } from "./storage.js";

/** The server gives up on Kafka sooner, so this is only for a server that is itself out of reach. */
const timeoutMilliseconds = 30_000;

export const identity = { name: readStored("name", ""), token: readStored("token", "") };

export class HTTPError extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * @template Answer
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<Answer>}
 */
async function call(method, path, body) {
  const headers = new Headers({ "Content-Type": "application/json", "Treeline-Annotator": encodeURIComponent(identity.name) });
  // A mistyped token must reach the server and be refused, and a header can hold only ASCII.
  if (identity.token) headers.set("Authorization", `Bearer ${identity.token.replace(/[^!-~]/g, "?")}`);
  const signal = AbortSignal.timeout(timeoutMilliseconds);
  const response = await fetch(`api/${path}`, { method, headers, body: JSON.stringify(body), signal }).catch(() => {
    throw new Error("The server did not answer.");
  });
  if (response.ok) return response.json();
  const failure = await response.json().catch(() => ({}));
  throw new HTTPError(response.status, failure.error ?? `The server answered ${response.status}.`);
}

/** @param {SentenceID} sentence */
export function query({ id, sentence_index, text_hash = "" }) {
  return new URLSearchParams({ id, sentence_index: String(sentence_index), text_hash });
}

/** @type {() => Promise<Status>} */
export const status = () => call("GET", "status");

/** As the server parses after an edit, so that the first edit changes only what it bears on. */
const options = { effort: "best", alternatives: true };

/** @type {(text: string, input: string) => Promise<{sentences: Draft[]}>} */
export const parse = (text, input) => call("POST", `parse?input=${input}`, { text, options });

/** @type {(draft: Draft, edit: Edit, manual: boolean) => Promise<Draft>} */
export const edit = (draft, edit, manual) => call("POST", "edit", { draft, edit, manual });

/** @type {() => Promise<Task | null>} */
export const next = () => call("POST", "queue/next");

/** @type {(sentence: SentenceID) => Promise<void>} */
export const skip = ({ id, sentence_index, text_hash }) => call("POST", "queue/skip", { id, sentence_index, text_hash });

/** @type {(sentence: SentenceID, tree: string, unedited: boolean) => Promise<{warning?: string}>} */
export const save = ({ id, sentence_index }, tree, unedited) => call("POST", "corrections", { id, sentence_index, tree, unedited });

/** @type {(offset: number) => Promise<{corrections: SavedCorrection[], total: number}>} */
export const corrections = (offset) => call("GET", `corrections?offset=${offset}`);

/** @type {(sentence: SentenceID) => Promise<Task>} */
export const correction = (sentence) => call("GET", `correction?${query(sentence)}`);

/** @type {(sentence: SentenceID) => Promise<void>} */
export const withdraw = (sentence) => call("DELETE", `correction?${query(sentence)}`);

/** @type {() => Promise<Grammars>} */
export const grammars = () => call("GET", "grammars");

/** @type {() => Promise<void>} */
export const retrain = () => call("POST", "grammars/retrain");

/** @type {(active: string) => Promise<{active: string}>} */
export const rollBack = (active) => call("POST", "grammars/rollback", { active });
