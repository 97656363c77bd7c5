//! x86-64, which is decoded to AT&T syntax.

use capstone::Capstone;
use capstone::arch::x86::{ArchMode, ArchSyntax};
use capstone::arch::{BuildsCapstone, BuildsCapstoneSyntax};
use object::{RelocationFlags, elf, macho};

use super::description::{
    Effect, Field, Formula, Operation, Processor, Rule, Sum, TARGET, as_decoded, hexadecimal_or_decimal,
};
use crate::read::asm::Architecture;
use crate::read::asm::isa::Register;
use crate::read::asm::isa::operands::{operands, starts_with_any};

pub const PROCESSOR: Processor = Processor {
    architecture: Architecture::X86_64,
    machines: &[object::Architecture::X86_64],
    disassembler: |_| Capstone::new().x86().mode(ArchMode::Mode64).syntax(ArchSyntax::Att).build(),
    print: as_decoded,
    undecoded_length: |_| 1,
    effect,
    with_name: |[before, name, after], _, is_got| {
        [before, name, if is_got { "@GOTPCREL" } else { "" }, after].concat()
    },
    relocation,
    indirect_function: elf::R_X86_64_IRELATIVE,
    entry_frame: (gimli::X86_64::RSP, 8),
    results: [AX, DX],
    global_pointer: None,
};

const AX: Register = 0;
const CX: Register = 1;
const DX: Register = 2;
const BX: Register = 3;
const SP: Register = 4;
const BP: Register = 5;
const SI: Register = 6;
const DI: Register = 7;

fn register(operand: &str) -> Option<Register> {
    (PROCESSOR.architecture.isa().register)(operand.strip_prefix('%')?)
}

/// Reads an operand such as `-8(%rax, %rcx, 4)`. `next` is the address from which `%rip` counts.
fn memory(operand: &str, next: u64) -> Option<Sum<'_>> {
    let operand = match operand.as_bytes() {
        [b'%', _, b's', b':', ..] => &operand[4..],
        [b'%' | b'$' | b'{', ..] | [] => return None,
        _ => operand,
    };
    let (offset, inside) = operand.split_once('(').unwrap_or((operand, ""));
    let mut parts = inside.split([',', ')']).map(str::trim_start);
    let (base, index, scale) = (parts.next().unwrap_or_default(), parts.next(), parts.next());
    let shift = scale.and_then(|scale| scale.parse::<u8>().ok()?.checked_ilog2()).unwrap_or_default() as u8;
    let sum = Sum { index: index.and_then(register), shift, ..Sum::of(register(base)) }.plus(offset);
    Some(match base {
        "%rip" => Sum { offset: sum.offset.wrapping_add_unsigned(next), is_relative: true, ..sum },
        _ => sum,
    })
}

/// Returns the registers that an instruction changes without having them as its last operand.
fn also_changed(mnemonic: &str, operand_count: usize) -> &'static [Register] {
    let is = |starts| starts_with_any(mnemonic, starts);
    match mnemonic.as_bytes().first() {
        Some(b'p') if is(&["push", "popq", "popf"]) => &[SP],
        Some(b'l' | b'e') if is(&["leave", "enter"]) => &[SP, BP],
        Some(b'm' | b'i' | b'd') if operand_count == 1 && is(&["mul", "imul", "div", "idiv"]) => &[AX, DX],
        Some(b'c') if is(&["cltd", "cqto", "cwtd"]) => &[DX],
        Some(b'c' | b'r' | b'x')
            if is(&["cmpxchg", "rdtsc", "rdpmc", "rdmsr", "rdpkru", "xgetbv", "xbegin"]) =>
        {
            &[AX, CX, DX]
        }
        Some(b'c') if is(&["cpuid"]) => &[AX, BX, CX, DX],
        Some(b's' | b'i') if is(&["syscall", "int"]) => &[AX, CX, 11],
        Some(b'p' | b'v' | b'l') if is(&["pcmpestri", "pcmpistri", "vpcmpestri", "vpcmpistri", "loop"]) => {
            &[CX]
        }
        Some(b's' | b'l') if is(&["stos", "scas", "lods"]) => &[CX, SI, DI],
        _ => &[],
    }
}

