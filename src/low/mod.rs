//! The word-level instruction set, and the back ends that take it further.

pub(crate) mod instruction;
#[cfg(feature = "native")]
pub(crate) mod native;

pub(crate) use instruction::Low;
