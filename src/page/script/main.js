// The switches, the tools and the keys.

import { viewIn } from "./chapters.js";
import { CopyList } from "./copies.js";
import { byId, fill, make } from "./dom.js";
import { FunctionList } from "./functions.js";
import { Pointing } from "./pointing.js";
import { Search } from "./search.js";
import { Stepper } from "./stepper.js";
import { Views } from "./views.js";

/** @type {import("./dom.js").Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const views = new Views(data);
const pointing = new Pointing(views);
const isByFunction = data.functions.length > 0;
/** The page opens at the largest function of up to this many instructions, because a larger one takes seconds to draw. */
const QUICK_SIZE = 500;
const appeal = data.functions.map(([, size]) => (size <= QUICK_SIZE ? size : -size));
const opening = appeal.reduce((best, own, index) => (own > appeal[best] ? index : best), 0);
const stepper = new Stepper(views, isByFunction ? await viewOfFunction(opening) : data.views[0]);
const search = new Search(pointing);
const functions = new FunctionList();
const copies = new CopyList(data.copies, visitCopy);
const { viewport } = views;
const root = document.documentElement;

/** @type {"graph" | "tree"} */
let form = "graph";
/** True if the code is shown structured or, in a diff, whole. */
let isSecondForm = false;
let textZoom = 1;
/** The function that was chosen last. An earlier one may take longer to unpack. */
let wanted = opening;

/** @param {number} index */
function viewOfFunction(index) {
  const [, , chapter, position] = data.functions[index];
  return viewIn(data.chapters[chapter], position);
}

/** @param {number} index */
async function showFunction(index) {
  wanted = index;
  const view = await viewOfFunction(index);
  if (wanted === index) showView(view);
}

/** @param {import("./dom.js").Occurrence} copy */
async function visitCopy({ function: name, nodes }) {
  // Several functions can have one name, so each is tried until one has the copy.
  for (const index of data.functions.flatMap(([own], index) => (own === name ? [index] : []))) {
    if (!(await viewOfFunction(index)).nodes.includes(nodes[0])) continue;
    functions.mark(index);
    await showFunction(index);
    break;
  }
  pointing.pin(() => views.lightCode(new Set(nodes)));
}

function showForm() {
  const { name, remark, sizes, treeDepth, graph, tree } = stepper.view;
  byId("sizes").textContent = remark ? `${name}: ${remark}` : `instructions: graph ${sizes.graph}, tree ${sizes.tree}`;
  byId("cut").hidden = form === "graph" || !treeDepth;
  const why = sizes.tree === "infinite" ? "is infinite" : "is too large to draw";
  byId("cut").textContent = `The tree ${why}. These are its top ${treeDepth} levels.`;
  stepper.drawing = (form === "tree" && tree) || graph;
  views.showPicture(stepper.drawing.svg);
  byId("fold").hidden = !byId("picture").querySelector(".fold");
  const frames = [...byId("picture").querySelectorAll(".cluster")];
  if (!isByFunction) functions.show(frames.map((frame) => ({ name: frame.textContent ?? "", choose: () => viewport.visit(frame) })));
  pointing.restore();
  stepper.go(stepper.taken);
}

function showCode() {
  pointing.cursor.assembly = -1;
  if (data.summary) views.showChanges(stepper.view, isSecondForm);
  else views.showCode(stepper.view, isSecondForm);
  search.find();
}

/** @param {import("./dom.js").View} view */
function showView(view) {
  Object.assign(stepper, { view, taken: 0 });
  if (isByFunction) pointing.pinned = null;
  byId("forms").hidden = !view.tree;
  byId("heat").hidden = !view.run;
  views.showSource(view);
  const laws = view.laws.map(({ name, status, reason, note }) => {
    const detail = reason ?? note;
    return make("li", "", name, make("b", status, status), detail ? make("small", "", detail) : "");
  });
  const doubts = (view.doubts ?? []).map(([place, reason]) => make("li", "", place ?? "", make("b", "skipped", "doubt"), make("small", "", reason)));
  fill(byId("laws"), [...laws, ...doubts]);
  showCode();
  showForm();
  const change = byId("picture").querySelector("g.removed, g.added");
  if (change) viewport.reveal(change);
}

/**
 * @param {import("./dom.js").View} machine
 * @param {number} index
 */
function addMachineSwitch(machine, index) {
  const input = document.createElement("input");
  Object.assign(input, { type: "radio", name: "machine", value: machine.name, checked: index === 0 });
  input.addEventListener("change", () => showView(variant(machine, stepper.view.isOptimised)));
  byId("machines").append(make("label", "", input, make("span", "", machine.name)));
}

