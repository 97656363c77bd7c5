//! Finds the control flow of an arena by replacing each variable with the code that it names.
//!
//! This uses no fold, so it can serve as the independent definition against which the folds are checked.

use super::{Graph, Node, NodeId, Nodes};
use crate::code::flow::adjacency::final_targets;
use crate::code::flow::cfg::{Cfg, CfgBuilder};
use crate::code::flow::index::{ByNode, CfgNode};
use crate::code::{Found, Instruction, Origin, Tree, Unfold};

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
    let number = |id: NodeId| nodes.get(id).map(|_| CfgNode::new(id.number()));
    let mut builder = CfgBuilder::with_capacity(nodes.len());
    for (id, node) in nodes.iter() {
        // Each node keeps its number, so one that the validator has dropped leaves a gap.
        while builder.next() < CfgNode::new(id.number()) {
            builder.add(None, Origin::NONE, []);
        }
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
    builder.finish(CfgNode::new(root.number()))
}

impl<I: Instruction> Graph<I> {
    /// Returns the unravelling by plain substitution.
    pub(crate) fn substituted(&self) -> Tree<I> {
        Tree(substitute(&self.nodes, self.root, vec![self.root; self.binders], I::clone))
    }

    /// Returns the same unravelling for a comparison. That substitutes as it goes, and so needs no copy of the graph.
    pub(crate) fn unfolded(&self) -> impl Unfold<'_, I> {
        Substitution::new(&self.nodes, self.root, self.binders)
    }
}

pub(super) struct Substitution<'a, I> {
    nodes: &'a Nodes<I>,
    root: NodeId,
    /// What the code of each variable starts with.
    starts: Vec<Result<NodeId, u32>>,
    /// For each variable, the one that it finally stands for, whose code does not start with another.
    aliases: ByNode<CfgNode>,
}

impl<'a, I> Substitution<'a, I> {
    pub fn new(nodes: &'a Nodes<I>, root: NodeId, binders: usize) -> Self {
        let named = if binders > 0 { bindings(nodes, vec![root; binders]) } else { Vec::new() };
        let starts = Vec::from_iter(named.into_iter().map(|code| start_of(nodes, code)));
        let aliases = final_targets(starts.len(), |var| starts[usize::from(var)].err().map(CfgNode::new));
        Substitution { nodes, root, starts, aliases }
    }

    #[inline]
    fn place_of(&self, code: NodeId) -> u32 {
        let start = start_of(self.nodes, code)
            .or_else(|var| self.starts[usize::from(self.aliases[CfgNode::new(var)])]);
        start.expect("the validator has checked that no variable stands only for itself").number()
    }
}

impl<'a, I> Unfold<'a, I> for Substitution<'a, I> {
    fn root(&self) -> u32 {
        self.place_of(self.root)
    }

    fn places(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    fn at(&self, place: u32) -> (Found<'a, I>, impl Iterator<Item = u32>) {
        let (found, [mut side, mut next], cases) = match &self.nodes[NodeId::with_number(place)] {
            Node::Op(layer) => ((Some(&layer.op), layer.origin), [layer.side, layer.next], &[][..]),
            Node::Switch(switch) => ((Some(&switch.op), switch.origin), [None; 2], &switch.exits[..]),
            _ => ((None, Origin::NONE), [None; 2], &[][..]),
        };
        let mut cases = cases.iter().copied();
        let exits = std::iter::from_fn(move || side.take().or_else(|| next.take()).or_else(|| cases.next()));
        (found, exits.map(|exit| self.place_of(exit)))
    }
}

/// Returns the instruction or the empty loop that some code starts with, or else the variable whose code it starts with.
#[inline]
fn start_of<I>(nodes: &Nodes<I>, mut code: NodeId) -> Result<NodeId, u32> {
    // In a tree, an empty loop is a cycle of links. Only that can take more steps than there are nodes.
    for _ in 0..nodes.len() {
        code = match nodes[code] {
            Node::Link(body) | Node::Let { body, .. } => body,
            Node::Group(ref group) => group.body,
            Node::Var(var, _) | Node::Rec { var, .. } => return Err(var),
            Node::Op(_) | Node::Switch(_) | Node::EmptyLoop => break,
        }
    }
    Ok(code)
}
