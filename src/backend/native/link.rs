//! Puts machine code in executable memory, and links it to the runtime in this process.

use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, default_libcall_names};

use super::abi::Symbol;
use super::compile::MachineCode;
use super::in_process::address_of;
use super::raw::Executable;
use super::target::cranelift_error;
use crate::host;
use crate::text::Error;

/// A direct call can reach only 2 GiB, so all the code is put in one arena of at most this size.
const LARGEST_ARENA: usize = 1 << 30;
/// A function may be padded by this much, and on AArch64 each of its calls may need a stub of this size.
const PADDING: usize = 64;

fn arena(code: &MachineCode) -> Result<ArenaMemoryProvider, Error> {
    let sizes =
        code.functions.iter().map(|it| it.code.code_buffer().len() + PADDING * (1 + it.references.len()));
    let bytes = (1 << 20) + sizes.sum::<usize>();
    if bytes > LARGEST_ARENA {
        return Err(cranelift_error("it would be larger than 1 GiB"));
    }
    let arena = host::can_map(bytes).ok().and_then(|()| ArenaMemoryProvider::new_with_size(bytes).ok());
    arena.ok_or_else(|| Error::out_of_memory("native code"))
}

pub(super) fn link(code: MachineCode) -> Result<Executable, Error> {
    let mut builder = JITBuilder::with_isa(code.isa.clone(), default_libcall_names());
    builder.memory_provider(Box::new(arena(&code)?));
    builder.symbols(
        code.symbols.all().filter_map(|(symbol, _)| Some((symbol.to_string(), address_of(symbol)?))),
    );
    let mut module = JITModule::new(builder);
    // The module numbers the functions as they are declared, and so gives each the number that the code has for it.
    for (symbol, signature) in code.symbols.all() {
        let linkage = if symbol.is_in_runtime() { Linkage::Import } else { Linkage::Local };
        module.declare_function(&symbol.to_string(), linkage, signature).map_err(cranelift_error)?;
    }
    for function in &code.functions {
        let (bytes, alignment) = (function.code.code_buffer(), function.code.buffer.alignment.into());
        module
            .define_function_bytes(function.id, alignment, bytes, &function.references)
            .map_err(cranelift_error)?;
    }
    module.finalize_definitions().map_err(cranelift_error)?;
    Ok(Executable::new(module, code.symbols.id(Symbol::Start), code))
}
