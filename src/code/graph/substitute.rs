//! Finds the control flow of an arena by replacing each variable with the code that it names.
//!
//! This uses no fold, so it can serve as the independent definition against which the folds are checked.

use crate::code::index::CfgNode;
use slotmap::SecondaryMap;

use super::{Graph, Node, NodeId, Nodes};
use crate::code::cfg::{Cfg, CfgBuilder};
use crate::code::{Instruction, Origin, Tree};

/// `named` holds the code of each variable that has no binder, as a label has none.
pub(super) fn substitute<I>(nodes: &Nodes<I>, root: NodeId, mut named: Vec<NodeId>) -> Cfg<&I> {
    for node in nodes.values() {
        match *node {
            Node::Let { var, bound: code, .. } | Node::Rec { var, body: code } => named[var as usize] = code,
            Node::Group(ref group) => {
                group.members.iter().for_each(|&(var, code)| named[var as usize] = code)
            }
            _ => {}
        }
    }
    let numbers: SecondaryMap<NodeId, CfgNode> = nodes.keys().zip((0..).map(CfgNode::new)).collect();
    let number = |id: NodeId| numbers.get(id).copied();
    let mut builder = CfgBuilder::with_capacity(nodes.len());
    for node in nodes.values() {
        let target = match *node {
            Node::Op(ref layer) => {
                builder.add(Some(&layer.op), layer.origin, layer.layer().exits().filter_map(number));
                continue;
            }
            Node::Switch(ref switch) => {
                builder.add(Some(&switch.op), switch.origin, switch.exits.iter().copied().filter_map(number));
                continue;
            }
            Node::Link(body) | Node::Let { body, .. } | Node::Rec { body, .. } => number(body),
            Node::Group(ref group) => number(group.body),
            Node::Var(var, _) => number(named[var as usize]),
            Node::EmptyLoop => None,
        };
        builder.add(None, Origin::NONE, target);
    }
    let entry = { numbers }[root];
    builder.finish(entry)
}

impl<I: Instruction> Graph<I> {
    /// Returns the unravelling by plain substitution. The law `fold` compares this with what the folds
    /// give.
    pub(crate) fn substituted(&self) -> Tree<I> {
        Tree(substitute(&self.nodes, self.root, vec![self.root; self.binders]).into_owned())
    }
}
