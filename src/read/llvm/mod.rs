//! LLVM's intermediate representation, as text. Only its terminators are understood.

mod data;
mod frontend;
mod functions;
mod metadata;
mod operands;
mod statements;
mod terminators;
mod tokens;

pub(crate) use frontend::{NOTATION, read};
