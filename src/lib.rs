#![doc = include_str!("../docs/library.md")]

pub mod check;
pub mod code;
pub mod render;

mod machine;
#[forbid(unsafe_code)]
mod pipeline;
mod runtime;
mod semantics;
mod syntax;
#[cfg(test)]
mod testing;
mod text;

pub use machine::Trace;
pub use pipeline::{Compiled, Program};
pub use runtime::{
    Console, Ending, Fault, Limits, MachineKind, Options, Outcome, Stage, StateMode, Strategy,
};
pub use text::{Error, ErrorKind, Place, Source};
