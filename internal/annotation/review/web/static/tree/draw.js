/** @import {Place, Span} from "../types.js" */
/** @import {Line, Mark, Measures} from "./layout.js" */
/** @import {Tree, TreeNode} from "./model.js" */
import { classes, svg } from "../dom.js";
import { languageOf, percent } from "../format.js";
import { layOut } from "./layout.js";
import { holds } from "./model.js";

const labelHeight = 20;
const wordHeight = 28;
const margin = 6;
const corner = 6;
const signWidth = 9;
const longestNote = 16;
/** A short sentence is drawn larger, by this much at most. */
const mostEnlargement = 1.3;
/** About what the rest of the page takes of the window's height. */
const pageHeight = 430;

const context = document.createElement("canvas").getContext("2d");

/**
 * @param {string} text
 * @param {string} size As tree.css has it.
 */
function textWidth(text, size) {
  if (!context) return 16 * text.length;
  context.font = `${size} ${getComputedStyle(document.body).fontFamily}`;
  return context.measureText(text).width;
}

/** One tree in SVG, a line to an element. */
export class Drawing {
  /** The node that each label and each word stands for. @type {Map<Element, TreeNode>} */
  labels = new Map();
  /** @type {Map<Element, TreeNode>} */
  words = new Map();

  /**
   * @param {Tree} tree
   * @param {number} room
   * @param {number} zoom
   */
  constructor(tree, room, zoom) {
    this.tree = tree;
    const widths = new Map([tree.root, ...tree.drawn].map((node) => [node, labelWidth(node)]));
    /** @type {Measures} */
    this.measures = { label: (node) => widths.get(node) ?? 0, word: (node) => textWidth(shownText(node), node.kind === "empty" ? "13px" : "16px") };
    this.language = languageOf(tree.draft.tree);
    const lines = layOut(tree, this.measures, room / zoom - 2 * margin);
    const spare = lines.length > 1 ? 1 : Math.min(room / zoom / (lines[0].width + 2 * margin), (innerHeight - pageHeight) / heightOf(lines[0]));
    this.elements = lines.map((line) => this.#drawLine(line, zoom * Math.max(1, Math.min(spare, mostEnlargement))));
  }

  /**
   * @param {Line} line
   * @param {number} zoom
   */
  #drawLine(line, zoom) {
    const top = heightOf(line) + labelHeight / 2 + margin;
    const [width, height] = [line.width + 2 * margin, top + labelHeight / 2 + wordHeight + margin];
    return svg(
      "svg",
      { viewBox: `${-margin} ${-top} ${width} ${height}`, width: width * zoom, height: height * zoom, "aria-hidden": "true" },
      ...line.marks.filter((mark) => mark.children.length > 0).map((mark) => branches(mark, line)),
      ...line.edges.slice(1).map((right, i) => this.#drawWord(this.tree.columns[line.start + i], line.edges[i], right)),
      ...line.marks.map((mark) => this.#drawLabel(mark)),
    );
  }

  /**
   * @param {TreeNode} node
   * @param {number} left
   * @param {number} right
   */
  #drawWord(node, left, right) {
    const y = labelHeight / 2 + 4;
    const element = svg(
      "g",
      { lang: this.language, ...(node.kind === "empty" ? { class: "word empty" } : { class: "word", "data-word": node.index }) },
      node.kind === "empty" && svg("title", {}, node.text),
      svg("rect", { x: left, y, width: right - left, height: wordHeight - 2 }),
      svg("text", { x: (left + right) / 2, y: y + wordHeight / 2 + 4.5 }, shownText(node)),
    );
    if (node.kind !== "empty") this.words.set(element, node);
    return element;
  }

  /** @param {Mark} mark */
  #drawLabel({ node, x, height, resumed }) {
    const width = this.measures.label(node);
    const frame = (/** @type {string} */ name, /** @type {number} */ more) =>
      svg("rect", {
        class: name, x: -width / 2 - more, y: -labelHeight / 2 - more,
        width: width + 2 * more, height: labelHeight + 2 * more, rx: 5 + more,
      });
    const { doubtful, pinned, changed } = node;
    const element = svg(
      "g",
      {
        class: classes({ node: true, tag: node.drawn.length === 0, empty: node.kind === "empty", doubtful, pinned, changed, resumed }),
        transform: `translate(${x} ${-height})`, "data-node": `${node.label} ${node.start}-${node.end}`,
      },
      svg("title", {}, `${node.label}, ${node.kind === "empty" ? "edited as text" : pinned ? "pinned" : percent(node.confidence)}`),
      frame("ring", 2.5),
      frame("frame", 0),
      (pinned || changed) && svg("path", { class: "sign", transform: `translate(${8 - width / 2} 0)`, d: pinned ? pinSign : changeSign }),
      svg("text", { x: pinned || changed ? signWidth / 2 : 0, y: 4.3 }, node.label,
        doubtful && svg("tspan", { dx: 3 }, percent(node.confidence))),
    );
    if (node.kind !== "empty") this.labels.set(element, node);
    return element;
  }

