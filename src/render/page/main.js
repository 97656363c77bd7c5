// The switches, the tools and the keys.

import { byId, fill, make } from "./dom.js";
import { Pointing } from "./pointing.js";
import { Stepper } from "./stepper.js";
import { Views } from "./views.js";

/** @type {import("./dom.js").Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const views = new Views(data);
const pointing = new Pointing(views);
const stepper = new Stepper(views, data.machines[0]);
const { viewport } = views;
const root = document.documentElement;

/** @type {"graph" | "tree"} */
let form = "graph";
let textZoom = 1;

function showForm() {
  const { sizes, treeDepth, [form]: svg } = stepper.machine;
  byId("sizes").textContent = `instructions: graph ${sizes.graph}, tree ${sizes.tree}`;
  byId("cut").hidden = form === "graph" || treeDepth === null;
  const why = sizes.tree === "infinite" ? "is infinite" : "is too large to draw";
  byId("cut").textContent = `The tree ${why}. These are its top ${treeDepth} levels.`;
  views.showPicture(svg);
  pointing.restore();
  stepper.go(stepper.taken);
}

/** @param {import("./dom.js").Machine} machine */
function showMachine(machine) {
  Object.assign(stepper, { machine, taken: 0 });
  pointing.cursor.assembly = -1;
  views.showAssembly(machine);
  const laws = machine.laws.map(({ name, status, reason, note }) => {
    const detail = reason ?? note;
    return make("li", "", name, make("b", status, status), detail ? make("small", "", detail) : "");
  });
  fill(byId("laws"), laws);
  showForm();
}

/**
 * @param {import("./dom.js").Machine} machine
 * @param {number} index
 */
function addMachineSwitch(machine, index) {
  const input = document.createElement("input");
  Object.assign(input, { type: "radio", name: "machine", value: machine.name, checked: index === 0 });
  input.addEventListener("change", () => showMachine(machine));
  byId("machines").append(make("label", "", input, make("span", "", machine.name)));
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
  link.href = URL.createObjectURL(new Blob([stepper.machine[form]], { type: "image/svg+xml" }));
  link.download = `${stepper.machine.name}-${form}.svg`;
  link.click();
}

/** @type {Record<string, () => void>} */
const tools = {
  "zoom-in": () => viewport.zoom(1),
  "zoom-out": () => viewport.zoom(-1),
  fit: () => viewport.fit(),
  save: savePicture,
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
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  if (isOnSwitch && !event.shiftKey && ["ArrowUp", "ArrowDown"].includes(event.key)) return;
  event.preventDefault();
  action();
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
prefersDark.addEventListener("change", () => setTheme(prefersDark.matches));
setTheme(prefersDark.matches);
document.title = `${data.name} - letgraph`;
byId("name").textContent = data.name;
data.machines.forEach(addMachineSwitch);
for (const [id, action] of Object.entries(tools)) byId(id).addEventListener("click", action);
byId("forms").addEventListener("change", ({ target }) => {
  form = target instanceof HTMLInputElement && target.value === "tree" ? "tree" : "graph";
  showForm();
});
document.addEventListener("keydown", onKey);
showMachine(data.machines[0]);
