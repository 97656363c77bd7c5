//! Counts the blocks, handlers and loops of linear code as it was written, jumps and all.

use super::Line;
use super::runs::Run;
use crate::code::flow::adjacency::Adjacency;
use crate::code::flow::index::CfgNode;
use crate::code::flow::nesting::Nesting;
use crate::code::{Flow, Instruction, Linear, Origin};

pub(crate) struct Census {
    pub instructions: usize,
    pub unreachable: usize,
    pub blocks: usize,
    pub handlers: usize,
    pub is_irreducible: bool,
    pub loops: usize,
}

impl<I: Instruction> Linear<I> {
    /// Lines that have no origin are not counted, because a reader added them and the text does not have
    /// them.
    pub(crate) fn census(&self) -> Census {
        self.runs(|_| false).census_of_runs()
    }
}

impl<I: Instruction> Linear<Run<'_, I>> {
    /// Returns the [census](Linear::census) of the code that these runs were made from.
    pub(crate) fn census_of_runs(&self) -> Census {
        let (cfg, labels) = (self.cfg_with_jumps(), self.labels());
        let is_written = |node: &CfgNode| cfg.origin(*node) != Origin::NONE;
        let labelled = cfg.nodes().filter(|&node| labels.is_target(node.into()));
        let blocks = cfg.basic_blocks(cfg.nodes(), labelled, usize::MAX);
        // Loops are found in a graph with a node for each block, because that graph is several times smaller.
        let mut exits = Adjacency::new();
        for block in blocks.nodes.keys() {
            let successors = cfg.exits.of(blocks.ends(block).1).iter();
            exits.push(successors.map(|&to| CfgNode::from(usize::from(blocks.block_of[to]))));
        }
        let (nesting, is_live) = (Nesting::new(&exits, CfgNode::FIRST, |_, _| false), self.live());
        let catches =
            self.lines.iter().filter(|line| line.op.as_ref().is_some_and(|op| op.flow() == Flow::Handler));
        let written = |line: &Line<Run<I>>| match &line.op {
            Some(run) => run.origins().filter(|&origin| origin != Origin::NONE).count(),
            None => usize::from(line.origin != Origin::NONE),
        };
        let dead = self.lines.iter().zip(is_live).filter(|(_, is_live)| !is_live);
        Census {
            instructions: self.lines.iter().map(written).sum(),
            unreachable: dead.map(|(line, _)| written(line)).sum(),
            blocks: blocks.nodes.keys().map(|block| blocks.ends(block).0).filter(is_written).count(),
            handlers: catches.map(|line| line.target).collect::<foldhash::HashSet<u32>>().len(),
            is_irreducible: nesting.is_irreducible(),
            loops: nesting.is_header.iter().filter(|&&is_header| is_header).count(),
        }
    }
}
