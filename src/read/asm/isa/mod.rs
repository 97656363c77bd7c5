//! What is known of each instruction set. Only control flow is understood, with just enough of the data flow to
//! find jump tables.

mod aarch64;
pub mod arm;
mod description;
mod mips;
pub mod operands;
pub mod riscv;
mod x86;

pub use description::{Control, DelaySlot, Isa, Operand, Register, SystemCall, Transfer, Width};

pub const ALL: [&Isa; 5] = [&x86::ISA, &aarch64::ISA, &riscv::ISA, &arm::ISA, &mips::ISA];
