//! The generated machine code as the host's assembly, with labels in place of addresses.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use capstone::arch::{self, BuildsCapstone};
use capstone::{Capstone, Insn, InsnGroupType, Instructions};
use cranelift_codegen::FinalizedRelocTarget;
use cranelift_codegen::ir::ExternalName;

use super::link::{Linked, cranelift_error, link_observed};
use crate::backend::instruction::Low;
use crate::code::Linear;
use crate::text::{Error, SourceMap};

fn disassembler() -> Result<Capstone, capstone::Error> {
    if cfg!(target_arch = "aarch64") {
        Capstone::new().arm64().mode(arch::arm64::ArchMode::Arm).detail(true).build()
    } else {
        Capstone::new().x86().mode(arch::x86::ArchMode::Mode64).detail(true).build()
    }
}

/// Disassembles every entry. If `annotate` is set, the source is shown beside the code.
pub(crate) fn write_assembly(code: &Linear<Low>, map: &SourceMap, annotate: bool) -> Result<String, Error> {
    let disassembler = disassembler().map_err(cranelift_error)?;
    let comments = Comments { map, annotate };
    link_observed(code, |listing: &mut Listing, linked| listing.entry(&disassembler, &linked, &comments))
        .map(|(_, listing)| listing.text)
}

#[derive(Default)]
struct Listing {
    text: String,
    labels: usize,
}

struct Comments<'a> {
    map: &'a SourceMap,
    annotate: bool,
}

impl Comments<'_> {
    fn on(&self, node: Option<u32>) -> String {
        node.and_then(|node| self.map.cite(node)).map_or_else(String::new, |source| format!("; {source}"))
    }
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

/// Returns the name of each function that the code refers to, by the offset of the reference.
fn references(linked: &Linked) -> BTreeMap<u64, String> {
    let name = |target: &FinalizedRelocTarget| {
        let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = target else { return None };
        // Symbols were declared in order, so a function's number is its position.
        let index = linked.function.params.user_named_funcs()[*name].index;
        linked.symbols.get_index(index as usize).map(|(symbol, _)| symbol.to_string())
    };
    linked
        .code
        .buffer
        .relocs()
        .iter()
        .filter_map(|reloc| Some((reloc.offset.into(), name(&reloc.target)?)))
        .collect()
}

/// If an instruction reads a constant that lies among the code, this returns the constant's offset and the
/// operand that refers to it.
fn constant_read<'a>(instruction: &'a Insn) -> Option<(u64, &'a str)> {
    let number = |text: &str| match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    };
    let (operands, end) = (instruction.op_str()?, instruction.address() + instruction.len() as u64);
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

/// Decodes the instructions that control can reach, by offset. A linear sweep would not do, because
/// Cranelift puts constants among the code.
fn reachable<'c>(
    disassembler: &'c Capstone,
    bytes: &[u8],
    jump_target: impl Fn(&Insn) -> Option<u64>,
) -> Result<BTreeMap<u64, Instructions<'c>>, Error> {
    const NEVER_FALL_THROUGH: [&str; 9] = ["ret", "retab", "retaa", "jmp", "ud2", "b", "br", "udf", "brk"];
    let (mut found, mut pending) = (BTreeMap::new(), vec![0]);
    while let Some(offset) = pending.pop() {
        let Some(rest) = bytes.get(offset as usize..).filter(|_| !found.contains_key(&offset)) else {
            continue;
        };
        let decoded = disassembler.disasm_count(rest, offset, 1).map_err(cranelift_error)?;
        let Some(instruction) = decoded.first() else { continue };
        pending.extend(jump_target(instruction));
        if !NEVER_FALL_THROUGH.contains(&instruction.mnemonic().unwrap_or_default()) {
            pending.push(offset + instruction.len() as u64);
        }
        found.insert(offset, decoded);
    }
    Ok(found)
}

