#![doc = include_str!("../docs/library.md")]

#[forbid(unsafe_code)]
pub mod check;
#[forbid(unsafe_code)]
pub mod code;
#[forbid(unsafe_code)]
pub mod render;

#[forbid(unsafe_code)]
mod host;
// Cargo.toml denies `unsafe` here too, and only `machine::native::raw` is let off.
mod machine;
#[forbid(unsafe_code)]
mod pipeline;
#[forbid(unsafe_code)]
mod runtime;
#[forbid(unsafe_code)]
mod semantics;
#[forbid(unsafe_code)]
mod syntax;
#[cfg(test)]
mod testing;
#[forbid(unsafe_code)]
mod text;

pub use machine::Trace;
pub use pipeline::{Compiled, Input, Language, Program};
pub use runtime::{
    Console, Ending, Fault, Limits, MachineKind, Options, Outcome, Stage, StateMode, Strategy,
};
pub use text::{Error, ErrorKind, Place, Source, Warning};
