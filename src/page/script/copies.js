// The list of groups of copies, and two copies of one group side by side.

import { byId, counted, fill, make, say } from "./dom.js";
import { RovingFocus } from "./roving.js";

/** @typedef {import("./data.js").Group} Group */
/** @typedef {import("./data.js").Occurrence} Occurrence */

export class CopyList {
  /**
   * @param {import("./data.js").Copies | null} copies
   * @param {(copy: Occurrence) => void} visit Shows a copy in the other views.
   */
  constructor(copies, visit) {
    this.dialog = /** @type {HTMLDialogElement} */ (byId("copies"));
    this.choices = ["left", "right"].map((side) => /** @type {HTMLSelectElement} */ (byId(`${side}-copy`)));
    /** @type {Group | undefined} */
    this.group = undefined;
    byId("show-copies").hidden = !copies?.groups.length;
    if (!copies?.groups.length) return;
    const listed = copies.count > copies.groups.length ? ` These are the worst ${copies.groups.length} of ${copies.count} groups.` : "";
    byId("waste").textContent = `${copies.wasted} of ${copies.instructions} instructions are repeated.${listed}`;
    const buttons = copies.groups.map((group) => {
      const button = make("button", "", make("b", "", `${group.wasted} repeated`), ` ${group.title}`);
      button.addEventListener("click", () => this.choose(group, button));
      return button;
    });
    new RovingFocus(byId("groups")).fill(buttons);
    this.choose(copies.groups[0], buttons[0]);
    byId("show-copies").addEventListener("click", () => this.dialog.showModal());
    byId("close-copies").addEventListener("click", () => this.dialog.close());
    ["left", "right"].forEach((side, index) => {
      this.choices[index].addEventListener("change", () => this.compare());
      byId(`visit-${side}`).addEventListener("click", () => {
        this.dialog.close();
        visit(this.chosen()[index]);
      });
    });
  }

  chosen() {
    return this.choices.flatMap((choice) => this.group?.copies[choice.selectedIndex] ?? []);
  }

  /**
   * @param {Group} group
   * @param {HTMLElement} button
   */
  choose(group, button) {
    this.group = group;
    byId("groups").querySelector(".chosen")?.classList.remove("chosen");
    button.classList.add("chosen");
    this.choices.forEach((choice, index) => {
      fill(choice, group.copies.map((copy, number) => make("option", "", `${number + 1}. ${copy.place ?? ""} in ${copy.name}`)));
      choice.selectedIndex = index;
    });
    const isCut = group.count > group.copies.length;
    say("offered", isCut ? `These menus have the first ${group.copies.length} of the ${group.count} copies. The command \`letgraph copies --json\` lists them all.` : "");
    this.compare();
  }

  compare() {
    const [left, right] = this.chosen();
    /** @type {Set<string>} */
    const renamed = new Set();
    const rows = left.lines.map((ours, line) => {
      const theirs = right.lines[line];
      const differs = ours.map(([text], piece) => text !== theirs[piece][0]);
      ours.forEach(([text, isTemporary], piece) => differs[piece] && isTemporary && renamed.add(`${text} → ${theirs[piece][0]}`));
      const cell = (/** @type {typeof ours} */ pieces) => make("td", "", ...pieces.map(([text], piece) => (differs[piece] ? make("mark", "", text) : text)));
      return make("tr", "", cell(ours), cell(theirs));
    });
    const hidden = (this.group?.instructions ?? 0) - rows.length;
    fill(byId("pair"), hidden > 0 ? [...rows, make("tr", "", make("td", "", `... and ${counted(hidden, "more instruction")}, which Show lights too`))] : rows);
    const part = hidden > 0 ? ` in the first ${rows.length} instructions` : "";
    byId("renamed").textContent = renamed.size > 0 ? `Renamed${part}: ${[...renamed].join(", ")}` : `Nothing is renamed${part}.`;
  }
}
