//! The code of real processors, as text or in a binary.

mod architecture;
#[cfg(feature = "binary")]
mod binary;
mod dump;
mod flow;
mod frontend;
mod isa;
mod operands;
mod referents;
mod register_use;
mod request;
mod sections;
mod text;

pub use architecture::Architecture;

#[cfg(feature = "binary")]
pub(super) use binary::{Caches, read as read_machine_code};
pub(crate) use frontend::{NOTATION, read};
pub(crate) use request::Callees;
