//! The unit of DWARF 4 that tells a debugger of the source and its functions. The assembler makes the table of lines.

use std::fmt::Write;

use super::function::end_label;
use super::names::{Name, Names};
use super::syntax::{CODE_END, CODE_START, quoted};
use crate::backend::Output;
use crate::backend::instruction::Entry;
use crate::backend::native::abi::Symbol;
use crate::backend::native::compile::MachineCode;

/// Each abbreviation has its number, its tag and whether it has children. The name and the form of each attribute follow.
const ABBREVIATIONS: &str = "
    .section .debug_abbrev, \"\", @progbits
.Labbreviations:
    .byte 1, 0x11, 1                         # a unit
    .byte 0x03, 0x08, 0x1b, 0x08             # its name and its folder, as strings
    .byte 0x10, 0x17                         # its table of lines
    .byte 0x11, 0x01, 0x12, 0x01, 0, 0       # the start and the end of its code
    .byte 2, 0x2e, 0                         # a function
    .byte 0x03, 0x08                         # its name
    .byte 0x11, 0x01, 0x12, 0x01, 0, 0       # the start and the end of its code
    .byte 0
    .section .debug_line, \"\", @progbits
.Llines:
    .section .debug_info, \"\", @progbits
    .long .Lunit_end - .Lunit
.Lunit:
    .short 4
    .long .Labbreviations
    .byte 8
";

pub(super) fn write(code: &MachineCode, names: &Names, output: &Output) -> String {
    let folder = std::env::current_dir().unwrap_or_default();
    let [file, folder] = [output.debug.map.source().name(), &folder.to_string_lossy()].map(quoted);
    let mut text =
        format!("{ABBREVIATIONS}    .byte 1\n    .string {file}\n    .string {folder}\n    .long .Llines\n");
    _ = writeln!(text, "    .quad {CODE_START}, {CODE_END}");
    for function in &code.functions {
        let Symbol::Entry(entry) = function.symbol else { continue };
        let Name { in_source, symbol } = &names.0[&entry];
        // A language that has a `main` of its own has no source for the code that calls that.
        let is_shadowed = entry == Entry::MAIN && output.arguments.is_some();
        let name = quoted(if is_shadowed { symbol } else { in_source });
        _ = writeln!(text, "    .byte 2\n    .string {name}\n    .quad {symbol}, {}", end_label(symbol));
    }
    text + "    .byte 0\n.Lunit_end:\n"
}
