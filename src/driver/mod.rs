//! What a language that runs must provide, the table of targets, and the work that is the same for all such languages.
//!
//! A language reads a text into something that implements [`Parsed`]. Compiling that gives [`CompiledCode`], which
//! prints, draws and runs.

mod compiled_code;
pub(crate) mod inputs;
pub(crate) mod interpreted;
mod language;
mod targets;
pub(crate) mod word_level;

pub(crate) use compiled_code::{CompiledCode, Progress, lacks};
pub(crate) use language::Parsed;
pub(crate) use targets::on_target;
