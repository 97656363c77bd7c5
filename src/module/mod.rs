pub(crate) mod demangle;
pub(crate) mod describer;
pub(crate) mod details;
pub(crate) mod functions;
pub(crate) mod locations;
pub(crate) mod names;
pub(crate) mod opaque;
pub(crate) mod operands;
pub(crate) mod source_files;

pub use operands::Operands;
