//! What the reader of binaries must know of each processor: how to decode it, and what its instructions and its
//! relocations do.

mod aarch64;
mod arm;
mod capstone;
mod description;
mod disassembler;
mod effect;
mod riscv;
mod riscv_extensions;
mod x86;

pub use arm::SWITCH_HELPER;
pub use description::{Field, Formula, Processor, Rule};
pub use disassembler::{
    Disassembler, END_OF_CLONES, KnownOps, Marks, Name, Naming, Part, Reference, Target, Variant,
};
pub use effect::{Condition, Effect, Operation, Sum, TARGET};

pub const ALL: [&Processor; 4] = [&x86::PROCESSOR, &aarch64::PROCESSOR, &arm::PROCESSOR, &riscv::PROCESSOR];
