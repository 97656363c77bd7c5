//! The forms of one program, on which the laws are checked.

use std::borrow::Cow;

use super::duplication::DuplicationTest;
use super::naming::Naming;
use crate::code::{Comparison, Graph, GraphError, Instruction, Linear, Tree, TreeInArena, TreeSize, compare};
use crate::exec::{Executable, Limits};

/// One program in each of its forms but linear code. Tests put broken code here, to show that each law can fail.
pub(crate) struct Stages<'a, I: Clone> {
    /// The result of the tree compiler, if there is one.
    pub tree: Option<CompiledTree<'a, I>>,
    pub graph: Cow<'a, Graph<I>>,
    pub unravelled: Tree<I>,
    /// The size of that tree, or `None` if it is infinite.
    pub tree_size: Option<TreeSize>,
    /// The linear code that the graph was made from, if the input was code and not a source program.
    pub listing: Option<&'a Linear<I>>,
}

pub(crate) enum CompiledTree<'a, I: Clone> {
    /// The tree equals the unravelled graph, so it is not kept. The number is the depth to which they were
    /// compared.
    Same(usize),
    Differs(Cow<'a, Tree<I>>),
}

impl<I: Instruction + PartialEq> CompiledTree<'_, I> {
    /// Compares a tree with a graph before that is unravelled, so that the two trees are never in memory together.
    pub fn of(tree: TreeInArena<I>, graph: &Graph<I>) -> Result<Self, GraphError> {
        if let Comparison::Equal(depth) = compare(&graph.unfolded(), &tree.unfolded()) {
            return Ok(CompiledTree::Same(depth));
        }
        Ok(CompiledTree::Differs(Cow::Owned(tree.into_tree()?)))
    }
}

/// How the laws are to be checked and reported.
pub(crate) struct Criteria<'a, I> {
    pub naming: Naming<'a, I>,
    pub duplication_test: DuplicationTest,
    pub limits: &'a Limits,
}

/// A form that is in memory, and can be run.
pub(crate) enum Ready<'r, 'g, I: Clone> {
    /// The result of the tree compiler, and the unravelled graph.
    Trees(Option<&'r CompiledTree<'r, I>>, &'r Tree<I>),
    Graph(&'r Executable<'g, I>),
    Linear(&'r Linear<I>),
}

impl<I: Clone> Clone for Ready<'_, '_, I> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<I: Clone> Copy for Ready<'_, '_, I> {}

impl<'a, I: Instruction + PartialEq> Stages<'a, I> {
    pub fn new(graph: Cow<'a, Graph<I>>) -> Self {
        Stages { unravelled: graph.unravel(), tree_size: graph.tree_size(), tree: None, graph, listing: None }
    }

    pub fn with_tree(self, tree: Option<Cow<'a, Tree<I>>>) -> Self {
        let compared = |tree: Cow<'a, Tree<I>>| match self.unravelled.compare(&tree) {
            Comparison::Equal(depth) => CompiledTree::Same(depth),
            Comparison::Differs { .. } => CompiledTree::Differs(tree),
        };
        Stages { tree: tree.map(compared), ..self }
    }
}
