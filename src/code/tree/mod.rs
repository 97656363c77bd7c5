//! Trees, `fold` and `unravel`.
//!
//! A tree is stored as a lazy language would store it: a copy is a second pointer to the same node, and an
//! infinite tree is a cycle. So a tree of 2^200 instructions takes no more memory than its graph, and is
//! unfolded only as far as someone walks it.

pub(super) mod compare;
pub(super) mod size;

use super::flow::index::{CfgEdge, CfgNode};
use std::vec::Drain;

use super::flow::cfg::Cfg;
use super::graph::{Node, Nodes};
use super::{EMPTY_LOOP, Flow, Graph, InfiniteTree, Instruction, Layer, Origin};

/// Code with no sharing and no jumps: each exit of an instruction holds all that follows it. It may
/// be infinite.
///
/// Make one with [`Tree::build`] or [`Graph::unravel`]. Two trees are equal when they have equal
/// instructions at every depth, which `==` decides for infinite trees too. Origins are not compared.
#[derive(Clone, Debug)]
pub struct Tree<I>(pub(crate) Cfg<I>);

impl<I: Instruction> Graph<I> {
    /// The tree that has a copy of the bound code at every `Var`.
    ///
    /// The paper defines this as `ufold In`. Here it is a `gfold` that turns each `Var` into a second pointer to the code
    /// that it names, as a lazy language would, and each `Rec` into a cycle. So it takes linear time, and works for loops.
    /// The law `fold` holds it to the paper's definition, by comparing the layers of this tree with those that
    /// [`Graph::ufold_lazy`] is given.
    pub fn unravel(&self) -> Tree<I> {
        Tree(self.cfg_and_variables(I::clone).0)
    }
}

impl<I: Instruction> Tree<I> {
    /// Returns the number of places that [`Tree::layer`] accepts. All the copies of an instruction are one
    /// place.
    pub(crate) fn places(&self) -> usize {
        let has_switch =
            || self.0.ops.iter().any(|(op, _)| op.as_ref().is_some_and(|op| op.flow() == Flow::Switch));
        self.0.ops.len() + if has_switch() { self.0.exits.edge_count() } else { 0 }
    }

    #[inline]
    pub(crate) fn place_of(&self, node: CfgNode) -> u32 {
        self.0.op(node).map_or(EMPTY_LOOP, |_| node.number())
    }

    /// Returns the layer at a place, or `None` for an empty loop. The first places are the nodes. A switch
    /// takes several layers, so its later cases have places too, which follow the nodes in the order of the
    /// edges.
    #[inline]
    pub(crate) fn layer(&self, place: u32) -> Option<Layer<'_, I, u32>> {
        let Cfg { exits, .. } = &self.0;
        let node_count = self.0.ops.len();
        let (node, case) = match (place as usize).checked_sub(node_count) {
            None => (CfgNode::new(place), 0),
            Some(edge) => exits.source(CfgEdge::from(edge)),
        };
        let place_of = |exit: CfgNode| self.place_of(exit);
        let later_cases = || (node_count + usize::from(exits.edge(node, case + 1))) as u32;
        let (side, next) = match exits.of(node)[case..] {
            [] => (None, None),
            [next] => (None, Some(place_of(next))),
            [side, next] => (Some(place_of(side)), Some(place_of(next))),
            [side, ..] => (Some(place_of(side)), Some(later_cases())),
        };
        Some(Layer { op: self.0.op(node)?, origin: self.0.origin(node), side, next, case })
    }

    /// Applies one algebra from the leaves up, once for every instruction of the tree. Ask
    /// [`Tree::size`] first: a small program can have a huge tree.
    ///
    /// # Errors
    /// The tree is infinite. [`Tree::fold_lazy`] handles that.
    pub fn fold<'a, R>(&'a self, mut algebra: impl FnMut(Layer<'a, I, R>) -> R) -> Result<R, InfiniteTree> {
        self.fold_whole(|op, origin, exits| Layer::chain(op, origin, exits, &mut algebra))
    }

    /// Folds as [`Tree::fold`] does, but passes all the exits of a switch to the algebra at once.
    fn fold_whole<'a, R>(
        &'a self,
        mut algebra: impl FnMut(&'a I, Origin, Drain<R>) -> R,
    ) -> Result<R, InfiniteTree> {
        let mut results = Vec::new();
        self.walk(|op, node| {
            let first = results.len() - self.0.exits.of(node).len();
            let result = algebra(op, self.0.origin(node), results.drain(first..));
            results.push(result);
            Revisit::Yes
        })?;
        results.pop().ok_or(InfiniteTree)
    }

    /// Visits the instructions in postorder, and fails if it finds a cycle.
    fn walk<'a>(&'a self, mut visit: impl FnMut(&'a I, CfgNode) -> Revisit) -> Result<(), InfiniteTree> {
        #[derive(Clone, Copy)]
        enum Mark {
            Ahead,
            OnPath,
            Finished,
        }
        let mut marks = self.0.exits.table(Mark::Ahead);
        let mut tasks = vec![(self.0.entry, false)];
        while let Some((node, exits_done)) = tasks.pop() {
            let mark = &mut marks[node];
            match *mark {
                _ if exits_done => {
                    *mark = match visit(self.0.op(node).ok_or(InfiniteTree)?, node) {
                        Revisit::Yes => Mark::Ahead,
                        Revisit::No => Mark::Finished,
                    }
                }
                Mark::Ahead => {
                    *mark = Mark::OnPath;
                    tasks.push((node, true));
                    tasks.extend(self.0.exits.of(node).iter().rev().map(|&exit| (exit, false)));
                }
                Mark::OnPath => return Err(InfiniteTree),
                Mark::Finished => {}
            }
        }
        Ok(())
    }

    /// The graph that has every copy in this tree written out, with no `Let`. Ask [`Tree::size`] first.
    ///
    /// # Errors
    /// The tree is infinite.
    pub fn to_graph(&self) -> Result<Graph<I>, InfiniteTree> {
        let mut nodes = Nodes::with_capacity(0);
        let root =
            self.fold_whole(|op, origin, exits| nodes.insert(Node::instruction(op.clone(), origin, exits)))?;
        Ok(Graph { size: nodes.len(), nodes, root, binders: 0, repeats: Vec::new() })
    }
}

/// Tells a walk whether to visit the other copies of the instruction that it has just visited.
enum Revisit {
    Yes,
    No,
}
