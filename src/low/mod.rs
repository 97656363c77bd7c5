//! The word-level instruction set, and the back ends that take it further.

#[cfg(not(feature = "native"))]
mod absent;
mod backend;
pub(crate) mod instruction;
#[cfg(feature = "native")]
mod native;

pub(crate) use backend::{Backend, Loaded, too_large};
pub(crate) use instruction::Low;

#[cfg(feature = "native")]
pub(crate) const NATIVE: &dyn Backend = &native::Native;
#[cfg(not(feature = "native"))]
pub(crate) const NATIVE: &dyn Backend = &absent::Absent { feature: "native" };
