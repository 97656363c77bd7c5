// Searches the listing or the structured code, whichever is shown.

import { Marking, byId, scrollTo } from "./dom.js";

export class Search {
  /** @param {import("./pointing.js").Pointing} pointing */
  constructor(pointing) {
    this.pointing = pointing;
    this.field = /** @type {HTMLInputElement} */ (byId("search"));
    this.found = new Marking("found");
    this.at = 0;
    this.field.addEventListener("input", () => this.find());
    this.field.addEventListener("keydown", ({ key, shiftKey }) => key === "Enter" && this.go(this.at + (shiftKey ? -1 : 1)));
  }

  find() {
    const wanted = this.field.value.trim().toLowerCase();
    this.found.set(wanted ? [...byId("assembly").children].filter((line) => line.textContent?.toLowerCase().includes(wanted)) : []);
    byId("matches").textContent = wanted ? "none" : "";
    this.go(0);
  }

  /** @param {number} at */
  go(at) {
    const { marked } = this.found;
    if (marked.length === 0) return;
    this.at = (at + marked.length) % marked.length;
    byId("matches").textContent = `${this.at + 1} of ${marked.length}`;
    const pane = byId("assembly");
    this.pointing.pin(this.pointing.lighter(pane, marked[this.at]), pane);
    scrollTo(pane, marked[this.at]);
  }
}
