// Short names that still tell functions apart. Long names of C++ and Rust differ mostly near their ends, so cutting them there would not do.

/** A longer name loses the ends of its lists of arguments. */
const LONGEST_LABEL = 80;

/**
 * Drops the outer namespaces of a name, and all those of the types in it. So `core::ptr::drop_in_place<alloc::vec::Vec<app::Item>>`
 * becomes `ptr::drop_in_place<Vec<Item>>`.
 * @param {string} name
 */
function withoutNamespaces(name) {
  let depth = 0;
  return name.replace(/\w+(?:::~?\w+)*|->|[<>()]/g, (part, at) => {
    depth += Number("<(".includes(part)) - Number(">)".includes(part));
    const isRestOfPath = name[at - 1] === ":";
    return isRestOfPath ? part : part.split("::").slice(depth > 0 ? -1 : -2).join("::");
  });
}

/**
 * @param {string} name
 * @returns {string} The name with each character inside an outermost pair of brackets replaced by `•`.
 */
function masked(name) {
  let depth = 0;
  return name.replace(/operator[<>=(-]+\)?|->|./g, (part) => {
    depth -= Number(depth > 0 && ">)".includes(part));
    const shown = depth > 0 ? "•".repeat(part.length) : part;
    depth += Number("<(".includes(part));
    return shown;
  });
}

/** @param {string} name The name of a template of C++ starts with the type of its result. */
function withoutResult(name) {
  return name.slice(masked(name).match(/^(?!operator)[^(]* (?=\w\S*>\()/)?.[0].length ?? 0);
}

/**
 * @param {string} name
 * @param {number} most The characters to keep in each outermost pair of brackets.
 */
function withArgumentsCut(name, most) {
  return masked(name).replace(/•+/g, ({ length }, at) => (length > most ? `${name.slice(at, at + most)}…` : name.slice(at, at + length)));
}

/**
 * @param {string} name
 * @returns {string} The name of the function itself, without its type, its namespaces and its arguments.
 */
export function lastName(name) {
  const path = masked(name).replace(/<•*>|\(•*\)| const\b| \[clone.*/g, "");
  return path.split(/::| /).filter((part) => /^[\w~@.$]/.test(part)).at(-1) ?? name;
}

/**
 * Makes texts distinct, by numbering those that repeat an earlier one.
 * @param {string[]} texts
 * @returns {string[]}
 */
export function numberedApart(texts) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  return texts.map((text) => {
    const count = (counts.get(text) ?? 0) + 1;
    counts.set(text, count);
    return count === 1 ? text : `${text} #${count}`;
  });
}

/**
 * @param {string[]} names
 * @returns {string[]} A label for each name, which no other has.
 */
export function labelsOf(names) {
  const shortened = (/** @type {string} */ name) => [40, 24, 12].reduce((label, most) => (label.length > LONGEST_LABEL ? withArgumentsCut(name, most) : label), name);
  return numberedApart(names.map(withoutResult).map(withoutNamespaces).map(shortened));
}
