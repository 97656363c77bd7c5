//! Turns functions into nodes. Several threads do that at once, and the corpus then takes their batches in order.

use std::ops::Range;
use std::sync::Arc;

use indexmap::{Equivalent, IndexSet};

use crate::code::flow::adjacency::{Adjacency, final_targets};
use crate::code::flow::index::CfgNode;
use crate::code::{Flow, Instruction, Linear, Origin};
use crate::module::{Footprint, InputFile, Op};

/// Sizes are reckoned in bytes. Where the input is no binary, each instruction counts as this many.
pub(super) const BYTES_PER_INSTRUCTION: u8 = 4;

/// An instruction that control can reach. Jumps are not nodes, but edges.
pub(super) struct Node {
    /// The number of its instruction, in a [`Batch`] and later in the corpus.
    pub op: u32,
    /// The number of its operation, which is the instruction without its operands.
    pub operation: u32,
    /// Its position in the linear code that it came from.
    pub position: u32,
    pub origin: Origin,
    pub flow: Flow,
    /// True if only handler edges lead to it.
    pub is_cleanup: bool,
    pub bytes: u8,
}

pub(super) struct SearchedFunction {
    pub name: Arc<str>,
    pub file: usize,
    pub entry: u32,
    /// Its nodes, in the order of its code. Those that are not counted come after these.
    pub counted: Range<u32>,
    /// In a binary, its jumps and the other instructions that are not counted, as a range of a list of origins.
    pub uncounted: Range<usize>,
    pub footprint: Option<Footprint>,
}

/// Some functions of one file. Their nodes and their instructions are numbered from zero, and only the corpus gives them the
/// numbers of their operations and of their file.
#[derive(Default)]
pub(super) struct Batch {
    pub functions: Vec<SearchedFunction>,
    pub nodes: Vec<Node>,
    pub uncounted: Vec<Origin>,
    /// The exits of each node, side first.
    pub exits: Adjacency<usize, u32>,
    /// The distinct instructions. `None` stands for a loop that has none.
    pub ops: IndexSet<Option<Op>, foldhash::fast::RandomState>,
}

/// This finds an instruction in [`Batch::ops`] without a clone, for which threads would wait on each other.
#[derive(Hash)]
struct Borrowed<'a>(Option<&'a Op>);

impl Equivalent<Option<Op>> for Borrowed<'_> {
    fn equivalent(&self, other: &Option<Op>) -> bool {
        self.0 == other.as_ref()
    }
}

impl Batch {
    fn number_of(&mut self, op: Option<&Op>) -> u32 {
        self.ops.get_index_of(&Borrowed(op)).unwrap_or_else(|| self.ops.insert_full(op.cloned()).0) as u32
    }

    pub fn add(&mut self, name: &str, code: &Linear<Op>, footprint: Option<Footprint>, input: &InputFile) {
        let cfg = code.cfg();
        let flow = |node: CfgNode| cfg.op(node).map_or(Flow::Stop, |op| op.flow());
        // Handler edges are followed last, so whatever is first reached after them is cleanup.
        let (mut is_cleanup, mut pending, mut handlers) =
            (cfg.exits.table(None), vec![cfg.entry], Vec::new());
        for is_late in [false, true] {
            while let Some(node) = pending.pop() {
                if is_cleanup[node].is_none() {
                    is_cleanup[node] = Some(is_late);
                    let (side, rest) =
                        cfg.exits.of(node).split_at(usize::from(flow(node) == Flow::Handler && !is_late));
                    handlers.extend(side);
                    pending.extend(rest);
                }
            }
            pending = std::mem::take(&mut handlers);
        }

        let is_padding = |node: CfgNode| cfg.op(node).is_none_or(|op| op.is_padding());
        let mut own = Vec::from_iter(cfg.nodes().filter(|&node| is_cleanup[node].is_some()));
        own.sort_by_key(|&node| is_padding(node));

        let (first, mut numbers) = (self.nodes.len() as u32, cfg.exits.table(0));
        own.iter().zip(first..).for_each(|(&node, number)| numbers[node] = number);
        let past_padding = final_targets(cfg.ops.len(), |node| {
            cfg.exits.of(node).first().copied().filter(|_| is_padding(node) && flow(node) == Flow::Next)
        });
        for &node in &own {
            let op = self.number_of(cfg.op(node).copied());
            self.nodes.push(Node {
                op,
                operation: 0,
                position: node.number(),
                origin: cfg.origin(node),
                flow: flow(node),
                is_cleanup: is_cleanup[node] == Some(true),
                bytes: input.bytes(cfg.origin(node)).map_or(BYTES_PER_INSTRUCTION, |bytes| bytes as u8),
            });
            self.exits.push(cfg.exits.of(node).iter().map(|&exit| numbers[past_padding[exit]]));
        }
        let counted = first..first + own.partition_point(|&node| !is_padding(node)) as u32;
        let entry = numbers[past_padding[cfg.entry]];
        let is_uncounted = |&(address, _): &(usize, _)| {
            is_cleanup[CfgNode::from(address)].is_none() || is_padding(address.into())
        };
        let (others, start) = (code.lines.iter().enumerate().filter(is_uncounted), self.uncounted.len());
        self.uncounted
            .extend(others.map(|(_, line)| line.origin).filter(|&origin| input.bytes(origin).is_some()));
        let uncounted = start..self.uncounted.len();
        self.functions.push(SearchedFunction {
            name: name.into(),
            file: 0,
            entry,
            counted,
            uncounted,
            footprint,
        });
    }
}
