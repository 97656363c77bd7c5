//! RISC-V, of 32 or 64 bits.

use std::fmt::Write;

use capstone::Capstone;
use capstone::arch::riscv::{ArchExtraMode, ArchMode};
use capstone::arch::{BuildsCapstone, BuildsCapstoneExtraMode};
use object::{RelocationFlags, elf};

use super::capstone::Printed;
use super::decoding::InstructionSet;
use super::description::{Field, Formula, Processor, Rule};
use super::disassembler::Part;
use super::riscv_extensions::print_newer;
use crate::read::asm::Architecture;
use crate::read::asm::binary::effect::{Effect, Operation, Sum, TARGET, hexadecimal_or_decimal};
use crate::read::asm::isa::Register;

pub const PROCESSOR: Processor = Processor {
    architecture: Architecture::RiscV,
    machines: &[object::Architecture::Riscv32, object::Architecture::Riscv64],
    disassembler: |variant, _, decodings| {
        let mode = if variant.pointer_bytes == 8 { ArchMode::RiscV64 } else { ArchMode::RiscV32 };
        Ok(Box::new(Printed {
            capstone: Capstone::new()
                .riscv()
                .mode(mode)
                .extra_mode([ArchExtraMode::RiscVC].into_iter())
                .build()?,
            older: None,
            instruction_set: InstructionSet { architecture: Architecture::RiscV, variant, is_thumb: false },
            decodings: decodings.clone(),
            isa: Architecture::RiscV.isa(),
            print,
            print_newer,
            length: |bytes| if bytes[0] & 3 == 3 { 4 } else { 2 },
            effect,
            with_name,
        }))
    },
    alignment: 2,
    relocation,
    indirect_function: elf::R_RISCV_IRELATIVE,
    entry_frame: (gimli::RiscV::SP, 0),
    first_argument: 10,
    results: [10, 11],
    global_pointer: Some((3, "__global_pointer$")),
};

fn register(operand: &str) -> Option<Register> {
    (PROCESSOR.architecture.isa().register)(operand)
}

/// Prints a compressed instruction as the one that it stands for, since the choice between the two can depend on
/// addresses.
fn print(text: &mut String, mnemonic: &str, operands: &str, address: u64) {
    let (first, rest) = operands.split_once(", ").unwrap_or((operands, ""));
    let (is_compressed, mnemonic) =
        mnemonic.strip_prefix("c.").map_or((false, mnemonic), |full| (true, full));
    let (before, last) = operands.split_at(operands.rfind(' ').map_or(0, |blank| blank + 1));
    _ = match (mnemonic, hexadecimal_or_decimal(last)) {
        (_, Some(distance)) if mnemonic.starts_with('b') || matches!(mnemonic, "j" | "jal") => {
            write!(text, "{mnemonic} {before}{:#x}", address.wrapping_add_signed(distance))
        }
        ("jr", _) if operands == "ra" => write!(text, "ret"),
        ("jalr", Some(_)) => {
            let base = rest.split(',').next().unwrap_or_default();
            write!(text, "jalr {first}, {last}({base})")
        }
        ("addi", _) if let Some(number) = rest.strip_prefix("zero, ") => write!(text, "li {first}, {number}"),
        // This adds a low part of zero, as no compiler moves a register to itself.
        ("mv", _) if first == rest => write!(text, "addi {first}, {first}, 0"),
        ("addi4spn", _) => write!(text, "addi {operands}"),
        ("addi16sp", _) => write!(text, "addi sp, {operands}"),
        (
            "add" | "addi" | "addiw" | "addw" | "and" | "andi" | "or" | "xor" | "slli" | "srai" | "srli"
            | "sub" | "subw",
            _,
        ) if is_compressed => {
            write!(text, "{mnemonic} {first}, {operands}")
        }
        _ => write!(
            text,
            "{}",
            [mnemonic.strip_suffix("sp").unwrap_or(mnemonic), operands].join(" ").trim_end()
        ),
    };
}

