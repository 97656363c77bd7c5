//! The way in for the bundled language: a [`Program`] compiles to [`Compiled`] code, which runs,
//! prints and draws.

mod compiled;
mod explore;
mod inputs;
mod program;
mod target;

pub use compiled::Compiled;
pub use program::Program;
