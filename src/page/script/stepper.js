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
  /** @param {import("./address.js").Address} address */
  constructor(address) {
    this.address = address;
    /** How many steps have been taken. The last of them is the current instruction. */
    this.taken = 0;
    /** The number of steps in the run that is shown. */
    this.length = 0;
    this.slider = /** @type {HTMLInputElement} */ (byId("slider"));
    this.slider.addEventListener("input", () => this.go(Number(this.slider.value)));
    byId("first").addEventListener("click", () => this.go(0));
    byId("back").addEventListener("click", () => this.go(this.taken - 1));
    byId("forward").addEventListener("click", () => this.go(this.taken + 1));
    byId("last").addEventListener("click", () => this.go(Infinity));
  }

  /** @param {number} taken */
  within(taken) {
    return Math.max(0, Math.min(Math.trunc(taken) || 0, this.length));
  }

  /** @param {number} taken */
  go(taken) {
    this.address.go({ step: String(this.within(taken) || "") });
  }

  /**
   * @param {import("./data.js").View} view
   * @param {number} taken
   * @returns {number | undefined} The address of the instruction that has just run.
   */
  show({ run, assembly }, taken) {
    this.length = run?.steps.length ?? 0;
    this.taken = this.within(taken);
    if (!run) return undefined;
    this.slider.max = String(this.length);
    this.slider.value = String(this.taken);
    byId("position").textContent = `step ${this.taken} of ${this.length}`;
    const notice = run.isCut ? `This run was cut short by the step limit, after ${this.length} steps.` : "";
    byId("ending").textContent = this.taken === this.length ? `${notice} ${run.ending}`.trim() : notice;
    this.showState(run, assembly);
    return run.steps[this.taken - 1]?.[0];
  }

  /**
   * @param {import("./data.js").Run} run
   * @param {string[]} assembly
   */
  showState({ steps, columns, start }, assembly) {
    const step = this.taken > 0 ? steps[this.taken - 1] : undefined;
    const [now, before] = [step?.[1] ?? start, steps[this.taken - 2]?.[1] ?? start];
    const instruction = step ? assembly.filter((line) => line.startsWith(" "))[step[0]].trim() : "";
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
