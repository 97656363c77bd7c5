//! Code in whichever form was asked for.

use super::{Graph, Linear, Tree};

pub(crate) enum Form<I> {
    Tree(Tree<I>),
    Graph(Graph<I>),
    Linear(Linear<I>),
    /// Runs and draws as the graph that it is, and prints with blocks and loops.
    Structured(Graph<I>),
}
