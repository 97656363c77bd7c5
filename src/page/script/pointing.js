// Pointing at, selecting and walking through the parts of the three views.

import { byId, nodeOf } from "./dom.js";

/** @typedef {import("./views.js").Views} Views */

export class Pointing {
  /** @param {Views} views */
  constructor(views) {
    this.views = views;
    /** @type {(() => void) | null} A function that highlights the selection again when the pointer leaves. */
    this.pinned = null;
    /** Where the up and down keys have got to. */
    this.cursor = { source: -1, assembly: -1 };
    for (const pane of [byId("source"), byId("picture"), byId("assembly")]) {
      pane.addEventListener("pointerover", (event) => (this.lighter(pane, event.target) ?? (() => this.restore()))());
      pane.addEventListener("pointerleave", () => this.restore());
      pane.addEventListener("click", (event) => {
        const isDrag = pane.id === "picture" ? views.viewport.wasDragged : !getSelection()?.isCollapsed;
        if (!isDrag) this.pin(this.lighter(pane, event.target), pane);
      });
    }
    document.addEventListener("selectionchange", () => this.followSelection());
  }

  /**
   * @param {HTMLElement} pane
   * @param {EventTarget | null} target
   * @returns {(() => void) | null} A function that highlights everything that matches the target.
   */
  lighter(pane, target) {
    const node = nodeOf(target);
    if (node === null) return null;
    return pane.id === "source" ? () => this.views.lightSource(this.views.spanOf(node)) : () => this.views.lightCode(new Set([node]));
  }

  restore() {
    if (this.pinned) this.pinned();
    else this.views.lit.set([]);
  }

  /**
   * @param {(() => void) | null} lighter
   * @param {Element} [pane] The view in which the choice was made.
   */
  pin(lighter, pane) {
    this.pinned = lighter;
    this.restore();
    this.views.reveal(this.views.lit, pane);
  }

  /** Text that is selected in the source or in the assembly lights up what matches it. */
  followSelection() {
    const selection = getSelection();
    if (!selection || selection.isCollapsed) return;
    const range = selection.getRangeAt(0);
    const { views } = this;
    const segments = views.segments.filter(({ element }) => range.intersectsNode(element));
    const nodes = new Set(views.instructions.filter((line) => range.intersectsNode(line)).map(nodeOf));
    if (segments.length > 0) {
      this.pin(() => views.lightSource([segments[0].start, segments[segments.length - 1].end]), byId("source"));
    } else if (nodes.size > 0) {
      this.pin(() => views.lightCode(nodes), byId("assembly"));
    }
  }

  /**
   * Selects the next or the previous expression. Outside the source, it selects an instruction.
   * @param {number} direction
   */
  walk(direction) {
    const pane = document.activeElement === byId("source") ? "source" : "assembly";
    const parts = pane === "source" ? this.views.segments.map(({ element }) => element) : this.views.instructions;
    const from = this.cursor[pane];
    let at = from + direction;
    while (parts[at] && (nodeOf(parts[at]) === null || !parts[at].textContent?.trim())) at += direction;
    if (!parts[at]) return;
    this.cursor[pane] = at;
    this.pin(this.lighter(byId(pane), parts[at]));
  }
}
