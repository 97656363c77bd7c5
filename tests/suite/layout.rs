//! The import rules of docs/architecture.md.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use petgraph::graph::DiGraph;

use crate::imports::{Module, dependencies, read_sources};

type Dependencies = BTreeMap<Module, BTreeSet<Module>>;

/// Each of these may use only itself and those before it.
const LAYERS: [&str; 20] = [
    "host", "text", "code", "exec", "input", "picture", "module", "show", "copies", "diff", "check", "page",
    "render", "read", "machine", "backend", "driver", "lang", "tester", "api",
];

fn of_this_crate() -> Dependencies {
    let mut sources = read_sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
    // The runtime of an executable is a crate of its own, in which `crate` means something else.
    sources.retain(|(module, _)| !module.join("/").starts_with("backend/native/standalone"));
    dependencies(&sources)
}

fn of_files(files: &[(&str, &str)]) -> Dependencies {
    let module = |name: &str| name.split_terminator('/').map(String::from).collect();
    dependencies(&Vec::from_iter(files.iter().map(|(name, text)| (module(name), text.to_string()))))
}

/// True for a language and for a reader. The other files of `read/` are shared by the readers.
fn is_kept_apart(layer: &str, name: &str) -> bool {
    layer == "lang"
        || layer == "read"
            && !["block_list", "budget", "dwarf", "formats", "universal", "warnings"].contains(&name)
}

/// Lists the uses of a later layer, and of one language or reader by another.
fn breaches(all: &Dependencies) -> Vec<String> {
    let layer = |module: &Module| {
        module.first().map_or(LAYERS.len(), |name| LAYERS.iter().position(|layer| layer == name).expect(name))
    };
    let is_breach = |(from, to): &(&Module, &Module)| {
        layer(to) > layer(from)
            || matches!((&from[..], &to[..]), ([a, ours, ..], [b, theirs, ..]) if a == b && ours != theirs && is_kept_apart(a, ours) && is_kept_apart(b, theirs))
    };
    let uses = all.iter().flat_map(|(from, used)| used.iter().map(move |to| (from, to)));
    uses.filter(is_breach).map(|(from, to)| format!("{} uses {}", from.join("/"), to.join("/"))).collect()
}

/// Lists the groups of files that use each other in a circle.
fn circles(all: &Dependencies) -> Vec<String> {
    let modules: Vec<&Module> = all.keys().collect();
    let number = |module: &Module| modules.binary_search(&module).unwrap() as u32;
    let edges = all.iter().flat_map(|(from, used)| used.iter().map(|to| (number(from), number(to))));
    let groups = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges));
    let names = |group: &Vec<_>| {
        BTreeSet::from_iter(
            group.iter().map(|node: &petgraph::graph::NodeIndex| modules[node.index()].join("/")),
        )
    };
    groups
        .iter()
        .filter(|group| group.len() > 1)
        .map(|group| Vec::from_iter(names(group)).join(" "))
        .collect()
}

#[test]
fn the_source_is_in_layers_and_has_no_circles() {
    let all = of_this_crate();
    assert_eq!(breaches(&all), [""; 0]);
    assert_eq!(circles(&all), [""; 0]);

    // These keep a part usable without the part that is built on it.
    let module = |name: &str| Module::from_iter(name.split('/').map(String::from));
    for (part, other) in [
        ("backend/native/lower", "backend/native/runtime"),
        ("backend/native/runtime", "backend/native/lower"),
        ("backend/instruction", "backend/native"),
    ] {
        let used = Vec::from_iter(
            all.iter().filter(|(file, _)| file.starts_with(&module(part))).flat_map(|(_, used)| used),
        );
        assert!(!used.is_empty() && !used.iter().any(|used| used.starts_with(&module(other))), "{part}");
    }
}

#[test]
fn a_breach_is_seen_however_it_is_written() {
    let all = of_files(&[
        ("", "pub use api::Options;"),
        ("api", "pub struct Options;"),
        ("code", "use crate::{exec::{self, Runner as R}, code}; // crate::Options"),
        ("exec", "fn f() { g(\"crate::lang::lg\", crate::Options::default()) }"),
        ("lang", ""),
        ("lang/lg", ""),
        ("lang/bril", "fn f() { super::lg::parse() }"),
    ]);
    assert_eq!(breaches(&all), ["code uses exec", "exec uses api", "lang/bril uses lang/lg"]);
}

#[test]
fn a_circle_is_seen_through_a_re_export() {
    let with = |parent| {
        circles(&of_files(&[
            ("", ""),
            ("a", parent),
            ("a/x", "use super::Y; struct X;"),
            ("a/y", "use crate::a::Z; struct Y;"),
            ("a/z", "struct Z;"),
        ]))
    };
    assert_eq!(with("pub use x::X; pub use y::Y; pub use z::Z;"), [""; 0]);
    assert_eq!(with("pub use x::X as Z; pub use y::Y;"), ["a/x a/y"]);
    assert_eq!(with("pub use x::X; pub use y::Y; struct Z(X);"), ["a a/x a/y"]);
}
