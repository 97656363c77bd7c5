// The pane that shows the picture.

import { byId, nodeOf } from "./dom.js";
import { Folding } from "./folding.js";
import { Minimap } from "./minimap.js";
import { Viewport } from "./viewport.js";

/**
 * @param {string} text An SVG document, with the counts of the run if there is one.
 * @param {boolean} hasHeat If this is false, the counts, the shades and the thick edges are taken out.
 * @returns {SVGSVGElement | null}
 */
function parsedPicture(text, hasHeat) {
  const svg = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  if (!(svg instanceof SVGSVGElement)) return null;
  if (hasHeat) return svg;
  for (const part of svg.querySelectorAll(".heat")) part.remove();
  for (const edge of svg.querySelectorAll("[data-plain-width]")) edge.setAttribute("stroke-width", edge.getAttribute("data-plain-width") ?? "");
  return svg;
}

export class PicturePane {
  constructor() {
    this.viewport = new Viewport(byId("picture"));
    this.minimap = new Minimap(this.viewport);
    this.folding = new Folding(this.viewport, () => {});
    /** @type {{element: Element, node: number}[]} The rows that stand for instructions. */
    this.rows = [];
    this.text = "";
    this.hasHeat = false;
  }

  /**
   * @param {string} text An SVG document, or nothing.
   * @param {boolean} hasHeat
   * @param {import("./links.js").Links} links
   */
  show(text, hasHeat, links) {
    const { viewport, folding } = this;
    const [isOnlyHeat, { view, isAdjusted }] = [text === this.text && hasHeat !== this.hasHeat, viewport];
    Object.assign(this, { text, hasHeat });
    viewport.show(text ? parsedPicture(text, hasHeat) : null);
    this.rows = [...byId("picture").querySelectorAll("[data-node]")].map((element) => ({ element, node: nodeOf(element) ?? 0 }));
    for (const { element, node } of this.rows) {
      const instruction = element.querySelector("text:not(.source, .note)");
      if (instruction) links.addTo(instruction, [node]);
    }
    this.folding = new Folding(viewport, () => this.minimap.paint());
    if (isOnlyHeat) {
      Object.assign(viewport, { view, isAdjusted });
      this.folding.folded = folding.folded;
      this.folding.apply();
    }
    this.minimap.paint();
    byId("picture").classList.toggle("hot", hasHeat);
    byId("heat").setAttribute("aria-pressed", String(hasHeat));
    byId("fold").hidden = !byId("picture").querySelector(".fold");
    byId("picture-tools").hidden = !text;
  }

  /** @returns {Element[]} The frames of the functions, in a picture of a whole program. */
  frames() {
    return [...byId("picture").querySelectorAll(".cluster")];
  }

  /**
   * @param {Element | undefined} row
   * @param {boolean} mustBeLegible
   */
  reveal(row, mustBeLegible) {
    this.folding.open(row);
    this.viewport.reveal(row, mustBeLegible);
  }

  /** @param {string} name The name of the file, without its extension. */
  save(name) {
    const [svg, link] = [parsedPicture(this.text, this.hasHeat), document.createElement("a")];
    if (!svg) return;
    link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" }));
    link.download = `${name}.svg`;
    link.click();
  }
}
