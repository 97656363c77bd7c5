//! Groups the lines of a disassembler's text into functions, and finds what each instruction refers to.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashMap;

use super::lines::{DumpLine, Relocation, classify_all, hexadecimal, relocation, with_offset};
use crate::module::locations::{Location, Locations};
use crate::read::asm::flow::{mapping_symbol, whole_of};
use crate::read::asm::isa::operands::is_blank;
use crate::read::asm::isa::{Control, Isa, Operand, Width};
use crate::read::asm::referents;

/// An address within a space. Each section of an object is a space of its own, since each starts at zero.
pub type Address = (usize, u64);

/// A name, and an offset from it.
pub type Symbol<'a> = (&'a str, i64);

pub enum Target<'a> {
    None,
    /// An address, with the symbol that the disassembler shows for it.
    Known(Address, Option<Symbol<'a>>),
    /// A symbol that a relocation names, with an offset.
    Relocated(&'a str, i64),
    /// A target that only the linker will fill in. The text describes it for a message.
    Unlinked(String),
    Computed,
}

pub struct Instruction<'a> {
    pub address: Address,
    pub written: &'a str,
    /// The text without any comment or target.
    pub text: &'a str,
    /// The same with the name of its target, for a transfer that leaves the function.
    pub with_target: Option<String>,
    pub target: Target<'a>,
    /// The symbol that an operand stands for, if the instruction transfers no control.
    pub variable: Option<Symbol<'a>>,
    is_entry: bool,
    relocation: Option<Relocation<'a>>,
}

pub struct DumpedFunction<'a> {
    pub name: Cow<'a, str>,
    /// The positions of its instructions. The first piece starts at the entry.
    pub pieces: Vec<Range<usize>>,
}

#[derive(Default)]
pub struct Dump<'a> {
    pub instructions: Vec<Instruction<'a>>,
    pub functions: Vec<DumpedFunction<'a>>,
    /// The space of each section, by the space of its file's first section and by its name.
    pub sections: HashMap<(usize, &'a str), usize>,
    /// For each space, that of the first section of its file.
    pub files: Vec<usize>,
    pub locations: Locations,
    pub lacks_relocations: bool,
}

pub fn gather<'a>(text: &'a str, isa: &Isa) -> Dump<'a> {
    let mut dump = Dump { files: vec![0], ..Dump::default() };
    let (mut starts, mut location, mut section, mut is_skipped) =
        (vec![("code", 0)], Location::default(), None, false);
    let mut is_new_file = false;
    for line in classify_all(text) {
        match line {
            DumpLine::Format(_) => is_new_file = true,
            DumpLine::Section(name) => {
                (section, is_skipped) = (Some(name), name.contains(".plt") || name.contains("__stub"))
            }
            // RISC-V keeps local labels in an object, and objdump shows them as it shows functions.
            DumpLine::Function { name } if !name.starts_with(".L") && mapping_symbol(name).is_none() => {
                starts.push((name, dump.instructions.len()));
            }
            DumpLine::Source(path, line) => {
                let file = path.map_or(location.file, |path| dump.locations.add_file(path.into()));
                location = Location {
                    file,
                    line: line.filter(|_| !dump.locations.paths.is_empty()).unwrap_or_default(),
                    scope: None,
                };
            }
            DumpLine::Relocation(found) if !is_skipped => {
                dump.instructions
                    .last_mut()
                    .into_iter()
                    .for_each(|it| it.relocation = it.relocation.or(Some(found)));
            }
            DumpLine::Instruction { address, text, is_entry, .. } if !is_skipped => {
                let restarts = dump.instructions.last().is_some_and(|last| address <= last.address.1);
                if std::mem::take(&mut is_new_file) {
                    dump.files.push(dump.files.len());
                } else if restarts && section.is_some() {
                    dump.files.extend(dump.files.last().copied());
                }
                let space = dump.files.len() - 1;
                dump.sections.extend(section.take().map(|name| ((dump.files[space], name), space)));
                // With `-w`, a relocation is on the line of its instruction.
                let (written, found) = text.split_once(": R_").map_or((text, None), |(before, _)| {
                    (
                        before.trim_end_matches(|c: char| c.is_ascii_hexdigit()).trim_end(),
                        relocation(&text[before.len() + 2..]),
                    )
                });
                let (address, text, target) = ((space, address), written, Target::None);
                dump.instructions.push(Instruction {
                    address,
                    written,
                    text,
                    with_target: None,
                    variable: None,
                    target,
                    is_entry,
                    relocation: found,
                });
                dump.locations.lines.push(location);
            }
            _ => {}
        }
    }
    add_functions(&mut dump, &starts);
    let is_object = dump.instructions.iter().any(|it| it.address.1 == 0);
    let has_relocations = dump.instructions.iter().any(|it| it.relocation.is_some());
    for position in 0..dump.instructions.len() {
        describe(&mut dump.instructions, position, isa, is_object && !has_relocations);
    }
    // For a call to another section, GNU's objdump may show address zero of this one.
    let is_missing = |it: &Instruction| matches!(it.target, Target::Unlinked(_) | Target::Known((_, 0), _));
    dump.lacks_relocations = is_object && !has_relocations && dump.instructions.iter().any(is_missing);
    dump
}

