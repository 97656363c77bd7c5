// Resizes and folds the panes, by the pointer or by the keys.

import { byId, followDrag } from "./dom.js";

const NARROWEST_PANE = 120;
const PIXELS_PER_KEY = 40;

export class Panes {
  constructor() {
    /** @type {HTMLElement[]} */
    this.panes = [...document.querySelectorAll("section")];
    /** @type {HTMLElement[]} Each stands just before a pane. */
    this.dividers = [...document.querySelectorAll("hr")];
    for (const divider of this.dividers) {
      divider.addEventListener("pointerdown", (start) => {
        start.preventDefault();
        followDrag(start, ({ clientX }) => this.move(divider, clientX - divider.getBoundingClientRect().left - divider.offsetWidth / 2));
      });
      divider.addEventListener("keydown", (event) => {
        const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
        if (!direction) return;
        event.preventDefault();
        this.move(divider, direction * PIXELS_PER_KEY);
      });
    }
    for (const button of byId("pane-switches").children) button.addEventListener("click", () => this.toggle(button.getAttribute("aria-controls") ?? ""));
  }

  open() {
    return this.panes.filter((pane) => !pane.hidden && !pane.matches(".folded"));
  }

  /**
   * @param {Element} divider
   * @returns {HTMLElement[]} The open panes on its two sides, if it has both.
   */
  sidesOf(divider) {
    const open = this.open();
    const after = open.findIndex((pane) => pane === divider.nextElementSibling);
    return after > 0 ? open.slice(after - 1, after + 1) : [];
  }

  /**
   * @param {Element} divider
   * @param {number} pixels To the right.
   */
  move(divider, pixels) {
    const sides = this.sidesOf(divider);
    const [room, weight] = [sides[0].offsetWidth + sides[1].offsetWidth, sides.reduce((sum, pane) => sum + Number(getComputedStyle(pane).flexGrow), 0)];
    const share = Math.max(NARROWEST_PANE, Math.min(sides[0].offsetWidth + pixels, room - NARROWEST_PANE)) / room;
    [sides[0].style.flexGrow, sides[1].style.flexGrow] = [String(weight * share), String(weight * (1 - share))];
    divider.setAttribute("aria-valuenow", String(Math.round(100 * share)));
  }

  /**
   * Folds or unfolds a pane. The last one that is open stays so.
   * @param {string} id
   */
  toggle(id) {
    if (this.open().some((pane) => pane.id !== id) && !byId(id).hidden) byId(id).classList.toggle("folded");
    this.arrange();
  }

  /** Call this after any pane has been shown or hidden. */
  arrange() {
    if (this.open().length === 0) for (const pane of this.panes) pane.classList.remove("folded");
    for (const divider of this.dividers) divider.hidden = this.sidesOf(divider).length === 0;
    for (const button of byId("pane-switches").querySelectorAll("button")) {
      const pane = byId(button.getAttribute("aria-controls") ?? "");
      button.hidden = pane.hidden;
      button.setAttribute("aria-pressed", String(!pane.matches(".folded")));
    }
  }
}
