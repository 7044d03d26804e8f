/** @import {Comparison, Round} from "../types.js" */
import { html, svg } from "../dom.js";
import { when } from "../format.js";

const [width, height] = [900, 240];
const edge = { left: 44, right: 50, top: 14, bottom: 28 };
const mostRounds = 40;
const mostTimes = 5;

/**
 * Plots the F1 of whichever grammar was active after each round, and of the candidates that were turned down.
 * @param {Round[]} all
 */
export function plot(all) {
  const rounds = all.filter((round) => round.held_out ?? round.regression).slice(-mostRounds);
  if (rounds.length === 0) return html("p", { class: "hint" }, "The plot starts with the first round of training.");
  const scores = rounds.flatMap((round) => [round.held_out, round.regression]).flatMap((c) => (c ? [c.candidate_f1, c.rival_f1] : []));
  const step = [1, 2, 5, 10].find((size) => Math.max(...scores) - Math.min(...scores) <= 4 * size) ?? 25;
  const low = Math.max(0, (Math.ceil(Math.min(...scores) / step) - 1) * step);
  const high = Math.min(100, (Math.floor(Math.max(...scores) / step) + 1) * step);
  // Place 0 is the grammar before the first round.
  const x = (/** @type {number} */ place) => edge.left + ((width - edge.left - edge.right) * place) / rounds.length;
  const y = (/** @type {number} */ f1) => edge.top + ((height - edge.top - edge.bottom) * (high - f1)) / (high - low);

  /**
   * @param {string} name
   * @param {(round: Round) => Comparison | null} figures
   */
  function series(name, figures) {
    /** @type {string[]} */
    const points = [];
    const marks = rounds.flatMap((round, i) => {
      const c = figures(round);
      if (!c) return [];
      const [published, cx, cy] = [round.outcome === "published", x(i + 1), y(c.candidate_f1)];
      if (points.length === 0) points.push(`${x(i)},${y(c.rival_f1)}`);
      points.push(`${cx},${published ? cy : y(c.rival_f1)}`);
      const title = svg("title", {}, `${round.candidate}, ${round.outcome}: ${c.candidate_f1.toFixed(1)} against ${c.rival_f1.toFixed(1)}`);
      return published ? svg("circle", { cx, cy, r: 4.5 }, title) : svg("path", { d: `M${cx - 4} ${cy - 4}l8 8m0 -8l-8 8` }, title);
    });
    return svg("g", { class: name }, svg("polyline", { points: points.join(" ") }), ...marks);
  }

  const grid = Array.from({ length: (high - low) / step + 1 }, (_, i) => low + i * step).map((f1) =>
    svg("g", { class: "grid" }, svg("path", { d: `M${edge.left} ${y(f1)}H${width}` }),
      svg("text", { x: edge.left - 10, y: y(f1) + 4 }, String(f1))));
  const times = rounds.map((round, i) => (rounds.length - 1 - i) % Math.ceil(rounds.length / mostTimes) === 0 &&
    svg("text", { class: "time", x: x(i + 1), y: height - 6 }, when(round.time)));
  return html(
    "figure",
    { class: "plot" },
    svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "F1 after each round. The table below has the figures." },
      ...grid, ...times, series("regression", (round) => round.regression), series("held-out", (round) => round.held_out)),
    html(
      "figcaption",
      {},
      html("span", { class: "held-out" }, "Held-out corrections"),
      rounds.some((round) => round.regression) && html("span", { class: "regression" }, "Regression treebank"),
      html("span", {}, "● published"),
      html("span", {}, "✕ turned down"),
    ),
  );
}
