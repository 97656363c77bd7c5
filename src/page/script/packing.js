// Unpacks the data of a large page.

/** @typedef {import("./data.js").View} View */

/** @returns {(difference: number) => number} A function that returns the sum of all that it has been given. */
function summing() {
  let sum = 0;
  return (difference) => (sum += difference);
}

/**
 * Turns the differences in a packed picture back into coordinates and numbers.
 * @param {string} svg
 * @returns {string}
 */
function withSums(svg) {
  /** @type {Record<string, number>} */
  const last = {};
  const sum = (/** @type {string} */ kind, /** @type {string} */ difference) => (last[kind] = (last[kind] ?? 0) + Number(difference));
  const points = (/** @type {string} */ path) => path.replace(/(-?\d+),(-?\d+)/g, (_, x, y) => `${sum("across", x)},${sum("down", y)}`);
  const attribute = / (x|y|d|data-node|data-row|data-from|data-to)="([^"]*)"/g;
  return svg.replace(attribute, (_, name, value) => ` ${name}="${name === "d" ? points(value) : sum(name, value)}"`);
}

/**
 * @template {object} T
 * @param {T | string} value A string is compressed.
 * @returns {Promise<T>}
 */
export async function unpacked(value) {
  if (typeof value !== "string") return value;
  const bytes = Uint8Array.from(atob(value), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

/**
 * @param {View[] | string} views
 * @param {number} position
 * @returns {Promise<View>}
 */
export async function viewIn(views, position) {
  const view = (await unpacked(views))[position];
  if (typeof views !== "string") return view;
  const [listed, named] = [summing(), summing()];
  if (view.graph) view.graph.svg = withSums(view.graph.svg);
  view.nodes = view.nodes.map((node) => (node === null ? null : listed(node)));
  for (const symbol of view.symbols ?? []) symbol[0] = named(symbol[0]);
  for (const lines of [view.structured ?? [], view.source ?? []]) {
    const sum = summing();
    for (const line of lines) line[1] = line[1].map(sum);
  }
  return view;
}
