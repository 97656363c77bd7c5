//! Writes a program as GNU assembly for x86-64 Linux, which `cc` builds with no other file.
//!
//! The program's functions come first. Then come the `description` that the runtime reads, the `dwarf` for a debugger,
//! and as much of the runtime as the program can reach.

mod description;
mod dwarf;
mod function;
mod names;
mod peephole;
mod runtime_text;
mod syntax;
mod unwinding;

use std::fmt::Write;

use super::abi::Symbol;
use super::compile::compile;
use super::disassembly::{Disassembler, Syntax};
use super::target::Target;
use crate::backend::Output;
use crate::backend::instruction::{Entry, Low};
use crate::code::Linear;
use crate::text::{Error, ErrorKind, printable};
use function::FunctionWriter;
use names::Names;
use runtime_text::RuntimeText;
use syntax::{CODE_END, CODE_START, quoted};

pub(super) fn write(code: &Linear<Low>, output: &Output) -> Result<String, Error> {
    let runtime = RuntimeText::embedded().ok_or_else(|| {
        let host = format!("{} {}", std::env::consts::ARCH, std::env::consts::OS);
        Error::new(
            ErrorKind::Input,
            format!("assembly that builds is only for x86-64 Linux, and this is {host}"),
        )
        .with_help(format!(
            "{} makes a program that runs anywhere",
            output.settings.name("MachineKind::Wasm")
        ))
    })?;
    let (setup, mut code) =
        (output.setup.as_ref().map_err(Error::clone)?, compile(code, Target::Standalone(output))?);
    // A reader looks for the main program first, and then for the functions in the order of the source.
    code.functions.sort_by_key(|it| {
        (it.symbol != Symbol::Entry(Entry::MAIN), it.origin.node().is_none(), output.packed_place(it.origin))
    });
    let (names, file) = (Names::new(&code, output, &runtime), output.debug.map.source().name());

    let mut text =
        format!("# letgraph made this from {}. Build it with: cc FILE.s -o PROGRAM\n", printable(file));
    text += "# A function takes in %rdi how many more calls may nest, and returns a tag in %rax and bits in %rcx.\n";
    text += "# The variables and the free stretches of the heap are at %r15.\n";
    _ = writeln!(text, "    .file {}", quoted(file));
    if output.settings.debug_info {
        _ = writeln!(text, "    .file 1 {}", quoted(file));
    }
    _ = writeln!(text, "    .text\n{CODE_START}:");
    let name = |symbol| names.symbol(symbol);
    let (mut disassembler, mut roots) = (Disassembler::new(&code, Syntax::Gnu, &name)?, Vec::new());
    for function in &code.functions {
        if function.symbol == Symbol::Start {
            // The glue is in a section of its own, so that a debugger does not take it for the last line of the source.
            _ = writeln!(text, "{CODE_END}:\n\n    .section .text.letgraph, \"ax\", @progbits");
        }
        FunctionWriter::new(output, &mut text, &mut roots).write(
            function,
            &name(function.symbol),
            disassembler.lines(function)?,
        );
    }
    text += &description::write(&code, &roots, setup, output);
    if output.settings.debug_info {
        text += &dwarf::write(&code, &names, output);
    }
    let needed = runtime.reached_from(&text);
    Ok(format!(
        "{text}\n# The rest is the runtime, which was compiled from Rust.\n{needed}\n    .section .note.GNU-stack,\"\",@progbits\n"
    ))
}
