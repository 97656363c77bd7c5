//! The public entry points. An [`Input`] or a [`Program`] compiles to [`Compiled`] code, which runs, prints
//! and draws.

mod compiled;
mod input;
mod program;
mod trial;

pub use compiled::Compiled;
pub use input::Input;
pub use program::Program;
