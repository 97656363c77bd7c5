//! The laws, sizes and duplication, and the search for every outcome.
//!
//! [`laws`] checks a graph of any instruction set. [`Program::check`](crate::Program::check) also
//! runs a program of the bundled language at every stage. The laws are tested, not proved.

mod behaviour;
mod derivations;
mod duplication;
mod generic;
mod law;
mod memories;
#[cfg(feature = "native")]
mod native;
mod outcomes;
mod program;
mod report;
mod samples;
mod search;
#[cfg(test)]
mod tests;

pub use generic::laws;
pub use law::{Law, Status};
pub use outcomes::Outcomes;
pub use report::{Duplicate, Report, Sizes};

pub(crate) use program::Checker;
pub(crate) use search::{Choice, search};
