/** @import {Child} from "../dom.js" */
/** @import {Comparison, Figure, Grammars, View} from "../types.js" */
import * as api from "../api.js";
import { button, fill, html, showDialog } from "../dom.js";
import { counted, when } from "../format.js";
import { showProblem, notify } from "../notices.js";
import { status } from "../status.js";
import { failure } from "./message.js";
import { plot } from "./plot.js";

const mostRows = 30;

/** @returns {View} */
export function grammarsView() {
  const element = html("div", { class: "sheet" });
  let shown = "";
  /** How many rounds there were when this user asked for one. */
  let askedAt = -1;

  async function load() {
    try {
      const report = await api.grammars();
      const state = JSON.stringify([report, askedAt, status.grammar]);
      if (state !== shown) fill(element, heading(report), ...body(report));
      shown = state;
    } catch (error) {
      shown = "";
      fill(element, failure("The grammars could not be fetched", error, load));
    }
  }

  /** @param {Grammars} report */
  function heading(report) {
    const retrain = () => api.retrain().then(() => {
      askedAt = report.rounds.length;
      return load();
    }, (error) => showProblem("No round was requested", error));
    const rollBack = () => api.rollBack(report.active).then(({ active }) => {
      notify(`Rolled back to ${active}`);
      return load();
    }, (error) => showProblem("Not rolled back", error));
    return html(
      "div",
      { class: "heading" },
      html("h1", {}, "Grammars"),
      askedAt === report.rounds.length &&
        html("span", { class: "hint", role: "status" }, "Requested. The round appears below when the sidecar ends it."),
      button({ id: "roll-back", disabled: !report.previous }, () => confirmRollback(report, rollBack), "Roll back"),
      button({ id: "retrain", class: "primary" }, retrain, "Retrain now"),
    );
  }

  load();
  return { element, onStatus: load };
}

/**
 * @param {Grammars} report
 * @param {() => unknown} rollBack
 */
function confirmRollback({ active, previous }, rollBack) {
  const dialog = showDialog(
    "confirm",
    "Roll back",
    html("h2", {}, `Roll back to ${previous}?`),
    html("p", {}, `Every worker stops using ${active}. The sidecar waits for new corrections before it tries again.`),
    html("div", { class: "buttons" }, button({}, () => dialog.close(), "Cancel"), button({ class: "primary" }, () => {
      dialog.close();
      rollBack();
    }, "Roll back")),
  );
}

/** @param {Grammars} report */
function body({ active, rounds, versions, sample, agreement }) {
  const elsewhere = active !== "bundled" && active !== status.grammar;
  return [
    html(
      "div",
      { class: "tiles" },
      tile("Active grammar", active, elsewhere ? `This page uses ${status.grammar}` : counted(versions.length, "published version")),
      figureTile("F1 of the stream", sample, "of the random sample", "Shown once the random sample has a correction"),
      figureTile("Annotators' agreement", agreement, "that two corrected", "Shown once two have corrected one sentence"),
    ),
    html("h2", {}, "Bracket F1 over time"),
    html("div", { class: "card" }, plot(rounds)),
    ...table("Rounds", ["When", "Outcome", "Learned from", "Held out", "Regression", "Why"], rounds.map((round) => [
      when(round.time), html("span", { class: round.outcome === "published" ? "key pinned" : "key" }, round.outcome),
      counted(round.learned, "tree"), comparison(round.held_out), comparison(round.regression), html("span", { class: "reason" }, round.reason),
    ])),
    ...table("Versions", ["Version", "Published", "By", "Adapted from", "Size", "State"], versions.map((v) => [
      html("code", {}, v.version), when(v.time), v.sidecar ? "sidecar" : v.by, html("code", {}, v.base), `${(v.size / 1e6).toFixed(1)} MB`,
      v.active ? html("span", { class: "key pinned" }, "active") : v.pruned && "pruned",
    ])),
  ];
}

/** @type {(name: string, value: string, note: string) => HTMLElement} */
const tile = (name, value, note) => html("div", { class: "card" }, html("small", {}, name), html("b", {}, value), html("small", {}, note));

/** @type {(name: string, figure: Figure, of: string, lacking: string) => HTMLElement} */
const figureTile = (name, { sentences, f1 }, of, lacking) =>
  sentences > 0 ? tile(name, f1.toFixed(1), `On ${counted(sentences, "sentence")} ${of}`) : tile(name, "–", lacking);

/** @param {Comparison | null} c */
function comparison(c) {
  if (!c) return "–";
  const chance = c.p_value < 0.001 ? "p < 0.001" : `p = ${c.p_value.toFixed(3)}`;
  const detail = html("small", {}, `${counted(c.sentences, "tree")}, ${chance}`);
  return html("span", {}, `${c.rival_f1.toFixed(1)} → ${c.candidate_f1.toFixed(1)}`, html("br"), detail);
}

/**
 * Returns a table with the latest row first, or nothing if it has no rows.
 * @param {string} title
 * @param {string[]} columns
 * @param {Child[][]} rows
 */
function table(title, columns, rows) {
  if (rows.length === 0) return [];
  const head = html("thead", {}, html("tr", {}, ...columns.map((name) => html("th", {}, name))));
  const latest = rows.slice(-mostRows).reverse().map((cells) => html("tr", {}, ...cells.map((cell) => html("td", {}, cell))));
  return [html("h2", {}, title), html("div", { class: "card scrolls" }, html("table", {}, head, html("tbody", {}, ...latest)))];
}
