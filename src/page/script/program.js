// The functions of the page, and what a state asks to be shown.

import { labelsOf, numberedApart } from "./names.js";
import { viewIn } from "./packing.js";

/** @typedef {import("./data.js").View} View */

/**
 * @typedef {object} Known What the page works out about a function.
 * @property {string} key What stands for it in an address.
 * @property {string} label A short name that no other function has.
 * @property {string[]} spellings All that it can be searched by, in lower case.
 * @property {ListedFunction[]} callers
 * @property {() => Promise<View>} [load] It has none if the page has no view of it.
 */

/** @typedef {import("./data.js").Entry & Known} ListedFunction */

/** A program with this many functions opens at its overview. */
const MANY_FUNCTIONS = 8;
/** A smaller one opens at `main`, or else at its largest function of up to this size, because a larger one takes seconds to draw. */
const QUICK_SIZE = 2000;

export class Program {
  /**
   * @param {import("./data.js").Data} data
   * @param {import("./data.js").Index} index
   */
  constructor(data, index) {
    this.data = data;
    this.index = index;
    const [keys, labels] = [numberedApart(index.functions.map(({ symbol }) => symbol)), labelsOf(index.functions.map(({ name }) => name))];
    /** @type {ListedFunction[]} */
    this.functions = index.functions.map((entry, number) => {
      const spellings = [labels[number], entry.name, entry.symbol, entry.operand ?? "", ...(entry.aliases ?? [])];
      return { ...entry, key: keys[number], label: labels[number], spellings: spellings.map((it) => it.toLowerCase()), callers: [] };
    });
    for (const caller of this.functions) for (const callee of caller.callees ?? []) this.functions[callee].callers.push(caller);
    for (const { functions, views } of data.chapters ?? []) {
      functions.forEach((number, position) => (this.functions[number].load = () => viewIn(views, position)));
    }
    /** The functions that the list has. A diff leaves out those that are the same. A long list starts with the user's own. */
    this.listed = this.functions.filter(({ unchanged }) => !unchanged);
    const importance = (/** @type {ListedFunction} */ it) => (index.isDiff ? Math.abs(it.shade) : it.size);
    if (this.listed.length >= MANY_FUNCTIONS) this.listed.sort((a, b) => Number(b.isOwn) - Number(a.isOwn) || importance(b) - importance(a));
    this.byKey = new Map(this.functions.map((it) => [it.key, it]));
    this.main = index.main === null ? undefined : this.functions[index.main];
  }

  /**
   * @param {import("./address.js").State} state
   * @returns {ListedFunction | undefined} The function that a state shows. There is none in an overview.
   */
  functionIn(state) {
    if (state.function) return this.byKey.get(state.function) ?? this.functions.find(({ name }) => name === state.function);
    if (state.overview) return undefined;
    if (this.index.opening !== null) return this.functions[this.index.opening];
    if (this.functions.length >= MANY_FUNCTIONS && this.listed.length > 1) return undefined;
    if (this.index.isDiff) return this.listed[0];
    const appeal = (/** @type {ListedFunction} */ it) => (it === this.main ? Infinity : it.size <= QUICK_SIZE ? it.size : -it.size);
    return this.listed.reduce((best, it) => (appeal(it) > appeal(best) ? it : best), this.listed[0]);
  }

  /**
   * @param {string} overview
   * @returns {(it: ListedFunction) => boolean} A test for the functions that an overview has.
   */
  scopeOf(overview) {
    if (overview === "own") return (it) => it.isOwn;
    return overview.startsWith("package:") ? (it) => `package:${it.package}` === overview : () => true;
  }

  /**
   * @param {import("./address.js").State} state
   * @returns {View | undefined} The code that a state shows, if the program is one that runs.
   */
  machineIn({ machine, level }) {
    const views = this.data.views ?? [];
    const named = views.filter(({ name }) => name === (machine || views[0].name));
    const isOptimised = level ? level === "optimised" : views[0]?.isOptimised;
    return named.find((view) => view.isOptimised === isOptimised) ?? named[0] ?? views[0];
  }

  /** Says which views the page has had to leave out, or returns an empty text. */
  omissions() {
    const { chapters = [] } = this.data;
    const [views, pictures] = [chapters.flatMap(({ functions }) => functions).length, chapters.reduce((sum, it) => sum + it.pictures, 0)];
    if (pictures === this.listed.length) return "";
    const [all, drawn, listed, absent] = [this.listed.length, pictures, views - pictures, this.listed.length - views].map((it) => it.toLocaleString("en"));
    return `Of ${all} functions, ${drawn} have a picture, ${listed} have only a listing, and ${absent} have neither. A page has at most ${this.budget()}.`;
  }

  budget() {
    return `${(this.data.budget ?? 0) / 1e6} MB`;
  }

  /**
   * Says why a function has no picture.
   * @param {ListedFunction} shown
   * @param {View} view
   */
  whyNoPicture({ unchanged, load, symbol }, { refusal }) {
    if (unchanged) return unchanged;
    if (refusal) return `This function is not drawn, because ${refusal}. Raise --max-blocks to draw it.`;
    return `${load ? "The picture of this function" : "This function"} is left out, to keep the page within ${this.budget()}. Make a page with --function ${symbol} to see it.`;
  }
}
