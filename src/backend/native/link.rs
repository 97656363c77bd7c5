//! Compiles every entry with Cranelift, and puts the code in executable memory.

use std::fmt;

use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, ModuleError, default_libcall_names};

use super::abi::{Symbol, Symbols, signature, words};
use super::lower::Lowering;
use super::raw::{Executable, Frames};
use super::{glue, runtime};
use crate::backend::instruction::{Entry, Low, tag};
use crate::code::{Linear, Step};
use crate::host;
use crate::text::{Error, ErrorKind};

pub(super) fn cranelift_error(error: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Input, format!("cannot make native code: {error}"))
        .with_help("the stack machine runs anywhere")
}

/// A direct call can reach only 2 GiB, so all the code is put in one arena of at most this size.
const LARGEST_ARENA: usize = 1 << 30;

/// Why linking stopped.
enum Failure {
    ArenaIsFull,
    Other(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Other(error)
    }
}

fn host_module(arena_bytes: usize) -> Result<JITModule, Error> {
    if !cfg!(all(unix, any(target_arch = "x86_64", target_arch = "aarch64"))) {
        return Err(cranelift_error("it needs Unix on x86-64 or AArch64"));
    }
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
    let chosen = [
        ("opt_level", "speed"),
        ("enable_verifier", verifies),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
    ];
    chosen.into_iter().try_for_each(|(name, value)| flags.set(name, value)).map_err(cranelift_error)?;
    let host = cranelift_native::builder().map_err(cranelift_error)?;
    let mut builder = JITBuilder::with_isa(
        host.finish(settings::Flags::new(flags)).map_err(cranelift_error)?,
        default_libcall_names(),
    );
    let arena =
        host::can_map(arena_bytes).ok().and_then(|()| ArenaMemoryProvider::new_with_size(arena_bytes).ok());
    builder.memory_provider(Box::new(arena.ok_or_else(|| Error::out_of_memory("native code"))?));
    builder.symbol(Symbol::Refill.to_string(), runtime::refill as *const u8);
    builder.symbol(Symbol::Print.to_string(), runtime::print as *const u8);
    builder.symbol(Symbol::Random.to_string(), runtime::random as *const u8);
    builder.symbols(
        runtime::SERVICES.map(|(service, serve)| (Symbol::Service(service).to_string(), serve as *const u8)),
    );
    Ok(JITModule::new(builder))
}

struct Linker {
    module: JITModule,
    symbols: Symbols,
    context: Context,
    scratch: FunctionBuilderContext,
}

impl Linker {
    fn declare(&mut self, symbol: Symbol, linkage: Linkage, signature: Signature) -> Result<(), Error> {
        let id = self
            .module
            .declare_function(&symbol.to_string(), linkage, &signature)
            .map_err(cranelift_error)?;
        self.symbols.insert(symbol, id);
        Ok(())
    }

    fn define(
        &mut self,
        symbol: Symbol,
        body: impl FnOnce(&mut FunctionBuilder, &mut JITModule, &Symbols),
    ) -> Result<(), Failure> {
        let id = self.symbols[&symbol];
        self.module.clear_context(&mut self.context);
        self.context.func.signature = self.module.declarations().get_function_decl(id).signature.clone();
        let mut b = FunctionBuilder::new(&mut self.context.func, &mut self.scratch);
        body(&mut b, &mut self.module, &self.symbols);
        b.seal_all_blocks();
        b.finalize(self.module.target_config());
        self.module.define_function(id, &mut self.context).map_err(|error| match error {
            ModuleError::Allocation { .. } => Failure::ArenaIsFull,
            error => cranelift_error(format!("{error:?}")).into(),
        })
    }
}

/// What [`link_observed`] shows of each entry as it is compiled.
pub(super) struct Linked<'a> {
    pub entry: Entry,
    pub node: Option<u32>,
    pub code: &'a CompiledCode,
    pub function: &'a cranelift_codegen::ir::Function,
    pub symbols: &'a Symbols,
}

pub(crate) fn link(code: &Linear<Low>) -> Result<Executable, Error> {
    link_observed(code, |(), _| Ok(())).map(|(executable, ())| executable)
}

