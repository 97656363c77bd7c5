//! The way in for the bundled language: a [`Program`] compiles to [`Compiled`] code, which runs,
//! prints and draws.

mod compiled;
mod explore;
mod footprint;
pub(crate) mod form;
mod input;
mod inputs;
mod language;
mod options;
mod program;
mod target;

pub use compiled::Compiled;
pub use input::Input;
pub use language::Language;
pub use options::{MachineKind, Options, Stage};
pub use program::Program;
