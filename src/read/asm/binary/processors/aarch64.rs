//! 64-bit Arm.

use capstone::Capstone;
use capstone::arch::BuildsCapstone;
use capstone::arch::arm64::ArchMode;
use object::{RelocationFlags, elf, macho};

use super::capstone::Printed;
use super::decoding::InstructionSet;
use super::description::{Field, Formula, Processor, Rule};
use super::disassembler::Part;
use crate::read::asm::Architecture;
use crate::read::asm::binary::effect::{Effect, Operation, Sum, TARGET, hexadecimal_or_decimal};
use crate::read::asm::isa::Register;
use crate::read::asm::isa::operands::{operands, split_word, starts_with_any};

pub const PROCESSOR: Processor = Processor {
    architecture: Architecture::AArch64,
    machines: &[object::Architecture::Aarch64],
    disassembler: |variant, _, decodings| {
        Ok(Box::new(Printed {
            capstone: Capstone::new().arm64().mode(ArchMode::Arm).build()?,
            older: None,
            instruction_set: InstructionSet { architecture: Architecture::AArch64, variant, is_thumb: false },
            decodings: decodings.clone(),
            isa: Architecture::AArch64.isa(),
            print: |text, mnemonic, operands, _| {
                text.extend([mnemonic, if operands.is_empty() { "" } else { " " }, operands])
            },
            print_newer: |_, _, _| None,
            length: |_| 4,
            effect,
            with_name,
        }))
    },
    alignment: 4,
    relocation,
    indirect_function: elf::R_AARCH64_IRELATIVE,
    entry_frame: (gimli::AArch64::SP, 0),
    first_argument: 0,
    results: [0, 1],
    global_pointer: None,
};

fn register(operand: &str) -> Option<Register> {
    (PROCESSOR.architecture.isa().register)(operand)
}

/// Reads the operands of a sum, such as `x1, #8` or `x1, w0, sxtb #2`.
fn sum(text: &str) -> Option<Sum<'_>> {
    let mut parts = text.split(", ");
    let base = Sum::of(Some(register(parts.next()?)?));
    let Some(second) = parts.next() else { return Some(base.plus(&text[text.len()..])) };
    let (extension, amount) = split_word(parts.next().unwrap_or_default());
    let shift = hexadecimal_or_decimal(amount).unwrap_or_default() as u8;
    match register(second) {
        None => (extension.is_empty() && second.starts_with('#')).then(|| base.plus(second)),
        index => (shift < 4 && !matches!(extension, "lsr" | "asr")).then_some(Sum {
            index,
            shift,
            is_signed: matches!(extension, "sxtb" | "sxth"),
            ..base
        }),
    }
}

fn effect<'a>(mnemonic: &str, text: &'a str, _address: u64) -> Effect<'a> {
    let (first, rest) = text.split_once(", ").unwrap_or((text, ""));
    let (to, last, new) = (register(first), text.rsplit(", ").next().unwrap_or_default(), Effect::new);
    let number = last.strip_prefix('#').and_then(hexadecimal_or_decimal).map(i64::cast_unsigned);
    let guard = |is_when_taken, or_equal| new(Operation::Guard { is_when_taken, or_equal }, Sum::default());
    let relative = || Sum { is_relative: true, ..Sum::default().plus(last) };
    match (mnemonic, to) {
        ("b.hi" | "b.hs", _) => guard(false, mnemonic == "b.hi"),
        ("b.ls" | "b.lo", _) => guard(true, mnemonic == "b.ls"),
        ("brk", _) => Effect::default(),
        _ if starts_with_any(mnemonic, &["br", "blr"]) => new(Operation::Copy(TARGET), Sum::of(to)),
        ("adrp", Some(to)) => new(Operation::SetHigh(to), relative()),
        ("adr", Some(to)) => new(Operation::Set(to), relative()),
        ("add", Some(to)) if let Some(sum) = sum(rest) => new(Operation::Set(to), sum),
        ("mov", Some(to)) if let Some(number) = number => {
            new(Operation::Set(to), Sum { offset: number.cast_signed(), ..Sum::default() })
        }
        ("mov" | "sxtw" | "uxtw" | "uxtb" | "uxth", Some(to)) => {
            new(Operation::Copy(to), Sum::of(register(rest)))
        }
        ("and", Some(to)) if let Some(mask) = number => new(Operation::Mask(to, mask), Sum::default()),
        ("cmp", Some(_)) if let Some(number) = number => new(Operation::Compare(to, number), Sum::default()),
        ("subs", _) if let Some(number) = number => {
            new(Operation::Compare(operands(rest).next().and_then(register), number), Sum::default())
                .changing(to)
        }
        _ if text.contains('[') => access(mnemonic, text),
        ("ldr" | "ldrsw" | "prfm", _) => new(Operation::Other, relative()).changing(to),
        _ if starts_with_any(mnemonic, &["cmp", "cmn", "tst", "ccm", "cb", "tb", "ret"]) => Effect::default(),
        _ => Effect::default().changing(to).changing((mnemonic == "svc").then_some(0)),
    }
}

