//! Checks every path through some code without running any.
//!
//! `walk` is the abstract interpreter that every verifier uses, the bundled machines' too. `effects` is a ready-made
//! verifier for a stack and its handlers.

mod classes;
mod effects;
mod refusal;
mod stacks;
mod walk;

pub use effects::{Effect, Effects};
pub use refusal::Refusal;
pub use walk::Verifier;

pub(crate) use classes::{Classified, verifier_merge_keys};
pub(crate) use stacks::{InternedStack, StackTable, describe};
