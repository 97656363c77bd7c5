// What lights up in the source, the picture and the code.

import { CodePane } from "./code.js";
import { Marking, byId, scrollTo } from "./dom.js";
import { PicturePane } from "./picture.js";
import { parsedSelection } from "./selection.js";
import { SourcePane } from "./source.js";

export class Views {
  /**
   * @param {import("./data.js").Data} data
   * @param {import("./links.js").Links} links The links of the view that is shown.
   */
  constructor(data, links) {
    this.source = new SourcePane(data);
    this.picture = new PicturePane();
    this.code = new CodePane();
    this.links = links;
    this.lit = new Marking("lit");
    this.litSelection = "";
    this.current = new Marking("current");
  }

  /**
   * @param {ReturnType<typeof parsedSelection>} selection
   * @returns {number[]}
   */
  nodesIn({ kind, rest, ranges }) {
    if (kind === "calls") return this.links.callsOf(rest);
    if (kind === "source") return ranges.flatMap((span) => this.source.nodesIn(span));
    const shown = [...this.code.lines.flatMap(({ nodes }) => nodes), ...this.picture.rows.map(({ node }) => node)];
    return shown.filter((node) => ranges.some(([first, last]) => first <= node && node <= last));
  }

  /** @param {string} text A selection, as `selection.js` describes it. */
  light(text) {
    if (text !== this.litSelection) this.relight(text);
  }

  /** @param {string} text This may be lit already, but in panes that have changed since. */
  relight(text) {
    this.litSelection = text;
    const selection = parsedSelection(text);
    const nodes = new Set(this.nodesIn(selection));
    const source = selection.kind === "source" ? selection.ranges.flatMap((span) => this.source.piecesIn(span)) : this.source.piecesOf(nodes);
    const parts = [...this.picture.rows.filter(({ node }) => nodes.has(node)), ...this.code.lines.filter((line) => line.nodes.some((node) => nodes.has(node)))];
    this.lit.set([...source, ...parts.map(({ element }) => element)]);
  }

  /**
   * Marks the instruction that has just run, in all three views.
   * @param {number | undefined} address
   * @param {number | null | undefined} node Its source node.
   * @param {number | null | undefined} row Its row in the picture. For a jump, that is the row that the jump leaves.
   */
  markCurrent(address, node, row) {
    const line = this.code.lines.find(({ addresses }) => addresses.some((own) => own === address));
    const others = [byId("picture").querySelector(`[data-row="${row}"]`), line?.element];
    this.current.set([...this.source.piecesOf(typeof node === "number" ? [node] : []), ...others.flatMap((element) => element ?? [])]);
  }

  /**
   * @param {Marking} marking
   * @param {string} id
   * @returns {Element | undefined} The first marked thing in the pane with that id.
   */
  firstIn({ marked }, id) {
    const pane = byId(id);
    return marked.find((element) => pane.contains(element));
  }

  /**
   * Brings the first marked thing of each view into sight.
   * @param {Marking} marking
   * @param {string} [except] The id of a pane that must stay as it is.
   */
  reveal(marking, except) {
    for (const id of ["source", "assembly"].filter((id) => id !== except)) scrollTo(byId(id), this.firstIn(marking, id));
    if (except !== "picture") this.picture.reveal(this.firstIn(marking, "picture"), marking === this.lit);
  }
}
