// A selection is a short text, so that it can be a part of the address. It has one of these forms:
//
// - `code:3-7,12`, for the instructions of some source nodes;
// - `source:10-24`, for all that lies between two offsets in the source;
// - `calls:KEY`, for the calls of a function.

/** @param {Iterable<number>} nodes */
export function codeSelection(nodes) {
  const sorted = [...new Set(nodes)].sort((a, b) => a - b);
  const [starts, ends] = [-1, 1].map((side) => sorted.filter((node, at) => sorted[at + side] !== node + side));
  return sorted.length > 0 ? `code:${starts.map((start, at) => (start === ends[at] ? start : `${start}-${ends[at]}`))}` : "";
}

/** @param {[number, number] | undefined} span */
export function sourceSelection(span) {
  return span ? `source:${span.join("-")}` : "";
}

/**
 * @param {string} selection
 * @returns {{kind: string, rest: string, ranges: [number, number][]}} `ranges` has the numbers in the text after the colon.
 */
export function parsedSelection(selection) {
  const [, kind = "", rest = ""] = selection.match(/^(\w+):(.*)/s) ?? [];
  return { kind, rest, ranges: [...rest.matchAll(/(\d+)(?:-(\d+))?/g)].map(([, start, end = start]) => [Number(start), Number(end)]) };
}
