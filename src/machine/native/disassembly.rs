//! The generated machine code as the host's assembly, with labels in place of addresses.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use capstone::arch::{self, BuildsCapstone};
use capstone::{Capstone, Insn, InsnGroupType};
use cranelift_codegen::FinalizedRelocTarget;
use cranelift_codegen::ir::ExternalName;

use super::link::{Linked, cranelift_error, link};
use super::low::Low;
use crate::code::Linear;
use crate::text::{Error, SourceMap};

fn disassembler() -> Result<Capstone, capstone::Error> {
    let mut disassembler = if cfg!(target_arch = "aarch64") {
        Capstone::new().arm64().mode(arch::arm64::ArchMode::Arm).detail(true).build()
    } else {
        Capstone::new().x86().mode(arch::x86::ArchMode::Mode64).detail(true).build()
    }?;
    disassembler.set_skipdata(true).map(|()| disassembler)
}

/// The listing of every entry. With `annotate`, the source stands beside it.
pub(crate) fn write_assembly(code: &Linear<Low>, map: &SourceMap, annotate: bool) -> Result<String, Error> {
    let disassembler = disassembler().map_err(cranelift_error)?;
    let mut listing = Listing { text: String::new(), labels: 0, map, annotate };
    link(code, |linked| listing.entry(&disassembler, &linked))?;
    Ok(listing.text)
}

struct Listing<'a> {
    text: String,
    labels: usize,
    map: &'a SourceMap,
    annotate: bool,
}

/// The operands before the last, and the last.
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

/// The names of the functions that the code refers to, by the offset of the reference.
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

impl Listing<'_> {
    fn comment(&self, node: Option<u32>) -> String {
        node.map_or_else(String::new, |node| format!("; {} {}", self.map.place(node), self.map.quote(node)))
    }

    fn line(&mut self, code: &str, comment: &str) {
        _ = writeln!(self.text, "{}", format!("{code:<44} {comment}").trim_end());
    }

    fn entry(&mut self, disassembler: &Capstone, linked: &Linked) -> Result<(), Error> {
        let instructions = disassembler.disasm_all(linked.code.code_buffer(), 0).map_err(cranelift_error)?;
        let references = references(linked);
        let reference = |instruction: &Insn| {
            references.range(instruction.address()..instruction.address() + instruction.len() as u64).next()
        };
        let local_target = |instruction: &Insn| {
            branch_target(disassembler, instruction).filter(|_| reference(instruction).is_none())
        };
        let targets: BTreeSet<u64> = instructions.iter().filter_map(local_target).collect();
        let labels: BTreeMap<u64, String> =
            targets.into_iter().zip(self.labels..).map(|(at, n)| (at, format!("L{n}"))).collect();
        self.labels += labels.len();

        self.line(
            &format!("{}:", linked.entry),
            &self.comment(linked.node.filter(|_| linked.entry.function > 0)),
        );
        let (places, mut last_node) = (linked.code.buffer.get_srclocs_sorted(), None);
        for instruction in instructions.iter() {
            if let Some(label) = labels.get(&instruction.address()) {
                self.line(&format!("{label}:"), "");
            }
            let (leading, last) = split_operands(instruction);
            let last = match (reference(instruction), local_target(instruction)) {
                (Some((_, name)), _) if last.starts_with("[rip") => &format!("[rip + {name}]"),
                (Some((_, name)), _) => name,
                (None, Some(target)) => &labels[&target],
                (None, None) => last,
            };
            let offset = instruction.address() as u32;
            let place = places.get(places.partition_point(|place| place.end <= offset));
            let node = place
                .filter(|place| self.annotate && place.start <= offset && !place.loc.is_default())
                .map(|place| place.loc.bits());
            let comment = self.comment(node.filter(|_| std::mem::replace(&mut last_node, node) != node));
            self.line(
                &format!("    {} {leading}{last}", instruction.mnemonic().unwrap_or_default()),
                &comment,
            );
        }
        Ok(())
    }
}
