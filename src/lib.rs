//! Build, see and check compilers that share code.

pub mod code;
mod machine;
mod runtime;
mod semantics;
mod syntax;
#[cfg(test)]
mod testing;
mod text;
