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
 * Returns a span's words, without the middle if they are many.
 * @param {Draft} draft
 * @param {Span} span
 */
export function excerpt(draft, span) {
  const words = draft.tokens.slice(span.start, span.end).map((token) => token.text);
  return (words.length > 5 ? [...words.slice(0, 2), "…", ...words.slice(-2)] : words).join(" ");
}
