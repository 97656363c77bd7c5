//! Finds the control flow of an arena by replacing each variable with the code that it names.
//!
//! This uses no fold, so it can serve as the independent definition against which the folds are checked.

use std::borrow::Borrow;

use slotmap::SecondaryMap;

use super::{Graph, Node, NodeId, Nodes};
use crate::code::flow::adjacency::final_targets;
use crate::code::flow::cfg::{Cfg, CfgBuilder};
use crate::code::flow::index::CfgNode;
use crate::code::{Comparison, Instruction, Origin, Tree};

/// Returns the code that each variable names. A label has no binder, so `named` must already hold the code of
/// each label.
fn bindings<I>(nodes: &Nodes<I>, mut named: Vec<NodeId>) -> Vec<NodeId> {
    for node in nodes.values() {
        match *node {
            Node::Let { var, bound: code, .. } | Node::Rec { var, body: code } => named[var as usize] = code,
            Node::Group(ref group) => {
                group.members.iter().for_each(|&(var, code)| named[var as usize] = code)
            }
            _ => {}
        }
    }
    named
}

/// `named` is as for [`bindings`], and `keep` copies or borrows an instruction.
pub(super) fn substitute<'a, I, T>(
    nodes: &'a Nodes<I>,
    root: NodeId,
    named: Vec<NodeId>,
    keep: impl Fn(&'a I) -> T,
) -> Cfg<T> {
    let named = bindings(nodes, named);
    let numbers: SecondaryMap<NodeId, CfgNode> = nodes.keys().zip((0..).map(CfgNode::new)).collect();
    let number = |id: NodeId| numbers.get(id).copied();
    let mut builder = CfgBuilder::with_capacity(nodes.len());
    for node in nodes.values() {
        let target = match *node {
            Node::Op(ref layer) => {
                builder.add(Some(keep(&layer.op)), layer.origin, layer.layer().exits().filter_map(number));
                continue;
            }
            Node::Switch(ref switch) => {
                builder.add(
                    Some(keep(&switch.op)),
                    switch.origin,
                    switch.exits.iter().copied().filter_map(number),
                );
                continue;
            }
            Node::Link(body) | Node::Let { body, .. } | Node::Rec { body, .. } => number(body),
            Node::Group(ref group) => number(group.body),
            Node::Var(var, _) => number(named[var as usize]),
            Node::EmptyLoop => None,
        };
        builder.add(None, Origin::NONE, target);
    }
    let entry = numbers[root];
    // Finishing needs tables of its own, so freeing this one first lowers the peak of memory.
    drop(numbers);
    builder.finish(entry)
}

impl<I: Instruction> Graph<I> {
    /// Returns the unravelling by plain substitution.
    pub(crate) fn substituted(&self) -> Tree<I> {
        Tree(substitute(&self.nodes, self.root, vec![self.root; self.binders], I::clone))
    }

    /// Compares some code with the unravelling of this graph. It substitutes as it goes, and so needs no copy of the graph.
    pub(crate) fn compare_with<'a>(&'a self, code: &'a Cfg<impl Borrow<I>>) -> Comparison<'a, I>
    where
        I: PartialEq,
    {
        let named = bindings(&self.nodes, vec![self.root; self.binders]);
        let starts = Vec::from_iter(named.into_iter().map(|code| self.start_of(code)));
        let aliases = final_targets(starts.len(), |var| starts[usize::from(var)].err().map(CfgNode::new));
        let first = |code: NodeId| {
            let start = self.start_of(code).or_else(|var| starts[usize::from(aliases[CfgNode::new(var)])]);
            start.expect("the validator has checked that no variable stands only for itself")
        };
        code.compare_with(first(self.root), |id| {
            let (found, exits, cases) = match &self.nodes[id] {
                Node::Op(layer) => ((Some(&layer.op), layer.origin), [layer.side, layer.next], &[][..]),
                Node::Switch(switch) => ((Some(&switch.op), switch.origin), [None; 2], &switch.exits[..]),
                _ => ((None, Origin::NONE), [None; 2], &[][..]),
            };
            (found, exits.into_iter().flatten().chain(cases.iter().copied()).map(first))
        })
    }

    /// Returns the instruction or the empty loop that some code starts with, or else the variable whose code it starts with.
    #[inline]
    fn start_of(&self, mut code: NodeId) -> Result<NodeId, u32> {
        loop {
            code = match self.nodes[code] {
                Node::Link(body) | Node::Let { body, .. } => body,
                Node::Group(ref group) => group.body,
                Node::Var(var, _) | Node::Rec { var, .. } => return Err(var),
                Node::Op(_) | Node::Switch(_) | Node::EmptyLoop => return Ok(code),
            }
        }
    }
}