/// `starts` has each heading, with the position of the instruction after it.
fn add_functions<'a>(dump: &mut Dump<'a>, starts: &[(&'a str, usize)]) {
    let (mut numbers, mut fragments) = (HashMap::<&str, (usize, usize)>::default(), Vec::new());
    let ends = starts.iter().skip(1).map(|(_, start)| *start).chain([dump.instructions.len()]);
    for (&(name, start), end) in starts.iter().zip(ends).filter(|((_, start), end)| start < end) {
        // gdb can list instructions in the order of the source, and a cold part may lie before the entry.
        let mut lines = Vec::from_iter(
            dump.instructions[start..end]
                .iter()
                .map(|it| it.address)
                .zip(dump.locations.lines[start..end].to_vec()),
        );
        lines.sort_by_key(|(address, _)| *address);
        dump.locations.lines.splice(start..end, lines.into_iter().map(|(_, location)| location));
        dump.instructions[start..end].sort_by_key(|it| it.address);
        let entry = (start..end).find(|&position| dump.instructions[position].is_entry).unwrap_or(start);
        let pieces = Vec::from_iter([entry..end, start..entry].into_iter().filter(|piece| !piece.is_empty()));
        if let Some(whole) = whole_of(name) {
            fragments.push((whole, DumpedFunction { name: name.into(), pieces }));
            continue;
        }
        let (uses, _) = numbers.entry(name).or_insert((0, dump.functions.len()));
        *uses += 1;
        dump.functions.push(DumpedFunction {
            name: if *uses > 1 { format!("{name}.{uses}").into() } else { name.into() },
            pieces,
        });
    }
    for (whole, fragment) in fragments {
        match numbers.get(whole).filter(|(uses, _)| *uses == 1) {
            Some(&(_, function)) => dump.functions[function].pieces.extend(fragment.pieces),
            None => dump.functions.push(fragment),
        }
    }
}

/// Reads `1030 <puts@plt>` at the end of some text. It returns the text before that, the address and the symbol.
fn reference(text: &str) -> Option<(&str, u64, Option<Symbol<'_>>)> {
    let (before, symbol) = match text.split_once(" <") {
        Some((before, marked)) => (before, Some(with_offset(marked.trim_end().strip_suffix('>')?))),
        None => (text, None),
    };
    let (before, digits) = before.split_at(before.rfind([' ', '\t', ',', '#']).map_or(0, |at| at + 1));
    Some((before.trim_end_matches('#'), hexadecimal(digits)?, symbol))
}

/// Splits off a comment, which may give the address that an operand stands for.
fn without_comment(text: &str) -> (&str, &str) {
    let is_start = |&(at, _): &(usize, char)| {
        text[..at].ends_with(is_blank)
            && ["# ", "## ", "// ", "; ", "@ "].iter().any(|mark| text[at..].starts_with(mark))
    };
    text.char_indices().find(is_start).map_or((text, ""), |(at, _)| (text[..at].trim_end(), &text[at..]))
}

fn unversioned(symbol: &str) -> &str {
    symbol.split('@').next().filter(|name| !name.starts_with("*ABS*")).unwrap_or(symbol)
}

/// Fills in the text and the target of an instruction. `is_unlinked` says that the targets in other sections are
/// missing.
fn describe<'a>(instructions: &mut [Instruction<'a>], position: usize, isa: &Isa, is_unlinked: bool) {
    let next = instructions.get(position + 1).map(|next| next.address);
    // On RISC-V, the relocation of a call is on the first of its two instructions.
    let before = position
        .checked_sub(1)
        .and_then(|before| instructions[before].relocation)
        .filter(|it| it.kind.starts_with("R_RISCV_CALL"));
    let it = &mut instructions[position];
    let ((code, comment), (space, own)) = (without_comment(it.written), it.address);
    let (transfer, remarked) = (isa.transfer_of(code), reference(comment));
    let relocation =
        before.or(it.relocation).filter(|it| !it.symbol.starts_with(".L") && !it.symbol.starts_with('*'));
    it.text = code;
    if !matches!(transfer.control, Control::Jump | Control::Call) && before.is_none() {
        it.variable = relocation
            .map(|it| (it.symbol, it.addend))
            .or(remarked.and_then(|(.., symbol)| symbol).filter(|it| it.1 == 0 || code.contains("ip")));
        return;
    }
    let is_direct = matches!(transfer.target, Operand::Symbol(_) | Operand::RegisterOrSymbol(_));
    let direct = reference(code).filter(|_| is_direct && !code.ends_with(']'));
    it.target = match (direct, relocation, remarked) {
        (Some(_), Some(Relocation { symbol, addend, .. }), _) => Target::Relocated(symbol, addend),
        (None, Some(Relocation { kind, symbol, .. }), _) if kind.contains("GOT") || before.is_some() => {
            Target::Relocated(symbol, 0)
        }
        (Some((_, address, symbol)), ..) => {
            // An offset of zero leads to the instruction itself, or on x86 to the end of a long one.
            let is_blank = address == own || Some((space, address)) == next && address.wrapping_sub(own) >= 5;
            match symbol.filter(|(_, offset)| *offset == 0) {
                None if is_unlinked
                    && (is_blank || next.is_none_or(|next| next.0 != space) && address > own) =>
                {
                    Target::Unlinked(format!("the callee at {own:x}"))
                }
                _ => {
                    Target::Known((space, address), symbol.map(|(name, offset)| (unversioned(name), offset)))
                }
            }
        }
        // This is the second of two instructions that make an address, or a jump through the global offset table.
        (None, _, Some((_, address, Some((name, 0)))))
            if !is_unlinked && (name.contains('@') || !code.contains("ip")) =>
        {
            Target::Known((space, address), Some((unversioned(name), 0)))
        }
        (None, ..) if is_unlinked && transfer.control == Control::Call && remarked.is_some() => {
            Target::Unlinked(format!("the callee at {own:x}"))
        }
        _ => Target::Computed,
    };
    let name = match it.target {
        Target::Known(_, Some((name, 0))) => Some(name.into()),
        // On x86, the addend of a direct transfer counts from the start of the four bytes that hold the target.
        Target::Relocated(name, addend) => {
            let is_from_end = isa.width == Width::Varies
                && direct.is_some()
                && relocation.is_some_and(|it| it.kind.starts_with("R_X86"));
            Some(referents::with_offset(name, addend.wrapping_add(if is_from_end { 4 } else { 0 })))
        }
        _ => None,
    };
    match direct {
        Some((before, ..)) => {
            it.text = before.trim_end_matches([',', ' ', '\t']);
            it.with_target = Some(name.map_or_else(|| code.into(), |name| format!("{before}{name}")));
        }
        None => it.with_target = name.map(|name| format!("{code} <{name}>")),
    }
}
