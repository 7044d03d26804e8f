/** @import {Draft, Span} from "./types.js" */

/** @param {number} probability */
export function percent(probability) {
  return `${Math.round(100 * probability)}%`;
}

/**
 * @param {number} n
 * @param {string} noun
 */
export function counted(n, noun) {
  return `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
}

/** @param {string} time */
export function when(time) {
  return new Date(time).toLocaleString(undefined, { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit" });
}

/**
 * Han characters are drawn differently in Japanese, and only the language tells the browser so.
 * @param {string} text
 */
export function languageOf(text) {
  return /[\p{Script=Hiragana}\p{Script=Katakana}]/u.test(text) ? "ja" : "";
}

/**
 * Returns the space that running text would have before a token.
 * @param {Draft} draft
 * @param {number} i
 */
export function spaceBefore({ tokens }, i) {
  const [before, word] = [tokens[i - 1]?.text, tokens[i]?.text];
  if (!before || !word) return "";
  if (/^([.,;:!?%)\]”…]+|n['’]t|['’](s|m|d|re|ve|ll))$/i.test(word) || /^[(\[“$£€]$/.test(before)) return "";
  const unspaced = /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\u3000-\u303f\uff00-\uffef]/u;
  return unspaced.test(before.slice(-1) + word[0]) ? "" : " ";
}

/**
 * @param {Draft} draft
 * @param {number} start
 * @param {number} end
 */
export function runningText(draft, start, end) {
  return draft.tokens.slice(start, end).map((token, i) => (i > 0 ? spaceBefore(draft, start + i) : "") + token.text).join("");
}

/**
 * Returns a span's words, without the middle if they are many.
 * @param {Draft} draft
 * @param {Span} span
 */
export function excerpt(draft, { start, end }) {
  if (end - start <= 5) return runningText(draft, start, end);
  return `${runningText(draft, start, start + 2)} … ${runningText(draft, end - 2, end)}`;
}
