//! The control-flow graph, and the algorithms on it that every form of code shares.
//!
//! None of this is in the paper. It is what takes code with labels and jumps back to a structured graph.

pub(crate) mod adjacency;
pub(crate) mod cfg;
pub(super) mod dataflow;
pub(crate) mod dominators;
mod exception_edges;
pub(super) mod facts;
pub(crate) mod index;
pub(super) mod leaders;
mod merge_candidates;
pub(super) mod named_functions;
pub(crate) mod nesting;
pub(super) mod partition;