fn effect<'a>(mnemonic: &str, text: &'a str, address: u64) -> Effect<'a> {
    let mut operands = text.split(", ");
    let [first, second, third] = std::array::from_fn(|_| operands.next().unwrap_or_default());
    let (to, from, new) = (register(first), register(second), Effect::new);
    let in_memory = |operand: &'a str| {
        let (offset, base) = operand.strip_suffix(')')?.split_once('(')?;
        Some(Sum::of(register(base)).plus(offset))
    };
    let high = || {
        let sum = Sum::default().plus(second);
        Sum { offset: ((sum.offset << 12) as i32).into(), ..sum }
    };
    let load = |to, bytes| Operation::Load { to, bytes, is_signed: !mnemonic.ends_with('u') };
    match (mnemonic, to, in_memory(second)) {
        ("jalr", _, Some(sum)) => new(Operation::Set(TARGET), sum).changing(to),
        ("jr" | "jalr", ..) => new(Operation::Set(TARGET), Sum::of(to).plus(&text[text.len()..])),
        ("auipc", Some(to), _) => new(
            Operation::SetHigh(to),
            Sum { offset: high().offset.wrapping_add_unsigned(address), is_relative: true, ..high() },
        ),
        ("lui", Some(to), _) => new(Operation::SetHigh(to), high()),
        ("li", Some(to), _) => new(Operation::Set(to), Sum { written: None, ..Sum::default().plus(second) }),
        ("mv" | "sext.w" | "zext.w", Some(to), _) => new(Operation::Copy(to), Sum::of(from)),
        ("addi", Some(to), _) => new(Operation::Set(to), Sum::of(from).plus(third)),
        ("add", Some(to), _) => new(Operation::Set(to), Sum { index: register(third), ..Sum::of(from) }),
        (
            "add.uw" | "sh1add" | "sh2add" | "sh3add" | "sh1add.uw" | "sh2add.uw" | "sh3add.uw",
            Some(to),
            _,
        ) => {
            let shift = mnemonic[2..3].parse().unwrap_or_default();
            new(Operation::Set(to), Sum { index: from, shift, ..Sum::of(register(third)) })
        }
        ("cm.mvsa01", ..) => Effect::default().changing(to).changing(from),
        ("cm.mva01s", ..) => Effect::default().changing(PROCESSOR.results),
        ("ld", Some(to), Some(sum)) => new(load(to, 8), sum),
        ("lw" | "lwu", Some(to), Some(sum)) => new(load(to, 4), sum),
        ("sd" | "sw", _, Some(sum)) => new(Operation::Store(to), sum),
        ("sb" | "sh" | "fsd" | "fsw", _, Some(sum)) => new(Operation::Store(None), sum),
        _ if ["beq", "bne", "blt", "ble", "bgt", "bge"].iter().any(|it| mnemonic.starts_with(it)) => {
            Effect::default()
        }
        (_, _, sum) => new(Operation::Other, sum.unwrap_or_default())
            .changing(to)
            .changing((mnemonic == "ecall").then_some(10)),
    }
}

fn with_name([before, name, after]: [&str; 3], part: Part, is_got: bool) -> String {
    let got = if is_got { "got_" } else { "" };
    match (part, before.split_once(' ')) {
        (Part::Whole, _) => [before, name, after].concat(),
        (Part::High, _) => format!("{before}%{got}hi({name}){after}"),
        // The disassembler leaves out an offset of zero here.
        (Part::Low, Some((jump @ ("jr" | "jalr"), base))) if !base.contains(',') => {
            format!("jalr {}, %{got}lo({name})({base})", if jump == "jr" { "zero" } else { "ra" })
        }
        (Part::Low, _) => format!("{before}%{got}lo({name}){after}"),
    }
}

