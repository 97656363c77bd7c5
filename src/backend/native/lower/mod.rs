//! Translates the linear code of one entry to Cranelift's instructions. Each label becomes a block.
//!
//! The first parameter of every entry is the number of calls that may still nest. Every entry returns a tag
//! and bits. The pinned register points to the words that the code shares with the runtime.

mod allocation;
mod arithmetic;
mod calls;
mod instructions;
mod program;
mod roots;
mod state;

pub(super) use program::Program;
pub(super) use state::Lowering;
