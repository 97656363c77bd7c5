//! The data for one view of the page: a program on one machine, or one function of a file.

use serde_json::{Value as Json, json};

use super::listing::Listing;
use crate::check::Report;
use crate::code::flow::index::CfgNode;
use crate::code::{Blocks, Graph, Instruction, Tree};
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

/// Returns a view that has only the listing. Origins from `nodes` on have no source.
pub(super) fn listing_view<I: Instruction>(listing: &Listing<I>, style: &Style<I>, nodes: usize) -> Json {
    let sources =
        listing.code.lines.iter().map(|line| line.origin.node().filter(|&node| (node as usize) < nodes));
    json!({"assembly": listing.lines(style), "nodes": Vec::from_iter(sources)})
}

/// The listing must unravel as `graph` does, and `trace` must be a run of it. A view with no trace shows no
/// tree. Origins from `nodes` on have no source.
pub(super) fn view<I: Instruction>(
    (graph, listing): (&Graph<I>, &Listing<I>),
    report: &Report,
    trace: Option<&Trace>,
    style: &Style<I>,
    nodes: usize,
) -> Result<Json, Error> {
    let steps = trace.map_or(&[][..], Trace::rows);
    // This draws the blocks, and finds the instruction in the picture that each step of the trace runs.
    let draw = |blocks: &Blocks<I>, style: &Style<I>| {
        let mut follower = Follower::new(blocks, listing.code);
        let rows: Vec<_> = steps.iter().map(|step| follower.visit(step.address as u32)).collect();
        Ok::<_, Error>(
            json!({"svg": Picture::styled(blocks, style, trace.and(Some(&follower.heat)))?.to_svg()?, "rows": rows}),
        )
    };
    let (cfg, mut blocks, mut structured) = (graph.cfg(), graph.blocks(), Vec::new());
    let addresses = listing.addresses_in(&cfg);
    let labels = Vec::from_iter(cfg.nodes().map(|node| listing.label_of(addresses.of(node))));
    for block in blocks.node_weights_mut() {
        block.names = Vec::from_iter(labels[usize::from(block.first)].map(String::from));
    }
    let mut view = listing_view(listing, style, nodes);
    view["graph"] = draw(&blocks, style)?;

    let printed = style.shown();
    let on_one_line = |op: &I, text: &mut String| text.push_str(&printed(op));
    let mut add_line = |line: &str, shown: &[CfgNode]| {
        let shown = shown.iter().flat_map(|&node| addresses.of(node)).map(|address| address.number());
        structured.push(json!([printable(line), Vec::from_iter(shown)]));
        Ok(())
    };
    style
        .with_wording(&labels, |wording| cfg.structured_lines(&on_one_line, wording, &mut add_line))
        .expect("adding a line cannot fail");
    (view["structured"], view["laws"], view["run"]) =
        (structured.into(), json!(report.laws), json!(trace.map(run)));
    view["sizes"] = json!({"tree": report.size.tree_text(), "graph": report.size.graph});
    if trace.is_some() {
        let (tree, depth) = top_of_tree(&graph.unravel(), style.limits.blocks);
        let every_function = Style { function: None, limits: style.limits.clone(), ..*style };
        (view["tree"], view["treeDepth"]) = (draw(&tree, &every_function)?, json!(depth));
    }
    Ok(view)
}
