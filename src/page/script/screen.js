// Makes the panes show the state. Only the parts whose fields have changed are made anew.

import { byId, counted, say } from "./dom.js";
import { FunctionList } from "./functions.js";
import { showLaws } from "./laws.js";
import { Links } from "./links.js";
import { numberedApart } from "./names.js";
import { Overview } from "./overview.js";
import { Panes } from "./panes.js";
import { Pointing } from "./pointing.js";
import { Search } from "./search.js";
import { Stepper } from "./stepper.js";
import { Views } from "./views.js";

/** @typedef {import("./address.js").State} State */
/** @typedef {import("./data.js").View} View */
/** @typedef {import("./program.js").ListedFunction} ListedFunction */

/** @type {View} This stands in where there is no code to show. */
const NO_VIEW = { assembly: [], nodes: [] };

/**
 * @param {string} id The id of a group of radio buttons.
 * @param {string | undefined} value
 */
function setSwitch(id, value) {
  byId(id).querySelectorAll("input").forEach((input, at) => (input.checked = at === 0 || input.value === value));
}

export class Screen {
  /**
   * @param {import("./program.js").Program} program
   * @param {import("./address.js").Address} address
   */
  constructor(program, address) {
    this.program = program;
    this.address = address;
    this.views = new Views(program.data, new Links(program, address, NO_VIEW));
    this.pointing = new Pointing(this.views, address);
    this.search = new Search(this.pointing);
    this.stepper = new Stepper(address);
    this.functions = new FunctionList(address);
    this.overview = new Overview(program, address);
    this.panes = new Panes();
    /** @type {ListedFunction | undefined} */
    this.function = undefined;
    this.view = NO_VIEW;
    /** @type {State | undefined} The state that was shown last. */
    this.state = undefined;
  }

  async update() {
    const { program, address } = this;
    const { state } = address;
    const shown = program.data.chapters && program.functionIn(state);
    const isSameFunction = shown && shown === this.function;
    const view = isSameFunction ? this.view : shown?.load ? await shown.load() : (program.machineIn(state) ?? NO_VIEW);
    // The state may have changed while the function was being unpacked.
    if (state !== address.state) return;
    const [old, isNew] = [this.state, !this.state || view !== this.view || shown !== this.function];
    Object.assign(this, { function: shown, view, state });
    /** @type {(...fields: (keyof State)[]) => boolean} */
    const hasChanged = (...fields) => isNew || fields.some((field) => state[field] !== old?.[field]);

    if (isNew) this.showView();
    if (hasChanged("code")) this.showCode(state);
    if (hasChanged("form", "heat")) this.showPicture(state);
    if (hasChanged("function", "overview", "form")) this.showPlace(state);
    if (hasChanged("step", "code", "form", "heat")) this.showStep(state);
    if (hasChanged("select", "code", "form", "heat")) this.pointing.show();
  }

  showView() {
    const { program, view, function: shown } = this;
    const isOverview = Boolean(program.data.chapters) && !shown;
    const hidden = {
      overview: !isOverview,
      "picture-pane": isOverview,
      "assembly-pane": isOverview,
      "of-code": isOverview || program.index.isDiff,
      callers: !shown,
      run: !view.run,
      heat: !view.run,
      forms: !view.tree,
      codes: !view.structured && !view.hunks,
      levels: view.isOptimised === undefined,
    };
    for (const [id, isHidden] of Object.entries(hidden)) byId(id).hidden = isHidden;
    this.panes.arrange();
    setSwitch("machines", view.name);
    setSwitch("levels", view.isOptimised ? "optimised" : "plain");
    this.views.links = new Links(program, this.address, view);
    showLaws(view);
    if (!shown) return;
    this.views.source.showLines(view.source ?? []);
    this.functions.showCallers(shown);
  }

  /** @param {State} state */
  showCode({ code }) {
    setSwitch("codes", code);
    this.views.code.show(this.view, code === "structured", this.views.links);
    this.search.find();
  }

  /** @param {State} state */
  drawingIn({ form }) {
    return (form === "tree" && this.view.tree) || this.view.graph;
  }

  /** @param {State} state */
  showPicture(state) {
    const [{ view, function: shown, views }, drawing] = [this, this.drawingIn(state)];
    setSwitch("forms", state.form);
    const sizes = view.sizes && (view.tree ? `instructions: graph ${view.sizes.graph}, tree ${view.sizes.tree}` : counted(view.sizes.graph, "instruction"));
    byId("sizes").textContent = shown?.change ?? sizes ?? "";
    const why = view.sizes?.tree === "infinite" ? "is infinite" : "is too large to draw";
    const cut = drawing === view.tree && view.treeDepth ? `The tree ${why}. These are its top ${view.treeDepth} levels.` : "";
    say("cut", shown && !drawing ? this.program.whyNoPicture(shown, view) : cut);
    views.picture.show(drawing?.svg ?? "", state.heat === "on", views.links);
    views.picture.reveal(byId("picture").querySelector("g.removed, g.added") ?? undefined, true);
  }

  /**
   * Names what is shown in the heading, the tab and the list.
   * @param {State} state
   */
  showPlace(state) {
    const { program, function: shown } = this;
    let [name, label] = [shown?.name, shown?.label];
    if (!program.data.chapters) {
      name = label = this.visitFrame(state.function);
    } else {
      this.functions.show(program.listed.filter(program.scopeOf(shown ? "" : state.overview)), shown);
      byId("functions").hidden = program.functions.length < 2 || program.listed.length === 0;
      if (!shown) this.overview.show(state);
      if (!shown) name = label = { own: "Your own code", all: "" }[state.overview] ?? state.overview.replace("package:", "");
    }
    say("function-name", name ?? "");
    byId("function-name").title = name ?? "";
    document.title = [label, program.data.name, "letgraph"].filter(Boolean).join(" - ");
  }

  /**
   * In a program that runs, each function is a frame of the one picture.
   * @param {string} key
   * @returns {string | undefined} The title of the frame that has been visited.
   */
  visitFrame(key) {
    const frames = this.views.picture.frames();
    const titles = frames.map((frame) => frame.textContent ?? "");
    const choices = numberedApart(titles).map((key, at) => ({ key, label: key, name: titles[at], spellings: [key.toLowerCase()] }));
    const visited = choices.findIndex((choice) => choice.key === key);
    this.functions.show(choices, choices[visited]);
    byId("functions").hidden = choices.length < 2;
    if (visited >= 0) this.views.picture.viewport.visit(frames[visited]);
    return titles[visited];
  }

  /** @param {State} state */
  showStep(state) {
    const address = this.stepper.show(this.view, Number(state.step));
    const node = address === undefined ? undefined : this.view.nodes[address];
    this.views.markCurrent(address, node, this.drawingIn(state)?.rows[this.stepper.taken - 1]);
    this.views.reveal(this.views.current);
  }
}