fn effect<'a>(mnemonic: &str, text: &'a str, _address: u64, next: u64) -> Effect<'a> {
    let guard =
        |is_when_taken, or_equal| Effect::new(Operation::Guard { is_when_taken, or_equal }, Sum::default());
    let load = |to, bytes| Operation::Load { to, bytes, is_signed: bytes == 4 };
    match (mnemonic, text.strip_prefix('*')) {
        ("ja" | "jae", _) => return guard(false, mnemonic == "ja"),
        ("jb" | "jbe", _) => return guard(true, mnemonic == "jbe"),
        (_, Some(target)) => {
            let through_register = || Effect::new(Operation::Copy(TARGET), Sum::of(register(target)));
            return memory(target, next)
                .map_or_else(through_register, |sum| Effect::new(load(TARGET, 8), sum));
        }
        _ if mnemonic.starts_with('j') || mnemonic.starts_with("call") => return Effect::default(),
        _ => {}
    }
    let (mut count, mut first, mut last, mut in_memory) = (0, "", "", None);
    for operand in operands(text) {
        (count, first, last) = (count + 1, if count == 0 { operand } else { first }, operand);
        in_memory = in_memory.or_else(|| memory(operand, next));
    }
    let (from, to, immediate) = (register(first), register(last), first.strip_prefix('$'));
    let (number, sum) =
        (immediate.and_then(hexadecimal_or_decimal).map(i64::cast_unsigned), in_memory.unwrap_or_default());
    // Memory in another segment has addresses of its own, so nothing is learnt from it.
    let is_memory = in_memory.is_some() && !text.contains(':');
    let stem = mnemonic.strip_suffix(['b', 'w', 'l', 'q']).unwrap_or(mnemonic);
    let moved_bytes = match mnemonic {
        "movq" | "movabsq" => Some(8),
        "movl" | "movslq" => Some(4),
        "movzwl" | "movzwq" => Some(2),
        "movzbl" | "movzbq" => Some(1),
        _ => None,
    };
    let new = Effect::new;
    let effect = match (stem, to, moved_bytes) {
        (_, Some(to), Some(bytes)) if is_memory => new(load(to, bytes), sum),
        (_, Some(to), Some(_)) if from.is_some() => new(Operation::Copy(to), Sum::of(from)),
        (_, Some(to), Some(_)) if let Some(it) = immediate => {
            return new(Operation::Set(to), Sum::default().plus(it));
        }
        (_, None, Some(_)) if is_memory && from.is_some() => new(Operation::Store(from), sum),
        ("lea", Some(to), _) => new(Operation::Set(to), sum),
        ("add", Some(to), _) if from.is_some() => {
            new(Operation::Set(to), Sum { index: from, ..Sum::of(Some(to)) })
        }
        ("add", Some(to), _) if let Some(it) = immediate => {
            return new(Operation::Set(to), Sum::of(Some(to)).plus(it));
        }
        ("shl", Some(to), _) if let Some(shift @ 0..4) = number => {
            new(Operation::Set(to), Sum { index: Some(to), shift: shift as u8, ..Sum::default() })
        }
        ("and", Some(to), _) if let Some(mask) = number => new(Operation::Mask(to, mask), sum),
        ("cmp", ..) if let Some(number) = number => new(Operation::Compare(to, number), sum),
        ("sub", Some(_), _) if let Some(number) = number => {
            new(Operation::Compare(to, number), sum).changing(to)
        }
        ("cmp" | "test" | "push" | "bt", ..) => new(Operation::Other, sum),
        ("xchg" | "xadd" | "mulx", ..) => {
            new(Operation::Store(None), sum).changing(operands(text).filter_map(register))
        }
        ("movs" | "cmps", ..) => Effect::default().changing([CX, SI, DI]),
        _ if is_memory && !last.starts_with('%') => new(Operation::Store(None), sum),
        _ => new(Operation::Other, sum).changing(to),
    };
    let immediate = immediate.filter(|_| matches!(stem, "mov" | "movabs" | "cmp" | "push" | "sub"));
    Effect { immediate, ..effect }.changing(also_changed(mnemonic, count).iter().copied())
}

fn relocation(flags: RelocationFlags, _word: u32) -> Option<Rule> {
    let [absolute, relative] =
        [Formula::Absolute, Formula::Relative].map(|it| move |bytes| Rule::new(it, Field::Bytes(bytes)));
    Some(match flags {
        RelocationFlags::Elf { r_type } => match r_type {
            elf::R_X86_64_64 => absolute(8),
            elf::R_X86_64_32 | elf::R_X86_64_32S | elf::R_X86_64_TPOFF32 | elf::R_X86_64_DTPOFF32 => {
                absolute(4)
            }
            elf::R_X86_64_PC64 => relative(8),
            elf::R_X86_64_PC32 | elf::R_X86_64_PLT32 => relative(4),
            elf::R_X86_64_GOTPCREL | elf::R_X86_64_GOTPCRELX | elf::R_X86_64_REX_GOTPCRELX => {
                relative(4).through_got()
            }
            elf::R_X86_64_TLSGD | elf::R_X86_64_TLSLD | elf::R_X86_64_GOTTPOFF => relative(4).through_got(),
            _ => return None,
        },
        RelocationFlags::MachO { r_type, r_length, .. } => match r_type {
            macho::X86_64_RELOC_UNSIGNED => absolute(1 << r_length).with_stored_addend(0),
            macho::X86_64_RELOC_GOT | macho::X86_64_RELOC_GOT_LOAD => {
                relative(4).through_got().with_stored_addend(-4)
            }
            _ => relative(4).with_stored_addend(-4),
        },
        _ => return None,
    })
}
