// Bracketed text that the server wrote, and so is sound.

/**
 * @typedef {object} Bracketed
 * @property {string} label
 * @property {string} text Its word, or all the free text of a note.
 * @property {Bracketed[]} children
 * @property {number} offset Where its bracket opens.
 */

/** @param {string} text */
export function parseBrackets(text) {
  /** @type {Bracketed[]} */
  const open = [{ label: "", text: "", children: [], offset: 0 }];
  for (const { 0: token, 1: label, index } of text.matchAll(/\([ \t]*([^ \t()]*)|\)|[^ \t()]+/g)) {
    const top = open[open.length - 1];
    if (label !== undefined) {
      top.children.push({ label, text: "", children: [], offset: index });
      open.push(top.children[top.children.length - 1]);
    } else if (token === ")") {
      top.text &&= text.slice(text.indexOf(top.label, top.offset) + top.label.length, index).trim();
      open.pop();
    } else {
      top.text ||= token.trim();
    }
  }
  return open[0].children[0];
}

/**
 * Starts a line for each child of a phrase that holds a phrase. Only spaces change, and not those in a note's text.
 * @param {string} text
 */
export function indented(text) {
  /** @type {Map<number, number>} */
  const levels = new Map();
  /** @type {(node: Bracketed, level: number) => void} */
  const visit = (node, level) => {
    if (node.text || node.children.every((child) => child.children.length === 0)) return;
    for (const child of node.children) {
      levels.set(child.offset, level);
      visit(child, level + 1);
    }
  };
  visit(parseBrackets(text), 1);
  return text.replace(/[ \t]*\(/g, (opening, at) => {
    const level = levels.get(at + opening.length - 1);
    return level ? `\n${"  ".repeat(level)}(` : opening;
  });
}
