//! Why some nodes are not a graph.

/// Why some nodes are not a graph. A `node` is a position in the list given to
/// [`Graph::from_nodes`](super::Graph::from_nodes), or counts the nodes that a builder made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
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
    #[error("the variable at node {node} is outside the scope of its binder")]
    OutOfScope {
        /// The `Var`.
        node: usize,
    },
    /// An instruction was given more or fewer exits than its [`Flow`](crate::code::Flow) has.
    #[error("the instruction at node {node} has {expected} exits, but was given {found}")]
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
    /// The system refused the memory for a deeper recursion.
    #[error("the system refused the memory for code that nests this deeply")]
    OutOfMemory,
}
