//! The reasons why a set of nodes is not a valid graph.

use std::fmt;

use crate::code::Origin;
use crate::text::{Error, ErrorKind};

/// Why some nodes are not a graph. A `node` is a position in the list given to
/// [`Graph::from_nodes`](super::Graph::from_nodes). For a builder, ask [`GraphError::origin`].
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GraphError {
    /// A reference leads to no node.
    #[error("there is no node {node}")]
    Missing {
        /// The node referred to.
        node: usize,
    },
    /// A node is used twice without a `Let`.
    #[error("node {node} has two parents; share it with a Let")]
    TwoParents {
        /// The node that is used twice.
        node: usize,
    },
    /// A `Var` is outside the body of its binder.
    #[error("the variable {} is outside the scope of its binder", describe(*.node))]
    OutOfScope {
        /// The `Var`.
        node: usize,
    },
    /// An instruction was given more or fewer exits than its [`Flow`](crate::code::Flow) has.
    #[error("the instruction {} has {expected} exits, but was given {found}", describe(*.node))]
    WrongExits {
        /// The instruction.
        node: usize,
        /// How many exits its flow has.
        expected: usize,
        /// How many it was given.
        found: usize,
    },
    /// A loop comes back to its start with no instruction between, as in `Rec (\v -> Var v)`.
    #[error("a loop holds no instruction")]
    EmptyLoop,
    /// A label was made, and never defined.
    #[error("the label made {} is never defined", describe(GraphError::node_at(*.origin)))]
    UndefinedLabel {
        /// The builder's origin at [`Builder::label`](crate::code::Builder::label).
        origin: Origin,
    },
    /// A label was defined twice.
    #[error("the label defined {} was defined before", describe(GraphError::node_at(*.origin)))]
    RepeatedLabel {
        /// The builder's origin at one of the definitions.
        origin: Origin,
    },
    /// A node of a petgraph graph is not a basic block.
    #[error("in the block {node}, {problem}")]
    InBlock {
        /// The id of the node, as `Debug` prints it.
        node: String,
        /// What is wrong with it.
        problem: String,
    },
    /// The system refused the memory for a deeper recursion.
    #[error("the system refused the memory for code that nests this deeply")]
    OutOfMemory,
}

/// The field `node` holds either a position or an origin. No list of nodes is this long, so the numbers
/// from here up can stand for origins.
const FIRST_ORIGIN: usize = usize::MAX / 2;

fn origin_of(node: usize) -> Option<Origin> {
    node.checked_sub(FIRST_ORIGIN).map(|number| Origin::new((number as u32).wrapping_sub(1)))
}

fn describe(node: usize) -> String {
    match origin_of(node).map(Origin::node) {
        None => format!("at node {node}"),
        Some(Some(origin)) => format!("at origin {origin}"),
        Some(None) => "with no origin (`Builder::at` gives one)".into(),
    }
}

impl GraphError {
    /// Converts an error from one of the bundled compilers. Those keep scope and arity, so they can fail only
    /// by running out of memory.
    pub(crate) fn into_limit(self) -> Error {
        Error::new(ErrorKind::Limit, self.to_string())
    }

    pub(crate) fn node_at(origin: Origin) -> usize {
        FIRST_ORIGIN.saturating_add(origin.node().map_or(0, |number| number as usize + 1))
    }

    /// The origin that a builder had when it made the offending instruction or variable.
    pub fn origin(&self) -> Option<Origin> {
        match *self {
            GraphError::OutOfScope { node } | GraphError::WrongExits { node, .. } => origin_of(node),
            GraphError::UndefinedLabel { origin } | GraphError::RepeatedLabel { origin } => Some(origin),
            _ => None,
        }
    }
}

/// This prints the message, because `Debug` is what `unwrap` and a failing `main` show.
impl fmt::Debug for GraphError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GraphError({self})")
    }
}

/// A strict fold met a tree that has no end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the tree is infinite")]
pub struct InfiniteTree;
