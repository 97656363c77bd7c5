//! Reads the output of other compilers.

pub(crate) mod asm;
pub(crate) mod block_list;
pub(crate) mod dot;
pub(crate) mod imported;
pub(crate) mod llvm;
