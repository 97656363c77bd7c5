//! What pictures show, through DOT and through the built-in layout.

use std::fmt;

use letgraph::code::{Flow, Graph, Instruction};
use letgraph::render::{Format, Picture};

use crate::support::{compile, options, read};

fn dot(source: &str, stage: &str) -> String {
    let dot = compile(source, stage).picture().unwrap().to_dot();
    graphviz_rust::parse(&dot).unwrap();
    dot
}

fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse_with_options(
        svg,
        roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() },
    )
    .unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .map(|node| node.descendants().filter(|it| it.is_text()).flat_map(|it| it.text()).collect())
        .collect()
}

#[test]
fn shared_blocks_are_named_and_handlers_are_dashed() {
    let graph = dot("(try 1 catch 2) + 3", "graph");
    assert_eq!(
        (
            graph.matches("<b>v0</b>").count(),
            graph.matches("PUSH 3").count(),
            graph.matches("dashed").count()
        ),
        (1, 1, 1)
    );
    let linear = dot("(try 1 catch 2) + 3", "linear");
    assert!(["<b>L0</b>", "MARK L1", "JUMP L0"].iter().all(|part| linear.contains(part)));
    assert!(dot("try throw catch throw", "graph").contains("v0, unused"));
}

#[test]
fn the_copies_of_one_piece_share_a_colour_and_others_do_not() {
    let tree = dot("(try 1 catch 2) + (try 3 catch 4)", "tree");
    let fills = |text: &str| -> Vec<&str> {
        tree.lines()
            .filter(|line| line.contains(text))
            .filter_map(|line| line.split_once("fillcolor="))
            .map(|(_, rest)| &rest[..9])
            .collect()
    };
    let (halt, three) = (fills("HALT"), fills("PUSH 3"));
    assert_eq!((&halt[..], &three[..], fills("PUSH 1").len()), (&[halt[0]; 4][..], &[three[0]; 2][..], 0));
    assert_ne!(halt[0], three[0]);
}

#[test]
fn loops_branches_and_functions_are_shown() {
    let source = "let f x = fun y -> x in while f 1 2 do 0 done";
    let (graph, svg) =
        (dot(source, "graph"), texts(&compile(source, "graph").picture().unwrap().to_svg().unwrap()));
    assert_eq!(graph.matches("subgraph cluster_").count(), 1);
    for label in ["loop", "zero", "non-zero", "body", "f x y"] {
        assert!(graph.contains(label) && svg.iter().any(|text| text == label), "{label}");
    }
}

fn words(source: &str, words: &str) -> Vec<String> {
    texts(&read(source, &options(words)).unwrap().compile().unwrap().picture().unwrap().to_svg().unwrap())
}

#[test]
fn frames_bindings_and_blocks_are_named_from_the_source() {
    let queens = include_str!("../../examples/queens.lg");
    let all = words(queens, "graph");
    for pair in [["LOOKUP 4", "check"], ["BIND", "other"], ["13: rows == 0", "LOOKUP 1"]] {
        assert!(all.windows(2).any(|found| found == pair), "{pair:?}");
    }
    assert_eq!(all[..2], ["check board column distance", "place board rows column"]);
    let one = words(queens, "graph function=place");
    assert!(one[0] == "place board rows column" && !one.iter().any(|text| text == "BIND" || text == "HALT"));
    assert!(words("let x = 1 in x", "graph need").windows(2).any(|found| found == ["KEEP 0", "x"]));
    assert!(
        compile(queens, "graph function=plaec")
            .picture()
            .unwrap_err()
            .to_string()
            .contains("the nearest are: place")
    );
}

#[test]
fn copies_share_a_colour_in_code_with_no_source() {
    let listing = compile("(try 1 catch 2) + 3", "no-share").text().unwrap();
    let dot = read(&listing, &options("")).unwrap().compile().unwrap().picture().unwrap().to_dot();
    assert_eq!(dot.matches(r##"bgcolor="#ffd9a8">PUSH 3"##).count(), 2, "{dot}");
}

#[test]
fn heat_counts_calls_handlers_and_the_copy_that_ran() {
    let counts = |source: &str, stage: &str| {
        let mut counts: Vec<u32> = words(source, &format!("heat {stage}"))
            .iter()
            .filter_map(|text| text.split_once(" run")?.0.parse().ok())
            .collect();
        counts.sort_unstable();
        counts
    };
    let source = "let f n = if n then throw else 0 in repeat 7 do try f 1 catch 2 done";
    assert_eq!(counts(source, "graph"), [0, 0, 1, 1, 1, 7, 7, 7, 7, 7, 7, 8]);
    assert_eq!(counts("(try 1 catch 2) + 3", "tree"), [0, 0, 1, 1, 1]);
    assert!(counts(crate::bril::COLLATZ, "graph argument=30").contains(&29));
}

#[test]
fn a_long_block_loses_its_middle_unless_all_is_asked_for() {
    let (source, mut whole) = (["1"; 100].join(" + "), options("graph"));
    assert!(words(&source, "graph").contains(&"... 176 more instructions".to_owned()));
    whole.whole_blocks = true;
    assert_eq!(
        read(&source, &whole).unwrap().compile().unwrap().picture().unwrap().to_dot().matches("ADD").count(),
        99
    );
}

#[derive(Clone)]
struct Hostile;

const HOSTILE: &str = r#"say "a\N\" \\ <b>&amp;</text>> ]"#;

impl Instruction for Hostile {
    fn flow(&self) -> Flow {
        Flow::Stop
    }
}

impl fmt::Display for Hostile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{HOSTILE}\0")
    }
}

fn hostile() -> Picture {
    Picture::new(&Graph::build(|b| b.op(Hostile, [])).unwrap().blocks())
}

#[test]
fn instruction_text_stays_text() {
    assert_eq!(texts(&hostile().to_svg().unwrap()), [format!("{HOSTILE}\u{fffd}")]);
    graphviz_rust::parse(&hostile().to_dot()).unwrap();
}

#[test]
#[ignore = "needs Graphviz"]
fn instruction_text_stays_text_through_graphviz() {
    let svg = String::from_utf8(hostile().render(Format::Svg).unwrap()).unwrap();
    assert!(svg.contains("Generated by graphviz"));
    assert_eq!(texts(&svg), [format!("{HOSTILE}\u{fffd}")]);
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_makes_png_and_pdf() {
    let picture = compile(include_str!("../../examples/queens.lg"), "graph").picture().unwrap();
    assert!(picture.render(Format::Png).unwrap().starts_with(b"\x89PNG"));
    assert!(picture.render(Format::Pdf).unwrap().starts_with(b"%PDF"));
}