impl Listing {
    fn line(&mut self, code: &str, comment: &str) {
        _ = writeln!(self.text, "{}", format!("{code:<44} {comment}").trim_end());
    }

    fn entry(&mut self, disassembler: &Capstone, linked: &Linked, comments: &Comments) -> Result<(), Error> {
        let (bytes, references) = (linked.code.code_buffer(), references(linked));
        let reference = |instruction: &Insn| {
            references.range(instruction.address()..instruction.address() + instruction.len() as u64).next()
        };
        let jump_target = |instruction: &Insn| {
            branch_target(disassembler, instruction).filter(|_| reference(instruction).is_none())
        };
        let decoded = reachable(disassembler, bytes, jump_target)?;
        let local_targets = decoded.values().map(|one| &one[0]).filter(|one| reference(one).is_none());
        let targets: BTreeSet<u64> = local_targets
            .filter_map(|one| jump_target(one).or(constant_read(one).map(|(offset, _)| offset)))
            .collect();
        let labels: BTreeMap<u64, String> =
            targets.into_iter().zip(self.labels..).map(|(offset, n)| (offset, format!("L{n}"))).collect();
        self.labels += labels.len();

        self.line(
            &format!("{}:", linked.entry),
            &comments.on(linked.node.filter(|_| linked.entry.function > 0)),
        );
        let (places, mut last_node, mut offset) = (linked.code.buffer.get_srclocs_sorted(), None, 0);
        while offset < bytes.len() as u64 {
            if let Some(label) = labels.get(&offset) {
                self.line(&format!("{label}:"), "");
            }
            let Some(instruction) = decoded.get(&offset).map(|one| &one[0]) else {
                let stops = [
                    decoded.range(offset..).next().map(|(stop, _)| stop),
                    labels.range(offset + 1..).next().map(|(stop, _)| stop),
                ];
                let end = stops
                    .into_iter()
                    .flatten()
                    .fold((bytes.len() as u64).min(offset + 8), |end, stop| end.min(*stop));
                self.data(
                    &bytes[offset as usize..end as usize],
                    references.get(&offset),
                    labels.contains_key(&offset),
                );
                offset = end;
                continue;
            };
            let (leading, last) = split_operands(instruction);
            let operands =
                match (reference(instruction), jump_target(instruction), constant_read(instruction)) {
                    (Some((_, name)), ..) if last.starts_with("[rip") => format!("{leading}[rip + {name}]"),
                    (Some((_, name)), ..) => format!("{leading}{name}"),
                    (None, Some(target), _) => format!("{leading}{}", labels[&target]),
                    (None, None, Some((constant, operand))) => {
                        let base = if operand.starts_with("rip") { "rip + " } else { "" };
                        format!("{leading}{last}").replace(operand, &format!("{base}{}", labels[&constant]))
                    }
                    (None, None, None) => format!("{leading}{last}"),
                };
            let place = places.get(places.partition_point(|place| u64::from(place.end) <= offset));
            let node = place
                .filter(|place| {
                    comments.annotate && u64::from(place.start) <= offset && !place.loc.is_default()
                })
                .map(|place| place.loc.bits());
            let comment = comments.on(node.filter(|_| std::mem::replace(&mut last_node, node) != node));
            self.line(&format!("    {} {operands}", instruction.mnemonic().unwrap_or_default()), &comment);
            offset += instruction.len() as u64;
        }
        Ok(())
    }

    /// Prints bytes that are not code: one word of a constant, or padding.
    fn data(&mut self, bytes: &[u8], reference: Option<&String>, is_read: bool) {
        let text = match (reference, <[u8; 8]>::try_from(bytes)) {
            (Some(name), _) => format!(".quad {name}"),
            (None, Ok(word)) if is_read => format!(".quad {:#x}", u64::from_le_bytes(word)),
            _ => format!(".byte {}", bytes.iter().map(u8::to_string).collect::<Vec<_>>().join(", ")),
        };
        self.line(&format!("    {text}"), "");
    }
}
