//! A module is a program as `copies`, `diff` and the page see it, whatever it was written in.
//!
//! A reader returns a [`Module`], and compiled code gives one. It has [`Function`]s, whose code is linear. Each
//! instruction there is an [`Op`], whose operands have types, so nothing after the reader looks at the spelling of an
//! instruction to learn what it means. [`Operands`] is how a reader or a compiler makes an `Op`. A module's `data` has
//! lines of the same kind, so it is compared as code is.

pub(crate) mod bytes;
pub(crate) mod choice;
mod conventions;
pub(crate) mod data;
pub(crate) mod demangle;
mod doubt;
pub(crate) mod equal;
pub(crate) mod generic_names;
mod input_file;
mod instruction;
pub(crate) mod locations;
mod model;
#[cfg(feature = "binary")]
pub(crate) mod new_symbols;
mod operands;
pub(crate) mod packages;
pub(crate) mod provenance;
mod rust_source;
pub(crate) mod source_files;
mod sum_by;
pub(crate) mod table;

pub use operands::Operands;
pub use sum_by::SumBy;

pub(crate) use conventions::{Conventions, RegisterUse};
pub(crate) use doubt::{Doubt, DoubtKind};
pub(crate) use input_file::{InputFile, Symbols};
pub(crate) use instruction::{Op, Operand};
pub(crate) use model::{Annotations, Footprint, Function, Heading, Module};
pub(crate) use operands::OperandSink;
pub(crate) use sum_by::{RowNames, SHOWN_ROWS};
