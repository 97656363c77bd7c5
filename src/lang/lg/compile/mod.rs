//! The compile rules for each target.

mod compiler;
pub(crate) mod contexts;
pub(crate) mod low;
mod mccarthy;
mod register;
mod stack;

pub(crate) use compiler::{Compiler, Job, Rules};
