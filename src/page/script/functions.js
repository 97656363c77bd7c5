// The list of functions, which can be searched, and the list of the callers of one.

import { byId, make } from "./dom.js";
import { RovingFocus } from "./roving.js";

/** @typedef {Pick<import("./program.js").ListedFunction, "key" | "label" | "name" | "spellings"> & {size?: number, change?: string}} Choice */

/** A list shows this many, because tens of thousands would take seconds to lay out. */
const MOST_LISTED = 1000;

/**
 * @param {number} count
 * @param {string} advice
 */
function remarkOnRest(count, advice) {
  return count > MOST_LISTED ? [make("p", "", `and ${(count - MOST_LISTED).toLocaleString("en")} more${advice}`)] : [];
}

export class FunctionList {
  /** @param {import("./address.js").Address} address */
  constructor(address) {
    this.address = address;
    this.filter = /** @type {HTMLInputElement} */ (byId("filter"));
    this.list = new RovingFocus(byId("function-list"));
    this.callers = new RovingFocus(byId("caller-list"));
    /** @type {Choice[]} */
    this.choices = [];
    /** @type {Choice | undefined} */
    this.shown = undefined;
    this.filter.addEventListener("input", () => {
      byId("function-list").scrollTo(0, 0);
      this.narrow();
    });
    this.filter.addEventListener("keydown", (event) => {
      const [best] = this.matches();
      if (event.key === "Enter" && best) address.go({ function: best.key });
      if (event.key !== "ArrowDown") return;
      event.preventDefault();
      this.list.stops.find((stop) => !stop.matches(".pinned"))?.focus();
    });
  }

  /**
   * @param {Choice[]} choices
   * @param {Choice | undefined} shown The function that the other panes show.
   */
  show(choices, shown) {
    Object.assign(this, { choices, shown });
    // A filter that was typed for another function would now seem to describe this one.
    if (shown && !this.matches().includes(shown)) this.filter.value = "";
    this.narrow();
  }

  /** @returns {Choice[]} The functions that the filter accepts. Those that have just that name come first. */
  matches() {
    const wanted = this.filter.value.trim().toLowerCase();
    if (!wanted) return this.choices;
    const rank = (/** @type {Choice} */ { spellings }) => (spellings.includes(wanted) ? 0 : spellings[0].includes(wanted) ? 1 : 2);
    return this.choices.filter(({ spellings }) => spellings.some((it) => it.includes(wanted))).sort((a, b) => rank(a) - rank(b));
  }

  /** The function that is shown is always listed and marked, so that no other can be taken for it. */
  narrow() {
    const matches = this.matches();
    const listed = matches.slice(0, MOST_LISTED);
    const pinned = this.shown && !listed.includes(this.shown) ? [this.button(this.shown, true)] : [];
    const buttons = [...pinned, ...listed.map((choice) => this.button(choice, false))];
    const none = matches.length === 0 && this.filter.value ? [make("p", "", "No function has that name.")] : [];
    this.list.fill([...buttons, ...none, ...remarkOnRest(matches.length, ". Type a part of a name to find one.")], buttons.find((it) => it.matches(".chosen")));
  }

  /**
   * @param {Choice} choice
   * @param {boolean} isPinned True if it is listed only because it is shown.
   */
  button(choice, isPinned) {
    const remark = isPinned ? "shown now" : (choice.change ?? choice.size?.toLocaleString("en") ?? "");
    const button = make("button", isPinned ? "pinned" : "", make("span", "", choice.label), make("small", "", remark));
    button.title = choice.name;
    button.classList.toggle("chosen", choice === this.shown);
    button.setAttribute("aria-current", String(choice === this.shown));
    button.addEventListener("click", () => this.address.go({ function: choice.key }));
    return button;
  }

  /** @param {import("./program.js").ListedFunction} callee */
  showCallers({ callers, key }) {
    const link = (/** @type {Choice} */ caller) =>
      this.address.link(Object.assign(make("a", "", caller.label), { title: caller.name }), { function: caller.key, select: `calls:${key}` });
    const none = callers.length === 0 ? [make("p", "", "No instruction on this page names it.")] : [];
    byId("caller-count").textContent = String(callers.length);
    this.callers.fill([...callers.slice(0, MOST_LISTED).map(link), ...none, ...remarkOnRest(callers.length, "")]);
  }
}
