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

/// Each graph is written in a way that Graphviz reads, with the edges that it then has.
const NOTATIONS: [(&str, &str); 6] = [
    ("entry -> a, b; a, b -> c", "a>c b>c entry>a entry>b"),
    ("subgraph s { a } subgraph s { b } entry -> subgraph s {}", "entry>a entry>b"),
    ("entry -> a -> { b; c } -> d", "a>b a>c b>d c>d entry>a"),
    (
        "subgraph s { a } subgraph t { subgraph s { b } } entry -> b; entry -> subgraph s {}",
        "entry>a entry>b",
    ),
    ("entry -> a; a, b [shape=box]; a:p:n -> b:s", "a>b entry>a"),
    ("entry -> a; subgraph s { edge [color=red] } subgraph s { a -> b }", "a>b entry>a"),
];

fn edges(statements: &str) -> String {
    let json = crate::flow::graph_json(&graph(&format!("digraph {{ {statements} }}")), Stage::Linear);
    let blocks = json["functions"][0]["blocks"].as_array().unwrap();
    let name = |block: &serde_json::Value| block["instructions"][0]["text"].as_str().unwrap().to_owned();
    let mut edges = Vec::from_iter(blocks.iter().flat_map(|from| {
        let exits = from["exits"].as_array().unwrap().iter();
        exits.map(move |exit| {
            format!("{}>{}", name(from), name(&blocks[exit["to"].as_u64().unwrap() as usize]))
        })
    }));
    edges.sort();
    edges.join(" ")
}

#[test]
fn lists_subgraphs_and_arrows_give_their_edges() {
    for (statements, wanted) in NOTATIONS {
        assert_eq!(edges(statements), wanted, "{statements}");
    }
    assert_eq!(edges("entry -> a; b -> a [dir=back]; b -> c [dir=both]"), "a>b b>c c>b entry>a");
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_finds_the_same_edges() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("graph.dot");
    for (statements, wanted) in NOTATIONS {
        std::fs::write(&file, format!("digraph {{ {statements} }}")).unwrap();
        let plain = output(&format!("dot -Tplain {}", file.display()));
        let ends =
            |line: &str| Some(Vec::from_iter(line.strip_prefix("edge ")?.split(' ').take(2)).join(">"));
        let mut edges = Vec::from_iter(plain.lines().filter_map(ends));
        edges.sort();
        assert_eq!(edges.join(" "), wanted, "{statements}");
    }
}

#[test]
fn any_label_port_or_colour_says_which_exit_is_taken() {
    for (no, yes) in [
        ("taillabel=false", "taillabel=true"),
        ("xlabel=F", "xlabel=T"),
        ("tailport=false", "tailport=true"),
        ("color=red", "color=green"),
        ("color=\"#c50f1f\"", "color=\"#13a10e\""),
    ] {
        let (no, yes) = (format!("entry -> one [{no}];"), format!("entry -> two [{yes}];"));
        for statements in [[&*no, &yes], [&yes, &no]].map(|both| both.concat()) {
            let json = crate::flow::graph_json(&graph(&format!("digraph {{ {statements} }}")), Stage::Linear);
            let blocks = &json["functions"][0]["blocks"];
            let taken =
                blocks[0]["exits"].as_array().unwrap().iter().find(|it| it["kind"] == "taken").unwrap();
            assert_eq!(blocks[taken["to"].as_u64().unwrap() as usize]["label"], "two", "{statements}");
        }
    }
}

#[test]
fn structured_text_says_where_a_node_has_no_way_out() {
    let input = graph("digraph { entry -> a; entry -> b; b -> b; b -> c }");
    let text = input.at_stage(Stage::Structured).compile().unwrap().text().unwrap();
    assert_eq!(
        Vec::from_iter(text.lines().filter(|it| it.ends_with("; stop")).map(str::trim)),
        ["a; stop", "c; stop"]
    );
}

#[test]
#[ignore = "needs a version of rustc that can draw MIR"]
fn the_mir_that_rustc_draws_has_its_names() {
    let command = "env RUSTC_BOOTSTRAP=1 rustc --crate-type lib -Zunpretty=mir-cfg tests/assembly/drop.rs";
    let input = graph(&output(command));
    let json = crate::flow::graph_json(&input, Stage::Linear);
    let guarded = json["functions"].as_array().unwrap().iter().find(|it| it["name"] == "guarded");
    assert_eq!(guarded.unwrap_or_else(|| panic!("{json}"))["blocks"][0]["label"], "0");
    assert!(instructions(&input).iter().all(|text| text.parse::<u32>().is_err()));
}
