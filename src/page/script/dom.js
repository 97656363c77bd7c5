// The shape of the page's data, and small helpers for the document.
// The page joins these modules into one script, and drops their imports.

/**
 * @typedef {object} Law
 * @property {string} name
 * @property {string} status
 * @property {string} [reason]
 * @property {string} [note]
 */

/**
 * @typedef {object} Drawing
 * @property {string} svg
 * @property {(number | null)[]} rows For each step, the instruction of the picture that it runs.
 */

/**
 * @typedef {object} Run
 * @property {string[]} columns
 * @property {string[]} start The state before the first step.
 * @property {[number, string[], string | null][]} steps Each address, the state after it, and what it printed.
 * @property {string} ending
 * @property {boolean} isCut
 */

/**
 * The program on one machine, or one function of a file.
 * @typedef {object} View
 * @property {string} name
 * @property {boolean} [isOptimised] If a machine has both plain and optimised code, this says which the view shows.
 * @property {Law[]} laws
 * @property {{tree: string, graph: number, linear: number}} sizes
 * @property {Drawing} graph
 * @property {Drawing} [tree]
 * @property {number | null} [treeDepth] The levels drawn, if that is not the whole tree.
 * @property {string[]} assembly The lines of the listing.
 * @property {(number | null)[]} nodes The source node of the instruction at each address.
 * @property {[string, [number | null, string][]][]} structured Each line, with the source node and the text of each instruction on it.
 * @property {Run | null} run
 * @property {[string, number[]][]} [source] For a function: each line of its source, with the nodes compiled from it.
 * @property {[string | null, string][]} [doubts] For a function: the place and the reason of each doubt.
 * @property {string} [remark] For a diff: how much the function has changed.
 * @property {[string, number, number][]} [hunks] For a diff: the heading of each hunk, and where its lines start and end.
 *   Each line of `assembly` then starts with its sign, and has an entry in `nodes`.
 */

/**
 * One copy in a group.
 * @typedef {object} Occurrence
 * @property {string} function
 * @property {string | null} place
 * @property {(number | null)[]} nodes
 * @property {[string, boolean][][]} lines The pieces of each instruction. The flag marks a temporary.
 */

/** @typedef {{title: string, wasted: number, instructions: number, copies: Occurrence[]}} Group */
/** @typedef {{instructions: number, wasted: number, count: number, groups: Group[]}} Copies */

/**
 * @typedef {object} Data
 * @property {Copies | null} copies
 * @property {string} name
 * @property {string} source
 * @property {[number, number][]} spans The start and end of each source node. A node follows its parts.
 * @property {View[]} views
 * @property {[string, number, number, number, string | null][]} functions For a file of functions, which has no views of
 *   its own: each name and size, with a chapter, a position in that, and any remark to show in place of the size.
 * @property {string[]} [summary] For a diff: what changed in all, and what was not compared.
 * @property {(View[] | string)[]} chapters The views of those functions. A string is a compressed list.
 */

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
 * @param {Element | undefined} element
 */
export function scrollTo(pane, element) {
  if (!element) return;
  const [inner, outer] = [element.getBoundingClientRect(), pane.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) pane.scrollTop += inner.top - outer.top - outer.height / 3;
}
