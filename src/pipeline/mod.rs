//! The way in: one table of languages and one of targets. An [`Input`] or a [`Program`] compiles to
//! [`Compiled`] code, which runs, prints and draws.

mod artefact;
mod compiled;
mod evaluated;
mod footprint;
mod forms;
mod functions;
mod input;
mod inputs;
mod languages;
mod options;
mod passes;
mod program;
mod targets;

pub use compiled::Compiled;
pub use input::Input;
pub use languages::Language;
pub use languages::gnu::Architecture;
pub use options::{Options, Stage};
pub use program::Program;
pub use targets::MachineKind;
