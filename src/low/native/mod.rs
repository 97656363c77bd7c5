//! Native code through Cranelift, for the whole language by value with global state.
//!
//! The program is compiled to a graph of [`Low`] instructions like that of any other machine.
//! Linearising gives each `Let` and `Rec` a label, and each label becomes a Cranelift block.

mod abi;
mod disassembly;
pub(crate) mod effort;
mod heap;
mod link;
mod lower;
#[allow(unsafe_code)]
mod raw;
mod runtime;

pub(crate) use disassembly::write_assembly;
pub(crate) use effort::limit_effort;
#[cfg(test)]
pub(crate) use link::IS_HOST_SUPPORTED;
pub(crate) use link::link;
pub(crate) use raw::Executable;
pub(crate) use runtime::run;
