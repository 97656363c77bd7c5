//! The compile rules for each target.

mod compiler;
pub(crate) mod contexts;
#[cfg(feature = "native")]
pub(crate) mod low;
pub(crate) mod register;
pub(crate) mod stack;

pub(crate) use compiler::{Compiler, Job};
