//! Code in whichever form was asked for.

use super::{Graph, Instruction, Linear, Tree};
use std::borrow::Cow;

pub(crate) enum Form<I> {
    Tree(Tree<I>),
    Graph(Graph<I>),
    Linear(Linear<I>),
    /// This is printed with nested blocks and loops. It is kept as a tree because a tree is stored as its
    /// control-flow graph, and the blocks and loops depend on nothing else.
    Structured(Tree<I>),
}

impl<I: Instruction> Form<I> {
    pub fn into_graph(self) -> Graph<I> {
        match self {
            Form::Tree(tree) | Form::Structured(tree) => tree.0.borrowed().structure(),
            Form::Graph(graph) => graph,
            Form::Linear(code) => code.cfg().structure(),
        }
    }

    pub fn into_tree(self) -> Tree<I> {
        match self {
            Form::Tree(tree) | Form::Structured(tree) => tree,
            Form::Graph(graph) => graph.unravel(),
            Form::Linear(code) => Tree(code.cfg().in_preorder()),
        }
    }

    pub fn into_linear(self) -> Linear<I> {
        match self {
            Form::Linear(code) => code,
            other => other.into_graph().linearise(),
        }
    }

    /// Returns the linear code, which is borrowed if the code is in that form already.
    pub fn to_linear(&self) -> Cow<'_, Linear<I>> {
        match self {
            Form::Tree(tree) | Form::Structured(tree) => {
                Cow::Owned(tree.0.borrowed().structure().linearise())
            }
            Form::Graph(graph) => Cow::Owned(graph.linearise()),
            Form::Linear(code) => Cow::Borrowed(code),
        }
    }
}
