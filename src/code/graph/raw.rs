//! Graphs that are given as a list of nodes.

use foldhash::HashSet;

use super::validate::ErrorPlace;
use super::{Boxed, Graph, Group, Node, NodeId, Nodes, validate};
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
    /// In a run of `Let (Rec ..) (Let (Rec ..) ..)`, each `Rec` may refer to the others.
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
        let mut nodes = Nodes::with_capacity(raw.len());
        let ids: Vec<NodeId> = raw.iter().map(|_| nodes.insert(Node::Var(0, Origin::NONE))).collect();
        let id = |node: usize| ids.get(node).copied().ok_or(GraphError::Missing { node });
        for (position, node) in raw.into_iter().enumerate() {
            let var = position as u32;
            nodes[ids[position]] = match node {
                RawNode::Op(op, origin, exits) => {
                    validate::check_exits(&op, exits.len(), position)?;
                    let exits: Result<Vec<NodeId>, _> = exits.into_iter().map(id).collect();
                    Node::instruction(op, origin, exits?.into_iter())
                }
                RawNode::Let(bound, body) => Node::Let { var, bound: id(bound)?, body: id(body)? },
                RawNode::Rec(body) => Node::Rec { var, body: id(body)? },
                RawNode::Var(binder) => Node::Var(id(binder).map(|_| binder as u32)?, Origin::NONE),
            };
        }
        let validate = |nodes| Ok(validate::validate(nodes, id(root)?, ids.len(), ErrorPlace::Position)?);
        let grouped = with_groups(&nodes, id(root)?, ids.len());
        validate(nodes)
            .or_else(|error: GraphError| grouped.and_then(|nodes| validate(nodes).ok()).ok_or(error))
    }
}

/// Turns each run of `Let (Rec ..) (Let (Rec ..) ..)` into a `LetRec`. It returns `None` if there is no
/// such run.
fn with_groups<I: Clone>(nodes: &Nodes<I>, root: NodeId, binders: usize) -> Option<Nodes<I>> {
    let member = |id: NodeId| match nodes[id] {
        Node::Let { var, bound, body } if let Node::Rec { var: own, body: code } = nodes[bound] => {
            Some((var, own, code, body))
        }
        _ => None,
    };
    let continues: HashSet<NodeId> = nodes.ids().filter_map(member).map(|(.., body)| body).collect();
    let heads = nodes.ids().filter(|id| *id == root || !continues.contains(id));
    let (mut grouped, mut renamed, mut taken) = (None, Vec::from_iter(0..binders as u32), HashSet::default());
    for head in heads.filter(|&head| member(head).is_some_and(|(.., body)| member(body).is_some())) {
        let mut group = Group { members: Vec::new(), body: head };
        while let Some((var, own, code, body)) = member(group.body) {
            taken.insert(var).then_some(())?;
            (renamed[var as usize], group.body) = (own, body);
            group.members.push((own, code));
        }
        grouped.get_or_insert_with(|| nodes.clone())[head] = Node::Group(Boxed::new(group));
    }
    for node in grouped.as_mut()?.values_mut() {
        if let Node::Var(var, _) = node {
            *var = renamed[*var as usize];
        }
    }
    grouped
}
