//! Native code through Cranelift, for the whole language by value with global state.
//!
//! The program is compiled to a graph of [`Low`] instructions like that of any other machine.
//! Linearising gives each `Let` and `Rec` a label, and each label becomes a Cranelift block.

mod closures;
mod disassembly;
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
pub(crate) use low::Low;
pub(crate) use plan::Plan;
pub(crate) use runtime::run;

use crate::code::Linear;
use crate::runtime::Limits;
use crate::text::{Error, grouped};

fn too_large(size: u64, limits: &Limits) -> Error {
    let size = format!("for native code the program has a size of at least {}", grouped(size));
    Limits::refusal(size, limits.native, "--max-native")
        .with_help("raise the limit with --max-native, or use --machine stack")
}

/// Without sharing, a small program can still make more code than Cranelift should be given.
pub(crate) fn limit_copies(code: &Linear<Low>, limits: &Limits) -> Result<(), Error> {
    if code.size() as u64 > limits.native { Err(too_large(code.size() as u64, limits)) } else { Ok(()) }
}

/// Runs a step of a recursion over the syntax tree, whose depth only the size limit bounds.
fn deeper<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
