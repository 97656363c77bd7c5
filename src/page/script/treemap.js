// Divides a box into boxes of given areas that are nearly square, by the method of Bruls, Huizing and van Wijk (2000).
//
// A row of boxes is laid along the shorter side of the space that is left. It takes more boxes for as long as that makes
// its worst box more square.

/** @typedef {import("./dom.js").Box} Box */

/**
 * @param {number[]} sizes From the largest. None is zero.
 * @param {Box} box
 * @returns {Box[]}
 */
export function squarified(sizes, box) {
  const scale = (box.width * box.height) / sizes.reduce((sum, size) => sum + size, 0);
  const [areas, left] = [sizes.map((size) => size * scale), { ...box }];
  /** @type {Box[]} */
  const boxes = [];
  while (boxes.length < areas.length) {
    const [first, side] = [boxes.length, Math.min(left.width, left.height)];
    const worstRatio = (/** @type {number} */ last, /** @type {number} */ sum) => Math.max(areas[first] / (sum / side) ** 2, (sum / side) ** 2 / areas[last]);
    let [last, sum] = [first, areas[first]];
    while (last + 1 < areas.length && worstRatio(last + 1, sum + areas[last + 1]) <= worstRatio(last, sum)) sum += areas[++last];

    const [thickness, isColumn] = [sum / side, left.width >= left.height];
    let along = 0;
    for (const length of areas.slice(first, last + 1).map((area) => area / thickness)) {
      boxes.push(isColumn ? { x: left.x, y: left.y + along, width: thickness, height: length } : { x: left.x + along, y: left.y, width: length, height: thickness });
      along += length;
    }
    Object.assign(left, isColumn ? { x: left.x + thickness, width: left.width - thickness } : { y: left.y + thickness, height: left.height - thickness });
  }
  return boxes;
}