/// Describes an instruction that has an operand in brackets.
fn access<'a>(mnemonic: &str, text: &'a str) -> Effect<'a> {
    let (before, rest) = text.rsplit_once('[').unwrap_or_default();
    let (inside, after) = rest.split_once(']').unwrap_or_default();
    let registers = || operands(before).filter_map(register);
    // The brackets may hold only the number of a vector's lane.
    let Some(sum) = sum(inside) else { return Effect::default().changing(registers().take(1)) };
    let loaded = match mnemonic {
        "ldr" | "ldur" | "ldrsw" | "ldursw" => {
            Some(if text.starts_with('x') && !mnemonic.ends_with('w') { 8 } else { 4 })
        }
        "ldrh" | "ldrsh" => Some(2),
        "ldrb" | "ldrsb" => Some(1),
        _ => None,
    };
    let effect = match (loaded, registers().next()) {
        (Some(bytes), Some(to)) => Effect::new(
            Operation::Load { to, bytes, is_signed: bytes == 4 || mnemonic.starts_with("ldrs") },
            sum,
        ),
        (_, first) if matches!(mnemonic, "str" | "stur" | "stp") => Effect::new(Operation::Store(first), sum),
        _ if mnemonic.starts_with("st") && !mnemonic.contains('x') => {
            Effect::new(Operation::Store(None), sum)
        }
        _ => Effect::new(Operation::Other, sum).changing(registers()),
    };
    // Anything after the brackets writes the address back.
    effect.changing(sum.base.filter(|_| !after.is_empty()))
}

fn with_name([before, name, after]: [&str; 3], part: Part, is_got: bool) -> String {
    let mark = match (part, is_got) {
        (Part::Low, false) => ":lo12:",
        (Part::Low, true) => ":got_lo12:",
        (_, false) => "",
        (_, true) => ":got:",
    };
    [before, if before.ends_with(' ') { "" } else { ", " }, mark, name, after].concat()
}

fn relocation(flags: RelocationFlags, word: u32) -> Option<Rule> {
    const LOW_BITS: [[(u8, u8, u8); 1]; 5] =
        [[(0, 12, 10)], [(1, 11, 10)], [(2, 10, 10)], [(3, 9, 10)], [(4, 8, 10)]];
    let (relative, page) = (
        |pieces| Rule::new(Formula::Relative, Field::Bits(4, pieces)),
        Rule::new(Formula::Page, Field::Bits(4, &[(12, 2, 29), (14, 19, 5)])),
    );
    // The low part is counted in units of the size that is loaded or stored.
    let low = |log_size: usize| Rule::new(Formula::Absolute, Field::Bits(4, &LOW_BITS[log_size]));
    let data = |formula, bytes| Rule::new(formula, Field::Bytes(bytes));
    Some(match flags {
        RelocationFlags::Elf { r_type } => match r_type {
            elf::R_AARCH64_ABS64 => data(Formula::Absolute, 8),
            elf::R_AARCH64_ABS32 => data(Formula::Absolute, 4),
            elf::R_AARCH64_PREL64 => data(Formula::Relative, 8),
            elf::R_AARCH64_PREL32 | elf::R_AARCH64_PLT32 => data(Formula::Relative, 4),
            elf::R_AARCH64_CALL26 | elf::R_AARCH64_JUMP26 => relative(&[(2, 26, 0)]),
            elf::R_AARCH64_CONDBR19 | elf::R_AARCH64_LD_PREL_LO19 => relative(&[(2, 19, 5)]),
            elf::R_AARCH64_TSTBR14 => relative(&[(2, 14, 5)]),
            elf::R_AARCH64_ADR_PREL_LO21 => relative(&[(0, 2, 29), (2, 19, 5)]),
            elf::R_AARCH64_ADR_PREL_PG_HI21 | elf::R_AARCH64_ADR_PREL_PG_HI21_NC => page,
            elf::R_AARCH64_ADD_ABS_LO12_NC | elf::R_AARCH64_LDST8_ABS_LO12_NC => low(0),
            elf::R_AARCH64_LDST16_ABS_LO12_NC => low(1),
            elf::R_AARCH64_LDST32_ABS_LO12_NC => low(2),
            elf::R_AARCH64_LDST64_ABS_LO12_NC => low(3),
            elf::R_AARCH64_LDST128_ABS_LO12_NC => low(4),
            elf::R_AARCH64_ADR_GOT_PAGE
            | elf::R_AARCH64_TLSIE_ADR_GOTTPREL_PAGE21
            | elf::R_AARCH64_TLSDESC_ADR_PAGE21 => page.through_got(),
            elf::R_AARCH64_LD64_GOT_LO12_NC | elf::R_AARCH64_TLSIE_LD64_GOTTPREL_LO12_NC => {
                low(3).through_got()
            }
            elf::R_AARCH64_LD64_GOTPAGE_LO15 => {
                Rule::new(Formula::FromGot, Field::Bits(4, &[(3, 12, 10)])).through_got()
            }
            _ => return None,
        },
        RelocationFlags::MachO { r_type, r_length, r_pcrel } => match r_type {
            macho::ARM64_RELOC_UNSIGNED => data(Formula::Absolute, 1 << r_length).with_stored_addend(0),
            macho::ARM64_RELOC_POINTER_TO_GOT if r_pcrel => data(Formula::Relative, 4).through_got(),
            macho::ARM64_RELOC_BRANCH26 => relative(&[(2, 26, 0)]),
            macho::ARM64_RELOC_PAGE21 => page,
            macho::ARM64_RELOC_PAGEOFF12 => low(log_size(word)),
            macho::ARM64_RELOC_GOT_LOAD_PAGE21 | macho::ARM64_RELOC_TLVP_LOAD_PAGE21 => page.through_got(),
            macho::ARM64_RELOC_GOT_LOAD_PAGEOFF12 | macho::ARM64_RELOC_TLVP_LOAD_PAGEOFF12 => {
                low(3).through_got()
            }
            _ => return None,
        },
        _ => return None,
    })
}

/// Returns the logarithm of the bytes that an instruction loads or stores, or zero if it adds.
fn log_size(word: u32) -> usize {
    let (is_access, is_whole_vector) = (word & 0x3b00_0000 == 0x3900_0000, word & 0xc480_0000 == 0x0480_0000);
    match (is_access, is_whole_vector) {
        (false, _) => 0,
        (true, true) => 4,
        (true, false) => (word >> 30) as usize,
    }
}
