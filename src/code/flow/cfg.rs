//! The control-flow graph, with one node for each instruction.
//!
//! Trees, graphs, linear code and structured code can all be turned into this one type. So each algorithm on
//! control flow, such as finding dominators, minimising or splitting basic blocks, is written only once.

use std::borrow::Borrow;

use typed_index_collections::TiVec;

use super::adjacency::{Adjacency, Visit, final_targets};
use super::index::{ByNode, CfgEdge, CfgNode, typed_index};
use crate::code::graph::Graph;
use crate::code::graph::fold::GraphAlgebra;
use crate::code::instruction::{Instruction, Layer, Origin};
use crate::code::linear::Linear;

/// A control-flow graph. `T` is an instruction, or a reference to one.
#[derive(Clone, Debug)]
pub(crate) struct Cfg<T> {
    /// A node with no instruction is a jump if it has an exit, and otherwise an empty loop. Most graphs have
    /// no jumps, because [`CfgBuilder::finish`] sends each edge past them.
    pub ops: ByNode<(Option<T>, Origin)>,
    /// The successors of each node, with the side exit first.
    pub exits: Adjacency,
    pub entry: CfgNode,
}

typed_index! {
    /// Stands for a node that has not been added yet.
    CfgLabel
}

/// Where an edge leads while its graph is being built.
#[derive(Clone, Copy)]
pub(crate) enum Target {
    Node(CfgNode),
    Label(CfgLabel),
}

/// Builds a [`Cfg`] one node at a time. An edge may lead to a label, and is backpatched at the end.
pub(crate) struct CfgBuilder<T> {
    ops: ByNode<(Option<T>, Origin)>,
    exits: Adjacency,
    labels: TiVec<CfgLabel, Option<Target>>,
    backpatches: Vec<(CfgEdge, CfgLabel)>,
}

impl<T> CfgBuilder<T> {
    pub fn new() -> Self {
        CfgBuilder::with_capacity(32)
    }

    pub fn with_capacity(nodes: usize) -> Self {
        CfgBuilder {
            ops: ByNode::with_capacity(nodes),
            exits: Adjacency::with_capacity(nodes, nodes + nodes / 2),
            labels: TiVec::new(),
            backpatches: Vec::new(),
        }
    }

    /// Returns the node that will be added next.
    pub fn next(&self) -> CfgNode {
        self.ops.next_key()
    }

    #[inline]
    pub fn add(
        &mut self,
        op: Option<T>,
        origin: Origin,
        exits: impl IntoIterator<Item = CfgNode>,
    ) -> CfgNode {
        self.exits.push(exits);
        self.ops.push_and_get_key((op, origin))
    }

    /// Adds an instruction whose one exit is the node that will be added after it.
    pub fn add_falling_through(&mut self, op: T, origin: Origin) {
        self.add(Some(op), origin, [self.next().plus(1)]);
    }

    /// Adds a node whose exits may be labels.
    #[inline]
    pub fn add_with_labels(
        &mut self,
        op: Option<T>,
        origin: Origin,
        exits: impl IntoIterator<Item = Target>,
    ) -> CfgNode {
        let (node, first_edge) = (self.next(), self.exits.edge_count());
        self.exits.push(exits.into_iter().enumerate().map(|(exit, target)| match target {
            Target::Node(to) => to,
            Target::Label(label) => {
                self.backpatches.push((CfgEdge::from(first_edge + exit), label));
                node
            }
        }));
        self.ops.push_and_get_key((op, origin))
    }

    /// Returns a new label, which must be defined before the graph is finished.
    pub fn label(&mut self) -> CfgLabel {
        self.labels.push_and_get_key(None)
    }

    pub fn define(&mut self, label: CfgLabel, target: Target) {
        self.labels[label] = Some(target);
    }

    /// Makes `label` stand for the node that will be added next.
    pub fn define_here(&mut self, label: CfgLabel) {
        self.define(label, Target::Node(self.next()));
    }

