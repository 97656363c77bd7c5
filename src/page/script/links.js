// Makes each call in the listing and in the picture a link to its function.

import { make, shape } from "./dom.js";

/** @typedef {import("./program.js").ListedFunction} ListedFunction */

/**
 * @param {string} text
 * @param {string} name
 * @returns {number} Where the text has that name as a whole word, or -1.
 */
function placeOfName(text, name) {
  let at = text.indexOf(name, text.search(/\S\s/));
  while (at >= 0 && /[\w%.]/.test((text[at - 1] ?? "") + (text[at + name.length] ?? ""))) at = text.indexOf(name, at + 1);
  return at;
}

/** The symbols in the instructions of one view. */
export class Links {
  /**
   * @param {import("./program.js").Program} program
   * @param {import("./address.js").Address} address
   * @param {import("./data.js").View} view
   */
  constructor(program, address, { symbols = [] }) {
    this.address = address;
    /** @type {Map<number, (ListedFunction | string)[]>} What each node names. */
    this.named = new Map();
    for (const [node, it] of symbols) this.named.set(node, [...(this.named.get(node) ?? []), typeof it === "number" ? program.functions[it] : it]);
  }

  /**
   * @param {string} key
   * @returns {number[]} The nodes that name the function with this key.
   */
  callsOf(key) {
    return [...this.named].filter(([, named]) => named.some((it) => typeof it !== "string" && it.key === key)).map(([node]) => node);
  }

  /**
   * @param {number} node
   * @returns {string[]} The symbols and the full names of what it names, in lower case.
   */
  spellingsAt(node) {
    return (this.named.get(node) ?? []).flatMap((it) => (typeof it === "string" ? it.toLowerCase() : it.spellings));
  }

  /**
   * Puts links into the text of an element that shows some nodes.
   * @param {Element} element
   * @param {number[]} nodes
   */
  addTo(element, nodes) {
    for (const callee of new Set(nodes.flatMap((node) => this.named.get(node) ?? []))) {
      const text = element.lastChild;
      if (typeof callee === "string" || !(text instanceof Text)) continue;
      const name = [callee.operand ?? callee.symbol, ...(callee.aliases ?? [])].find((it) => placeOfName(text.data, it) >= 0);
      // A name that has been cut short cannot be found, so then all that follows the mnemonic is the link.
      const start = name ? placeOfName(text.data, name) : text.data.search(/(?<=\S\s)|$/);
      const [before, linked] = [text.data.slice(0, start), name ?? text.data.slice(start)];
      const anchor = element instanceof SVGElement ? shape("a", {}, linked) : make("a", "", linked);
      anchor.setAttribute("tabindex", "-1");
      if (anchor instanceof HTMLElement) Object.assign(anchor, { title: callee.name, draggable: false });
      text.replaceWith(before, this.address.link(anchor, { function: callee.key }), text.data.slice(start + linked.length));
    }
  }
}
