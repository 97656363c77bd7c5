// A list that is one stop for Tab, however long it is. The arrow keys move within it.

import { fill, scrollTo } from "./dom.js";

/** @type {Record<string, number>} */
const ROVING_MOVES = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity };

export class RovingFocus {
  /** @param {HTMLElement} list */
  constructor(list) {
    this.list = list;
    /** @type {HTMLElement[]} */
    this.stops = [];
    list.addEventListener("keydown", (event) => this.onKey(event));
    list.addEventListener("focusin", ({ target }) => this.rest(target));
  }

  /**
   * @param {HTMLElement[]} children Those that are links or buttons can get the focus.
   * @param {HTMLElement} [first] The one that Tab comes to.
   */
  fill(children, first) {
    const hadFocus = this.list.contains(document.activeElement);
    fill(this.list, children);
    this.stops = children.filter((child) => child.matches("a[href], button"));
    const stop = first ?? this.stops[0];
    this.rest(stop);
    if (hadFocus) stop?.focus({ preventScroll: true });
    scrollTo(this.list, stop);
  }

  /** @param {EventTarget | null | undefined} chosen */
  rest(chosen) {
    for (const stop of this.stops) stop.tabIndex = stop === chosen ? 0 : -1;
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const move = ROVING_MOVES[event.key];
    if (!move || event.altKey || event.metaKey) return;
    event.preventDefault();
    const at = this.stops.findIndex((stop) => stop === event.target);
    this.stops[Math.max(0, Math.min(at + move, this.stops.length - 1))]?.focus();
  }
}
