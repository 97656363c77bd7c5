//! Compiles every entry with Cranelift. The result can be linked into this process, listed, or written as assembly.

use std::ops::Range;

use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId, ModuleReloc};
use indexmap::IndexSet;

use super::abi::{Symbol, Symbols, signature, words};
use super::glue;
use super::lower::{Lowering, Program};
use super::runtime::stack::{FrameSizes, Root};
use super::target::{Target, cranelift_error};
use crate::backend::instruction::{Entry, Low, Service, ValueType};
use crate::code::{Linear, Origin};
use crate::text::Error;

const SERVICES: [Service; 7] = [
    Service::Show(ValueType::Int),
    Service::Show(ValueType::Bool),
    Service::Show(ValueType::Float),
    Service::Show(ValueType::Char),
    Service::Reserve,
    Service::Release,
    Service::Reserved,
];

pub(super) struct MachineFunction {
    pub symbol: Symbol,
    pub id: FuncId,
    pub origin: Origin,
    pub code: CompiledCode,
    /// The places at which it names other functions.
    pub references: Vec<ModuleReloc>,
}

impl MachineFunction {
    /// Returns its stack maps, with each call as an offset in this function.
    pub fn roots(&self) -> impl Iterator<Item = Root> {
        self.code.buffer.user_stack_maps().iter().flat_map(|&(call, span, ref map)| {
            map.entries()
                .map(move |(_, above_stack_pointer)| Root { call, below: span - above_stack_pointer })
        })
    }
}

pub(super) struct MachineCode {
    pub isa: OwnedTargetIsa,
    pub symbols: Symbols,
    /// The entries come first, in the order of the code, and then the glue that they need.
    pub functions: Vec<MachineFunction>,
    /// The messages of `Require`, in the order of their tags.
    pub messages: IndexSet<Box<str>>,
}

impl MachineCode {
    pub fn frame_sizes(&self) -> FrameSizes {
        let (mut sizes, mut argument_bytes) = (FrameSizes::default(), 0);
        for MachineFunction { symbol, code, .. } in &self.functions {
            let &Symbol::Entry(entry) = symbol else { continue };
            let own = code.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset as usize);
            let largest = if entry == Entry::MAIN { &mut sizes.main } else { &mut sizes.call };
            *largest = (*largest).max(own + 16);
            let parameters = self.symbols.signatures[symbol].params.len();
            argument_bytes = argument_bytes.max(8 * parameters.saturating_sub(4).next_multiple_of(2));
        }
        // A tail call can widen any frame by the arguments that do not fit in registers.
        FrameSizes { call: sizes.call + argument_bytes, ..sizes }
    }
}

struct EntryCode {
    entry: Entry,
    parameters: usize,
    addresses: Range<usize>,
}

/// The code of each entry is in one piece, from its `Enter` to the next.
fn entries(code: &Linear<Low>) -> Vec<EntryCode> {
    let mut all = Vec::<EntryCode>::new();
    for (address, line) in code.lines.iter().enumerate() {
        if let Some(Low::Enter(entry, parameters)) = &line.op {
            all.last_mut().into_iter().for_each(|last| last.addresses.end = address);
            all.push(EntryCode {
                entry: *entry,
                parameters: parameters.len(),
                addresses: address..code.size(),
            });
        }
    }
    all
}

fn declared(entries: &[EntryCode], host: CallConv, target: Target) -> Symbols {
    let services = SERVICES.map(Symbol::Service).into_iter().chain([Symbol::Print, Symbol::Random]);
    let others = [
        (Symbol::Refill, words(host, 3, 0)),
        (Symbol::RefillFromFrame, words(CallConv::PreserveAll, 1, 0)),
        (Symbol::Start, words(host, 2, 0)),
    ];
    let entries = entries.iter().map(|it| (Symbol::Entry(it.entry), signature(1 + it.parameters)));
    let signatures =
        services.map(|symbol| (symbol, words(host, 2, 1))).chain(others).chain(entries).collect();
    Symbols { signatures, is_runtime_near: target.is_standalone() }
}

pub(super) fn compile(code: &Linear<Low>, target: Target) -> Result<MachineCode, Error> {
    let (isa, entries) = (target.isa()?, entries(code));
    let symbols = declared(&entries, isa.default_call_conv(), target);
    let (mut context, mut scratch) = (Context::new(), FunctionBuilderContext::new());
    let mut function = |symbol, origin, body: &dyn Fn(&mut FunctionBuilder)| {
        context.clear();
        context.func.signature = symbols.signatures[&symbol].clone();
        let mut b = FunctionBuilder::new(&mut context.func, &mut scratch);
        body(&mut b);
        b.seal_all_blocks();
        b.finalize(isa.frontend_config());
        context
            .compile(&*isa, &mut Default::default())
            .map_err(|error| cranelift_error(format!("{:?}", error.inner)))?;
        let (id, code) = (symbols.id(symbol), context.take_compiled_code());
        let code = code.ok_or_else(|| cranelift_error("no code came out"))?;
        let references =
            code.buffer.relocs().iter().map(|it| ModuleReloc::from_mach_reloc(it, &context.func, id));
        Ok::<_, Error>(MachineFunction { symbol, id, origin, references: references.collect(), code })
    };
    let (program, mut functions) = (Program::new(code, &symbols, target), Vec::new());
    for EntryCode { entry, addresses, .. } in &entries {
        let origin = code.lines[addresses.start].origin;
        functions.push(function(Symbol::Entry(*entry), origin, &|b| {
            Lowering::new(b, &program, addresses.clone()).body()
        })?);
    }
    for (symbol, body) in glue::FUNCTIONS {
        let is_named = |reference| symbols.named_by(reference) == Some(symbol);
        if symbol == Symbol::Start || functions.iter().flat_map(|it| &it.references).any(is_named) {
            functions.push(function(symbol, Origin::NONE, &|b| body(b, &symbols))?);
        }
    }
    let messages = program.messages;
    Ok(MachineCode { isa, symbols, functions, messages })
}
