/** @import {SavedCorrection, View} from "../types.js" */
import * as api from "../api.js";
import { fill, html } from "../dom.js";
import { counted, languageOf, when } from "../format.js";
import { failure, message } from "./message.js";

/**
 * @param {URLSearchParams} query
 * @returns {View}
 */
export function savedView(query) {
  const element = html("div", { class: "sheet" });
  const offset = Number(query.get("offset"));

  async function load() {
    try {
      const { corrections, total } = await api.corrections(offset);
      const next = offset + corrections.length;
      if (total === 0) {
        fill(element, message("Nothing saved yet", html("p", {}, "The trees that you save are listed here, to amend or withdraw.")));
        return;
      }
      fill(
        element,
        html("h1", {}, counted(total, "saved tree")),
        html("ol", { class: "card saved" }, ...corrections.map(row)),
        next < total && html("a", { href: `#/saved?offset=${next}` }, "Earlier"),
      );
    } catch (error) {
      fill(element, failure("Your corrections could not be fetched", error, load));
    }
  }
  load();
  return { element };
}

/** @param {SavedCorrection} saved */
function row(saved) {
  return html("li", {}, html(
    "a",
    { href: `#/saved/amend?${api.query(saved)}` },
    html("span", { lang: languageOf(saved.text), dir: "auto" }, saved.text),
    html("time", { datetime: saved.time }, when(saved.time)),
  ));
}