/**
 * The plain or the optimised code for the same machine, where the page has both.
 * @param {import("./dom.js").View} machine
 * @param {boolean | undefined} isOptimised
 */
function variant(machine, isOptimised) {
  if (isOptimised === undefined) return machine;
  return data.views.find((view) => view.name === machine.name && view.isOptimised === isOptimised) ?? machine;
}

/** @param {boolean} isDark */
function setTheme(isDark) {
  root.dataset.theme = isDark ? "dark" : "light";
  byId("theme").textContent = isDark ? "Light" : "Dark";
}

/** @param {number} steps */
function zoomText(steps) {
  textZoom = Math.min(Math.max(textZoom * 1.15 ** steps, 0.6), 2);
  root.style.setProperty("--zoom", String(textZoom));
}

function savePicture() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([stepper.drawing.svg], { type: "image/svg+xml" }));
  link.download = `${stepper.view.name}-${form}.svg`;
  link.click();
}

/** @type {Record<string, () => void>} */
const tools = {
  "zoom-in": () => viewport.zoom(1),
  "zoom-out": () => viewport.zoom(-1),
  fit: () => viewport.fit(),
  save: savePicture,
  fold: () => views.folding.toggleAll(),
  heat: () => byId("heat").setAttribute("aria-pressed", String(byId("picture").classList.toggle("hot"))),
  larger: () => zoomText(1),
  smaller: () => zoomText(-1),
  theme: () => setTheme(root.dataset.theme !== "dark"),
};

/** @type {Record<string, () => void>} */
const keys = {
  ArrowRight: () => stepper.go(stepper.taken + 1),
  ArrowLeft: () => stepper.go(stepper.taken - 1),
  Home: () => stepper.go(0),
  End: () => stepper.go(Infinity),
  ArrowDown: () => pointing.walk(1),
  ArrowUp: () => pointing.walk(-1),
  Escape: () => pointing.pin(null),
  "Shift+ArrowRight": () => viewport.nudge(1, 0),
  "Shift+ArrowLeft": () => viewport.nudge(-1, 0),
  "Shift+ArrowDown": () => viewport.nudge(0, 1),
  "Shift+ArrowUp": () => viewport.nudge(0, -1),
  "+": tools["zoom-in"],
  "=": tools["zoom-in"],
  "-": tools["zoom-out"],
  0: tools.fit,
};

/** @param {KeyboardEvent} event */
function onKey(event) {
  const action = (event.shiftKey && keys[`Shift+${event.key}`]) || keys[event.key];
  // On a switch, up and down keep their usual meaning. Left and right always step.
  const isOnSwitch = event.target instanceof HTMLInputElement && event.target.type === "radio";
  const isTyping = event.target instanceof HTMLInputElement && event.target.type === "search";
  if (!action || isTyping || copies.dialog.open || event.ctrlKey || event.metaKey || event.altKey) return;
  if (isOnSwitch && !event.shiftKey && ["ArrowUp", "ArrowDown"].includes(event.key)) return;
  event.preventDefault();
  action();
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
prefersDark.addEventListener("change", () => setTheme(prefersDark.matches));
setTheme(prefersDark.matches);
document.title = `${data.name} - letgraph`;
byId("name").textContent = data.name;
if (isByFunction) functions.show(data.functions.map(([name, size, , , remark], index) => ({ name, size: remark ?? size, choose: () => showFunction(index) })), opening);
else data.views.filter((view) => view.isOptimised === data.views[0].isOptimised).forEach(addMachineSwitch);
byId("levels").hidden = stepper.view.isOptimised === undefined;
for (const input of byId("levels").querySelectorAll("input")) {
  const isOptimised = input.value === "optimised";
  input.checked = isOptimised === stepper.view.isOptimised;
  input.addEventListener("change", () => showView(variant(stepper.view, isOptimised)));
}
for (const [id, action] of Object.entries(tools)) byId(id).addEventListener("click", action);
byId("forms").addEventListener("change", ({ target }) => {
  form = target instanceof HTMLInputElement && target.value === "tree" ? "tree" : "graph";
  showForm();
});
byId("codes").addEventListener("change", ({ target }) => {
  isSecondForm = target instanceof HTMLInputElement && target.value === "structured";
  showCode();
  pointing.restore();
  stepper.go(stepper.taken);
});
document.addEventListener("keydown", onKey);
byId("source").classList.toggle("lines", isByFunction);
if (data.summary) {
  document.body.classList.add("diff");
  fill(byId("summary"), data.summary.map((line) => make("li", "", line)));
  byId("codes").querySelectorAll("span").forEach((span, index) => (span.textContent = ["Changes", "All"][index]));
}
showView(stepper.view);
