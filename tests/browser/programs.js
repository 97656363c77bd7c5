// Small programs for the tests of the page.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { folder, written } from "./support.js";

const RUST = `#[inline(never)]
fn total(items: &[String]) -> usize {
    items.iter().map(|item| item.len()).sum()
}

fn main() {
    let mut items: Vec<String> = std::env::args().collect();
    items.push(String::from("last"));
    println!("{}", total(&items));
}
`;

/** Compiles a program of Rust with debug information. Rust's library is linked dynamically, which keeps the page quick to make. */
export function rustProgram() {
  execFileSync("rustc", ["-O", "-g", "-Cprefer-dynamic", written("shop.rs", RUST)], { cwd: folder });
  return join(folder, "shop");
}

export const lines = (count, line) => Array.from({ length: count }, (_, n) => `${line(n)}\n`).join("");

/** Writes assembly that has a function for each name and body. */
export function assembly(name, functions) {
  return written(name, `.text\n${Object.entries(functions).map(([name, body]) => `.globl ${name}\n${name}:\n${body}retq\n`).join("")}`);
}

/** `main` calls `f0` and `f1`, and `f0` calls `f1` too. The other functions are long enough for the page to be compressed. */
export function manyFunctions(name = "calls.s", growth = 0) {
  const others = Array.from({ length: 20 }, (_, f) => [`g${f}`, lines(200 + (f === 3 ? growth : f === 4 ? -growth : 0), (n) => `addl $${f < 2 ? n : 1000 * f + n}, %eax`)]);
  const f0 = `${lines(80, (n) => `subl $${n}, %ebx`)}call f1\ncall _ZN5other4workEv\n`;
  return assembly(name, { main: "call f0\ntestl %eax, %eax\njz 1f\ncall f1\njmp 2f\n1: incl %eax\n2: decl %ebx\n", f0, f1: "incl %eax\n", ...Object.fromEntries(others) });
}
