// The list of functions, which can be searched.

import { byId, fill, make } from "./dom.js";

/** @typedef {{name: string, size?: number | string, choose: () => void}} Entry */

export class FunctionList {
  constructor() {
    this.filter = /** @type {HTMLInputElement} */ (byId("filter"));
    /** @type {{name: string, button: HTMLElement}[]} */
    this.entries = [];
    this.filter.addEventListener("input", () => this.narrow());
    this.filter.addEventListener("keydown", ({ key }) => key === "Enter" && this.entries.find(({ button }) => !button.hidden)?.button.click());
  }

  /**
   * @param {Entry[]} entries
   * @param {number} [chosen]
   */
  show(entries, chosen) {
    byId("functions").hidden = entries.length < 2;
    this.entries = entries.map(({ name, size, choose }, index) => {
      const button = make("button", index === chosen ? "chosen" : "", make("span", "", name), make("small", "", String(size ?? "")));
      button.title = name;
      button.addEventListener("click", () => {
        this.mark(index);
        choose();
      });
      return { name: name.toLowerCase(), button };
    });
    fill(byId("function-list"), this.entries.map(({ button }) => button));
    this.narrow();
  }

  /** @param {number} chosen */
  mark(chosen) {
    this.entries.forEach(({ button }, index) => button.classList.toggle("chosen", index === chosen));
  }

  narrow() {
    const wanted = this.filter.value.trim().toLowerCase();
    for (const { name, button } of this.entries) button.hidden = !name.includes(wanted);
  }
}
