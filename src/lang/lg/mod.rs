//! The bundled language: its two notations, its meaning, its compile rules, its optimiser and its own laws.

mod captions;
pub(crate) mod compile;
mod footprint;
mod frontend;
mod laws;
mod long;
mod optimise;
mod recipe;
mod semantics;
mod settings;
pub(crate) mod syntax;

pub use settings::Strategy;

pub(crate) use frontend::{NOTATION, ParsedProgram, parse, read};
pub(crate) use settings::LgSettings;
