//! The instructions of RISC-V that Capstone 5 lacks, and that compilers use in ordinary code: those of the extensions
//! Zba, Zbb, Zbs, Zicond, Zcb and Zcmp. A test holds the encodings to an assembler.

use std::fmt::Write;

use super::disassembler::Variant;
use crate::read::asm::isa::riscv::NAMES;

/// Which fields of an instruction of four bytes are its operands, after the destination and the first source.
#[derive(Clone, Copy)]
enum Third {
    Register,
    Shift,
    None,
}

/// Each instruction with the bits that it has when all its operands are zero. The first that fits is taken.
#[rustfmt::skip]
const WIDE: [(&str, u32, Third); 45] = [
    ("zext.w", 0x0800_003b, Third::None), ("add.uw", 0x0800_003b, Third::Register), ("slli.uw", 0x0800_101b, Third::Shift),
    ("sh1add", 0x2000_2033, Third::Register), ("sh2add", 0x2000_4033, Third::Register), ("sh3add", 0x2000_6033, Third::Register),
    ("sh1add.uw", 0x2000_203b, Third::Register), ("sh2add.uw", 0x2000_403b, Third::Register), ("sh3add.uw", 0x2000_603b, Third::Register),
    ("andn", 0x4000_7033, Third::Register), ("orn", 0x4000_6033, Third::Register), ("xnor", 0x4000_4033, Third::Register),
    ("clz", 0x6000_1013, Third::None), ("ctz", 0x6010_1013, Third::None), ("cpop", 0x6020_1013, Third::None),
    ("clzw", 0x6000_101b, Third::None), ("ctzw", 0x6010_101b, Third::None), ("cpopw", 0x6020_101b, Third::None),
    ("min", 0x0a00_4033, Third::Register), ("minu", 0x0a00_5033, Third::Register),
    ("max", 0x0a00_6033, Third::Register), ("maxu", 0x0a00_7033, Third::Register),
    ("sext.b", 0x6040_1013, Third::None), ("sext.h", 0x6050_1013, Third::None),
    ("zext.h", 0x0800_403b, Third::None), ("zext.h", 0x0800_4033, Third::None),
    ("rol", 0x6000_1033, Third::Register), ("ror", 0x6000_5033, Third::Register), ("rori", 0x6000_5013, Third::Shift),
    ("rolw", 0x6000_103b, Third::Register), ("rorw", 0x6000_503b, Third::Register), ("roriw", 0x6000_501b, Third::Shift),
    ("orc.b", 0x2870_5013, Third::None), ("rev8", 0x6b80_5013, Third::None), ("rev8", 0x6980_5013, Third::None),
    ("bclr", 0x4800_1033, Third::Register), ("bext", 0x4800_5033, Third::Register),
    ("binv", 0x6800_1033, Third::Register), ("bset", 0x2800_1033, Third::Register),
    ("bclri", 0x4800_1013, Third::Shift), ("bexti", 0x4800_5013, Third::Shift),
    ("binvi", 0x6800_1013, Third::Shift), ("bseti", 0x2800_1013, Third::Shift),
    ("czero.eqz", 0x0e00_5033, Third::Register), ("czero.nez", 0x0e00_7033, Third::Register),
];

/// Prints the instruction that some bytes start with, if it is one of these, and returns its length.
pub fn print_newer(bytes: &[u8], variant: Variant, text: &mut String) -> Option<usize> {
    let half = u16::from_le_bytes(*bytes.first_chunk()?);
    if half & 3 != 3 {
        *text += &compressed(half.into())
            .or_else(|| variant.has_zcmp.then(|| push_or_pop(half.into(), variant))?)?;
        return Some(2);
    }
    let word = u32::from_le_bytes(*bytes.first_chunk()?);
    let register = |at: u32| NAMES[(word >> at & 31) as usize];
    let fits = |&&(_, bits, third): &&(&str, u32, Third)| {
        let operands = match third {
            Third::Register => 0x01ff_8f80,
            Third::Shift => 0x03ff_8f80,
            Third::None => 0x000f_8f80,
        };
        word & !operands == bits
    };
    let (mnemonic, _, third) = WIDE.iter().find(fits)?;
    _ = write!(text, "{mnemonic} {}, {}", register(7), register(15));
    _ = match third {
        Third::Register => write!(text, ", {}", register(20)),
        Third::Shift => write!(text, ", {}", word >> 20 & 63),
        Third::None => Ok(()),
    };
    Some(4)
}

/// Prints an instruction of Zcb as the full one that it stands for.
fn compressed(half: u32) -> Option<String> {
    let [first, second] = [7, 2].map(|at| NAMES[8 + (half >> at & 7) as usize]);
    let (low, high) = (half >> 6 & 1, half >> 5 & 1);
    let memory = |mnemonic: &str, offset: u32| Some(format!("{mnemonic} {second}, {offset}({first})"));
    match (half & 0xfc03, low, high) {
        (0x8000, ..) => memory("lbu", 2 * high + low),
        (0x8400, ..) => memory(if low == 0 { "lhu" } else { "lh" }, 2 * high),
        (0x8800, ..) => memory("sb", 2 * high + low),
        (0x8c00, 0, _) => memory("sh", 2 * high),
        (0x9c01, 1, 0) => Some(format!("mul {first}, {first}, {second}")),
        (0x9c01, 1, 1) => {
            let mnemonic =
                ["zext.b", "sext.b", "zext.h", "sext.h", "zext.w", "not"].get((half >> 2 & 7) as usize)?;
            Some(format!("{mnemonic} {first}, {first}"))
        }
        _ => None,
    }
}

/// Prints an instruction of Zcmp.
fn push_or_pop(half: u32, variant: Variant) -> Option<String> {
    let mnemonic = match (half & 0xff03, half & 0xfc63) {
        (0xb802, _) => "cm.push",
        (0xba02, _) => "cm.pop",
        (0xbc02, _) => "cm.popretz",
        (0xbe02, _) => "cm.popret",
        (_, 0xac22) => return Some(format!("cm.mvsa01 s{}, s{}", half >> 7 & 7, half >> 2 & 7)),
        (_, 0xac62) => return Some(format!("cm.mva01s s{}, s{}", half >> 7 & 7, half >> 2 & 7)),
        _ => return None,
    };
    // The list is `ra` and then the first few saved registers. No list ends at `s10`.
    let saved = (half >> 4 & 15).checked_sub(4).map(|count| if count == 11 { 12 } else { count })?;
    let list = match saved {
        0 => "ra".into(),
        1 => "ra, s0".into(),
        _ => format!("ra, s0-s{}", saved - 1),
    };
    let bytes = ((saved + 1) * u32::from(variant.pointer_bytes)).next_multiple_of(16) + 16 * (half >> 2 & 3);
    Some(format!("{mnemonic} {{{list}}}, {}{bytes}", if mnemonic == "cm.push" { "-" } else { "" }))
}
