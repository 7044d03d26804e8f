// A tree is set like a paragraph: its words run in lines, and each line has its part of the tree above it.
// So a long sentence keeps the size of its type, and needs no scrolling sideways.

/** @import {Tree, TreeNode} from "./model.js" */

const wordGap = 14;
/** The room at the end of a line for the phrases that go on below. */
const lineEnd = 20;

/**
 * How far a label is above one that is right under it, and above one that only its bar passes over.
 * @typedef {{stacked: number, beside: number}} Spacing
 */
/** @type {Spacing} */
const roomy = { stacked: 34, beside: 34 };
/** @type {Spacing} */
const tight = { stacked: 28, beside: 17 };

/**
 * @typedef {object} Measures
 * @property {(node: TreeNode) => number} label The width of a node's label, with its frame.
 * @property {(node: TreeNode) => number} word The width of a word.
 */

/**
 * A node as it stands in one line. Tags are at height 0.
 * @typedef {object} Mark
 * @property {TreeNode} node
 * @property {number} x The middle of its label.
 * @property {number} height
 * @property {boolean} resumed It began in an earlier line.
 * @property {boolean} goesOn It has children in a later line.
 * @property {Mark[]} children Those that begin in this line.
 */

/**
 * @typedef {object} Line
 * @property {number} start Its first column.
 * @property {number[]} edges Where each of its columns begins, and where the last ends.
 * @property {Mark[]} marks
 * @property {Spacing} spacing
 * @property {number} width
 */

/**
 * @param {Tree} tree
 * @param {Measures} measures
 * @param {number} room
 * @returns {Line[]}
 */
export function layOut(tree, measures, room) {
  const widths = columnWidths(tree, measures);
  const indent = tree.drawn.reduce((widest, node) => Math.max(widest, node.drawn.length > 0 ? measures.label(node) : 0), 0) + lineEnd;
  const breaks = lineBreaks(tree, widths, room - 2 * lineEnd, indent);
  return breaks.slice(1).map((end, i) => {
    const edges = [i > 0 ? indent : 0];
    for (const width of widths.slice(breaks[i], end)) edges.push(edges[edges.length - 1] + width);
    const width = edges[edges.length - 1] + (end < widths.length ? lineEnd : 0);
    const line = { start: breaks[i], edges, marks: [], spacing: breaks.length > 2 ? tight : roomy, width };
    // A root with one child says nothing.
    place(tree.root.drawn.length > 1 ? tree.root : tree.root.drawn[0], line, measures);
    return line;
  });
}

/**
 * Makes the words of each node at least as wide as its label, so that no label reaches a neighbour's line.
 * @param {Tree} tree
 * @param {Measures} measures
 */
function columnWidths(tree, measures) {
  const widths = tree.columns.map((word) => measures.word(word) + wordGap);
  for (const node of tree.drawn.toReversed()) {
    const lacking = measures.label(node) + wordGap / 2 - widths.slice(node.first, node.last).reduce((sum, width) => sum + width);
    for (let i = node.first; i < node.last && lacking > 0; i++) widths[i] += lacking / (node.last - node.first);
  }
  return widths;
}

/**
 * Returns where the lines start and the last one ends. It favours few lines, full ones, and breaks that cut few phrases.
 * @param {Tree} tree
 * @param {number[]} widths
 * @param {number} room
 * @param {number} indent
 */
function lineBreaks(tree, widths, room, indent) {
  const [lineCost, slackCost, orphanCost] = [8, 10, 3];
  const best = [{ cost: 0, breaks: [0] }];
  for (let end = 1; end <= widths.length; end++) {
    const cut = tree.drawn.filter((node) => node.first < end && end < node.last);
    const cutCost = cut.length + (cut.some((node) => node.first === end - 1) ? orphanCost : 0);
    best[end] = { cost: Infinity, breaks: [] };
    for (let start = end - 1, used = 0; start >= 0 && used <= room; start--) {
      used += widths[start];
      const slack = 1 - (used + (start > 0 ? indent : 0)) / room;
      const cost = best[start].cost + lineCost + cutCost + slackCost * slack ** 2;
      if ((slack >= 0 || start === end - 1) && cost < best[end].cost) best[end] = { cost, breaks: [...best[start].breaks, end] };
    }
  }
  return best[widths.length].breaks;
}

/**
 * Adds the marks of a node and of all under it to the line. A phrase that only passes over the line is left out of it.
 * @param {TreeNode} node
 * @param {Line} line
 * @param {Measures} measures
 * @returns {Mark}
 */
function place(node, line, measures) {
  const end = line.start + line.edges.length - 1;
  const firstBelow = line.marks.length;
  const below = node.drawn.filter((child) => child.first < end && child.last > line.start).map((child) => place(child, line, measures));
  const children = below.filter((mark) => !mark.resumed);
  const resumed = node.first < line.start;
  const mark = { node, x: 0, height: 0, resumed, goesOn: node.drawn.some((child) => child.first >= end), children };
  if (resumed && children.length === 0) return mark;

  const half = measures.label(node) / 2;
  if (resumed) {
    mark.x = half + lineEnd / 2;
  } else {
    const [left, right] = [line.edges[node.first - line.start], line.edges[Math.min(node.last, end) - line.start]];
    const middle = children.length > 0 ? (children[0].x + children[children.length - 1].x) / 2 : (left + right) / 2;
    // A child's line that just grazed the label would look like a mistake.
    const near = children.slice(1, -1).find((child) => Math.abs(child.x - middle) < half + wordGap / 2);
    mark.x = Math.max(Math.min(near?.x ?? middle, right - half), left + half);
  }
  for (const lower of line.marks.slice(firstBelow)) {
    const stacked = lower.node.drawn.length === 0 || Math.abs(lower.x - mark.x) < half + measures.label(lower.node) / 2 + wordGap / 2;
    mark.height = Math.max(mark.height, lower.height + (stacked ? line.spacing.stacked : line.spacing.beside));
  }
  if (mark.goesOn) line.width = Math.max(line.width, mark.x + half + lineEnd);
  line.marks.push(mark);
  return mark;
}
