// Goes forward and back through the recorded run. Nothing here executes an instruction.

import { byId, fill, make } from "./dom.js";

/** Only this many of the latest numbers of the output are shown. */
const OUTPUT_SHOWN = 40;

/**
 * @param {string} name
 * @param {string} value
 * @param {string} className
 * @returns {HTMLElement}
 */
function cell(name, value, className) {
  return make("div", className, make("dt", "", name), make("dd", "", value));
}

export class Stepper {
  /**
   * @param {import("./views.js").Views} views
   * @param {import("./dom.js").View} view
   */
  constructor(views, view) {
    this.views = views;
    this.view = view;
    /** The picture that is shown. */
    this.drawing = view.graph;
    /** How many steps have been taken. The last of them is the current instruction. */
    this.taken = 0;
    this.slider = /** @type {HTMLInputElement} */ (byId("slider"));
    this.slider.addEventListener("input", () => this.go(Number(this.slider.value)));
    byId("first").addEventListener("click", () => this.go(0));
    byId("back").addEventListener("click", () => this.go(this.taken - 1));
    byId("forward").addEventListener("click", () => this.go(this.taken + 1));
    byId("last").addEventListener("click", () => this.go(Infinity));
  }

  /** @param {number} taken */
  go(taken) {
    byId("run").hidden = !this.view.run;
    if (!this.view.run) return;
    const { steps, isCut, ending } = this.view.run;
    this.taken = Math.max(0, Math.min(taken, steps.length));
    this.slider.max = String(steps.length);
    this.slider.value = String(this.taken);
    byId("position").textContent = `step ${this.taken} of ${steps.length}`;
    const notice = isCut ? `This run was cut short by the step limit, after ${steps.length} steps.` : "";
    byId("ending").textContent = this.taken === steps.length ? `${notice} ${ending}`.trim() : notice;
    const address = steps[this.taken - 1]?.[0];
    this.views.markCurrent(address, this.view.nodes[address], this.drawing.rows[this.taken - 1]);
    this.views.reveal(this.views.current);
    this.showState(this.view.run);
  }

  /** @param {import("./dom.js").Run} run */
  showState({ steps, columns, start }) {
    const step = this.taken > 0 ? steps[this.taken - 1] : undefined;
    const [now, before] = [step?.[1] ?? start, steps[this.taken - 2]?.[1] ?? start];
    const instruction = step ? this.view.assembly.filter((line) => line.startsWith(" "))[step[0]].trim() : "";
    const cells = [
      step ? cell("after", instruction, "instruction") : cell("at the", "start", "instruction"),
      ...columns.map((name, column) => cell(name, now[column], now[column] === before[column] ? "" : "changed")),
    ];
    if (steps.some(([, , printed]) => printed !== null)) {
      const printed = steps.slice(0, this.taken).flatMap(([, , printed]) => printed ?? []);
      const shown = (printed.length > OUTPUT_SHOWN ? "... " : "") + printed.slice(-OUTPUT_SHOWN).join(" ");
      cells.push(cell("output", shown || "-", step?.[2] ? "changed output" : "output"));
    }
    fill(byId("state"), cells);
  }
}
