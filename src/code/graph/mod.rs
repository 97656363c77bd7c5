//! The structured graph. Invariant: every `Graph` has passed the validator.

mod arena;
pub(super) mod builder;
pub(super) mod error;
pub(super) mod fold;
pub(super) mod raw;
mod substitute;
pub(super) mod validate;

use super::instruction::OwnedLayer;
use super::{Flow, Instruction, Origin};

pub(crate) use arena::{Boxed, NodeId};

pub(crate) type Nodes<I> = arena::NodeArena<Node<I>>;

/// A node of the arena. Variables are numbered from 0 with no gaps, so that a fold can keep their values in
/// a vector.
#[derive(Clone, Debug)]
pub(crate) enum Node<I> {
    Op(OwnedLayer<I, NodeId>),
    Let {
        var: u32,
        bound: NodeId,
        body: NodeId,
    },
    Rec {
        var: u32,
        body: NodeId,
    },
    /// A use of a variable. Its origin serves only to place an error.
    Var(u32, Origin),
    Switch(Boxed<Switch<I>>),
    Group(Boxed<Group>),
    EmptyLoop,
    /// This stands for another node. A placeholder becomes a link when its code is filled in.
    Link(NodeId),
}

#[derive(Clone, Debug)]
pub(crate) struct Switch<I> {
    pub op: I,
    pub origin: Origin,
    pub exits: Vec<NodeId>,
}

/// `LetRec`: pieces of code whose variables are in scope in all of them, and in the body.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub members: Vec<(u32, NodeId)>,
    pub body: NodeId,
}

impl<I: Instruction> Node<I> {
    /// Makes the node for an instruction. `exits` must have as many entries as its flow has, with the side
    /// exit first.
    pub fn instruction(op: I, origin: Origin, exits: impl DoubleEndedIterator<Item = NodeId>) -> Node<I> {
        if op.flow() == Flow::Switch {
            return Node::Switch(Boxed::new(Switch { op, origin, exits: exits.collect() }));
        }
        let mut exits = exits.rev();
        let (next, side) = (exits.next(), exits.next());
        Node::Op(OwnedLayer { op, origin, side, next })
    }
}

/// Code in which `Let` names what is shared, `Rec` names a loop, and `Var` refers to either. A loop that
/// can be entered in several places is a `LetRec` of pieces that refer to one another.
///
/// Make one with [`Graph::build`]. It prints as a term in the paper's notation.
#[derive(Clone, Debug)]
pub struct Graph<I> {
    pub(crate) nodes: Nodes<I>,
    pub(crate) root: NodeId,
    pub(crate) binders: usize,
    pub(crate) size: usize,
    /// An origin for each use of [`Builder::again`](crate::code::Builder::again).
    pub(crate) repeats: Vec<Origin>,
}

impl<I: Instruction> Graph<I> {
    /// The number of instructions. Binders and variables do not count.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Returns every instruction, in no particular order.
    pub(crate) fn instructions(&self) -> impl Iterator<Item = &I> {
        self.nodes.values().filter_map(|node| match node {
            Node::Op(layer) => Some(&layer.op),
            Node::Switch(switch) => Some(&switch.op),
            _ => None,
        })
    }
}

#[test]
fn a_node_adds_twelve_bytes_to_its_instruction() {
    assert_eq!(size_of::<Node<(bool, [u32; 2])>>(), size_of::<(bool, [u32; 2])>() + 12);
}
