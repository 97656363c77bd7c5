//! Follows each piece of advice that `letgraph copies` gives for two programs, and measures what that saves.
//! The tests use this too.

use std::collections::HashMap;
use std::error::Error;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

type Fallible<T> = Result<T, Box<dyn Error>>;

pub struct Action {
    /// The kind of the cause, and a part of its name.
    pub cause: (&'static str, &'static str),
    pub done: &'static str,
    /// Each text that is replaced in the source, with what replaces it.
    edits: &'static [(&'static str, &'static str)],
    flags: &'static str,
}

pub struct Program {
    pub name: &'static str,
    source: &'static str,
    compiler: &'static str,
    actions: &'static [Action],
}

const fn edit(
    cause: (&'static str, &'static str),
    done: &'static str,
    edits: &'static [(&'static str, &'static str)],
) -> Action {
    Action { cause, done, edits, flags: "" }
}

const fn flag(kind: &'static str, flags: &'static str) -> Action {
    Action { cause: (kind, ""), done: flags, edits: &[], flags }
}

#[rustfmt::skip]
const RUST: Program = Program {
    name: "orders.rs",
    source: include_str!("orders.rs"),
    compiler: "rustc --edition 2024 -O -g",
    actions: &[
        edit(("instances", "sort_by"), "`sort_by` is called by one function, with `&mut dyn FnMut`", &[
            ("orders.sort_by(|", "sort(orders, &mut |"),
            ("fn list(", "fn sort(orders: &mut [Order], by: &mut dyn FnMut(&Order, &Order) -> std::cmp::Ordering) { orders.sort_by(by) }\nfn list("),
        ]),
        edit(("instances", "parse"), "a generic function gets an inner one", &[
            ("Vec<Order> {\n    let mut orders", "Vec<Order> { parse_all(&mut lines.map(|line| line.as_ref().into())) }
                fn parse_all(lines: &mut dyn Iterator<Item = Box<str>>) -> Vec<Order> { let mut orders"),
        ]),
        edit(("inlined", "money"), "`#[inline(never)]`", &[("#[inline(always)]", "#[inline(never)]")]),
        edit(("expanded", "main"), "a macro becomes a function", &[
            ("print_counts!(", "count_items("),
            ("fn main(", "#[inline(never)] fn count_items(orders: &[Order]) { print_counts!{orders} }\nfn main("),
        ]),
        edit(("cleanup", "letter"), "twelve strings are kept in one array", &[
            ("fn letter(orders: &[Order]) -> Result<usize, usize> {", "fn letter(orders: &[Order]) -> Result<usize, usize> { fill(orders, &mut Default::default()) }
            fn pass(line: &mut String) -> Result<usize, usize> { send(std::mem::take(line)) }
            fn fill(orders: &[Order], [a, b, c, d, e, f, g, h, i, j, k, l]: &mut [String; 12]) -> Result<usize, usize> {"),
            ("    let a =", "*a ="), ("    let b =", "*b ="), ("    let c =", "*c ="), ("    let d =", "*d ="),
            ("    let e =", "*e ="), ("    let f =", "*f ="), ("    let g =", "*g ="), ("    let h =", "*h ="),
            ("    let i =", "*i ="), ("    let j =", "*j ="), ("    let k =", "*k ="), ("    let l =", "*l ="),
            ("= send(", "= pass("), ("+ send(", "+ pass("),
        ]),
        flag("unwinding", "-Cpanic=abort"),
        flag("fold", "-Clink-arg=-Wl,--icf=all"),
    ],
};

#[rustfmt::skip]
const CPP: Program = Program {
    name: "orders.cpp",
    source: include_str!("orders.cpp"),
    compiler: "g++ -std=c++17 -O2 -g -ffunction-sections -fuse-ld=lld",
    actions: &[
        edit(("instances", "stable_sort"), "`stable_sort` is called by one function, with a pointer to a function", &[
            ("std::stable_sort(all.begin(), all.end(), ", "sort(all, "),
            ("void list(", "__attribute__((noipa)) void sort(Orders& all, bool (*by)(const Order&, const Order&)) {
                std::stable_sort(all.begin(), all.end(), by);
            }\nvoid list("),
        ]),
        edit(("instances", "parse"), "a template gets an inner function", &[
            ("template <class Channel> __attribute__((noinline)) std::vector<Order> parse(const std::string& text) {",
             "__attribute__((noinline)) std::vector<Order> parse_all(const std::string& text, char separator) {"),
            ("const char separator = Channel::separator;", ""),
            ("using Orders", "template <class Channel> auto parse(const std::string& text) { return parse_all(text, Channel::separator); }\nusing Orders"),
        ]),
        edit(("inlined", "money"), "`noinline`", &[("always_inline", "noinline")]),
        edit(("expanded", "count_"), "a macro becomes a function", &[
            ("; PRINT_COUNTS(orders) }", "; count_items(orders); }"),
            ("void count_shop(", "__attribute__((noinline)) void count_items(const Orders& orders) PRINT_COUNTS(orders)\nvoid count_shop("),
        ]),
        flag("fold", "-Wl,--icf=all"),
    ],
};

pub const PROGRAMS: [Program; 2] = [RUST, CPP];

fn output(command: &mut Command) -> Fallible<String> {
    let done = command.output().map_err(|error| format!("{command:?}: {error}"))?;
    if !done.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&done.stderr)).into());
    }
    Ok(String::from_utf8(done.stdout)?)
}

impl Program {
    /// Builds the program as `built` in a folder. This returns what it prints, and the bytes of its functions as `nm` has them.
    fn build(&self, folder: &Path, source: &str, flags: &str) -> Fallible<(String, i64)> {
        std::fs::write(folder.join(self.name), source)?;
        let (compiler, own_flags) = self.compiler.split_once(' ').ok_or("the compiler has no flags")?;
        let flags = own_flags.split_whitespace().chain(flags.split_whitespace());
        output(Command::new(compiler).args(flags).args([self.name, "-o", "built"]).current_dir(folder))?;
        let symbols =
            output(Command::new("nm").args(["-S", "-t", "d", "--defined-only"]).arg(folder.join("built")))?;
        let function = |line| match Vec::from_iter(str::split_whitespace(line))[..] {
            [address, size, "t" | "T" | "w" | "W", _] => Some((address, size.parse::<i64>().ok()?)),
            _ => None,
        };
        let sizes: HashMap<&str, i64> = symbols.lines().filter_map(function).collect();
        Ok((output(&mut Command::new(folder.join("built")))?, sizes.values().sum()))
    }

    /// Returns each action with the bytes that letgraph says it saves, and those that it does save.
    pub fn savings(&self, letgraph: &str) -> Fallible<Vec<(&Action, i64, i64)>> {
        let folder = tempfile::tempdir()?;
        let (printed, size) = self.build(folder.path(), self.source, "")?;
        let report =
            output(Command::new(letgraph).args(["copies", "--json"]).arg(folder.path().join("built")))?;
        let report: Value = serde_json::from_str(&report)?;
        let mut rows = Vec::new();
        for action @ Action { cause: (kind, name), .. } in self.actions {
            let is_ours =
                |it: &&Value| it["kind"] == *kind && it["name"].as_str().unwrap_or_default().contains(name);
            let cause = report["causes"].as_array().into_iter().flatten().find(is_ours);
            let said = cause
                .and_then(|it| it["saving"].as_i64())
                .ok_or_else(|| format!("no cause is {kind} {name}"))?;
            let source = action
                .edits
                .iter()
                .fold(self.source.to_owned(), |source, (old, new)| source.replace(old, new));
            let (now_printed, new_size) = self.build(folder.path(), &source, action.flags)?;
            if now_printed != printed {
                return Err(format!("the program prints something else once {}", action.done).into());
            }
            rows.push((action, said, size - new_size));
        }
        Ok(rows)
    }
}
