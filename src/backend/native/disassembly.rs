//! Decodes generated machine code into lines of text, with labels and names in place of addresses.

use std::collections::{BTreeMap, BTreeSet};

use capstone::arch::{self, BuildsCapstone, BuildsCapstoneSyntax};
use capstone::{Capstone, Insn, InsnGroupType, Instructions};

use super::abi::Symbol;
use super::compile::{MachineCode, MachineFunction};
use super::target::cranelift_error;
use crate::text::Error;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    /// It is that of the processor's own manuals.
    Manual,
    /// It is what the GNU assembler takes, with labels that are local to the file.
    Gnu,
}

pub(super) struct Line {
    /// Where it ends in the machine code of its function.
    pub end: u32,
    pub label: Option<String>,
    /// This is an instruction, or a directive for a constant or for padding.
    pub text: String,
    pub is_data: bool,
    /// The node of the source that it was made for.
    pub node: Option<u32>,
}

pub(super) struct Disassembler<'a> {
    capstone: Capstone,
    syntax: Syntax,
    code: &'a MachineCode,
    name: &'a dyn Fn(Symbol) -> String,
    /// How many labels have been made.
    labels: usize,
}

/// Splits the text of the operands just before the last one.
fn split_operands<'a>(instruction: &'a Insn) -> (&'a str, &'a str) {
    let operands = instruction.op_str().unwrap_or_default();
    operands.split_at(operands.rfind(", ").map_or(0, |comma| comma + 2))
}

fn branch_target(disassembler: &Capstone, instruction: &Insn) -> Option<u64> {
    let detail = disassembler.insn_detail(instruction).ok()?;
    detail.groups().iter().find(|group| u32::from(group.0) == InsnGroupType::CS_GRP_BRANCH_RELATIVE)?;
    let target = split_operands(instruction).1.trim_start_matches('#');
    u64::from_str_radix(target.trim_start_matches("0x"), 16).ok()
}

/// If an instruction reads a constant that lies among the code, this returns the constant's offset and the
/// operand that refers to it.
fn constant_read<'a>(instruction: &'a Insn) -> Option<(u64, &'a str)> {
    let number = |text: &str| match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    };
    let (operands, end) = (instruction.op_str()?, instruction.address() + instruction.len() as u64);
    if let Some((before, _)) = operands.split_once("(%rip)") {
        let start = before.rfind(' ').map_or(0, |space| space + 1);
        let offset = match before[start..].strip_prefix('-') {
            Some(back) => end.checked_sub(number(back)?)?,
            None => end + number(&before[start..]).unwrap_or_default(),
        };
        return Some((offset, &operands[start..before.len() + "(%rip)".len()]));
    }
    if let Some(start) = operands.find("rip") {
        let operand = &operands[start..start + operands[start..].find(']')?];
        let offset = match operand.split_once(" + ") {
            Some((_, forward)) => end + number(forward)?,
            None => end.checked_sub(operand.split_once(" - ").map_or(Some(0), |(_, back)| number(back))?)?,
        };
        return Some((offset, operand));
    }
    let last = split_operands(instruction).1;
    let is_literal_load = instruction.mnemonic() == Some("ldr") && !operands.contains('[');
    Some((number(last.strip_prefix('#')?)?, last)).filter(|_| is_literal_load)
}

pub(super) fn falls_through(mnemonic: &str) -> bool {
    !["ret", "retq", "retab", "retaa", "jmp", "jmpq", "ud2", "b", "br", "udf", "brk"].contains(&mnemonic)
}

/// Decodes the instructions that control can reach, by offset. A linear sweep would not do, because
/// Cranelift puts constants among the code.
fn reachable<'c>(
    disassembler: &'c Capstone,
    bytes: &[u8],
    jump_target: impl Fn(&Insn) -> Option<u64>,
) -> Result<BTreeMap<u64, Instructions<'c>>, Error> {
    let (mut found, mut pending) = (BTreeMap::new(), vec![0]);
    while let Some(offset) = pending.pop() {
        let Some(rest) = bytes.get(offset as usize..).filter(|_| !found.contains_key(&offset)) else {
            continue;
        };
        let decoded = disassembler.disasm_count(rest, offset, 1).map_err(cranelift_error)?;
        let Some(instruction) = decoded.first() else { continue };
        pending.extend(jump_target(instruction));
        if falls_through(instruction.mnemonic().unwrap_or_default()) {
            pending.push(offset + instruction.len() as u64);
        }
        found.insert(offset, decoded);
    }
    Ok(found)
}

/// Spells bytes that are not code: one word of a constant, or padding.
fn data(bytes: &[u8], reference: Option<&String>, is_read: bool) -> String {
    match (reference, <[u8; 8]>::try_from(bytes)) {
        (Some(name), _) => format!(".quad {name}"),
        (None, Ok(word)) if is_read => format!(".quad {:#x}", u64::from_le_bytes(word)),
        _ => format!(".byte {}", bytes.iter().map(u8::to_string).collect::<Vec<_>>().join(", ")),
    }
}

