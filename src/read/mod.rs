//! Reads the output of other compilers. Each reader returns a [`Module`](crate::module::Module), and none imports another.

pub(crate) mod asm;
mod block_list;
#[cfg(feature = "binary")]
mod budget;
pub(crate) mod dot;
#[cfg(feature = "binary")]
mod dwarf;
pub(crate) mod llvm;
#[cfg(feature = "binary")]
mod universal;
mod warnings;

pub(crate) use warnings::with_warnings;
