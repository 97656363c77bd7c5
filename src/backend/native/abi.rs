//! The symbols, the signatures and the tags of faults that generated code uses.

use std::fmt;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, ExtFuncData, ExternalName, FuncRef, Function, MemFlagsData, Signature, UserExternalName,
};
use cranelift_codegen::isa::CallConv;
use cranelift_module::{FuncId, ModuleReloc, ModuleRelocTarget};
use indexmap::IndexMap;

use super::layout::RunLimits;
use crate::backend::instruction::{Entry, Service, tag};
use crate::exec::{Fault, Limits};

pub(super) const MEMORY: MemFlagsData = MemFlagsData::trusted();

/// The tags after that of an exception are for these faults. Those after them are for the messages of `Require`.
pub(super) const FAULTS: [Fault; 5] =
    [Fault::NotAnInteger, Fault::NotAFunction, Fault::StepLimit, Fault::DepthLimit, Fault::MemoryLimit];
const FIRST_FAULT: i64 = tag::THROWN + 1;
pub(super) const FIRST_MESSAGE: i64 = FIRST_FAULT + FAULTS.len() as i64;

pub(super) fn tag_of_fault(fault: Fault) -> i64 {
    FIRST_FAULT + FAULTS.iter().take_while(|&&other| other != fault).count() as i64
}

pub(super) fn fault_of_tag(tag: i64) -> Fault {
    FAULTS.get((tag - FIRST_FAULT) as usize).copied().unwrap_or(Fault::Error)
}

/// If a tag is that of a message, this returns the message's position among those of the program.
pub(super) fn message_position(tag: i64) -> Option<usize> {
    (tag - FIRST_MESSAGE).try_into().ok()
}

pub(super) fn run_limits(limits: &Limits) -> RunLimits {
    RunLimits { depth: limits.depth, steps: limits.steps.unwrap_or(u64::MAX), memory: limits.memory }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Entry(Entry),
    /// The entry that the runtime calls. It sets the pinned register, and then calls the main program.
    Start,
    /// Calls `Refill` with its own frame pointer, so that the collector knows where to start walking the
    /// stack.
    RefillFromFrame,
    Refill,
    Print,
    Random,
    Service(Service),
}

impl Symbol {
    /// False for a function that is generated with the program.
    pub fn is_in_runtime(self) -> bool {
        matches!(self, Symbol::Refill | Symbol::Print | Symbol::Random | Symbol::Service(_))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Symbol::Entry(entry) => entry.fmt(f),
            Symbol::RefillFromFrame => f.write_str("letgraph_allocate"),
            Symbol::Service(Service::Show(value_type)) => {
                write!(f, "letgraph_show_{}", format!("{value_type:?}").to_lowercase())
            }
            Symbol::Service(service) => write!(f, "letgraph_{}", format!("{service:?}").to_lowercase()),
            helper => write!(f, "letgraph_{}", format!("{helper:?}").to_lowercase()),
        }
    }
}

/// The functions that generated code can name. Each is numbered by its position.
pub(super) struct Symbols {
    pub signatures: IndexMap<Symbol, Signature>,
    /// True if the runtime will be in one file with the code, so that a direct call can reach it.
    pub is_runtime_near: bool,
}

impl Symbols {
    pub fn all(&self) -> impl Iterator<Item = (Symbol, &Signature)> {
        self.signatures.iter().map(|(&symbol, signature)| (symbol, signature))
    }

    pub fn id(&self, symbol: Symbol) -> FuncId {
        FuncId::from_u32(self.signatures.get_index_of(&symbol).expect("every symbol is declared first") as u32)
    }

    pub fn named_by(&self, reference: &ModuleReloc) -> Option<Symbol> {
        let ModuleRelocTarget::User { index, .. } = reference.name else { return None };
        self.signatures.get_index(index as usize).map(|(&symbol, _)| symbol)
    }

    pub fn import(&self, symbol: Symbol, into: &mut Function) -> FuncRef {
        let name = into.declare_imported_user_function(UserExternalName::new(0, self.id(symbol).as_u32()));
        let (signature, colocated) = (
            into.import_signature(self.signatures[&symbol].clone()),
            self.is_runtime_near || !symbol.is_in_runtime(),
        );
        into.import_function(ExtFuncData {
            name: ExternalName::user(name),
            signature,
            colocated,
            patchable: false,
        })
    }
}

pub(super) fn words(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let list = |count: usize| vec![AbiParam::new(I64); count];
    Signature { params: list(parameters), returns: list(results), call_conv: convention }
}

/// Returns the signature of an entry, which uses the convention that allows tail calls.
pub(super) fn signature(parameters: usize) -> Signature {
    words(CallConv::Tail, parameters, 2)
}