/// Spells an instruction. `reference` is the function that it names, and `target` is where it jumps.
fn spelled(
    instruction: &Insn,
    reference: Option<&String>,
    target: Option<u64>,
    labels: &BTreeMap<u64, String>,
) -> String {
    let (leading, last) = split_operands(instruction);
    let operands = match (reference, target, constant_read(instruction)) {
        (_, Some(target), _) => format!("{leading}{}", labels[&target]),
        (_, None, Some((constant, operand))) if reference.is_none() || operand.contains("rip") => {
            let name = reference.unwrap_or_else(|| &labels[&constant]);
            let named = match operand {
                _ if operand.ends_with("(%rip)") => format!("{name}(%rip)"),
                _ if operand.starts_with("rip") => format!("rip + {name}"),
                _ => name.clone(),
            };
            format!("{leading}{last}").replace(operand, &named)
        }
        (Some(name), ..) => format!("{leading}{name}"),
        (None, ..) => format!("{leading}{last}"),
    };
    format!("{} {operands}", instruction.mnemonic().unwrap_or_default()).trim_end().into()
}

impl<'a> Disassembler<'a> {
    pub fn new(
        code: &'a MachineCode,
        syntax: Syntax,
        name: &'a dyn Fn(Symbol) -> String,
    ) -> Result<Self, Error> {
        let capstone = if cfg!(target_arch = "aarch64") {
            Capstone::new().arm64().mode(arch::arm64::ArchMode::Arm).detail(true).build()
        } else {
            let syntax =
                if syntax == Syntax::Gnu { arch::x86::ArchSyntax::Att } else { arch::x86::ArchSyntax::Intel };
            Capstone::new().x86().mode(arch::x86::ArchMode::Mode64).syntax(syntax).detail(true).build()
        };
        Ok(Disassembler { capstone: capstone.map_err(cranelift_error)?, syntax, code, name, labels: 0 })
    }

    pub fn lines(&mut self, function: &MachineFunction) -> Result<Vec<Line>, Error> {
        let (bytes, places) = (function.code.code_buffer(), function.code.buffer.get_srclocs_sorted());
        let named = function
            .references
            .iter()
            .filter_map(|it| Some((it.offset.into(), self.code.symbols.named_by(it)?)));
        let references =
            BTreeMap::<u64, _>::from_iter(named.map(|(offset, symbol)| (offset, (self.name)(symbol))));
        let reference = |instruction: &Insn| {
            let within = instruction.address()..instruction.address() + instruction.len() as u64;
            references.range(within).next().map(|(_, name)| name)
        };
        let jump_target = |instruction: &Insn| {
            branch_target(&self.capstone, instruction).filter(|_| reference(instruction).is_none())
        };
        let decoded = reachable(&self.capstone, bytes, jump_target)?;
        let local_targets = decoded.values().map(|one| &one[0]).filter(|one| reference(one).is_none());
        let targets: BTreeSet<u64> = local_targets
            .filter_map(|one| jump_target(one).or(constant_read(one).map(|(offset, _)| offset)))
            .collect();
        let prefix = if self.syntax == Syntax::Gnu { ".L" } else { "L" };
        let labels: BTreeMap<u64, String> = targets
            .into_iter()
            .zip(self.labels..)
            .map(|(offset, n)| (offset, format!("{prefix}{n}")))
            .collect();

        let (mut lines, mut offset) = (Vec::new(), 0);
        while offset < bytes.len() as u64 {
            let (label, instruction) =
                (labels.get(&offset).cloned(), decoded.get(&offset).map(|one| &one[0]));
            let (end, text) = match instruction {
                Some(it) => (offset + it.len() as u64, spelled(it, reference(it), jump_target(it), &labels)),
                None => {
                    let stops = [
                        decoded.range(offset..).next().map(|it| it.0),
                        labels.range(offset + 1..).next().map(|it| it.0),
                    ];
                    let end = stops
                        .into_iter()
                        .flatten()
                        .fold((bytes.len() as u64).min(offset + 8), |end, stop| end.min(*stop));
                    (
                        end,
                        data(&bytes[offset as usize..end as usize], references.get(&offset), label.is_some()),
                    )
                }
            };
            let place = places.get(places.partition_point(|place| u64::from(place.end) <= offset));
            let place = place
                .filter(|it| instruction.is_some() && u64::from(it.start) <= offset && !it.loc.is_default());
            lines.push(Line {
                end: end as u32,
                label,
                text,
                is_data: instruction.is_none(),
                node: place.map(|it| it.loc.bits()),
            });
            offset = end;
        }
        self.labels += labels.len();
        Ok(lines)
    }
}
