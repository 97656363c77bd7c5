// Pointing at, selecting and walking through the parts of the three views.

import { Marking, byId, nodeOf, scrollTo } from "./dom.js";
import { codeSelection, sourceSelection } from "./selection.js";

export class Pointing {
  /**
   * @param {import("./views.js").Views} views
   * @param {import("./address.js").Address} address
   */
  constructor(views, address) {
    this.views = views;
    this.address = address;
    /** The part that was chosen last. The up and down keys go on from there. */
    this.cursor = new Marking("cursor");
    /** @type {string | undefined} While a selection is being made, the id of the pane in which that happens. */
    this.choosingIn = undefined;
    for (const id of ["source", "picture", "assembly"]) {
      // Only a pointer that moves is pointing. What scrolls under a resting one must not hide the selection.
      byId(id).addEventListener("pointermove", ({ target }) => views.light(this.selectionAt(id, target) || address.state.select));
      byId(id).addEventListener("pointerleave", () => views.light(address.state.select));
      // This comes before any link is followed, so that Back finds the call selected.
      byId(id).addEventListener("click", ({ target }) => this.onClick(id, target), true);
    }
    document.addEventListener("selectionchange", () => this.followSelectedText());
  }

  /**
   * @param {string} id The id of a pane.
   * @param {EventTarget | null} target
   * @returns {string} The selection of everything that matches the target.
   */
  selectionAt(id, target) {
    const node = nodeOf(target);
    if (node === null) return "";
    return id === "source" ? sourceSelection(this.views.source.spans.get(node)) : codeSelection(this.views.code.lineOf(target)?.nodes ?? [node]);
  }

  /**
   * @param {string} id
   * @param {EventTarget | null} target
   */
  onClick(id, target) {
    const isDrag = id === "picture" ? this.views.picture.viewport.wasDragged : !getSelection()?.isCollapsed;
    if (!isDrag && target instanceof Element) this.choose(id, target.closest("[data-node]"));
  }

  /**
   * @param {string} id
   * @param {Element | null} part A part of that pane, or nothing to clear the selection.
   */
  choose(id, part) {
    this.select(id, this.selectionAt(id, part));
    this.cursor.set(part ? [part] : []);
    if (id !== "picture") scrollTo(byId(id), part);
  }

  /**
   * @param {string} id
   * @param {string} select
   */
  select(id, select) {
    const isAgain = select === this.address.state.select;
    this.choosingIn = id;
    this.address.go({ select });
    if (isAgain) this.show();
    this.choosingIn = undefined;
  }

  /** Lights the selection, and brings it into sight. */
  show() {
    this.cursor.set([]);
    this.views.relight(this.address.state.select);
    this.views.reveal(this.views.lit, this.choosingIn);
  }

  /** Text that is selected in the source or in the code lights up what matches it. */
  followSelectedText() {
    const selection = getSelection();
    if (!selection || selection.isCollapsed) return;
    const range = selection.getRangeAt(0);
    const segments = this.views.source.segments.filter(({ element }) => range.intersectsNode(element));
    const nodes = this.views.code.lines.filter(({ element }) => range.intersectsNode(element)).flatMap(({ nodes }) => nodes);
    if (segments.length > 0) this.select("source", sourceSelection([segments[0].start, segments[segments.length - 1].end]));
    else if (nodes.length > 0) this.select("assembly", codeSelection(nodes));
  }

  /**
   * @param {string} id
   * @returns {Element | undefined} The part of a pane that was chosen last, or else the first that is selected.
   */
  chosenIn(id) {
    this.views.light(this.address.state.select);
    return this.views.firstIn(this.cursor, id) ?? this.views.firstIn(this.views.lit, id);
  }

  /**
   * Selects the next or the previous expression. Outside the source, it selects an instruction.
   * @param {number} direction
   */
  walk(direction) {
    const id = document.activeElement === byId("source") ? "source" : "assembly";
    const [parts, chosen] = [[...byId(id).children], this.chosenIn(id)];
    let at = (chosen ? parts.indexOf(chosen) : -1) + direction;
    while (parts[at] && (nodeOf(parts[at]) === null || !parts[at].textContent?.trim())) at += direction;
    if (parts[at]) this.choose(id, parts[at]);
  }

  /** Follows the call that is selected. */
  follow() {
    this.chosenIn("assembly")?.querySelector("a")?.click();
  }
}