    pub fn is_defined(&self, label: CfgLabel) -> bool {
        self.labels[label].is_some()
    }

    fn resolve(&self, mut target: Target) -> CfgNode {
        loop {
            match target {
                Target::Node(node) => return node,
                Target::Label(label) => target = self.labels[label].expect("every label has been defined"),
            }
        }
    }

    /// Returns the graph as it was built, with any jumps still in it.
    pub fn finish_with_jumps(mut self, entry: CfgNode) -> Cfg<T> {
        for (edge, label) in std::mem::take(&mut self.backpatches) {
            self.exits.set_target(edge, self.resolve(Target::Label(label)));
        }
        Cfg { ops: self.ops, exits: self.exits, entry }
    }

    pub fn finish(self, entry: CfgNode) -> Cfg<T> {
        self.finish_with_jumps(entry).without_jumps()
    }
}

impl<T> Cfg<T> {
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = CfgNode> + ExactSizeIterator + Clone + use<T> {
        self.exits.keys()
    }

    #[inline]
    pub fn op(&self, node: CfgNode) -> Option<&T> {
        self.ops[node].0.as_ref()
    }

    #[inline]
    pub fn origin(&self, node: CfgNode) -> Origin {
        self.ops[node].1
    }

    pub fn borrowed<I>(&self) -> Cfg<&I>
    where
        T: Borrow<I>,
    {
        self.map(|_, op| op.borrow())
    }

    /// Returns this graph with the instruction at each node changed.
    pub fn map<'a, U>(&'a self, mut change: impl FnMut(CfgNode, &'a T) -> U) -> Cfg<U> {
        let ops = self.nodes().map(|node| (self.op(node).map(|op| change(node, op)), self.origin(node)));
        Cfg { ops: ops.collect(), exits: self.exits.clone(), entry: self.entry }
    }

    /// Returns the nodes that control can reach from the entry, in postorder.
    pub fn reachable(&self) -> Vec<CfgNode> {
        self.exits.postorder(self.entry)
    }

    /// Counts the instructions that control can reach.
    pub fn size(&self) -> usize {
        // Order does not matter here, so this needs neither the whole path of a depth-first search nor a list of its nodes.
        let (mut is_seen, mut waiting, mut size) = (self.exits.table(false), vec![self.entry], 0);
        while let Some(node) = waiting.pop() {
            if !std::mem::replace(&mut is_seen[node], true) {
                size += usize::from(self.op(node).is_some());
                waiting.extend(self.exits.of(node));
            }
        }
        size
    }

    /// Sends each edge past the jumps that it leads to. Nodes keep their numbers, and a cycle of jumps becomes
    /// an empty loop.
    fn without_jumps(mut self) -> Cfg<T> {
        if self.ops.iter().all(|(op, _)| op.is_some()) {
            return self;
        }
        let is_jump = |node: CfgNode| self.ops[node].0.is_none();
        let targets = final_targets(self.ops.len(), |node| {
            if is_jump(node) { self.exits.of(node).first().copied() } else { None }
        });
        self.exits.retain_map(|from, to| (!is_jump(from)).then(|| targets[to]));
        Cfg { entry: targets[self.entry], ..self }
    }
}

impl<I: Clone> Cfg<&I> {
    /// Returns a copy of the reachable nodes, numbered in the order of a depth-first search. Most algorithms
    /// visit nodes in roughly that order, so they then miss the cache far less on code whose jumps go far.
    pub fn in_preorder(&self) -> Cfg<I> {
        let (mut order, mut renumbered) =
            (ByNode::with_capacity(self.ops.len()), self.exits.table(CfgNode::FIRST));
        let mut exits = Adjacency::with_capacity(self.ops.len(), self.exits.edge_count());
        self.exits.walk(self.entry, |visit| {
            if let Visit::Enter { node, .. } = visit {
                renumbered[node] = order.push_and_get_key(node);
                exits.push(self.exits.of(node).iter().copied());
            }
        });
        exits.retain_map(|_, to| Some(renumbered[to]));
        Cfg {
            ops: order.into_iter().map(|node| (self.ops[node].0.cloned(), self.origin(node))).collect(),
            exits,
            entry: CfgNode::FIRST,
        }
    }
}

