// Starts the page, and connects its switches and its buttons to the state.
// The page joins all these modules into one script and drops their imports, so no two may define the same name.

import { Address } from "./address.js";
import { CopyList } from "./copies.js";
import { byId, fill, make } from "./dom.js";
import { listenToKeys } from "./keys.js";
import { unpacked } from "./packing.js";
import { Program } from "./program.js";
import { Screen } from "./screen.js";
import { codeSelection } from "./selection.js";

/** @type {import("./data.js").Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const root = document.documentElement;
let textZoom = 1;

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

/** @param {import("./data.js").Index} index */
function showWholePage({ summary, isDiff, functions }) {
  byId("name").textContent = data.name;
  fill(byId("summary"), summary.map((line) => make("li", "", line)));
  for (const value of new Set(data.views?.map(({ name }) => name ?? ""))) {
    const input = Object.assign(document.createElement("input"), { type: "radio", name: "machine", value });
    byId("machines").append(make("label", "", input, make("span", "", value)));
  }
  byId("to-overview").hidden = functions.length < 2;
  byId("law-list").toggleAttribute("open", !data.chapters);
  document.body.classList.toggle("by-function", Boolean(data.chapters));
  document.body.classList.toggle("diff", isDiff);
  if (isDiff) byId("codes").querySelectorAll("span").forEach((span, at) => (span.textContent = ["Changes", "All"][at]));
}

/** @param {Screen} screen */
function connectTools(screen) {
  const { address, views } = screen;
  const legend = /** @type {HTMLDialogElement} */ (byId("legend"));
  /** @type {Record<string, () => void>} */
  const buttons = {
    "zoom-in": () => views.picture.viewport.zoom(1),
    "zoom-out": () => views.picture.viewport.zoom(-1),
    fit: () => views.picture.viewport.fit(),
    save: () => views.picture.save(`${screen.function?.label ?? screen.view.name}-${address.state.form || "graph"}`),
    fold: () => views.picture.folding.toggleAll(),
    heat: () => address.go({ heat: address.state.heat ? "" : "on" }),
    larger: () => zoomText(1),
    smaller: () => zoomText(-1),
    theme: () => setTheme(root.dataset.theme !== "dark"),
    "show-legend": () => legend.showModal(),
    "close-legend": () => legend.close(),
  };
  for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
  /** @type {Record<string, (value: string) => Partial<import("./address.js").State>>} */
  const switches = {
    machines: (machine) => ({ machine, step: "" }),
    levels: (level) => ({ level, step: "" }),
    forms: (form) => ({ form }),
    codes: (code) => ({ code }),
  };
  for (const [id, changes] of Object.entries(switches)) {
    byId(id).addEventListener("change", ({ target }) => target instanceof HTMLInputElement && address.go(changes(target.value)));
  }
  address.link(byId("to-overview"), { overview: "all" });
}

async function start() {
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  prefersDark.addEventListener("change", () => setTheme(prefersDark.matches));
  setTheme(prefersDark.matches);
  const [program, address] = [new Program(data, await unpacked(data.index)), new Address()];
  const screen = new Screen(program, address);
  showWholePage(program.index);
  connectTools(screen);
  listenToKeys(screen);
  new CopyList(program.index.copies, (copy) => {
    address.go({ ...(data.chapters && { function: program.functions[copy.function].key }), select: codeSelection(copy.nodes) });
  });
  address.onChange = () => screen.update();
  await screen.update();
}

await start();
