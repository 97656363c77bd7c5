// Pans and zooms a picture by moving the viewBox of its SVG.

import { boxOf, followDrag } from "./dom.js";

/** Below this scale text cannot be read, and leaving it out keeps a large picture quick. */
const LEAST_FOR_TEXT = 0.22;
/** Below this share of the natural scale, text is hard to read. */
const LEAST_LEGIBLE = 0.6;
/** Fitting leaves each side of a picture at least this share of the frame. */
const THINNEST_FIT = 0.3;
const ZOOM_STEP = 1.25;
const PAN_STEP = 80;
const MOST_ZOOM = 8;
/** A pointer that moves further than this many pixels is dragging, not clicking. */
const DRAG_DISTANCE = 4;

export class Viewport {
  /** @param {HTMLElement} frame */
  constructor(frame) {
    this.frame = frame;
    /** @type {SVGSVGElement | null} */
    this.svg = null;
    this.size = { width: 1, height: 1 };
    /** The point of the picture at the middle of the frame, and pixels for each of its units. */
    this.view = { x: 0, y: 0, scale: 1 };
    this.wasDragged = false;
    this.isAdjusted = false;
    /** @type {(shown: import("./dom.js").Box) => void} This is called with the part of the picture that is in view. */
    this.onDraw = () => {};
    new ResizeObserver(() => (this.isAdjusted ? this.draw() : this.reset())).observe(frame);
    frame.addEventListener("pointerdown", (event) => this.drag(event));
    // A drag that starts on a link moves the picture, and so must neither drag the link nor follow it.
    frame.addEventListener("dragstart", (event) => event.preventDefault());
    frame.addEventListener("click", (event) => this.wasDragged && event.preventDefault(), true);
    frame.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
  }

  /** @param {SVGSVGElement | null} svg */
  show(svg) {
    this.size = { width: svg?.viewBox.baseVal.width ?? 1, height: svg?.viewBox.baseVal.height ?? 1 };
    this.svg = svg;
    this.frame.replaceChildren(svg ?? "");
    this.reset();
  }

  /** The scale at which the whole picture is in view. */
  fitting() {
    return Math.min(this.frame.clientWidth / this.size.width, this.frame.clientHeight / this.size.height);
  }

  /** The scale at which the picture's text is as large as the page's. */
  natural() {
    return parseFloat(getComputedStyle(this.frame).fontSize) / 13;
  }

  /** Shows the whole picture. One that would be only a thin line is shown from its start instead, until this is asked for again. */
  fit() {
    const { width, height } = this.size;
    const whole = Math.min(this.fitting(), 1.5 * this.natural());
    const thinnest = THINNEST_FIT * Math.max(this.frame.clientWidth / width, this.frame.clientHeight / height);
    const scale = whole < LEAST_FOR_TEXT && thinnest > whole && this.view.scale !== thinnest ? thinnest : whole;
    const [x, y] = [Math.min(width, this.frame.clientWidth / scale) / 2, Math.min(height, this.frame.clientHeight / scale) / 2];
    this.view = { x, y, scale };
    this.draw();
  }

  /** Shows the whole picture if it is legible at that scale or is a wide tree. Otherwise it shows the entry. */
  reset() {
    this.isAdjusted = false;
    this.view = { x: this.size.width / 2, y: this.size.height / 2, scale: Math.min(this.fitting(), 1.5 * this.natural()) };
    this.draw();
    const entry = this.svg?.querySelector(".block");
    const isLegible = this.view.scale >= 0.45 * this.natural();
    const isWideTree = this.svg?.querySelector(".copy") && this.size.width > 2 * this.size.height && this.view.scale >= LEAST_FOR_TEXT;
    if (isLegible || isWideTree || !entry) return;
    const [box, scale] = [boxOf(entry), 0.8 * this.natural()];
    const half = this.frame.clientWidth / scale / 2;
    const middle = this.size.width / 2;
    const x = middle <= half ? middle : Math.min(Math.max(box.x + box.width / 2, half), this.size.width - half);
    this.view = { x, y: this.frame.clientHeight / scale / 2, scale };
    this.draw();
  }

