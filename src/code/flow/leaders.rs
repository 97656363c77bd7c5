//! Splits a control-flow graph into basic blocks, by finding their leaders.
//!
//! A leader is the first instruction of a block. The entry is a leader, and so is every node that control can
//! reach other than by falling into it from a single predecessor. A block runs from its leader to the node
//! before the next leader.

use super::adjacency::Adjacency;
use super::cfg::Cfg;
use super::index::{ByNode, CfgNode, typed_index};
use crate::code::instruction::{Flow, Instruction};

typed_index! {
    /// A basic block. The first one starts at the entry.
    BlockId
}

pub(crate) struct BasicBlocks {
    /// The nodes of each block, in the order in which they run.
    pub nodes: Adjacency<BlockId, CfgNode>,
    /// The block that each node is in.
    pub block_of: ByNode<BlockId>,
    /// How many edges lead to each node. The start of the program counts as one.
    pub in_degree: ByNode<u32>,
}

impl BasicBlocks {
    /// Returns the first and the last node of a block.
    pub fn ends(&self, block: BlockId) -> (CfgNode, CfgNode) {
        let nodes = self.nodes.of(block);
        (nodes[0], nodes[nodes.len() - 1])
    }
}

impl<I: Instruction> Cfg<&I> {
    /// Numbers the blocks by where their leaders stand in `order`, which must have every node. The nodes of
    /// `labelled` are leaders too, and a block of more than `longest` nodes is split.
    pub(crate) fn basic_blocks(
        &self,
        order: impl Iterator<Item = CfgNode>,
        labelled: impl Iterator<Item = CfgNode>,
        longest: usize,
    ) -> BasicBlocks {
        let falls_through = |node: CfgNode| self.op(node).is_some_and(|op| op.flow() == Flow::Next);
        let (mut in_degree, mut is_leader) = (self.exits.table(0), self.exits.table(false));
        in_degree[self.entry] = 1;
        for (from, to) in self.exits.pairs() {
            in_degree[to] += 1;
            is_leader[to] |= !falls_through(from);
        }
        labelled.chain([self.entry]).for_each(|node| is_leader[node] = true);
        self.nodes().for_each(|node| is_leader[node] |= in_degree[node] != 1);

        let next_in_block =
            |&node: &CfgNode| self.exits.of(node).last().copied().filter(|&next| !is_leader[next]);
        let (mut nodes, mut run) = (Adjacency::new(), Vec::new());
        let other_leaders = order.filter(|&node| node != self.entry && is_leader[node]);
        for leader in [self.entry].into_iter().chain(other_leaders) {
            run.clear();
            run.extend(std::iter::successors(Some(leader), next_in_block));
            run.chunks(longest).for_each(|block| nodes.push(block.iter().copied()));
        }
        let mut block_of = self.exits.table(BlockId::from(0));
        nodes.pairs().for_each(|(block, node)| block_of[node] = block);
        BasicBlocks { nodes, block_of, in_degree }
    }
}
