// The keys. One table has what each does and the words for the legend, so that the two cannot disagree.

import { byId, fill, make } from "./dom.js";

/** @typedef {[keys: string, meaning: string, actions: Record<string, () => void>]} Binding */

const SCROLL_STEP = 80;

/**
 * @param {import("./screen.js").Screen} screen
 * @returns {Binding[]}
 */
function bindingsOf({ address, program, views, pointing, stepper, panes }) {
  const { viewport } = views.picture;
  const focusedText = () => [byId("source"), byId("assembly")].find((pane) => pane === document.activeElement);
  /** @type {(right: number, down: number, pane: HTMLElement | undefined) => void} */
  const slide = (right, down, pane) => (pane ? pane.scrollBy(right * SCROLL_STEP, down * SCROLL_STEP) : viewport.nudge(right, down));
  const sideways = (/** @type {number} */ right) => slide(right, 0, document.activeElement === byId("picture") ? undefined : (focusedText() ?? byId("assembly")));
  const focus = (/** @type {string} */ id) => {
    byId(id).parentElement?.querySelector("details")?.setAttribute("open", "");
    byId(id).focus();
  };
  /** @type {Binding[]} */
  const ofRun = [
    ["← →", "Step through the run", { ArrowLeft: () => stepper.go(stepper.taken - 1), ArrowRight: () => stepper.go(stepper.taken + 1) }],
    ["Home End", "Go to the start or the end of the run", { Home: () => stepper.go(0), End: () => stepper.go(Infinity) }],
  ];
  /** @type {Binding[]} */
  const ofFunctions = [
    ["← →", "Scroll sideways", { ArrowLeft: () => sideways(-1), ArrowRight: () => sideways(1) }],
    ["Enter", "Follow the selected call. The browser's Back returns to it.", { Enter: () => pointing.follow() }],
    ["o", "Show the overview", { o: () => address.go({ overview: "all" }) }],
  ];
  return [
    ["↑ ↓", "Select the previous or the next instruction or, in the source, expression", { ArrowUp: () => pointing.walk(-1), ArrowDown: () => pointing.walk(1) }],
    ...(program.data.chapters ? ofFunctions : ofRun),
    ["Escape", "Clear the selection, or leave a search field", { Escape: () => address.go({ select: "" }) }],
    [
      "Shift and an arrow",
      "Scroll the text that has the focus, or else move the picture",
      {
        "Shift+ArrowLeft": () => slide(-1, 0, focusedText()),
        "Shift+ArrowRight": () => slide(1, 0, focusedText()),
        "Shift+ArrowUp": () => slide(0, -1, focusedText()),
        "Shift+ArrowDown": () => slide(0, 1, focusedText()),
      },
    ],
    ["+ − 0", "Zoom the picture in or out, or fit it", { "+": () => viewport.zoom(1), "=": () => viewport.zoom(1), "-": () => viewport.zoom(-1), 0: () => viewport.fit() }],
    ["f F", "Fold or unfold the loop around the selection, or all loops", { f: () => views.picture.folding.toggleAround(pointing.chosenIn("picture")), F: () => views.picture.folding.toggleAll() }],
    ["g /", "Find a function, or search the code", { g: () => focus("filter"), "/": () => focus("search") }],
    ["1 2 3", "Fold or unfold a pane. To resize one, drag its edge, or Tab to the edge and use the arrows.", { 1: () => panes.toggle("source-pane"), 2: () => panes.toggle("picture-pane"), 3: () => panes.toggle("assembly-pane") }],
    ["?", "Show this legend", { "?": () => byId("show-legend").click() }],
  ];
}

/**
 * @param {KeyboardEvent} event
 * @returns {boolean} True if the element that has the focus has its own use for the key.
 */
function isTakenByFocus({ target, key, shiftKey }) {
  if (!(target instanceof Element)) return false;
  // On a switch, up and down keep their usual meaning. Left and right always step.
  const isOnSwitch = target.matches("[type=radio]") && !shiftKey && ["ArrowUp", "ArrowDown"].includes(key);
  return isOnSwitch || target.matches("[type=search], dialog, dialog *") || (key === "Enter" && target.matches("a[tabindex='0'], a:not([tabindex]), button, summary"));
}

/** @param {import("./screen.js").Screen} screen */
export function listenToKeys(screen) {
  const bindings = bindingsOf(screen);
  const actions = new Map(bindings.flatMap(([, , actions]) => Object.entries(actions)));
  fill(byId("keys"), bindings.flatMap(([keys, meaning]) => [make("dt", "", make("kbd", "", keys)), make("dd", "", meaning)]));
  document.addEventListener("keydown", (event) => {
    const isLeavingField = event.key === "Escape" && event.target instanceof Element && event.target.matches("[type=search]");
    const action = isLeavingField ? () => byId("assembly").focus() : (event.shiftKey && actions.get(`Shift+${event.key}`)) || actions.get(event.key);
    if (!action || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || (isTakenByFocus(event) && !isLeavingField)) return;
    event.preventDefault();
    action();
  });
}