fn relocation(flags: RelocationFlags, _word: u32) -> Option<Rule> {
    const HIGH: Field = Field::Rounded(4, &[(12, 20, 12)]);
    const LOW_OF_LOAD: Field = Field::Bits(4, &[(0, 12, 20)]);
    const LOW_OF_STORE: Field = Field::Bits(4, &[(0, 5, 7), (5, 7, 25)]);
    const SIX_BITS: Field = Field::Bits(1, &[(0, 6, 0)]);
    let RelocationFlags::Elf { r_type } = flags else { return None };
    let (formula, field) = match r_type {
        elf::R_RISCV_64 => (Formula::Absolute, Field::Bytes(8)),
        elf::R_RISCV_32 => (Formula::Absolute, Field::Bytes(4)),
        elf::R_RISCV_32_PCREL | elf::R_RISCV_PLT32 => (Formula::Relative, Field::Bytes(4)),
        elf::R_RISCV_BRANCH => {
            (Formula::Relative, Field::Bits(4, &[(11, 1, 7), (1, 4, 8), (5, 6, 25), (12, 1, 31)]))
        }
        elf::R_RISCV_JAL => {
            (Formula::Relative, Field::Bits(4, &[(12, 8, 12), (11, 1, 20), (1, 10, 21), (20, 1, 31)]))
        }
        elf::R_RISCV_RVC_BRANCH => {
            (Formula::Relative, Field::Bits(2, &[(5, 1, 2), (1, 2, 3), (6, 2, 5), (3, 2, 10), (8, 1, 12)]))
        }
        elf::R_RISCV_RVC_JUMP => (
            Formula::Relative,
            Field::Bits(
                2,
                &[(5, 1, 2), (1, 3, 3), (7, 1, 6), (6, 1, 7), (10, 1, 8), (8, 2, 9), (4, 1, 11), (11, 1, 12)],
            ),
        ),
        elf::R_RISCV_CALL | elf::R_RISCV_CALL_PLT => {
            (Formula::Relative, Field::Rounded(8, &[(12, 20, 12), (0, 12, 52)]))
        }
        elf::R_RISCV_GOT_HI20 | elf::R_RISCV_TLS_GOT_HI20 | elf::R_RISCV_TLS_GD_HI20 => {
            return Some(Rule::new(Formula::Relative, HIGH).through_got());
        }
        elf::R_RISCV_PCREL_HI20 => (Formula::Relative, HIGH),
        elf::R_RISCV_PCREL_LO12_I => (Formula::LowOfPair, LOW_OF_LOAD),
        elf::R_RISCV_PCREL_LO12_S => (Formula::LowOfPair, LOW_OF_STORE),
        elf::R_RISCV_HI20 => (Formula::Absolute, HIGH),
        elf::R_RISCV_LO12_I => (Formula::Absolute, LOW_OF_LOAD),
        elf::R_RISCV_LO12_S => (Formula::Absolute, LOW_OF_STORE),
        // The linker may shorten code, so even the distance between two labels is left to it.
        elf::R_RISCV_ADD8..=elf::R_RISCV_ADD64 => {
            (Formula::Add, Field::Bytes(1 << (r_type - elf::R_RISCV_ADD8)))
        }
        elf::R_RISCV_SUB8..=elf::R_RISCV_SUB64 => {
            (Formula::Subtract, Field::Bytes(1 << (r_type - elf::R_RISCV_SUB8)))
        }
        elf::R_RISCV_SET8..=elf::R_RISCV_SET32 => {
            (Formula::Absolute, Field::Bytes(1 << (r_type - elf::R_RISCV_SET8)))
        }
        elf::R_RISCV_SET6 => (Formula::Absolute, SIX_BITS),
        elf::R_RISCV_SUB6 => (Formula::Subtract, SIX_BITS),
        elf::R_RISCV_SET_ULEB128 => (Formula::Absolute, Field::Uleb128),
        elf::R_RISCV_SUB_ULEB128 => (Formula::Subtract, Field::Uleb128),
        _ => return None,
    };
    Some(Rule::new(formula, field))
}