  /** @param {Span} [span] The words of an alternative that the pointer is on. */
  preview(span) {
    for (const [element, node] of this.words) element.classList.toggle("previewed", span !== undefined && holds(span, node));
  }

  /**
   * Marks the selection, and returns the element that best stands for it.
   * @param {Place} place
   */
  select(place) {
    const selected = this.tree.at(place);
    for (const [element, node] of this.labels) element.classList.toggle("selected", node === selected);
    for (const [element, node] of this.words) element.classList.toggle("selected", holds(place, node));
    return [...this.labels.keys(), ...this.words.keys()].find((element) => element.classList.contains("selected"));
  }
}

const pinSign = "M-2.5 -5h5v1l-1 .6v2.4l2 2v1h-3v3.5h-1v-3.5h-3v-1l2 -2v-2.4l-1 -.6z";
const changeSign = "M0 -4.5l1.3 3.2l3.2 1.3l-3.2 1.3l-1.3 3.2l-1.3 -3.2l-3.2 -1.3l3.2 -1.3z";

/** @param {TreeNode} leaf */
function shownText({ kind, text }) {
  const letters = [...text];
  return kind === "empty" && letters.length > longestNote ? `${letters.slice(0, longestNote - 1).join("")}…` : text;
}

/** @param {Line} line */
function heightOf(line) {
  return Math.max(...line.marks.map((mark) => mark.height));
}

/** @param {TreeNode} node */
function labelWidth(node) {
  const doubt = node.doubtful ? 3 + textWidth(percent(node.confidence), "10.5px") : 0;
  const label = textWidth(node.label, node.drawn.length === 0 ? "11.5px" : "600 12px");
  return Math.max(label + doubt + (node.pinned || node.changed ? signWidth : 0) + 12, labelHeight + 2);
}

/**
 * Draws a bar through a phrase's label, and a line from that down to each child. A bar that goes on runs off the line.
 * @param {Mark} mark
 * @param {Line} line
 */
function branches({ node, x, height, children, resumed, goesOn }, line) {
  const y = -height;
  const parts = children.map((child, i) => {
    const outermost = child.x < x ? i === 0 : i === children.length - 1 && !goesOn;
    const bend = outermost ? Math.sign(x - child.x) * Math.min(corner, Math.abs(x - child.x)) : 0;
    const up = `M${child.x} ${-child.height}V${y + Math.abs(bend)}`;
    return outermost ? `${up}Q${child.x} ${y} ${child.x + bend} ${y}H${x}` : up;
  });
  const ends = [...(resumed ? [4] : []), ...(goesOn ? [line.width] : [])];
  return svg(
    "g",
    { class: classes({ branches: true, empty: node.kind === "empty", doubtful: node.doubtful }) },
    svg("path", { d: [...parts, ...ends.map((end) => `M${x} ${y}H${end}`)].join("") }),
    ...ends.map((end) => svg("path", { class: "arrow", d: `M${end - 4} ${y - 3.5}l4 3.5l-4 3.5` })),
  );
}
