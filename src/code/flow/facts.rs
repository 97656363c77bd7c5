//! The results of a data-flow analysis, and their listing.

use std::fmt::{self, Debug, Display};

use super::index::ByNode;
use crate::code::{Flow, Graph, Instruction, Origin, Point};

/// The results of an [`Analysis`](crate::code::Analysis) of one graph. Code that nothing reaches has none.
#[derive(Clone, Debug)]
pub struct Facts<F> {
    pub(super) before: ByNode<Option<F>>,
    pub(super) after: ByNode<Option<F>>,
}

impl<F> Facts<F> {
    /// What is known just before an instruction runs.
    pub fn before(&self, point: Point) -> Option<&F> {
        self.before.get(point.0)?.as_ref()
    }

    /// What is known just after it has run.
    pub fn after(&self, point: Point) -> Option<&F> {
        self.after.get(point.0)?.as_ref()
    }

    /// Each instruction of the graph that was analysed, with its origin and the facts before and after it. An instruction
    /// comes before those that it leads to, except round a loop.
    pub fn list<'a, I: Instruction>(
        &'a self,
        graph: &'a Graph<I>,
    ) -> impl Iterator<Item = (&'a I, Origin, &'a F, &'a F)> {
        let cfg = graph.cfg();
        let postorder = cfg.reachable();
        let entry = move |node| {
            Some((*cfg.op(node)?, cfg.origin(node), self.before(Point(node))?, self.after(Point(node))?))
        };
        postorder.into_iter().rev().filter_map(entry)
    }

    /// The listing of the graph that was analysed, with the fact before each instruction on the left of it.
    pub fn listing<I: Instruction + Display>(&self, graph: &Graph<I>) -> String
    where
        F: Debug,
    {
        let facts = ByNode::from_iter(
            self.before.iter().map(|fact| fact.as_ref().map(|it| format!("{it:?}")).unwrap_or_default()),
        );
        let width = facts.iter().map(|fact| fact.chars().count()).max().unwrap_or_default().min(WIDEST_FACT);
        let fact = |Point(node)| facts.get(node).map_or("", String::as_str);
        let annotated = graph.rewrite(|b, layer, point| {
            b.layer(Annotated(format!("{:width$}  ", fact(point)), layer.op), layer)
        });
        annotated.map_or_else(|error| error.to_string(), |graph| graph.linearise().to_string())
    }
}

/// A wider fact pushes its own instruction along, and does not widen the column.
const WIDEST_FACT: usize = 40;

/// An instruction with some text before it.
#[derive(Clone)]
struct Annotated<'a, I>(String, &'a I);

impl<I: Instruction> Instruction for Annotated<'_, I> {
    fn flow(&self) -> Flow {
        self.1.flow()
    }

    fn callee(&self) -> Option<&str> {
        self.1.callee()
    }
}

impl<I: Display> Display for Annotated<'_, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.0, self.1)
    }
}
