//! The basic blocks of a function that is listed.

use std::ops::Range;

use foldhash::HashMap;

use crate::code::flow::adjacency::Adjacency;
use crate::code::flow::index::{ByNode, CfgNode};
use crate::lang::bril::listing::{Item, Listed};
use crate::lang::bril::syntax::Kind;

pub struct Blocks {
    /// The items of each block. The first block is empty, so that nothing leads to the entry.
    pub items: ByNode<Range<usize>>,
    pub exits: Adjacency,
}

pub fn is_terminator(item: &Item) -> bool {
    matches!(item, Item::Op(op, _) if matches!(op.kind, Kind::Jmp | Kind::Br | Kind::Ret))
}

impl Blocks {
    /// A jump to a label that the function does not have is no edge.
    pub fn of(function: &Listed) -> Blocks {
        let (mut items, mut labelled) = (ByNode::from_iter(std::iter::once(0..0)), HashMap::default());
        let mut start = 0;
        for block in function.items.chunk_by(|one, next| !is_terminator(one) && matches!(next, Item::Op(..)))
        {
            if let Item::Label(label) = &block[0] {
                labelled.insert(label, items.next_key());
            }
            items.push(start..start + block.len());
            start += block.len();
        }
        let mut exits = Adjacency::new();
        for (block, range) in items.iter_enumerated() {
            match function.items[range.clone()].last().filter(|last| is_terminator(last)) {
                Some(Item::Op(_, labels)) => {
                    exits.push(labels.iter().filter_map(|label| labelled.get(label).copied()))
                }
                _ => exits.push(items.get(block.plus(1)).map(|_| block.plus(1))),
            }
        }
        Blocks { items, exits }
    }

    /// Returns the blocks that control can reach. Each comes before those that it leads to, unless the edge closes a loop.
    pub fn in_order(&self) -> Vec<CfgNode> {
        self.exits.postorder(CfgNode::FIRST).into_iter().rev().collect()
    }
}
