#![doc = include_str!("../docs/library.md")]

// The files that the runtime of an executable shares with this crate cannot name `std`.
extern crate alloc;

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
mod input;
#[forbid(unsafe_code)]
mod lang;
#[forbid(unsafe_code)]
mod machine;
#[forbid(unsafe_code)]
mod module;
#[forbid(unsafe_code)]
mod page;
#[forbid(unsafe_code)]
mod picture;
#[forbid(unsafe_code)]
mod read;
#[forbid(unsafe_code)]
mod show;
#[cfg(feature = "cli")]
#[forbid(unsafe_code)]
mod tester;
#[forbid(unsafe_code)]
mod text;

// Cargo.toml denies `unsafe` here too, and only `backend::native::raw` is let off.
mod backend;
#[cfg(test)]
mod testing;

pub use api::{Compiled, Input, Language, Options, Program};
#[doc(inline)]
pub use exec::{Console, Ending, Fault, Limits, Outcome, Trace};
#[doc(hidden)]
pub use input::Features;
pub use input::{MachineKind, Stage};
pub use lang::lg::Strategy;
pub use machine::StateMode;
pub use read::asm::Architecture;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use tester::{Compiler, Extension, Reply, TestPlan, TestReport};
pub use text::{Error, ErrorKind, Place, Source, SourceMap, Warning};

/// What the command line shares with the library. It is not part of the stable API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod for_cli {
    pub use crate::exec::world::fresh_seed;
    pub use crate::host::{cores, on_threads};
}
