//! What generated code, the linker and the runtime agree on.

use std::fmt;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, MemFlagsData, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;
use indexmap::IndexMap;

use crate::backend::instruction::{Entry, Service};

pub(super) const MEMORY: MemFlagsData = MemFlagsData::trusted();
/// Generated code checks for stack overflow once in this many nested calls. It must be a power of two.
pub(super) const CALLS_PER_BATCH: usize = 256;

/// Positions in the words that generated code shares with the runtime.
pub(super) mod shared {
    use crate::backend::native::heap::CLASSES;

    pub const RUNTIME: usize = 0;
    pub const OUTERMOST_FRAME: usize = 1;
    pub const FUEL: usize = 2;
    pub const TAG: usize = 3;
    pub const BITS: usize = 4;
    pub const STACK_FLOOR: usize = 5;
    /// For each size class, the start and the end of a stretch of free closures.
    pub const FREE: usize = 6;
    pub const VARIABLES: usize = FREE + 2 * CLASSES;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Entry(Entry),
    /// The entry that Rust calls. It sets the pinned register, and then calls the main program.
    Start,
    /// Calls `Refill` with its own frame pointer, so that the collector knows where to start walking the
    /// stack.
    RefillFromFrame,
    /// Looks at the depth and the stack pointer, and stores the tag of a fault, or else 0.
    CheckStack,
    Refill,
    Print,
    Random,
    Service(Service),
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Symbol::Entry(entry) => entry.fmt(f),
            Symbol::RefillFromFrame => f.write_str("letgraph_allocate"),
            Symbol::CheckStack => f.write_str("letgraph_check_stack"),
            Symbol::Service(Service::Show(value_type)) => {
                write!(f, "letgraph_show_{}", format!("{value_type:?}").to_lowercase())
            }
            Symbol::Service(service) => write!(f, "letgraph_{}", format!("{service:?}").to_lowercase()),
            helper => write!(f, "letgraph_{}", format!("{helper:?}").to_lowercase()),
        }
    }
}

pub(super) type Symbols = IndexMap<Symbol, FuncId>;

pub(super) fn words(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let list = |count: usize| vec![AbiParam::new(I64); count];
    Signature { params: list(parameters), returns: list(results), call_conv: convention }
}

/// Returns the signature of an entry, which uses the convention that allows tail calls.
pub(super) fn signature(parameters: usize) -> Signature {
    words(CallConv::Tail, parameters, 2)
}
