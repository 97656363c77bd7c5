//! Runs a compile function on a new builder, and checks what it made as a graph or as a tree.

use std::cell::RefCell;
use std::marker::PhantomData;

use super::{Arena, Builder, Code};
use crate::code::flow::index::CfgNode;
use crate::code::graph::substitute::{Substitution, substitute};
use crate::code::graph::validate::{self, ErrorPlace, Invalid};
use crate::code::graph::{Node, NodeId, Nodes};
use crate::code::{Graph, GraphError, Instruction, Origin, Tree, Unfold};

/// Runs a compile function on a new arena, and returns the arena with the root of the code.
fn fill_arena<I: Instruction>(
    binds: bool,
    compile: impl for<'g> FnOnce(Builder<'g, I>) -> Code<'g>,
) -> Result<(Arena<I>, NodeId), GraphError> {
    let (named, labels, cases, repeats) = Default::default();
    let arena = RefCell::new(Arena {
        nodes: Nodes::with_capacity(0),
        named,
        binds,
        labels,
        cases,
        repeats,
        error: None,
    });
    let root = compile(Builder { arena: &arena, origin: Origin::NONE, brand: PhantomData }).0;
    let mut arena = arena.into_inner();
    let undefined = arena.labels.values().find(|(_, is_defined)| !is_defined);
    let error = arena.error.take().or(undefined.map(|&(origin, _)| GraphError::UndefinedLabel { origin }));
    error.map_or(Ok((arena, root)), Err)
}

impl<I: Instruction> Graph<I> {
    /// Builds a graph, in which [`Builder::share`] makes a `Let`. See [`Code`] for an example.
    ///
    /// # Errors
    /// A variable outside its scope, a wrong number of exits, a label that is not defined once, or a
    /// [`Builder::rec`] with no instruction.
    pub fn build(compile: impl for<'g> FnOnce(Builder<'g, I>) -> Code<'g>) -> Result<Self, GraphError> {
        Ok(Graph::build_or_explain(compile)?)
    }

    /// Builds as [`Graph::build`] does, but allows a loop with no instruction, which a pass can leave
    /// behind.
    pub(crate) fn build_with_empty_loops(
        compile: impl for<'g> FnOnce(Builder<'g, I>) -> Code<'g>,
    ) -> Result<Self, GraphError> {
        match Graph::build_or_explain(compile) {
            Err(Invalid::EmptyLoop(graph)) => {
                Ok(Graph { repeats: graph.repeats.clone(), ..graph.substituted().0.borrowed().structure() })
            }
            built => Ok(built?),
        }
    }

    fn build_or_explain(
        compile: impl for<'g> FnOnce(Builder<'g, I>) -> Code<'g>,
    ) -> Result<Self, Invalid<I>> {
        let (Arena { nodes, named, labels, repeats, .. }, root) = fill_arena(true, compile)?;
        if !labels.is_empty() {
            return Ok(Graph { repeats, ..substitute(&nodes, root, named, |op| op).structure() });
        }
        let binders = { named }.len();
        match validate::validate(nodes, root, binders, ErrorPlace::Origin) {
            Ok(graph) => Ok(Graph { repeats, ..graph }),
            Err(Invalid::EmptyLoop(graph)) => Err(Invalid::EmptyLoop(Graph { repeats, ..graph })),
            Err(invalid) => Err(invalid),
        }
    }
}

impl<I: Instruction> Tree<I> {
    /// Builds a tree, in which [`Builder::share`] makes copies and [`Builder::rec`] repeats for ever.
    ///
    /// # Errors
    /// As for [`Graph::build`], but there are no scopes.
    pub fn build(compile: impl for<'g> FnOnce(Builder<'g, I>) -> Code<'g>) -> Result<Self, GraphError> {
        TreeInArena::build(compile)?.into_tree()
    }
}

/// A tree as its builder has left it. It can be compared with a graph as it is, which saves the memory for a [`Tree`].
pub(crate) struct TreeInArena<I> {
    nodes: Nodes<I>,
    root: NodeId,
    named: Vec<NodeId>,
    has_labels: bool,
}

impl<I: Instruction> TreeInArena<I> {
    pub fn build(compile: impl for<'g> FnOnce(Builder<'g, I>) -> Code<'g>) -> Result<Self, GraphError> {
        let (Arena { nodes, named, labels, .. }, root) = fill_arena(false, compile)?;
        Ok(TreeInArena { nodes, root, named, has_labels: !labels.is_empty() })
    }

    pub fn unfolded(&self) -> impl Unfold<'_, I> {
        Substitution::new(&self.nodes, self.root, 0)
    }

    pub fn into_tree(self) -> Result<Tree<I>, GraphError> {
        let TreeInArena { nodes, root, named, has_labels } = self;
        let cfg = substitute(&nodes, root, named, I::clone);
        let is_meant = || has_labels || nodes.values().any(|node| matches!(node, Node::EmptyLoop));
        // The search for what is reachable is needed only if some edge leads to an empty loop.
        let is_empty = |node: CfgNode| cfg.op(node).is_none();
        let may_have_one = is_empty(cfg.entry) || cfg.exits.pairs().any(|(_, to)| is_empty(to));
        if may_have_one && cfg.reachable().into_iter().any(is_empty) && !is_meant() {
            return Err(GraphError::EmptyLoop);
        }
        Ok(Tree(cfg))
    }
}