  draw() {
    const { x, y, scale } = this.view;
    const [width, height] = [this.frame.clientWidth / scale, this.frame.clientHeight / scale];
    if (!(width > 0 && height > 0)) return;
    this.svg?.setAttribute("viewBox", `${x - width / 2} ${y - height / 2} ${width} ${height}`);
    this.frame.classList.toggle("far", scale < LEAST_FOR_TEXT);
    this.onDraw({ x: x - width / 2, y: y - height / 2, width, height });
  }

  /**
   * Puts a point of the picture in the middle.
   * @param {number} x
   * @param {number} y
   */
  moveTo(x, y) {
    this.pan((x - this.view.x) * this.view.scale, (y - this.view.y) * this.view.scale);
  }

  /**
   * Shows the top of a function's frame, at a size that can be read.
   * @param {Element} frame
   */
  visit(frame) {
    const box = boxOf(frame);
    this.view.scale = Math.min(Math.max(this.frame.clientWidth / box.width / 1.1, LEAST_LEGIBLE * this.natural()), this.natural());
    this.moveTo(box.x + box.width / 2, box.y - 10 + this.frame.clientHeight / this.view.scale / 2);
  }

  /**
   * @param {number} right In pixels.
   * @param {number} down
   */
  pan(right, down) {
    this.view.x += right / this.view.scale;
    this.view.y += down / this.view.scale;
    this.isAdjusted = true;
    this.draw();
  }

  /**
   * @param {number} right In steps.
   * @param {number} down
   */
  nudge(right, down) {
    this.pan(right * PAN_STEP, down * PAN_STEP);
  }

  /**
   * Zooms about a point, given in pixels from the middle of the frame.
   * @param {number} steps
   * @param {number} [right]
   * @param {number} [down]
   */
  zoom(steps, right = 0, down = 0) {
    this.pan(right, down);
    const least = Math.min(this.fitting(), 1) / 2;
    this.view.scale = Math.min(Math.max(this.view.scale * ZOOM_STEP ** steps, least), MOST_ZOOM);
    this.pan(-right, -down);
  }

  /**
   * Brings an element of the picture into view.
   * @param {Element | undefined} element
   * @param {boolean} [mustBeLegible] If this is set, a picture that is too small to read is enlarged.
   */
  reveal(element, mustBeLegible) {
    if (!element || this.frame.clientWidth === 0) return;
    const isTooSmall = mustBeLegible && this.view.scale < LEAST_LEGIBLE * this.natural();
    if (isTooSmall) this.view.scale = 0.8 * this.natural();
    const [box, { x, y, scale }] = [boxOf(element), this.view];
    // Of an element that is larger than the frame, the start matters most.
    const [width, height] = [Math.min(box.width, this.frame.clientWidth / scale), Math.min(box.height, this.frame.clientHeight / scale)];
    const [right, down] = [box.x + width / 2 - x, box.y + height / 2 - y];
    const isBeside = isTooSmall || (2 * Math.abs(right) + width) * scale > this.frame.clientWidth;
    const isBeyond = isTooSmall || (2 * Math.abs(down) + height) * scale > this.frame.clientHeight;
    if (isBeside || isBeyond) this.moveTo(x + (isBeside ? right : 0), y + (isBeyond ? down : 0));
  }

  /** @param {WheelEvent} event */
  wheel(event) {
    event.preventDefault();
    const box = this.frame.getBoundingClientRect();
    const steps = Math.max(-1, Math.min(1, -event.deltaY / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 100 : 3)));
    this.zoom(steps, event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2);
  }

  /** @param {PointerEvent} start */
  drag(start) {
    if (start.button !== 0) return;
    let last = start;
    this.wasDragged = false;
    followDrag(start, (event) => {
      this.wasDragged ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > DRAG_DISTANCE;
      if (!this.wasDragged) return;
      this.pan(last.clientX - event.clientX, last.clientY - event.clientY);
      last = event;
    });
  }
}
