//! What a language must provide, the table of targets, and the work that is the same for every language.
//!
//! A language describes itself with a [`Notation`], and reads a text into something that implements
//! [`Parsed`]. Compiling that gives [`CompiledCode`], which prints, draws and runs.

pub(crate) mod block_list;
mod compiled_code;
pub(crate) mod demangle;
mod excerpt;
pub(crate) mod footprint;
pub(crate) mod forms;
pub(crate) mod functions;
pub(crate) mod imported;
pub(crate) mod inputs;
pub(crate) mod interpreted;
mod language;
pub(crate) mod locations;
pub(crate) mod names;
pub(crate) mod opaque;
pub(crate) mod operands;
mod settings;
mod source_files;
mod targets;
pub(crate) mod trial;
pub(crate) mod word_level;

pub use language::Features;
pub use settings::Stage;
pub use targets::MachineKind;

pub(crate) use compiled_code::{CompiledCode, Progress, lacks};
pub(crate) use language::{Claim, Notation, Parsed};
pub(crate) use settings::Settings;
pub(crate) use targets::on_target;
