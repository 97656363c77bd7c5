//! Follows a run of linear code through the blocks of another form of the same code.
//!
//! This counts how often each block and each edge ran. In a tree, it also finds which copy of an
//! instruction is running. The follower knows nothing of the machine. When control goes somewhere that is
//! not an exit of the last instruction, it assumes a call, a return or a throw, and looks the address up
//! among the edges that it has passed without taking.

use crate::code::flow::index::CfgNode;
use foldhash::HashMap;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::code::flow::cfg::Cfg;
use crate::code::{Blocks, Flow, Instruction, Linear};

/// At most this many pending returns to one address are kept, because those of tail calls are never taken.
const MAX_WAITING: usize = 1 << 12;

/// A block, and the position of an instruction in it.
type Position = (NodeIndex, usize);

#[derive(Clone, Copy)]
enum Transition {
    To(Position),
    Along(EdgeIndex),
}

/// How often each block and each edge ran.
pub(crate) struct Heat {
    pub blocks: Vec<u64>,
    pub edges: Vec<u64>,
}

pub(crate) struct Follower<'a, I> {
    blocks: &'a Blocks<I>,
    code: Cfg<&'a I>,
    /// For each block, its exits with the side exit first, and the number of its first instruction.
    exits: Vec<(Vec<EdgeIndex>, usize)>,
    last: Option<(CfgNode, Option<Position>)>,
    /// For each address, the transitions to it that have been passed but not taken. The most recent is
    /// taken first. A handler or a function can be entered many times, but each call returns only once.
    waiting: HashMap<CfgNode, Vec<Transition>>,
    /// The instructions that control left by none of their exits. They are kept because a call can return
    /// to the calling instruction itself.
    left: HashMap<CfgNode, Position>,
    pub heat: Heat,
}

pub(super) fn exits_of<I>(blocks: &Blocks<I>, block: NodeIndex) -> Vec<EdgeIndex> {
    let mut exits: Vec<EdgeIndex> = blocks.edges(block).map(|edge| edge.id()).collect();
    exits.sort_by_key(|&edge| (blocks[edge].flow == Flow::Next, edge));
    exits
}

impl<'a, I: Instruction> Follower<'a, I> {
    pub fn new(blocks: &'a Blocks<I>, code: &'a Linear<I>) -> Self {
        let numbered = blocks.node_indices().scan(0, |count, block| {
            Some((
                exits_of(blocks, block),
                std::mem::replace(count, *count + blocks[block].instructions.len()),
            ))
        });
        let heat = Heat { blocks: vec![0; blocks.node_count()], edges: vec![0; blocks.edge_count()] };
        Follower {
            blocks,
            code: code.cfg(),
            exits: numbered.collect(),
            last: None,
            waiting: HashMap::default(),
            left: HashMap::default(),
            heat,
        }
    }

    fn transition(&self, (block, position): Position, exit: usize) -> Option<Transition> {
        if position + 1 < self.blocks[block].instructions.len() {
            return Some(Transition::To((block, position + 1)));
        }
        self.exits[block.index()].0.get(exit).copied().map(Transition::Along)
    }

    /// Takes a transition and counts it, and then passes through any blocks that only jump.
    fn take(&mut self, mut transition: Transition) -> Option<Position> {
        for _ in 0..=self.blocks.node_count() {
            let (block, position) = match transition {
                Transition::To(place) => place,
                Transition::Along(edge) => {
                    self.heat.edges[edge.index()] += 1;
                    (self.blocks.edge_endpoints(edge)?.1, 0)
                }
            };
            self.heat.blocks[block.index()] += u64::from(position == 0);
            if !self.blocks[block].instructions.is_empty() {
                return Some((block, position));
            }
            transition = self.transition((block, 0), 0)?;
        }
        None
    }

    fn transition_to(&mut self, address: CfgNode) -> Option<Transition> {
        let Some((from, place)) = self.last else { return Some(Transition::To((NodeIndex::new(0), 0))) };
        let (flow, exits) = (self.code.op(from)?.flow(), self.code.exits.of(from));
        if let (Flow::Handler | Flow::Function, Some(place)) = (flow, place) {
            self.waiting.insert(exits[0], Vec::from_iter(self.transition(place, 0)));
        }
        if let Some(exit) = exits.iter().rposition(|&exit| exit == address) {
            return self.transition(place?, exit);
        }
        if let (Flow::Next, Some(return_edge)) = (flow, place.and_then(|place| self.transition(place, 0))) {
            let transitions = self.waiting.entry(exits[0]).or_default();
            transitions.drain(..if transitions.len() == MAX_WAITING { MAX_WAITING / 2 } else { 0 });
            transitions.push(return_edge);
        }
        self.left.extend(place.map(|place| (from, place)));
        let Some(transitions) = self.waiting.get_mut(&address) else {
            return self.left.get(&address).copied().map(Transition::To);
        };
        if transitions.len() > 1 { transitions.pop() } else { transitions.last().copied() }
    }

    /// Records that the line at `address` has run. It returns the number of that instruction among those of
    /// all the blocks. For a jump, it returns the number of the instruction before.
    pub fn visit(&mut self, address: u32) -> Option<usize> {
        let address = CfgNode::new(address);
        if self.code.ops.get(address).is_some_and(|(op, _)| op.is_some()) {
            let place = self.transition_to(address).and_then(|transition| self.take(transition));
            self.last = Some((address, place));
        }
        self.last?.1.map(|(block, position)| self.exits[block.index()].1 + position)
    }
}
