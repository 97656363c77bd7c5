//! Code for any instruction set: graphs, trees, folds, contexts, linear code and basic blocks.
//!
//! Implement [`Instruction`], write one compile function against [`Builder`], and pass it to
//! [`Graph::build`]. The [crate's tutorial](crate#tutorial) goes through it step by step.

pub(crate) mod assembly;
mod blocks;
mod builder;
mod compare;
mod context;
mod fold;
mod graph;
mod instruction;
mod lazy;
mod linear;
mod linearise;
mod listing;
mod size;
mod term;
mod tree;
mod validate;

pub use blocks::{Block, Blocks, Edge};
pub use builder::{Builder, Code, Var};
pub use context::Holed;
pub use fold::GraphAlgebra;
pub use graph::{Graph, RawNode};
pub use instruction::{Flow, Instruction, Layer, Origin};
pub use lazy::{Folded, Later};
pub use linear::{Linear, Step};
pub use size::TreeSize;
pub use tree::{InfiniteTree, Tree};
pub use validate::GraphError;

pub(crate) use builder::Slot;
pub(crate) use compare::{Comparison, compare};
pub(crate) use instruction::{Spell, displayed};
pub(crate) use linear::NO_TARGET;
pub(crate) use listing::Labels;
