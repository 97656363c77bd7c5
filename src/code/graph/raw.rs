//! Graphs that are given as a list of nodes.

use super::validate::Blame;
use super::{Graph, Node, NodeId, Nodes, validate};
use crate::code::instruction::Row;
use crate::code::{GraphError, Instruction, Origin};

/// A node of a graph that comes from outside, for [`Graph::from_nodes`]. Numbers are positions in
/// the list of nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RawNode<I> {
    /// An instruction, its origin and its exits, side first.
    Op(I, Origin, Vec<usize>),
    /// Shared code, then the body that may refer to it.
    Let(usize, usize),
    /// A body that may refer to itself.
    Rec(usize),
    /// A use of the `Let` or `Rec` at this position.
    Var(usize),
}

impl<I: Instruction> Graph<I> {
    /// Validates a graph given as a list of nodes. Nodes that `root` does not reach are ignored.
    ///
    /// ```
    /// # use letgraph::code::*;
    /// # #[derive(Clone, Debug)] struct Halt;
    /// # impl Instruction for Halt { fn flow(&self) -> Flow { Flow::Stop } }
    /// let halt = RawNode::Op(Halt, Origin::NONE, vec![]);
    /// assert!(Graph::from_nodes(vec![RawNode::Let(1, 2), halt.clone(), RawNode::Var(0)], 0).is_ok());
    ///
    /// let twice = Graph::from_nodes(vec![RawNode::Let(1, 1), halt], 0);
    /// assert_eq!(twice.unwrap_err(), GraphError::TwoParents { node: 1 });
    /// ```
    ///
    /// # Errors
    /// The first breach of scope, single parenthood or an instruction's [`Flow`](crate::code::Flow).
    pub fn from_nodes(raw: Vec<RawNode<I>>, root: usize) -> Result<Self, GraphError> {
        let mut nodes = Nodes::with_capacity_and_key(raw.len());
        let ids: Vec<NodeId> = raw.iter().map(|_| nodes.insert(Node::Var(0, Origin::NONE))).collect();
        let id = |node: usize| ids.get(node).copied().ok_or(GraphError::Missing { node });
        for (position, node) in raw.into_iter().enumerate() {
            let var = position as u32;
            nodes[ids[position]] = match node {
                RawNode::Op(op, origin, exits) => {
                    validate::check_exits(&op, exits.len(), position)?;
                    let mut exits = exits.into_iter().rev().map(id);
                    let (next, side) = (exits.next().transpose()?, exits.next().transpose()?);
                    Node::Op(Row { op, origin, side, next })
                }
                RawNode::Let(bound, body) => Node::Let { var, bound: id(bound)?, body: id(body)? },
                RawNode::Rec(body) => Node::Rec { var, body: id(body)? },
                RawNode::Var(binder) => Node::Var(id(binder).map(|_| binder as u32)?, Origin::NONE),
            };
        }
        validate::validate(nodes, id(root)?, ids.len(), Blame::Position)
    }
}
