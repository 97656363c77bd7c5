//! Build, see and check compilers that share code.

pub mod code;
mod text;
