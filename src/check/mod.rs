//! The laws, sizes and duplication, and the search for every outcome.
//!
//! [`laws`] checks a graph of any instruction set. [`Program::check`](crate::Program::check) also
//! runs a program of the bundled language at every stage. The laws are tested, not proved.

pub(crate) mod behaviour;
mod duplication;
pub(crate) mod generic;
pub(crate) mod law;
mod report;

pub use crate::exec::Outcomes;
pub use generic::laws;
pub use law::{Law, Status};
pub use report::{Duplicate, Report, Sizes};
