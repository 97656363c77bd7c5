//! The structured graph. Invariant: every `Graph` has passed the validator.

pub(super) mod builder;
pub(super) mod error;
pub(super) mod fold;
pub(super) mod raw;
mod validate;

use slotmap::{SlotMap, new_key_type};

use super::instruction::Row;
use super::{Instruction, Origin};

new_key_type! { pub(crate) struct NodeId; }

pub(crate) type Nodes<I> = SlotMap<NodeId, Node<I>>;

/// Binders are numbered densely, so that a fold keeps its environment in a vector.
#[derive(Clone, Debug)]
pub(crate) enum Node<I> {
    Op(Row<I, NodeId>),
    Let {
        var: u32,
        bound: NodeId,
        body: NodeId,
    },
    Rec {
        var: u32,
        body: NodeId,
    },
    /// The origin is for messages.
    Var(u32, Origin),
    /// Stands for another node. A slot that was handed out before its code existed becomes this.
    Link(NodeId),
}

/// Code in which `Let` names what is shared, `Rec` names a loop, and `Var` refers to either.
///
/// Make one with [`Graph::build`]. It prints as a term in the paper's notation.
#[derive(Clone, Debug)]
pub struct Graph<I> {
    pub(crate) nodes: Nodes<I>,
    pub(crate) root: NodeId,
    pub(crate) binders: usize,
    pub(crate) size: usize,
}

impl<I: Instruction> Graph<I> {
    /// The number of instructions. Binders and variables do not count.
    pub fn size(&self) -> usize {
        self.size
    }
}
