// The one state of the page, which its address mirrors. So Back, Forward, a reload and a link all bring back what was shown.

/** An empty text in any field stands for its default. */
const DEFAULT_STATE = {
  /** The key of the function that is shown or, in a program that runs, the title of the frame that was visited. */
  function: "",
  /** `all`, `own`, or `package:` and a name. */
  overview: "",
  machine: "",
  /** `plain` or `optimised`. */
  level: "",
  /** `tree`, for the picture of the tree. */
  form: "",
  /** `structured`, for structured code or for the whole of a diff. */
  code: "",
  /** `on`, to shade the blocks by how often they ran. */
  heat: "",
  /** What is selected, in a form that `selection.js` gives. */
  select: "",
  step: "",
};

/** @typedef {typeof DEFAULT_STATE} State */

/** A change to only these fields makes no new entry in the history, or Back would have to undo every step. */
const MINOR_FIELDS = ["heat", "select", "step"];
/** Browsers refuse more than about ten changes of the address in a second. So after a burst, changes wait their turn. */
const BURST = 40;
const MILLISECONDS_PER_CHANGE = 200;

/** @param {State} state */
function fragmentOf(state) {
  const fields = new URLSearchParams(Object.entries(state).filter(([, value]) => value));
  return `#${String(fields).replace(/%(3A|2C|24)/g, decodeURIComponent)}`;
}

/** @returns {State} */
function stateInAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  return { ...DEFAULT_STATE, ...Object.fromEntries([...fields].filter(([name]) => Object.hasOwn(DEFAULT_STATE, name))) };
}

export class Address {
  constructor() {
    this.state = stateInAddress();
    /** This is called after each change. */
    this.onChange = () => {};
    this.changesLeft = BURST;
    /** True if the address does not have the latest change yet. */
    this.isBehind = false;
    addEventListener("hashchange", () => {
      [this.state, this.isBehind] = [stateInAddress(), false];
      this.onChange();
    });
  }

  /**
   * Returns the state after some changes. Going to a function or an overview leaves the last one, and its selection.
   * @param {Partial<State>} changes
   * @returns {State}
   */
  after(changes) {
    const isMove = "function" in changes || "overview" in changes;
    return { ...this.state, ...(isMove ? { function: "", overview: "", select: "" } : {}), ...changes };
  }

  /** @param {Partial<State>} changes */
  go(changes) {
    const [state, old] = [this.after(changes), new Map(Object.entries(this.state))];
    if (Object.entries(state).some(([name, value]) => value !== old.get(name) && !MINOR_FIELDS.includes(name))) {
      this.catchUp();
      this.state = state;
      history.pushState(null, "", fragmentOf(state));
    } else {
      [this.state, this.isBehind] = [state, true];
      this.catchUpInTurn();
    }
    this.onChange();
  }

  catchUp() {
    if (this.isBehind) history.replaceState(null, "", fragmentOf(this.state));
    this.isBehind = false;
  }

  catchUpInTurn() {
    if (!this.isBehind || this.changesLeft === 0) return;
    this.catchUp();
    this.changesLeft--;
    setTimeout(() => {
      this.changesLeft++;
      this.catchUpInTurn();
    }, (BURST - this.changesLeft) * MILLISECONDS_PER_CHANGE);
  }

  /**
   * Makes an element a link to a state. It is a real link, so it can also be opened in another tab.
   * @template {Element} T
   * @param {T} anchor
   * @param {Partial<State>} changes
   * @returns {T}
   */
  link(anchor, changes) {
    anchor.setAttribute("href", fragmentOf({ ...DEFAULT_STATE, ...changes }));
    anchor.addEventListener("click", (event) => {
      if (event.defaultPrevented || (event instanceof MouseEvent && (event.ctrlKey || event.metaKey || event.shiftKey))) return;
      event.preventDefault();
      this.go(changes);
    });
    return anchor;
  }
}
