// The overview of a program: a treemap of its size by package and by function.

import { byId, counted, fill, make, say } from "./dom.js";
import { lastName } from "./names.js";
import { RovingFocus } from "./roving.js";
import { squarified } from "./treemap.js";

/** @typedef {import("./dom.js").Box} Box */
/** @typedef {import("./program.js").ListedFunction} ListedFunction */
/** @typedef {{size: number, shade: number}} Sized */

/** Whatever would get fewer square pixels than this shares one box with the others that are as small. */
const LEAST_AREA = 90;
/** A package needs this many pixels each way to have a heading and boxes for its functions. */
const LEAST_PACKAGE_SIDE = 44;
const HEADING_HEIGHT = 20;
/** A box needs this many pixels each way to show a name. */
const LEAST_FOR_NAME = { width: 40, height: 17 };
/** A narrower box shows only the last part of a name. */
const LEAST_FOR_LABEL = 130;

/**
 * @param {Sized[]} parts
 * @returns {Sized}
 */
function total(parts) {
  return { size: parts.reduce((sum, it) => sum + it.size, 0), shade: parts.reduce((sum, it) => sum + it.shade, 0) };
}

export class Overview {
  /**
   * @param {import("./program.js").Program} program
   * @param {import("./address.js").Address} address
   */
  constructor(program, address) {
    this.program = program;
    this.address = address;
    this.map = new RovingFocus(byId("treemap"));
    /** @type {ListedFunction[]} */
    this.functions = [];
    new ResizeObserver(() => this.draw()).observe(byId("treemap"));
    for (const name of ["pointerover", "focusin"]) {
      byId("treemap").addEventListener(name, ({ target }) => target instanceof HTMLElement && (byId("pointed").textContent = target.title));
    }
    const own = program.functions.filter(({ isOwn }) => isOwn);
    /** @type {[boolean, string, Partial<import("./address.js").State>][]} */
    const ways = [
      [true, "Everything", { overview: "all" }],
      [own.length > 0 && own.length < program.functions.length, `Your own code (${counted(own.length, "function")})`, { overview: "own" }],
      [Boolean(program.main), program.main?.name ?? "", { function: program.main?.key }],
    ];
    fill(byId("ways"), ways.filter(([exists]) => exists).map(([, text, changes]) => address.link(make("a", "", text), changes)));
    byId("shading").textContent = program.index.isDiff ? "Red has grown, green has shrunk, and yellow has changed at the same size." : "The redder a box is, the more of it is repeated.";
    say("omissions", program.omissions());
  }

  /** @param {Sized} sized */
  figures({ size, shade }) {
    const [unit, percent] = [this.program.index.unit.slice(0, -1), `${((100 * shade) / (size || 1)).toFixed(1)}%`];
    if (!this.program.index.isDiff) return `${counted(size, unit)}, ${percent} repeated`;
    return shade === 0 ? "the same size" : `${counted(Math.abs(shade), unit)} ${shade > 0 ? "more" : "fewer"}`;
  }

  /** @param {import("./address.js").State} state */
  show({ overview, function: missing }) {
    this.functions = this.program.functions.filter(this.program.scopeOf(overview));
    byId("scope").textContent = `${counted(this.functions.length, "function")}, ${this.figures(total(this.functions))}`;
    byId("pointed").textContent = "";
    say("missing", missing && `This page has no function ${missing}.`);
    this.draw();
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = byId("treemap");
    if (width === 0 || height === 0) return;
    /** @type {Map<string, ListedFunction[]>} */
    const members = new Map(this.functions.map((it) => [it.package, []]));
    for (const it of this.functions) members.get(it.package)?.push(it);
    const packages = [...members].map(([name, functions]) => ({ name, functions, ...total(functions) }));
    const drawPackage = (/** @type {typeof packages[0]} */ it, /** @type {Box} */ box) => {
      const changes = packages.length > 1 ? { overview: `package:${it.name}` } : undefined;
      if (Math.min(box.width, box.height) < LEAST_PACKAGE_SIDE) return [this.cell("package", box, it.name, it, changes)];
      const heading = this.cell("package heading", { ...box, height: HEADING_HEIGHT }, it.name, it, changes);
      const inside = { x: box.x + 2, y: box.y + HEADING_HEIGHT, width: box.width - 4, height: box.height - HEADING_HEIGHT - 2 };
      return [heading, ...this.divide(it.functions, inside, "function", (own, box) => [this.functionCell(own, box)], changes)];
    };
    this.map.fill(this.divide(packages, { x: 0, y: 0, width, height }, "package", drawPackage));
  }

  /**
   * Gives each part a box in proportion to its size.
   * @template {Sized} T
   * @param {T[]} parts
   * @param {Box} box
   * @param {string} noun What the parts are.
   * @param {(part: T, box: Box) => HTMLElement[]} drawPart
   * @param {Partial<import("./address.js").State>} [closer] Where the small parts can be seen better.
   * @returns {HTMLElement[]}
   */
  divide(parts, box, noun, drawPart, closer) {
    const least = Math.max((LEAST_AREA * total(parts).size) / (box.width * box.height), 1);
    const [large, small] = [parts.filter(({ size }) => size >= least), parts.filter(({ size }) => size < least)];
    const pieces = large.map((part) => ({ size: part.size, draw: (/** @type {Box} */ own) => drawPart(part, own) }));
    const rest = total(small);
    if (rest.size > 0) pieces.push({ size: rest.size, draw: (own) => [this.cell("rest", own, counted(small.length, `small ${noun}`), rest, closer)] });
    pieces.sort((a, b) => b.size - a.size);
    return squarified(pieces.map(({ size }) => size), box).flatMap((own, at) => pieces[at].draw(own));
  }

  /**
   * @param {ListedFunction} shown
   * @param {Box} box
   */
  functionCell(shown, box) {
    const cell = this.cell("function", box, box.width < LEAST_FOR_LABEL ? lastName(shown.name) : shown.label, shown, { function: shown.key });
    cell.title = `${shown.name}: ${this.figures(shown)}`;
    cell.classList.toggle("changed", Boolean(shown.change));
    return cell;
  }

  /**
   * @param {string} className
   * @param {Box} box
   * @param {string} name
   * @param {Sized} sized
   * @param {Partial<import("./address.js").State>} [changes] Where it leads.
   */
  cell(className, { x, y, width, height }, name, sized, changes) {
    const cell = make("a", className, width >= LEAST_FOR_NAME.width && height >= LEAST_FOR_NAME.height ? name : "");
    cell.title = `${name}: ${this.figures(sized)}`;
    Object.assign(cell.style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px` });
    // A small growth matters too, so in a diff any change of size starts at a shade that can be seen.
    const share = Math.abs(sized.shade) / sized.size;
    cell.style.setProperty("--share", String(this.program.index.isDiff && share > 0 ? 0.3 + 0.7 * share : share));
    if (sized.shade !== 0) cell.classList.add(sized.shade > 0 ? "more" : "less");
    return changes ? this.address.link(cell, changes) : cell;
  }
}
