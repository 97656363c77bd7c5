//! What the reader of binaries must know of each processor, besides the transfers of control that `isa` has.

mod aarch64;
mod description;
mod riscv;
mod x86;

pub use description::{
    Effect, Field, Formula, Operation, Part, Processor, Rule, Sum, TARGET, hexadecimal_or_decimal,
};

pub const ALL: [&Processor; 3] = [&x86::PROCESSOR, &aarch64::PROCESSOR, &riscv::PROCESSOR];
