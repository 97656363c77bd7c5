//! Gathers what the page of `letgraph explore` shows.

use super::{MachineKind, Options, Program, Stage};
use crate::exec::fresh_seed;
use crate::render::{MachineView, Page, Picture};
use crate::text::{Error, ErrorKind};

/// A tree is drawn whole up to this many blocks. The top of a larger one is kept small enough to read.
const WHOLE_BLOCKS: u64 = 400;
const TOP_BLOCKS: u64 = 64;
const TREE_INSTRUCTIONS: u64 = 5_000;

pub(super) fn page(program: &Program, options: &Options) -> Result<String, Error> {
    if options.machine == MachineKind::Native {
        let error = Error::new(ErrorKind::Input, "the native machine has no steps for a page to show");
        return Err(error.with_help("use --machine stack or --machine register"));
    }
    // Every machine shows the same run.
    let seed = Some(options.seed.unwrap_or_else(fresh_seed));
    let on = |machine: MachineKind| Options {
        machine,
        seed,
        stage: Stage::Linear,
        annotate: false,
        ..options.clone()
    };
    let others = (MachineKind::ALL.iter().copied())
        .filter(|&machine| machine != options.machine && machine != MachineKind::Native)
        .map(on)
        .filter(|other| program.require_support(other).is_ok());
    let views = [on(options.machine)].into_iter().chain(others).map(|options| view(program, &options));
    Ok(Page { map: &program.ast.subject.map, machines: views.collect::<Result<_, _>>()? }.to_html())
}

fn view(program: &Program, options: &Options) -> Result<MachineView, Error> {
    let at = |stage: Stage| program.compile(&Options { stage, ..options.clone() });
    let linear = at(Stage::Linear)?;
    let (trace, graph_svg) = (linear.trace()?, at(Stage::Graph)?.picture()?.to_svg()?);
    let (tree, tree_depth) = top_of_tree(at(Stage::Tree)?)?;
    let (assembly, nodes) = (linear.text()?, linear.target.nodes());
    Ok(MachineView {
        report: program.check(options)?,
        graph_svg,
        tree_svg: tree.to_svg()?,
        tree_depth,
        assembly,
        nodes,
        trace,
    })
}

/// The whole tree if it is small, or else its top and the depth of that.
fn top_of_tree(mut tree: super::Compiled) -> Result<(Picture, Option<usize>), Error> {
    let limit = tree.options.limits.blocks;
    tree.options.limits.tree = TREE_INSTRUCTIONS;
    let mut draw = |depth: Option<usize>| {
        tree.options.depth = depth;
        tree.picture()
    };
    let is_within = |picture: &Picture, most: u64| picture.blocks() as u64 <= most.min(limit);
    if let Some(whole) = draw(None).ok().filter(|whole| is_within(whole, WHOLE_BLOCKS)) {
        return Ok((whole, None));
    }
    let depths: Vec<usize> = (1..=TREE_INSTRUCTIONS as usize).collect();
    let depth =
        depths.partition_point(|&depth| draw(Some(depth)).is_ok_and(|top| is_within(&top, TOP_BLOCKS)));
    Ok((draw(Some(depth))?, Some(depth)))
}
