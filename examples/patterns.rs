//! Compiles pattern matching, where a row that fails goes on to the rows below it.
//!
//!     cargo run --example patterns -- [ROWS]
//!
//! Each test in a row needs that code, so a decision tree doubles with each row. The graph does not.

use std::error::Error;
use std::fmt;

use letgraph::code::{Builder, Code, Flow, Graph, Instruction, Layer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    /// Takes the side exit unless the flag has this value.
    Test { flag: usize, value: bool },
    /// The row that matched, if any did.
    Answer(Option<usize>),
}

impl Instruction for Op {
    fn flow(&self) -> Flow {
        if let Op::Test { .. } = self { Flow::Branch } else { Flow::Stop }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Op::Test { flag, value } => write!(f, "unless flag{flag} is {value}"),
            Op::Answer(Some(row)) => write!(f, "row {row}"),
            Op::Answer(None) => write!(f, "no match"),
        }
    }
}

/// The flags that a pattern looks at, each with the value that it wants.
type Row = Vec<(usize, bool)>;

fn compile<'g>(b: Builder<'g, Op>, rows: &[Row]) -> Code<'g> {
    rows.iter().enumerate().rev().fold(b.op(Op::Answer(None), []), |below, (number, row)| {
        b.share(below, |below| {
            let test = |rest, &(flag, value)| b.op(Op::Test { flag, value }, [b.var(below), rest]);
            row.iter().rev().fold(b.op(Op::Answer(Some(number)), []), test)
        })
    })
}

/// Rows that each test their own two flags.
fn own_flags(rows: usize) -> Vec<Row> {
    (0..rows).map(|row| vec![(2 * row, true), (2 * row + 1, true)]).collect()
}

/// A fold over the graph gives what a fold over the tree would, without making the tree.
fn tests_in_tree(graph: &Graph<Op>) -> Result<u128, Box<dyn Error>> {
    let count = |layer: Layer<Op, u128>| {
        layer.side.zip(layer.next).map_or(0, |(a, b)| a.saturating_add(b).saturating_add(1))
    };
    Ok(graph.ufold(count)?)
}

fn tests_in_graph(graph: &Graph<Op>) -> usize {
    let blocks = graph.blocks();
    blocks
        .node_weights()
        .flat_map(|block| &block.instructions)
        .filter(|(op, _)| op.flow() == Flow::Branch)
        .count()
}

fn main() -> Result<(), Box<dyn Error>> {
    let rows = own_flags(std::env::args().nth(1).map_or(Ok(3), |rows| rows.parse::<u8>())?.min(126).into());
    let graph = Graph::build(|b| compile(b, &rows))?;
    println!("{}", graph.structured());
    println!(
        "{} rows: {} tests in the tree, {} in the graph",
        rows.len(),
        tests_in_tree(&graph)?,
        tests_in_graph(&graph)
    );
    Ok(())
}

#[test]
fn the_tree_doubles_and_the_graph_does_not() {
    for n in [1, 2, 10, 100] {
        let graph = Graph::build(|b| compile(b, &own_flags(n))).unwrap();
        assert_eq!((tests_in_tree(&graph).unwrap(), tests_in_graph(&graph)), ((2 << n) - 2, 2 * n));
        let tree = letgraph::code::Tree::build(|b| compile(b, &own_flags(n))).unwrap();
        assert_eq!(tests_in_graph(&tree.minimise().graph), 2 * n);
    }
}

#[test]
fn the_first_row_that_matches_is_chosen() {
    let rows =
        [vec![(0, true), (1, false)], vec![(2, true), (0, true)], vec![(1, true), (3, true), (2, false)]];
    let graph = Graph::build(|b| compile(b, &rows)).unwrap();
    for flags in 0..16 {
        let has = |flag: usize, value: bool| (flags >> flag & 1 == 1) == value;
        let chosen = graph.ufold(|layer: Layer<Op, Option<usize>>| match *layer.op {
            Op::Test { flag, value } => if has(flag, value) { layer.next } else { layer.side }.unwrap(),
            Op::Answer(row) => row,
        });
        assert_eq!(
            chosen.unwrap(),
            rows.iter().position(|row| row.iter().all(|&(flag, value)| has(flag, value)))
        );
    }
}
