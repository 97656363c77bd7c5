// The pane that shows the source: all of a program, or the lines of one function.

import { byId, fill, make } from "./dom.js";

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

export class SourcePane {
  /** @param {import("./data.js").Data} data */
  constructor({ source = "", spans = [] }) {
    /** The start and the end of each node in the source that is shown. */
    this.spans = new Map(spans.entries());
    /** @type {Segment[]} */
    this.segments = [];
    this.show(source);
  }

  /** @param {string} source */
  show(source) {
    this.segments = cutSource(source, this.spans);
    fill(byId("source"), this.segments.map(({ element }) => element));
    byId("source").scrollTo(0, 0);
  }

  /** @param {[string, number[], string][]} lines Each has the nodes that were compiled from it, and a remark. */
  showLines(lines) {
    let source = "";
    this.spans = new Map();
    for (const [text, nodes, remark] of lines) {
      /** @type {[number, number]} */
      const span = [source.length, source.length + text.length];
      for (const node of nodes) this.spans.set(node, span);
      source += `${text}${remark}\n`;
    }
    this.show(source);
  }

  /**
   * @param {[number, number]} span
   * @returns {HTMLElement[]} The pieces of source within it.
   */
  piecesIn([start, end]) {
    return this.segments.filter((segment) => segment.start >= start && segment.end <= end).map(({ element }) => element);
  }

  /**
   * @param {Iterable<number>} nodes
   * @returns {HTMLElement[]} The source of those nodes, and nothing that merely lies between them.
   */
  piecesOf(nodes) {
    const spans = new Set([...nodes].map((node) => this.spans.get(node)));
    return [...spans].flatMap((span) => (span ? this.piecesIn(span) : []));
  }

  /**
   * @param {[number, number]} span
   * @returns {number[]} The nodes that lie wholly within it.
   */
  nodesIn([start, end]) {
    return [...this.spans].filter(([, span]) => span[0] >= start && span[1] <= end).map(([node]) => node);
  }
}
