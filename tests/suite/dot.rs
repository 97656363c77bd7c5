//! The reader of DOT.

use letgraph::{Input, Language, Options, Stage};

use crate::compilers::output;
use crate::flow::{instructions, shape};
use crate::support::{options, read};

pub const SAMPLE: &str = include_str!("../imported/sample.dot");

fn graph(text: &str) -> Input {
    let input = read(text, &Options::default()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(input.language(), Language::Dot);
    input
}

#[test]
fn labels_are_lines_ports_name_exits_and_clusters_are_functions() {
    let input = graph(SAMPLE);
    assert_eq!(
        shape(&input, Stage::Linear),
        "count: 0>1n 1>3n(F),2t(T) 2>1n,4h(handler) 3> 4>\nchoose: 0>1c(1),2c,3c 1> 2> 3>"
    );
    assert_eq!(
        instructions(&input),
        ["i = 0", "i < n", "i = i + 1", "call f", "done", "rescue", "switch x & 3", "one", "two", "three"]
    );
    assert!(input.check().unwrap().is_complete());
}

#[test]
fn an_entry_that_is_not_plain_to_see_and_an_edge_between_clusters_are_doubts() {
    for (text, doubts) in [
        ("digraph { b -> c; start -> b }", 0),
        ("digraph { a -> b -> a }", 1),
        ("digraph { subgraph cluster_f { a -> b } subgraph cluster_g { c } a -> c }", 1),
    ] {
        let functions = graph(text).check().unwrap().functions;
        assert_eq!(functions.iter().map(|it| it.doubts.len()).sum::<usize>(), doubts, "{text}");
    }
}

#[test]
fn our_own_dot_reads_back_with_the_same_shape() {
    let without_names = |input: &Input, stage| {
        let (shape, names) = (shape(input, stage), regex::Regex::new(r"\([^)]*\)|(?m)^.*: ").unwrap());
        names.replace_all(&shape, "").into_owned()
    };
    for text in [crate::gnu::INTERPRETER, "var i = 0; while i < 3 do i := (try i catch 2) + 1 done"] {
        let original = read(text, &options("graph")).unwrap();
        let again = graph(&original.clone().compile().unwrap().picture().unwrap().to_dot());

        assert_eq!(instructions(&again).len(), instructions_in_graph(&original));
        assert_eq!(
            sorted_exits(&without_names(&again, Stage::Linear)),
            sorted_exits(&without_names(&original, Stage::Graph))
        );
    }
}

fn instructions_in_graph(input: &Input) -> usize {
    crate::flow::graph_json(input, Stage::Graph).to_string().matches(r#""text":"#).count()
}

/// Puts the exits of each block in order, since their order is not part of a shape.
fn sorted_exits(shape: &str) -> Vec<Vec<&str>> {
    let mut blocks =
        Vec::from_iter(shape.split_whitespace().map(|block| Vec::from_iter(block.split(['>', ',']))));
    blocks.iter_mut().for_each(|block| block[1..].sort_unstable());
    blocks
}

#[test]
fn mistakes_and_graphs_that_would_be_vast_are_refused_with_a_place() {
    let names = String::from_iter((0..3_000).map(|number| format!("n{number} ")));
    for (text, message) in [
        ("digraph {\n a -> ; }".to_owned(), "2:7: expected a node"),
        ("digraph { a -> b; c [x=1 y]; d }".into(), "1:27: expected a node"),
        ("digraph { a b [x=1] c = = d }".into(), "1:25: expected a node"),
        ("digraph { a; b -> }".into(), "1:19: expected a node"),
        ("graph { a -- b }".into(), "1:1: the edges of this graph have no direction"),
        ("digraph { a [label=\"x] }".into(), "1:20: this string is never closed"),
        (format!("digraph {}", "{".repeat(100_000)), "subgraphs cannot nest more than 200 deep"),
        (format!("digraph {{ {}a -> {} }}", "{".repeat(150), "}".repeat(150)), "expected a node"),
        (format!("digraph {{ {{{names}}} -> {{{names}}} }}"), "the graph is too large"),
    ] {
        let error = read(&text, &Options::default()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
#[ignore = "needs gcc"]
fn the_graph_that_gcc_dumps_has_the_loops_of_its_source() {
    let folder = tempfile::tempdir().unwrap();
    let dump = folder.path().join("dump");
    output(&format!("gcc -O1 -S -fdump-tree-cfg-graph={} tests/assembly/errors.c -o -", dump.display()));
    let input = graph(&std::fs::read_to_string(dump.with_extension("dot")).unwrap());
    let functions = input.check().unwrap().functions;
    assert_eq!(
        Vec::from_iter(functions.iter().map(|it| (it.name.as_str(), it.loops))),
        [("sum", 1), ("complain", 0), ("scan", 2), ("pick", 0)]
    );
}
