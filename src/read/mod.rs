//! Reads the output of other compilers. Each reader returns a [`Module`](crate::module::Module), and none imports another.

pub(crate) mod asm;
mod block_list;
pub(crate) mod dot;
pub(crate) mod llvm;
mod warnings;

pub(crate) use warnings::with_warnings;
