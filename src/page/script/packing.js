// Unpacks the view of one function from the chapter that holds it.

/** @typedef {import("./dom.js").View} View */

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
 * @param {View[] | string} chapter
 * @param {number} position
 * @returns {Promise<View>}
 */
export async function viewIn(chapter, position) {
  if (typeof chapter !== "string") return chapter[position];
  const bytes = Uint8Array.from(atob(chapter), (character) => character.charCodeAt(0));
  /** @type {View[]} */
  const views = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  const view = views[position];
  const [listed, structured, compiled] = [summing(), summing(), summing()];
  view.graph.svg = withSums(view.graph.svg);
  view.nodes = view.nodes.map((node) => (node === null ? null : listed(node)));
  for (const shown of view.structured.flatMap(([, line]) => line)) shown[0] = shown[0] === null ? null : structured(shown[0]);
  for (const line of view.source ?? []) line[1] = line[1].map(compiled);
  return view;
}
