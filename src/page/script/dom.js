// Small helpers for the document.

/** @typedef {{x: number, y: number, width: number, height: number}} Box */

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * Makes an element. Strings are added as text, and are never parsed as HTML.
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 * @returns {HTMLElement}
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * Makes an element of a picture.
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 * @returns {SVGElement}
 */
export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * Shows a text, or hides its element if the text is empty.
 * @param {string} id
 * @param {string} text
 */
export function say(id, text) {
  byId(id).textContent = text;
  byId(id).hidden = !text;
}

/**
 * @param {number} count
 * @param {string} noun It gets an `s` unless the count is one.
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Calls `move` for each move of a pointer until that is released.
 * @param {PointerEvent} start
 * @param {(event: PointerEvent) => void} move
 */
export function followDrag(start, move) {
  const listening = new AbortController();
  addEventListener("pointermove", (event) => event.pointerId === start.pointerId && move(event), listening);
  addEventListener("pointerup", () => listening.abort(), listening);
  addEventListener("pointercancel", () => listening.abort(), listening);
}

/**
 * Replaces the children, however many there are.
 * @param {Element} parent
 * @param {Element[]} children
 */
export function fill(parent, children) {
  const fragment = document.createDocumentFragment();
  for (const child of children) fragment.append(child);
  parent.replaceChildren(fragment);
}

/**
 * The source node that an element, or one around it, stands for.
 * @param {EventTarget | null | undefined} target
 * @returns {number | null}
 */
export function nodeOf(target) {
  const node = target instanceof Element ? target.closest("[data-node]")?.getAttribute("data-node") : null;
  return node ? Number(node) : null;
}

/**
 * Returns the box of a block, a row or a frame from its attributes, because asking the browser would force a layout.
 * @param {Element} group
 * @returns {Box}
 */
export function boxOf(group) {
  const [x, y, width, height] = ["x", "y", "width", "height"].map((name) => Number(group.firstElementChild?.getAttribute(name)));
  return { x, y: y + Number(group.closest("[data-shift]")?.getAttribute("data-shift") ?? 0), width, height };
}

/** A CSS class that is moved from one set of elements to another. */
export class Marking {
  /** @param {string} className */
  constructor(className) {
    this.className = className;
    /** @type {Element[]} */
    this.marked = [];
  }

  /** @param {Element[]} elements */
  set(elements) {
    for (const element of this.marked) element.classList.remove(this.className);
    for (const element of elements) element.classList.add(this.className);
    this.marked = elements;
  }
}

/**
 * Scrolls a pane, and nothing around it, until the element is in view.
 * @param {HTMLElement} pane
 * @param {Element | null | undefined} element
 */
export function scrollTo(pane, element) {
  if (!element) return;
  const [inner, outer] = [element.getBoundingClientRect(), pane.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) pane.scrollTop += inner.top - outer.top - outer.height / 3;
}
