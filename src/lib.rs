#![doc = include_str!("../docs/library.md")]

#[forbid(unsafe_code)]
pub mod check;
#[forbid(unsafe_code)]
pub mod code;
#[forbid(unsafe_code)]
pub mod exec;
#[forbid(unsafe_code)]
pub mod render;

#[forbid(unsafe_code)]
mod api;
#[forbid(unsafe_code)]
mod copies;
#[forbid(unsafe_code)]
mod diff;
#[forbid(unsafe_code)]
mod driver;
#[forbid(unsafe_code)]
mod host;
#[forbid(unsafe_code)]
mod lang;
#[forbid(unsafe_code)]
mod machine;
#[forbid(unsafe_code)]
mod module;
#[forbid(unsafe_code)]
mod options;
#[forbid(unsafe_code)]
mod page;
#[forbid(unsafe_code)]
mod picture;
#[forbid(unsafe_code)]
mod registry;
#[forbid(unsafe_code)]
mod text;

// Cargo.toml denies `unsafe` here too, and only `backend::native::raw` is let off.
mod backend;
#[cfg(test)]
mod testing;

pub use api::{Compiled, Input, Program};
#[doc(hidden)]
pub use driver::{
    Features,
    trial::{Compiler, Extension, Reply, TestPlan, TestReport},
};
pub use driver::{MachineKind, Stage};
#[doc(inline)]
pub use exec::{Console, Ending, Fault, Limits, Outcome, Trace};
pub use lang::asm::Architecture;
pub use lang::lg::Strategy;
pub use machine::StateMode;
pub use options::{Language, Options};
pub use text::{Error, ErrorKind, Place, Source, SourceMap, Warning};
