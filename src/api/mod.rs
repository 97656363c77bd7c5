//! The public entry points. An [`Input`] or a [`Program`] compiles to [`Compiled`] code, which runs, prints
//! and draws.

mod compiled;
mod input;
mod languages;
mod options;
mod program;
#[cfg(feature = "cli")]
mod test;

pub use compiled::Compiled;
pub use input::Input;
pub use options::{Language, Options};
pub use program::Program;
