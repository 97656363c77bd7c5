pub(crate) mod details;
pub(crate) mod operands;

pub use operands::Operands;
