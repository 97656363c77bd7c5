//! Native code through Cranelift, for the whole language by value with global state.
//!
//! The program is compiled to a graph of [`Low`] instructions like that of any other machine.
//! Linearising gives each `Let` and `Rec` a label, and each label becomes a Cranelift block.

mod closures;
mod disassembly;
mod effort;
mod functions;
mod heap;
mod link;
mod low;
mod lower;
mod plan;
#[allow(unsafe_code)]
mod raw;
mod rules;
mod runtime;

pub(crate) use disassembly::write_assembly;
pub(crate) use effort::limit_effort;
pub(crate) use low::Low;
pub(crate) use plan::Plan;
pub(crate) use runtime::run;

/// Runs a step of a recursion over the syntax tree, whose depth only the size limit bounds.
fn deeper<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
