//! The data for one view of the page: a program on one machine, or one function of a file.

use std::fmt;

use serde_json::{Value as Json, json};

use crate::check::Report;
use crate::code::flow::index::CfgNode;
use crate::code::{Blocks, Graph, Instruction, Linear, Origin, Tree};
use crate::exec::{Cell, Ending, Fault, Outcome, Trace, TraceRow};
use crate::picture::{Follower, Picture, Style};
use crate::text::{Error, printable};

/// A tree is drawn whole up to this many blocks. The top of a larger one is kept small enough to read.
const WHOLE_BLOCKS: u64 = 400;
const TOP_BLOCKS: u64 = 64;
const TREE_INSTRUCTIONS: u64 = 5_000;

fn run(trace: &Trace) -> Json {
    // Integers are passed as text, because JavaScript's numbers hold only 53 bits.
    let texts = |cells: &[Cell]| cells.iter().map(Cell::to_string).collect::<Vec<_>>();
    let step =
        |row: &TraceRow| json!([row.address, texts(&row.cells), row.printed.as_ref().map(Cell::to_string)]);
    json!({
        "columns": trace.columns,
        "start": texts(&trace.start),
        "steps": trace.rows.iter().map(step).collect::<Vec<_>>(),
        "ending": ending(trace.outcome()),
        "isCut": trace.outcome().ending == Ending::Fault(Fault::StepLimit),
    })
}

fn ending(outcome: &Outcome) -> String {
    let error = match (&outcome.error, outcome.ending) {
        (Some(error), _) => error,
        (None, Ending::Finished) => return "The program has finished.".into(),
        (None, ending) => return format!("The result is {ending}."),
    };
    let place = error.place().map_or_else(String::new, |place| format!(" at {place}"));
    format!("The run stops{place}: {}.", error.summary())
}

/// Returns the blocks of the whole tree if it is small. Otherwise it returns those of its top, with the
/// depth at which it was cut.
fn top_of_tree<I: Instruction>(tree: &Tree<I>, limit: u64) -> (Blocks<I>, Option<usize>) {
    let within = |depth: usize, most: u64| {
        let is_small = tree.size_to_depth(depth, TREE_INSTRUCTIONS + 1) <= TREE_INSTRUCTIONS;
        is_small.then(|| tree.blocks(depth)).filter(|blocks| blocks.node_count() as u64 <= most.min(limit))
    };
    if let Some(whole) = within(usize::MAX, WHOLE_BLOCKS) {
        return (whole, None);
    }
    let depths: Vec<usize> = (1..=TREE_INSTRUCTIONS as usize).collect();
    let depth = depths.partition_point(|&depth| within(depth, TOP_BLOCKS).is_some());
    (tree.blocks(depth), Some(depth))
}

/// `linear` must unravel as `graph` does, and `trace` must be a run of `linear`. A view with no trace shows no
/// tree. Origins from `nodes` on have no source.
pub(super) fn view<I: Instruction>(
    name: &str,
    (graph, linear): (&Graph<I>, &Linear<I>),
    report: &Report,
    trace: Option<&Trace>,
    style: &Style<I>,
    nodes: usize,
) -> Result<Json, Error> {
    let steps = trace.map_or(&[][..], Trace::rows);
    // This draws the blocks, and finds the instruction in the picture that each step of the trace runs.
    let draw = |blocks: &Blocks<I>, style: &Style<I>| {
        let mut follower = Follower::new(blocks, linear);
        let rows: Vec<_> = steps.iter().map(|step| follower.visit(step.address as u32)).collect();
        Ok::<_, Error>(
            json!({"svg": Picture::styled(blocks, style, trace.and(Some(&follower.heat)))?.to_svg()?, "rows": rows}),
        )
    };
    let printed = style.shown();
    let on_one_line = |op: &I, text: &mut String| text.push_str(&printed(op));
    let listing = format!("{}{}", style.header, fmt::from_fn(|f| linear.write_listing(f, &on_one_line)));
    let node = |origin: Origin| origin.node().filter(|&node| (node as usize) < nodes);
    let (cfg, mut structured) = (graph.cfg(), Vec::new());
    let mut add_line = |line: &str, shown: &[CfgNode]| {
        let instructions = shown.iter().map(|&it| (node(cfg.origin(it)), cfg.op(it).map(|op| printed(op))));
        structured.push(json!([printable(line), Vec::from_iter(instructions)]));
        Ok(())
    };
    style
        .with_wording(|wording| cfg.structured_lines(&on_one_line, wording, &mut add_line))
        .expect("adding a line cannot fail");
    let mut view = json!({
        "name": printable(name),
        "laws": report.laws,
        "sizes": {"tree": report.size.tree_text(), "graph": report.size.graph, "linear": report.size.linear},
        "graph": draw(&graph.blocks(), style)?,
        "assembly": listing.lines().collect::<Vec<_>>(),
        "nodes": linear.lines.iter().map(|line| node(line.origin)).collect::<Vec<_>>(),
        "structured": structured,
        "run": trace.map(run),
    });
    if trace.is_some() {
        let (tree, depth) = top_of_tree(&graph.unravel(), style.limits.blocks);
        let every_function = Style { function: None, limits: style.limits.clone(), ..*style };
        (view["tree"], view["treeDepth"]) = (draw(&tree, &every_function)?, json!(depth));
    }
    Ok(view)
}
