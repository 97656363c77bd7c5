//! The way in for the bundled language: a [`Program`] compiles to [`Compiled`] code, which runs,
//! prints and draws.

mod compiled;
mod explore;
mod footprint;
mod input;
mod inputs;
mod language;
mod program;
mod target;

pub use compiled::Compiled;
pub use input::Input;
pub use language::Language;
pub use program::Program;
