//! Reads the output of other compilers. Each reader returns a [`Module`](crate::module::Module), and none imports another.

#[cfg(feature = "binary")]
mod archive;
pub(crate) mod asm;
mod block_list;
#[cfg(feature = "binary")]
mod budget;
pub(crate) mod dot;
#[cfg(feature = "binary")]
mod dwarf;
mod formats;
pub(crate) mod llvm;
#[cfg(feature = "binary")]
mod universal;
mod warnings;
#[cfg(feature = "binary")]
mod wasm;

pub(crate) use formats::{BINARY, read_binary};
pub(crate) use warnings::with_warnings;
