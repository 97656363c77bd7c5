// The source, the picture and the assembly, and what lights up in them.

import { Marking, byId, fill, make, nodeOf, scrollTo } from "./dom.js";
import { Viewport } from "./viewport.js";

/** @typedef {import("./dom.js").Data} Data */
/** @typedef {import("./dom.js").Machine} Machine */
/** @typedef {{element: HTMLElement, start: number, end: number}} Segment */

/**
 * Cuts the source wherever a node starts or ends. Each piece belongs to its innermost node, and no
 * element nests, however deep the program does.
 * @param {Data} data
 * @returns {Segment[]}
 */
function cutSource({ source, spans }) {
  const cuts = [...new Set([0, source.length, ...spans.flat()])].sort((a, b) => a - b);
  const outerFirst = spans.map((_, node) => node).sort((a, b) => spans[a][0] - spans[b][0] || b - a);
  /** @type {number[]} */
  const open = [];
  let next = 0;
  return cuts.slice(1).map((end, index) => {
    const start = cuts[index];
    while (next < outerFirst.length && spans[outerFirst[next]][0] <= start) open.push(outerFirst[next++]);
    while (open.length > 0 && spans[open[open.length - 1]][1] <= start) open.pop();
    const element = make("span", open.length > 0 ? "" : "outside", source.slice(start, end));
    if (open.length > 0) element.dataset.node = String(open[open.length - 1]);
    return { element, start, end };
  });
}

export class Views {
  /** @param {Data} data */
  constructor(data) {
    this.spans = data.spans;
    this.segments = cutSource(data);
    this.viewport = new Viewport(byId("picture"));
    /** @type {HTMLElement[]} By address. */
    this.instructions = [];
    /** @type {{element: Element, node: number}[]} */
    this.drawn = [];
    /** @type {(number | null)[]} By address. */
    this.nodes = [];
    this.lit = new Marking("lit");
    this.current = new Marking("current");
    fill(byId("source"), this.segments.map(({ element }) => element));
  }

  /** @param {Machine} machine */
  showAssembly({ assembly, nodes }) {
    const lines = assembly.map((line) => make("div", line.startsWith(".") ? "directive" : line.startsWith(" ") ? "" : "label", line));
    this.instructions = lines.filter((line) => !line.className);
    this.nodes = nodes;
    this.instructions.forEach((line, address) => {
      if (nodes[address] !== null) line.dataset.node = String(nodes[address]);
    });
    fill(byId("assembly"), lines);
  }

  /** @param {string} svg */
  showPicture(svg) {
    this.viewport.show(svg);
    const elements = [...byId("picture").querySelectorAll("[data-node]")];
    this.drawn = elements.map((element) => ({ element, node: nodeOf(element) ?? 0 })).filter(({ node }) => node < this.spans.length);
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
    this.light(this.sourceIn(start, end), (node) => this.spans[node][0] >= start && this.spans[node][1] <= end);
  }

  /**
   * Lights the instructions made for some nodes, and the source from the first to the last.
   * @param {Set<number | null>} nodes
   */
  lightCode(nodes) {
    const spans = this.spans.filter((_, node) => nodes.has(node));
    const start = spans.reduce((least, span) => Math.min(least, span[0]), Infinity);
    const end = spans.reduce((most, span) => Math.max(most, span[1]), 0);
    this.light(this.sourceIn(start, end), (node) => nodes.has(node));
  }

  /**
   * Marks the instruction at an address in all three views. In a tree, that is each of its copies.
   * @param {number | undefined} address
   */
  markCurrent(address) {
    const line = address === undefined ? undefined : this.instructions[address];
    const node = nodeOf(line);
    // The picture has edges in place of labels and jumps. For a jump, it marks where that leaves.
    const isJump = line?.textContent?.trim().startsWith("JUMP ");
    const text = `${(isJump ? line?.previousElementSibling : line)?.textContent?.trim()} `;
    const drawn = this.drawn.filter((row) => row.node === node && text.startsWith(`${row.element.textContent} `));
    const source = node === null ? [] : this.sourceIn(...this.spans[node]);
    this.current.set([...source, ...drawn.map(({ element }) => element), ...(line ? [line] : [])]);
  }

  /**
   * Brings the first marked thing of each view into sight.
   * @param {Marking} marking
   * @param {Element} [except] A view that must stay as it is.
   */
  reveal(marking, except) {
    for (const pane of [byId("source"), byId("assembly"), byId("picture")].filter((pane) => pane !== except)) {
      const inPane = marking.marked.filter((element) => pane.contains(element));
      if (pane.id === "picture") this.viewport.reveal(inPane[0]);
      else scrollTo(pane, inPane[0]);
    }
  }
}
