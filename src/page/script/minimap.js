// The whole picture in small, with the part that is in view. Pointing in it moves the view.

import { boxOf, byId } from "./dom.js";

/** The largest size of the map, in pixels. */
const MAP_SIZE = { width: 150, height: 190 };
/** A very long or very wide picture is stretched, so that its other side is at least this. */
const THINNEST_MAP = 44;

export class Minimap {
  /** @param {import("./viewport.js").Viewport} viewport */
  constructor(viewport) {
    this.viewport = viewport;
    this.map = byId("minimap");
    this.scale = { x: 1, y: 1 };
    viewport.onDraw = (shown) => this.frame(shown);
    this.map.addEventListener("pointerdown", (event) => {
      this.map.setPointerCapture(event.pointerId);
      this.point(event);
    });
    this.map.addEventListener("pointermove", (event) => event.buttons === 1 && this.point(event));
  }

  /** Draws the blocks that are not folded away. */
  paint() {
    const { size, svg } = this.viewport;
    const canvas = /** @type {HTMLCanvasElement} */ (this.map.firstElementChild);
    const even = Math.min(MAP_SIZE.width / size.width, MAP_SIZE.height / size.height);
    this.scale = { x: Math.max(even, THINNEST_MAP / size.width), y: Math.max(even, THINNEST_MAP / size.height) };
    [canvas.width, canvas.height] = [size.width * this.scale.x, size.height * this.scale.y];
    const context = canvas.getContext("2d");
    if (!context || !svg) return;
    context.fillStyle = "#7b8794";
    for (const { x, y, width, height } of [...svg.querySelectorAll(".block:not(.away)")].map(boxOf)) {
      context.fillRect(x * this.scale.x, y * this.scale.y, Math.max(width * this.scale.x, 1), Math.max(height * this.scale.y, 1));
    }
    this.viewport.draw();
  }

  /** @param {import("./dom.js").Box} shown */
  frame({ x, y, width, height }) {
    const { size } = this.viewport;
    this.map.hidden = x <= 1 && y <= 1 && x + width >= size.width - 1 && y + height >= size.height - 1;
    const [left, top, right, down] = [x * this.scale.x, y * this.scale.y, width * this.scale.x, height * this.scale.y];
    Object.assign(byId("shown").style, { left: `${left}px`, top: `${top}px`, width: `${right}px`, height: `${down}px` });
  }

  /** @param {PointerEvent} event */
  point(event) {
    const box = this.map.getBoundingClientRect();
    this.viewport.moveTo((event.clientX - box.left) / this.scale.x, (event.clientY - box.top) / this.scale.y);
  }
}
