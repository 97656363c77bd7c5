// The source, the picture and the assembly, and what lights up in them.

import { Marking, byId, fill, make, nodeOf, scrollTo } from "./dom.js";
import { Folding } from "./folding.js";
import { Minimap } from "./minimap.js";
import { Viewport } from "./viewport.js";

/** @typedef {import("./dom.js").Data} Data */
/** @typedef {import("./dom.js").View} View */
/** @typedef {{element: HTMLElement, start: number, end: number}} Segment */

/**
 * Cuts the source wherever a node starts or ends. Each piece belongs to its innermost node, and no
 * element nests, however deep the program does.
 * @param {string} source
 * @param {Map<number, [number, number]>} spans
 * @returns {Segment[]}
 */
function cutSource(source, spans) {
  const outerFirst = [...spans].map(([node, [start, end]]) => ({ node, start, end })).sort((a, b) => a.start - b.start || b.node - a.node);
  const cuts = [...new Set([0, source.length, ...[...spans.values()].flat()])].sort((a, b) => a - b);
  /** @type {typeof outerFirst} */
  const open = [];
  let next = 0;
  return cuts.slice(1).map((end, index) => {
    const start = cuts[index];
    while (next < outerFirst.length && outerFirst[next].start <= start) open.push(outerFirst[next++]);
    while (open.length > 0 && open[open.length - 1].end <= start) open.pop();
    const element = make("span", open.length > 0 ? "" : "outside", source.slice(start, end));
    if (open.length > 0) element.dataset.node = String(open[open.length - 1].node);
    return { element, start, end };
  });
}

export class Views {
  /** @param {Data} data */
  constructor(data) {
    this.data = data;
    /** The start and the end of each node in the source that is shown. */
    this.spans = new Map(data.spans.entries());
    /** @type {Segment[]} */
    this.segments = [];
    this.viewport = new Viewport(byId("picture"));
    this.minimap = new Minimap(this.viewport);
    this.folding = new Folding(this.viewport, () => {});
    /** @type {HTMLElement[]} The lines of the listing or of the structured code that are instructions. */
    this.instructions = [];
    /** @type {(number | null)[]} The source node of each of those. */
    this.nodes = [];
    /** @type {(address: number) => HTMLElement | undefined} */
    this.lineAt = () => undefined;
    /** @type {{element: Element, node: number}[]} */
    this.drawn = [];
    this.lit = new Marking("lit");
    this.current = new Marking("current");
  }

  /**
   * Shows the whole source, or the lines of one function.
   * @param {View} view
   */
  showSource({ source: lines }) {
    if (!lines && this.segments.length > 0) return;
    let { source } = this.data;
    if (lines) this.spans = new Map();
    for (const [text, nodes] of lines ?? []) {
      for (const node of nodes) this.spans.set(node, [source.length, source.length + text.length]);
      source += `${text}\n`;
    }
    this.segments = cutSource(source, this.spans);
    fill(byId("source"), this.segments.map(({ element }) => element));
  }

  /**
   * @param {View} view
   * @param {boolean} isStructured
   */
  showCode({ assembly, nodes, structured }, isStructured) {
    const listed = (/** @type {string} */ line) => make("div", line.startsWith(" ") ? "" : line.endsWith(":") ? "label" : "directive", line);
    const lines = isStructured ? structured.map(([line, shown]) => make("div", shown.length ? "" : "label", line)) : assembly.map(listed);
    this.instructions = lines.filter((line) => !line.className);
    const statements = structured.map(([, shown]) => shown).filter((shown) => shown.length);
    this.nodes = isStructured ? statements.map((shown) => shown[shown.length - 1][0]) : nodes;
    this.instructions.forEach((line, index) => {
      if (this.nodes[index] !== null) line.dataset.node = String(this.nodes[index]);
    });
    const texts = assembly.filter((line) => line.startsWith(" "));
    const indexOf = (/** @type {number} */ address) =>
      statements.findIndex((shown) => shown.some(([node, op]) => node === nodes[address] && `${texts[address].trim()} `.startsWith(`${op} `)));
    this.lineAt = (address) => this.instructions[isStructured ? indexOf(address) : address];
    fill(byId("assembly"), lines);
  }

