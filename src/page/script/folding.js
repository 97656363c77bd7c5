// Folds loops away. A loop's blocks are in rows that follow each other, so the picture closes up around
// them, and needs no new layout.

import { boxOf, shape } from "./dom.js";

/** @typedef {import("./dom.js").Box} Box */

/** The height that is left of a stretch of rows with nothing to show, and the room kept around what is shown. */
const FOLDED_HEIGHT = 26;
const CLEARANCE = 30;

/**
 * @param {Box[]} shown
 * @param {Box[]} folded
 * @returns {(y: number) => number} Maps each old `y` to its new one, after the rows that hold only folded blocks have been squeezed.
 */
function squeeze(shown, folded) {
  /** @type {[number, number][]} Each `y` at which the number of visible blocks changes, with the change. */
  const changes = [];
  for (const { y, height } of shown) changes.push([y - CLEARANCE, 1 + folded.length], [y + height + CLEARANCE, -1 - folded.length]);
  for (const { y, height } of folded) changes.push([y, -1], [y + height, 1]);
  changes.sort((a, b) => a[0] - b[0]);
  /** @type {[number, number][]} */
  const stretches = [];
  let inTheWay = 0;
  changes.forEach(([y, change], index) => {
    inTheWay += change;
    const end = changes[index + 1]?.[0] ?? y;
    if (inTheWay < 0 && end - y > FOLDED_HEIGHT) stretches.push([y, end]);
  });
  return (y) => stretches.reduce((moved, [top, end]) => moved - Math.max(0, Math.min(y, end) - top) * (1 - FOLDED_HEIGHT / (end - top)), y);
}

export class Folding {
  /**
   * @param {import("./viewport.js").Viewport} viewport
   * @param {() => void} onChange
   */
  constructor(viewport, onChange) {
    this.viewport = viewport;
    this.onChange = onChange;
    const all = (/** @type {string} */ selector) => [...(viewport.svg?.querySelectorAll(selector) ?? [])];
    this.height = viewport.size.height;
    /** Each block records the header of its innermost loop. A header is drawn above the rest of its loop. */
    this.blocks = all(".block").map((element) => ({ element, box: boxOf(element), header: Number(element.getAttribute("data-loop") ?? -1) }));
    this.edges = all("g.edge").map((element) => ({ element, path: element.children[0].getAttribute("d") ?? "", level: Number(element.children[1]?.getAttribute("y")) }));
    this.frames = all(".cluster").map((element) => ({ element, box: boxOf(element) }));
    /** @type {Set<number>} */
    this.folded = new Set();
    /** @type {Element[]} */
    this.covers = [];
    for (const header of new Set(this.blocks.map(({ header }) => header).filter((header) => header >= 0))) this.addButton(header);
  }

  /** @param {number} header */
  addButton(header) {
    const { element, box } = this.blocks[header];
    const [x, y] = [box.x + box.width, box.y];
    const parts = [shape("circle", { cx: x, cy: y, r: 8 }), shape("path", { d: `M${x - 4},${y}h8` }), shape("path", { d: `M${x},${y - 4}v8`, class: "upright" })];
    const button = shape("g", { class: "fold", role: "button", "aria-label": "Fold or unfold this loop" }, ...parts);
    button.addEventListener("click", (event) => {
      event.stopPropagation();
      this.toggle(header);
    });
    element.append(button);
  }

  /** @param {number} header */
  toggle(header) {
    if (!this.folded.delete(header)) this.folded.add(header);
    this.apply();
  }

  /**
   * Folds or unfolds the innermost loop around a part of the picture. Outside any loop, it does that to them all.
   * @param {Element | undefined} part
   */
  toggleAround(part) {
    const block = this.blocks.findIndex(({ element }) => element.contains(part ?? null));
    const header = this.blocks.some(({ header }) => header === block) ? block : (this.blocks[block]?.header ?? -1);
    if (header < 0) return this.toggleAll();
    this.toggle(header);
    this.viewport.reveal(this.blocks[header].element);
  }

  /** Folds every loop. If any loop is folded already, this unfolds them all. */
  toggleAll() {
    this.folded = new Set(this.folded.size > 0 ? [] : this.blocks.map(({ header }) => header).filter((header) => header >= 0));
    this.apply();
  }

  /**
   * Unfolds the loops around a part of the picture.
   * @param {Element | undefined} part
   */
  open(part) {
    const block = part?.closest(".away");
    if (!block) return;
    for (let header = Number(block.getAttribute("data-loop")); header >= 0; header = this.blocks[header].header) this.folded.delete(header);
    this.apply();
  }

  apply() {
    /** For each block, the outermost folded loop that it is in. */
    const within = this.blocks.map(() => -1);
    /** @type {Map<number, Box & {count: number}>} */
    const covers = new Map();
    for (const index of this.blocks.map((_, index) => index).sort((a, b) => this.blocks[a].box.y - this.blocks[b].box.y)) {
      const { header, box } = this.blocks[index];
      within[index] = within[header] >= 0 ? within[header] : this.folded.has(header) ? header : -1;
      if (within[index] < 0) continue;
      const old = covers.get(within[index]) ?? { ...box, count: 0 };
      const [x, right] = [Math.min(old.x, box.x), Math.max(old.x + old.width, box.x + box.width)];
      covers.set(within[index], { x, y: old.y, width: right - x, height: Math.max(old.height, box.y + box.height - old.y), count: old.count + 1 });
    }
    const move = squeeze(this.blocks.filter((_, index) => within[index] < 0).map(({ box }) => box), [...covers.values()]);
    this.blocks.forEach(({ element, box }, index) => {
      element.classList.toggle("away", within[index] >= 0);
      element.classList.toggle("folded", this.folded.has(index));
      element.setAttribute("data-shift", String(move(box.y) - box.y));
      element.setAttribute("transform", `translate(0 ${move(box.y) - box.y})`);
    });
    for (const { element, path, level } of this.edges) {
      const [from, to] = ["data-from", "data-to"].map((name) => Number(element.getAttribute(name)));
      element.classList.toggle("away", within[from] >= 0 && within[from] === within[to]);
      element.children[0].setAttribute("d", path.replace(/,(-?\d+)/g, (_, y) => `,${move(Number(y))}`));
      element.children[1]?.setAttribute("y", String(move(level)));
    }
    for (const { element, box } of this.frames) {
      element.setAttribute("data-shift", String(move(box.y) - box.y));
      element.setAttribute("transform", `translate(0 ${move(box.y) - box.y})`);
      element.children[0].setAttribute("height", String(move(box.y + box.height) - move(box.y)));
    }
    this.cover([...covers.values()].map((box) => ({ ...box, y: move(box.y), height: move(box.y + box.height) - move(box.y) })));
    this.viewport.size.height = move(this.height);
    this.onChange();
  }

  /** @param {(Box & {count: number})[]} boxes */
  cover(boxes) {
    for (const cover of this.covers) cover.remove();
    this.covers = boxes.map(({ count, ...box }) => {
      const label = shape("text", { x: box.x + 10, y: box.y + 17 }, `${count} more`);
      return shape("g", { class: "cover" }, shape("rect", { ...box, rx: 7 }), label);
    });
    for (const cover of this.covers) this.blocks[0].element.before(cover);
  }
}