/// Links the code, and shows each entry to `observe`. The size of the machine code is not known beforehand,
/// so if the arena proves too small, linking starts again with a larger one.
pub(super) fn link_observed<O: Default>(
    code: &Linear<Low>,
    observe: impl Fn(&mut O, Linked) -> Result<(), Error>,
) -> Result<(Executable, O), Error> {
    // Unit tests start with too small an arena, so that they exercise starting again.
    let mut arena_bytes = if cfg!(test) { 4096 } else { (1 << 20) + 512 * code.size() };
    loop {
        let mut observed = O::default();
        match link_in(arena_bytes.min(LARGEST_ARENA), code, |linked| observe(&mut observed, linked)) {
            Ok(executable) => return Ok((executable, observed)),
            Err(Failure::ArenaIsFull) if arena_bytes < LARGEST_ARENA => arena_bytes *= 8,
            Err(Failure::ArenaIsFull) => return Err(cranelift_error("it would be larger than 1 GiB")),
            Err(Failure::Other(error)) => return Err(error),
        }
    }
}

fn link_in(
    arena_bytes: usize,
    code: &Linear<Low>,
    mut observe: impl FnMut(Linked) -> Result<(), Error>,
) -> Result<Executable, Failure> {
    let module = host_module(arena_bytes)?;
    let (host, context) = (module.isa().default_call_conv(), module.make_context());
    let mut linker =
        Linker { module, symbols: Symbols::new(), context, scratch: FunctionBuilderContext::new() };
    linker.declare(Symbol::Print, Linkage::Import, words(host, 2, 1))?;
    linker.declare(Symbol::Random, Linkage::Import, words(host, 2, 1))?;
    for (service, _) in runtime::SERVICES {
        linker.declare(Symbol::Service(service), Linkage::Import, words(host, 2, 1))?;
    }
    linker.declare(Symbol::Refill, Linkage::Import, words(host, 3, 0))?;
    linker.declare(Symbol::RefillFromFrame, Linkage::Local, words(CallConv::PreserveAll, 1, 0))?;
    linker.declare(Symbol::CheckStack, Linkage::Local, words(CallConv::PreserveAll, 1, 0))?;
    linker.declare(Symbol::Start, Linkage::Local, words(host, 2, 0))?;

    // The code of each entry is in one piece, from its `Enter` to the next.
    let mut entries = Vec::new();
    for address in 0..code.size() {
        if let Some(Step::Op(layer)) = code.get(address)
            && let Low::Enter(entry, parameters) = layer.op
        {
            linker.declare(Symbol::Entry(*entry), Linkage::Local, signature(1 + parameters.len()))?;
            entries.push((address, *entry, layer.origin.node(), 1 + parameters.len()));
        }
    }
    linker.define(Symbol::Start, glue::start)?;
    linker.define(Symbol::RefillFromFrame, glue::refill_from_frame)?;
    linker.define(Symbol::CheckStack, glue::check_stack)?;
    let (labels, mut frames) = (code.labels(), Frames::default());
    let ends = entries.iter().skip(1).map(|&(address, ..)| address).chain([code.size()]);
    for (&(start, entry, node, parameters), end) in entries.iter().zip(ends) {
        let symbol = Symbol::Entry(entry);
        linker.define(symbol, |b, module, symbols| {
            Lowering::new(b, module, symbols).body(code, &labels, start..end)
        })?;
        let compiled = linker.context.compiled_code().ok_or_else(|| cranelift_error("no code came out"))?;
        frames.record(linker.symbols[&symbol], entry == Entry::MAIN, parameters, compiled);
        observe(Linked {
            entry,
            node,
            code: compiled,
            function: &linker.context.func,
            symbols: &linker.symbols,
        })?;
    }
    linker.module.finalize_definitions().map_err(cranelift_error)?;
    let mut executable = Executable::new(linker.module, linker.symbols[&Symbol::Start], frames);
    for (line, address) in code.lines.iter().zip(0..) {
        if let Some(Low::Require(_, message)) = &line.op {
            executable.image.messages.insert(tag::FIRST_MESSAGE + address, message.clone());
        }
    }
    Ok(executable)
}
