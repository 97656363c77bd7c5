//! The text of a disassembler: GNU's or LLVM's `objdump -d`, or gdb's `disassemble`.
//!
//! It has the instructions of a binary, but none of its data. So jump tables are guessed and landing pads are not
//! reached, and both become doubts. `lines` reads each line, `gather` groups them into functions, and `routines` says
//! where each instruction goes.

mod gather;
mod lines;
mod routines;

use std::sync::Arc;

use super::flow::{self, Routine};
use super::operands::KnownTexts;
use super::referents::with_offset;
use super::request::Request;
use super::text::recognise::{Finding, Recognition, recognise as recognise_assembly};
use crate::code::{Instruction, Origin};
use crate::module::data::Data;
use crate::module::demangle::short_name;
use crate::module::{InputFile, Module, Op, Operands, Symbols};
use crate::text::{Error, ErrorKind, Source, SourceMap, range_in};
use lines::{DumpLine, SAMPLE, classify, classify_all};

/// The words in objdump's name of a format, with the architecture that each shows.
const FORMATS: [(&str, &str); 6] = [
    ("x86-64", "x86-64"),
    ("i386", "x86-64"),
    ("aarch64", "aarch64"),
    ("arm64", "aarch64"),
    ("riscv", "riscv"),
    ("arm", "arm"),
];

pub fn is_dump(text: &str) -> bool {
    let mut lines = text.lines().take(SAMPLE).map(classify);
    let mut has_heading = false;
    // Assembly can have numbers as labels, so an address alone shows nothing.
    lines.any(|line| {
        has_heading |= matches!(line, DumpLine::Function { .. } | DumpLine::Format(_));
        matches!(line, DumpLine::Instruction { is_distinctive, .. } if is_distinctive || has_heading)
    })
}

pub fn recognise(text: &str) -> Recognition {
    let (mut instructions, mut first) = (Vec::new(), None);
    for line in classify_all(text) {
        match line {
            DumpLine::Format(format) => {
                let name = FORMATS.iter().find(|(word, _)| format.contains(word)).map(|(_, name)| *name);
                if let Some(isa) = super::isa::ALL.into_iter().find(|isa| Some(isa.name) == name) {
                    return Recognition { finding: Finding::Architecture(isa), offset: 0, is_assembly: true };
                }
            }
            DumpLine::Instruction { text: own, .. } if instructions.len() < SAMPLE => {
                first = first.or(Some(range_in(text, own).start));
                instructions.push(own.split('<').next().unwrap_or_default());
            }
            DumpLine::Instruction { .. } => break,
            _ => {}
        }
    }
    let Recognition { finding, .. } = recognise_assembly(&instructions.join("\n"));
    Recognition { finding, offset: first.unwrap_or_default(), is_assembly: true }
}

pub fn read(source: &Source, request: Request) -> Result<Module, Error> {
    let isa = request.isa;
    if isa.has_delay_slots {
        let message = format!("letgraph does not read a disassembler's text for {}", isa.name);
        return Err(source.error(0..0, message).with_help("give it the assembly that `-S` writes"));
    }
    // Lines that are not understood are skipped, so a coloured instruction would be lost or misread.
    if let Some(at) = source.text().find('\x1b') {
        return Err(source
            .error(at..at + 1, "this text has a terminal's colour codes in it")
            .with_help("make it again with colour turned off"));
    }
    let mut dump = gather::gather(source.text(), isa);
    let locations = std::mem::take(&mut dump.locations);
    let program = routines::program(&dump, isa);
    let map = SourceMap::new(source, dump.instructions.iter().map(|it| range_in(source.text(), it.written)));
    let file = InputFile { map, locations, lengths: None, symbols: Symbols::mangled() };
    let variables =
        || dump.instructions.iter().zip(0..).filter_map(|(it, at)| Some((Origin::new(at), it.variable?)));
    let ops_of = |routine: &Routine, known: &mut KnownTexts| {
        let mut ops = flow::written_ops(routine, isa, known);
        for (op, line) in ops.iter_mut().zip(&routine.lines) {
            let variable = line.origin.node().and_then(|node| dump.instructions[node as usize].variable);
            if let Some((op, (name, offset))) = op.as_mut().zip(variable) {
                *op = with_variable(op, name, offset, &mut known.out);
            }
        }
        ops
    };
    let returning = flow::Returning::new(&program, request.callees);
    let mut module = flow::module((program, returning), dump.functions.len(), ops_of, file, request);
    module.annotations.notes = variables()
        .map(|(origin, (name, offset))| {
            (origin, with_offset(short_name(name).as_deref().unwrap_or(name), offset).into_owned())
        })
        .collect();
    let gap = "a disassembler's text has no data, and does not say what each handler catches";
    module.data = Arc::new(Data::new(Vec::new(), vec![gap.into()]));
    if dump.lacks_relocations {
        let message =
            format!("{} is from an object file, and does not say what its calls go to", source.name());
        let advice = "use `objdump -dr`, or give letgraph the object";
        module.warnings.insert(0, Error::new(ErrorKind::Input, message).with_help(advice).into());
    }
    Ok(module)
}

/// Returns an instruction that is shown as before, and is compared by the variable that a comment or a relocation names. The
/// distance from the instruction to the variable is left out, because it changes whenever any code between them does.
fn with_variable(op: &Op, name: &str, offset: i64, out: &mut Operands) -> Op {
    let text = op.to_string();
    let distance =
        text.find("(%rip)").map(|end| text[..end].rfind([' ', ',', '*', ':']).map_or(0, |at| at + 1)..end);
    let distance = distance
        .or_else(|| text.find("[rip").and_then(|start| Some(start + 4..start + text[start..].find(']')?)));
    let (distance, mut done) = (distance.unwrap_or_default(), 0);
    out.copy_of(op, |out, piece, operand| {
        let start = done;
        done = start + piece.len();
        let kept = piece.char_indices().filter(|(at, _)| !distance.contains(&(start + at)));
        operand.is_none().then(|| _ = out.text(String::from_iter(kept.map(|(_, c)| c)))).is_some()
    });
    out.text(" # ").symbol(name).text(with_offset("", offset)).written_as(&text).finish(op.flow())
}
