//! Instructions and assembly files as text, in both directions.

pub(crate) mod assembly;
pub(crate) mod opcode;