/// The `gfold` that adds a node for each instruction. Code folds to its first node, so a variable stands for
/// the first node of the code that it names. For a loop that node is not known yet, and a label stands for it.
struct ToCfg<T, F> {
    builder: CfgBuilder<T>,
    /// What each variable names, in the order in which the variables are bound.
    variables: Vec<Target>,
    /// Copies or borrows an instruction.
    keep: F,
}

impl<'a, I: 'a, T, F: Fn(&'a I) -> T> GraphAlgebra<'a, I> for ToCfg<T, F> {
    type Var = Target;
    type Out = Target;

    #[inline]
    fn op(&mut self, layer: Layer<'a, I, Target>) -> Target {
        Target::Node(self.builder.add_with_labels(Some((self.keep)(layer.op)), layer.origin, layer.exits()))
    }

    fn switch(&mut self, op: &'a I, origin: Origin, exits: Vec<Target>) -> Target {
        Target::Node(self.builder.add_with_labels(Some((self.keep)(op)), origin, exits))
    }

    fn empty_loop(&mut self) -> Target {
        Target::Node(self.builder.add(None, Origin::NONE, []))
    }

    fn var(&mut self, var: &Target) -> Target {
        *var
    }

    fn enter_let(&mut self, bound: Target) -> Target {
        self.variables.push(bound);
        bound
    }

    fn enter_rec(&mut self) -> Target {
        *self.variables.push_mut(Target::Label(self.builder.label()))
    }

    fn leave_rec(&mut self, var: Target, body: Target) -> Target {
        if let Target::Label(label) = var {
            self.builder.define(label, body);
        }
        body
    }

    fn bind_group(&mut self, vars: Vec<Target>, members: Vec<Target>) -> Vec<Target> {
        vars.into_iter().zip(members).map(|(var, member)| self.leave_rec(var, member)).collect()
    }
}

impl<I: Instruction> Graph<I> {
    /// Returns the control-flow graph. Its nodes are numbered in the order in which `gfold` meets them.
    pub(crate) fn cfg(&self) -> Cfg<&I> {
        self.cfg_and_variables(|op| op).0
    }

    /// Also returns the node that each variable names. `keep` copies or borrows an instruction.
    pub(crate) fn cfg_and_variables<'a, T>(&'a self, keep: impl Fn(&'a I) -> T) -> (Cfg<T>, Vec<CfgNode>) {
        let mut fold = ToCfg { builder: CfgBuilder::with_capacity(self.size()), variables: Vec::new(), keep };
        let entry = self.gfold(&mut fold);
        let variables = fold.variables.into_iter().map(|target| fold.builder.resolve(target)).collect();
        let entry = fold.builder.resolve(entry);
        (fold.builder.finish_with_jumps(entry), variables)
    }
}

impl<I: Instruction> Linear<I> {
    /// Returns the control-flow graph, in which the number of a node is its address. One more node stands for
    /// the end of the code, which control should never reach.
    pub(crate) fn cfg(&self) -> Cfg<&I> {
        self.cfg_with_jumps().without_jumps()
    }

    pub(crate) fn cfg_with_jumps(&self) -> Cfg<&I> {
        let mut builder = CfgBuilder::with_capacity(self.size() + 1);
        for (address, line) in self.lines.iter().enumerate() {
            builder.add(line.op.as_ref(), line.origin, self.exits(address).map(CfgNode::from));
        }
        builder.add(None, Origin::NONE, []);
        builder.finish_with_jumps(CfgNode::FIRST)
    }
}
