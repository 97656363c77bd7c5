//! Code at one stage.

use super::{Options, Stage};
use crate::code::{Graph, Instruction, Linear, Tree, TreeSize};
use crate::exec::{Limits, Running, Setup, fold};
use crate::machine::{Loaded, Machine, State};
use crate::text::{Error, ErrorKind, grouped};

pub(crate) enum Form<I> {
    Tree(Tree<I>),
    Graph(Graph<I>),
    Linear(Linear<I>),
}

impl<I: Instruction> Form<I> {
    /// Takes a compiler's output to the stage that `options` ask for.
    pub fn new(
        options: &Options,
        tree: impl FnOnce() -> Result<Tree<I>, Error>,
        graph: impl FnOnce() -> Result<Graph<I>, Error>,
    ) -> Result<Self, Error> {
        Ok(match options.stage {
            Stage::Tree => Form::Tree(tree()?),
            Stage::Graph => Form::Graph(Self::graph(options, tree, graph)?),
            _ => Form::Linear(Self::graph(options, tree, graph)?.linearise()),
        })
    }

    /// The graph compiler's output or, without sharing, the tree compiler's spelled out.
    pub fn graph(
        options: &Options,
        tree: impl FnOnce() -> Result<Tree<I>, Error>,
        graph: impl FnOnce() -> Result<Graph<I>, Error>,
    ) -> Result<Graph<I>, Error> {
        if !options.no_share {
            return graph();
        }
        let tree = tree()?;
        limit_size(tree.size(), &options.limits, "leave out --no-share")?;
        Ok(tree.to_graph().expect("the tree has a size"))
    }

    /// Hands `consume` the code at the start of a run.
    pub fn start<M: Machine<Op = I>, R>(
        &self,
        setup: &Setup,
        consume: impl FnOnce(&mut Running<'_, M>) -> R,
    ) -> R {
        let state = M::State::new(setup);
        match self {
            Form::Tree(tree) => consume(&mut Running::new(&tree.fold_lazy(fold::algebra::<M>), state)),
            Form::Graph(graph) => consume(&mut Running::new(&graph.ufold_lazy(fold::algebra::<M>), state)),
            Form::Linear(linear) => consume(&mut Running::new(&Loaded::<M>::new(linear), state)),
        }
    }
}

fn limit_size(size: Option<TreeSize>, limits: &Limits, way_out: &str) -> Result<(), Error> {
    let Some(size) = size else {
        let message = "the tree is infinite, since the program has a loop";
        return Err(Error::new(ErrorKind::Limit, message).with_help(way_out));
    };
    if size.exact().is_some_and(|size| size <= limits.tree) {
        return Ok(());
    }
    let size = format!("the tree has {} instructions", size.for_message());
    Err(Limits::refusal(size, limits.tree, "--max-tree", Some(way_out)))
}

/// The depth to which a tree may be printed or drawn.
pub(crate) fn limit_tree<I: Instruction>(tree: &Tree<I>, options: &Options) -> Result<usize, Error> {
    let limit = options.limits.tree;
    let Some(depth) = options.depth else {
        return limit_size(tree.size(), &options.limits, "show its top with --depth N").map(|()| usize::MAX);
    };
    if tree.size_to_depth(depth, limit.saturating_add(1)) > limit {
        let size =
            format!("the top {depth} levels of the tree have more than {} instructions", grouped(limit));
        return Err(Limits::refusal(size, limit, "--max-tree", None));
    }
    Ok(depth)
}
