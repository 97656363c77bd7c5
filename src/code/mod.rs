//! Code for any instruction set: graphs, trees, folds, contexts, linear code and basic blocks.
//!
//! Implement [`Instruction`], write one compile function against [`Builder`], and pass it to
//! [`Graph::build`]. The [crate's tutorial](crate#tutorial) goes through it step by step.

mod blocks;
mod context;
pub(crate) mod flow;
mod form;
mod graph;
mod import;
mod instruction;
mod lazy;
pub(crate) mod linear;
mod loop_labels;
mod minimise;
mod placement;
mod rewrite;
mod structure;
mod structured;
pub(crate) mod term;
mod tree;

pub use crate::code::flow::dataflow::Analysis;
pub use crate::code::flow::facts::Facts;
pub use blocks::{Block, Blocks, Edge};
pub use context::Holed;
pub use graph::Graph;
pub use graph::builder::{Builder, Code, Label, Var};
pub use graph::error::{GraphError, InfiniteTree};
pub use graph::fold::GraphAlgebra;
pub use graph::raw::RawNode;
pub use import::BasicBlock;
pub use instruction::{Flow, Instruction, Layer, Origin};
pub use lazy::{Folded, Later};
pub use linear::functions::FunctionRange;
pub use linear::words::{Word, Words};
pub use linear::{Linear, Step};
pub use minimise::{Merged, Minimised};
pub use placement::Weights;
pub use rewrite::Point;
pub use structured::{Statement, Structured};
pub use tree::Tree;
pub use tree::size::TreeSize;

pub(crate) use blocks::LONGEST_BLOCK;
pub(crate) use form::Form;
pub(crate) use graph::builder::{Slot, TreeInArena};
pub(crate) use instruction::{Arms, PrintOp, displayed, printed};
pub(crate) use linear::NO_TARGET;
pub(crate) use linear::listing::Labels;
pub(crate) use loop_labels::EMPTY_LOOP;
pub(crate) use minimise::MergeKeys;
pub(crate) use rewrite::Rewritten;
pub(crate) use structured::Wording;
pub(crate) use tree::compare::{Comparison, Found, Unfold, compare, compare_by};
