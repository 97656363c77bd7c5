// The shape of the page's data.

/**
 * @typedef {object} Data
 * @property {string} name
 * @property {Index | string} index A string is compressed.
 * @property {string} [source] For a program that runs: its text.
 * @property {[number, number][]} [spans] The start and end of each node of that text. A node follows its parts.
 * @property {View[]} [views] For a program that runs: its code on each machine.
 * @property {Chapter[]} [chapters] For a file of functions: their views.
 * @property {number} [budget] The most bytes that a page of chapters may have.
 */

/**
 * @typedef {object} Index
 * @property {Entry[]} functions
 * @property {string} unit What the sizes count.
 * @property {number | null} opening The function at which the user asked the page to open.
 * @property {number | null} main
 * @property {string[]} summary What the reader should know of the whole page.
 * @property {boolean} isDiff
 * @property {Copies | null} copies
 */

/**
 * @typedef {object} Entry
 * @property {string} symbol
 * @property {string} name
 * @property {string} [operand] Its name as an instruction shows it, if that is not its symbol.
 * @property {string[]} [aliases]
 * @property {string} package
 * @property {number} size
 * @property {number} shade How much of that size is repeated or, in a diff, is growth.
 * @property {boolean} isOwn
 * @property {number[]} [callees]
 * @property {string} [change] In a diff, how much has changed.
 * @property {string} [unchanged] In a diff, why there is no change to show.
 */

/**
 * @typedef {object} Chapter
 * @property {number[]} functions The function of each view.
 * @property {number} pictures How many of the views have a picture.
 * @property {View[] | string} views A string is compressed.
 */

/**
 * The program on one machine, or one function of a file. A large page keeps only the listings of some functions.
 * @typedef {object} View
 * @property {string[]} assembly The lines of the listing. An instruction starts with a space.
 * @property {(number | null)[]} nodes The source node of the instruction at each address.
 * @property {Drawing} [graph]
 * @property {string | null} [refusal] Why there is no picture, if the budget is not the reason.
 * @property {[string, number[]][]} [structured] Each line, with the addresses of the instructions on it.
 * @property {Law[]} [laws]
 * @property {{tree: string, graph: number}} [sizes]
 * @property {string} [name] For a program that runs: the machine.
 * @property {boolean} [isOptimised] If a machine has both plain and optimised code, this says which the view shows.
 * @property {Drawing} [tree]
 * @property {number | null} [treeDepth] The levels drawn, if that is not the whole tree.
 * @property {Run | null} [run]
 * @property {[string, number[], string][]} [source] For a function: each line of its source, with the nodes compiled from it and a remark.
 * @property {[string | null, string][]} [doubts] For a function: the place and the reason of each doubt.
 * @property {[number, number | string][]} [symbols] For a function: each node that names a function, or a symbol that is shown demangled.
 * @property {[string, number, number][]} [hunks] For a diff: the heading of each hunk, and where its lines start and end.
 *   Each line of `assembly` then starts with its sign, and has an entry in `nodes`.
 */

/** @typedef {{name: string, status: string, reason?: string, note?: string}} Law */

/**
 * @typedef {object} Drawing
 * @property {string} svg
 * @property {(number | null)[]} rows For each step, the instruction of the picture that it runs.
 */

/**
 * @typedef {object} Run
 * @property {string[]} columns
 * @property {string[]} start The state before the first step.
 * @property {[number, string[], string | null][]} steps Each address, the state after it, and what it printed.
 * @property {string} ending
 * @property {boolean} isCut
 */

/**
 * One copy in a group.
 * @typedef {object} Occurrence
 * @property {number} function
 * @property {string} name The name of that function.
 * @property {string | null} place
 * @property {number[]} nodes
 * @property {[string, boolean][][]} lines The pieces of each of its first instructions. The flag marks a temporary.
 */

/** @typedef {{title: string, wasted: number, instructions: number, count: number, copies: Occurrence[]}} Group */
/** @typedef {{instructions: number, wasted: number, count: number, groups: Group[]}} Copies */

export {};
