// The pane that shows the listing, the structured code, or the hunks of a diff.

import { byId, fill, make } from "./dom.js";

/** @typedef {import("./data.js").View} View */

/**
 * @typedef {object} CodeLine
 * @property {HTMLElement} element
 * @property {number[]} addresses The instructions that it shows.
 * @property {number[]} nodes The source nodes of those.
 */

/** @typedef {[text: string, className: string, addresses: number[]]} PlannedLine */

/**
 * @param {View} view
 * @returns {PlannedLine[]}
 */
function listingLines({ assembly }) {
  let address = 0;
  return assembly.map((text) => (text.startsWith(" ") ? [text, "", [address++]] : [text, text.endsWith(":") ? "label" : "directive", []]));
}

/**
 * @param {View} view
 * @param {boolean} isWhole
 * @returns {PlannedLine[]} The heading of a hunk stands for all that has changed in it.
 */
function diffLines({ assembly, nodes, hunks = [] }, isWhole) {
  /** @type {PlannedLine[]} */
  const lines = assembly.map((text, row) => [text, { "-": "removed", "+": "added" }[text[0]] ?? (nodes[row] === null ? "label" : ""), [row]]);
  if (isWhole) return lines;
  return hunks.flatMap(([heading, start, end]) => {
    const own = lines.slice(start, end);
    /** @type {PlannedLine} */
    const first = [heading, "hunk", own.filter(([text]) => text[0] !== " ").flatMap(([, , rows]) => rows)];
    return [first, ...own];
  });
}

export class CodePane {
  constructor() {
    /** @type {CodeLine[]} */
    this.lines = [];
  }

  /**
   * @param {View} view
   * @param {boolean} isSecondForm True for structured code, or for the whole of a diff.
   * @param {import("./links.js").Links} links
   */
  show(view, isSecondForm, links) {
    /** @type {PlannedLine[] | undefined} */
    const structured = isSecondForm ? view.structured?.map(([text, addresses]) => [text, addresses.length > 0 ? "" : "label", addresses]) : undefined;
    const planned = view.hunks ? diffLines(view, isSecondForm) : (structured ?? listingLines(view));
    this.lines = planned.map(([text, className, addresses]) => {
      const [element, nodes] = [make("div", className, text), addresses.flatMap((address) => view.nodes[address] ?? [])];
      if (nodes.length > 0) element.dataset.node = String(nodes.at(-1));
      links.addTo(element, nodes);
      return { element, addresses, nodes };
    });
    fill(byId("assembly"), this.lines.map(({ element }) => element));
    byId("assembly").scrollTo(0, 0);
  }

  /** @param {EventTarget | null} target */
  lineOf(target) {
    const element = target instanceof Element ? target.closest("#assembly > div") : null;
    return this.lines.find((line) => line.element === element);
  }
}
