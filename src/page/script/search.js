// Searches the listing or the structured code, whichever is shown. A call is also found by the symbol of its callee.

import { Marking, byId } from "./dom.js";

export class Search {
  /** @param {import("./pointing.js").Pointing} pointing */
  constructor(pointing) {
    this.pointing = pointing;
    this.field = /** @type {HTMLInputElement} */ (byId("search"));
    this.found = new Marking("found");
    this.at = -1;
    this.field.addEventListener("input", () => {
      this.find();
      this.go(0);
    });
    this.field.addEventListener("keydown", ({ key, shiftKey }) => key === "Enter" && this.go(shiftKey ? Math.max(this.at, 0) - 1 : this.at + 1));
  }

  /** Marks the matches, and leaves the selection as it is. */
  find() {
    const [wanted, { code, links }] = [this.field.value.trim().toLowerCase(), this.pointing.views];
    const matches = (/** @type {import("./code.js").CodeLine} */ { element, nodes }) =>
      [element.textContent?.toLowerCase(), ...nodes.flatMap((node) => links.spellingsAt(node))].some((text) => text?.includes(wanted));
    this.found.set(wanted ? code.lines.filter(matches).map(({ element }) => element) : []);
    this.at = -1;
    byId("matches").textContent = wanted ? String(this.found.marked.length || "none") : "";
  }

  /** @param {number} at */
  go(at) {
    const { marked } = this.found;
    if (marked.length === 0) return;
    this.at = (at + marked.length) % marked.length;
    byId("matches").textContent = `${this.at + 1} of ${marked.length}`;
    this.pointing.choose("assembly", marked[this.at]);
  }
}