  /**
   * Shows the hunks of a diff, or all its lines.
   * @param {View} view
   * @param {boolean} isWhole
   */
  showChanges({ assembly, nodes, hunks = [] }, isWhole) {
    const lines = assembly.map((line, index) => {
      const element = make("div", { "-": "removed", "+": "added" }[line[0]] ?? (nodes[index] === null ? "label" : ""), line);
      if (nodes[index] !== null) element.dataset.node = String(nodes[index]);
      return element;
    });
    const shown = isWhole ? lines : hunks.flatMap(([heading, start, end]) => [make("div", "hunk", heading), ...lines.slice(start, end)]);
    this.instructions = shown.filter((line) => nodeOf(line) !== null);
    this.nodes = this.instructions.map(nodeOf);
    fill(byId("assembly"), shown);
  }

  /** @param {string} svg */
  showPicture(svg) {
    this.viewport.show(svg);
    const elements = [...byId("picture").querySelectorAll("[data-node]")];
    this.drawn = elements.map((element) => ({ element, node: nodeOf(element) ?? 0 }));
    this.folding = new Folding(this.viewport, () => this.minimap.paint());
    this.minimap.paint();
  }

  /**
   * @param {number} node
   * @returns {[number, number]} Its place in the source. A node that has none is before the start.
   */
  spanOf(node) {
    return this.spans.get(node) ?? [-1, -1];
  }

  /**
   * @param {number} start
   * @param {number} end
   * @returns {HTMLElement[]} The pieces of source between these offsets.
   */
  sourceIn(start, end) {
    return this.segments.filter((segment) => segment.start >= start && segment.end <= end).map(({ element }) => element);
  }

  /**
   * Lights some source, and the code of the nodes that `matches` accepts.
   * @param {HTMLElement[]} source
   * @param {(node: number) => boolean} matches
   */
  light(source, matches) {
    const drawn = this.drawn.filter(({ node }) => matches(node)).map(({ element }) => element);
    const listed = this.instructions.filter((_, address) => this.nodes[address] !== null && matches(this.nodes[address]));
    this.lit.set([...source, ...drawn, ...listed]);
  }

  /**
   * Lights a stretch of source, and all the code for what is inside it.
   * @param {[number, number]} span
   */
  lightSource([start, end]) {
    this.light(this.sourceIn(start, end), (node) => this.spanOf(node)[0] >= start && this.spanOf(node)[1] <= end);
  }

  /**
   * Lights the instructions made for some nodes, and the source from the first to the last.
   * @param {Set<number | null>} nodes
   */
  lightCode(nodes) {
    const spans = [...nodes].flatMap((node) => (node !== null && this.spans.has(node) ? [this.spanOf(node)] : []));
    const start = spans.reduce((least, span) => Math.min(least, span[0]), Infinity);
    const end = spans.reduce((most, span) => Math.max(most, span[1]), 0);
    this.light(this.sourceIn(start, end), (node) => nodes.has(node));
  }

  /**
   * Marks the instruction that has just run, in all three views.
   * @param {number | undefined} address
   * @param {number | null | undefined} node Its source node.
   * @param {number | null | undefined} row Its row in the picture. For a jump, that is the row that the jump leaves.
   */
  markCurrent(address, node, row) {
    const source = typeof node === "number" ? this.sourceIn(...this.spanOf(node)) : [];
    const others = [byId("picture").querySelector(`[data-row="${row}"]`), address === undefined ? null : this.lineAt(address)];
    this.current.set([...source, ...others.flatMap((element) => element ?? [])]);
  }

  /**
   * Brings the first marked thing of each view into sight.
   * @param {Marking} marking
   * @param {Element} [except] A view that must stay as it is.
   */
  reveal(marking, except) {
    for (const pane of [byId("source"), byId("assembly"), byId("picture")].filter((pane) => pane !== except)) {
      const first = marking.marked.find((element) => pane.contains(element));
      if (pane.id !== "picture") {
        scrollTo(pane, first);
        continue;
      }
      this.folding.open(first);
      this.viewport.reveal(first);
    }
  }
}
