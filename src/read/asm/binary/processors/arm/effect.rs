//! What an instruction of Arm does to the registers that may hold addresses.

use super::print::constant;
use crate::read::asm::binary::effect::{Condition, Effect, Operation, Sum, TARGET};
use crate::read::asm::isa::Register;
use crate::read::asm::isa::arm::{CONDITIONS, ISA, PC};
use crate::read::asm::isa::operands::{split_word, starts_with_any, words};

/// For the smallest cores, gcc's switch calls a function whose name starts with this. The rest says what its entries are.
pub const SWITCH_HELPER: &str = "__gnu_thumb1_case_";

/// The instructions that are followed. Any other only changes registers.
#[rustfmt::skip]
const FOLLOWED: [&str; 29] = [
    "b", "bl", "bx", "blx", "tbb", "tbh", "adr", "add", "adds", "addw", "mov", "movs", "movw", "movt", "uxtb", "uxth", "lsl", "lsls",
    "and", "ands", "orr", "cmp", "ldr", "ldrb", "ldrh", "ldrsb", "ldrsh", "str", "svc",
];

fn register(operand: &str) -> Option<Register> {
    (ISA.register)(operand)
}

/// Returns a mnemonic without its width and its condition, and the condition.
fn stem_of(mnemonic: &str) -> (&str, &str) {
    let plain = mnemonic.trim_end_matches(".w");
    let split = plain.split_at_checked(plain.len().saturating_sub(2));
    let split = split.filter(|(stem, condition)| FOLLOWED.contains(stem) && CONDITIONS.contains(condition));
    split.filter(|_| !FOLLOWED.contains(&plain)).unwrap_or((plain, ""))
}

/// Reads the operands of a sum, such as `r1, #8` or `pc, r0, lsl #2`. `pc` is what that register holds.
fn sum(text: &str, pc: u64) -> Option<Sum<'static>> {
    let (first, rest) = text.split_once(", ").unwrap_or((text, "#0"));
    let base = register(first)?;
    if let Some(offset) = constant(rest) {
        return Some(Sum { offset, ..Sum::of(Some(base)) });
    }
    let (second, shift) = rest.split_once(", ").unwrap_or((rest, "lsl #0"));
    let (("lsl", amount), index) = (split_word(shift), register(second)?) else { return None };
    let (shift, from_pc) =
        (constant(amount)? as u8, Sum { offset: pc.cast_signed(), is_relative: true, ..Sum::default() });
    match (base, index) {
        _ if shift > 2 => None,
        (PC, index) | (index, PC) => Some(Sum { index: Some(index), shift, ..from_pc }),
        _ => Some(Sum { index: Some(index), shift, ..Sum::of(Some(base)) }),
    }
}

pub fn effect<'a, const AHEAD: u64>(mnemonic: &str, text: &'a str, address: u64) -> Effect<'a> {
    let (stem, condition) = stem_of(mnemonic);
    let condition = match condition {
        "" => Condition::Always,
        "ls" => Condition::AtMost,
        _ => Condition::Other,
    };
    Effect { condition, ..unconditional(stem, mnemonic.trim_end_matches(".w"), text, address + AHEAD) }
}

fn unconditional<'a>(stem: &str, mnemonic: &str, text: &'a str, pc: u64) -> Effect<'a> {
    let (first, rest) = text.split_once(", ").unwrap_or((text, ""));
    let (to, new) = (register(first).map(|it| if it == PC { TARGET } else { it }), Effect::new);
    let (last, plain) = (text.rsplit(", ").next().unwrap_or_default(), Sum::default());
    // Only `print` writes a number without `#`, and that is an address.
    let whole = last.starts_with("0x").then(|| Sum { is_relative: true, ..plain.plus(last) });
    let inside = text.split_once('[').and_then(|(_, rest)| rest.split_once(']'));
    let accessed = whole.or_else(|| sum(inside?.0, pc));
    let written_back =
        inside.filter(|(_, after)| !after.is_empty()).and_then(|(inside, _)| register(words(inside).next()?));
    let guard = |is_when_taken, or_equal| new(Operation::Guard { is_when_taken, or_equal }, plain);
    let by_table =
        |bytes, is_signed, shift, sum| new(Operation::JumpByTable { bytes, is_signed, shift }, sum);
    let effect = match (stem, to) {
        ("b", _) => match mnemonic {
            "bhi" | "bhs" => guard(false, mnemonic == "bhi"),
            "bls" | "blo" => guard(true, mnemonic == "bls"),
            _ => Effect::default(),
        },
        ("bl", _) if let Some(entries) = text.strip_prefix(SWITCH_HELPER) => {
            let table =
                |start: u64| Sum { index: Some(0), offset: start.cast_signed(), is_relative: true, ..plain };
            match entries {
                "si" => by_table(4, true, 0, table(pc.next_multiple_of(4))),
                _ => by_table(
                    if entries.ends_with("qi") { 1 } else { 2 },
                    entries.starts_with('s'),
                    1,
                    table(pc),
                ),
            }
        }
        ("bx" | "blx", Some(_)) => new(Operation::Copy(TARGET), Sum::of(register(first))),
        ("tbb" | "tbh", _) if let Some(sum) = accessed.filter(|it| it.is_relative) => {
            by_table(if stem == "tbb" { 1 } else { 2 }, false, 1, sum)
        }
        ("adr", Some(to)) if let Some(sum) = whole => new(Operation::Set(to), sum),
        // With two operands, the first is added to as well.
        ("add" | "adds" | "addw", Some(to))
            if let Some(sum) = sum(if rest.contains(',') { rest } else { text }, pc) =>
        {
            new(Operation::Set(to), sum)
        }
        ("movw" | "movt", Some(to)) if constant(rest).is_some() => {
            new(Operation::SetHalf { to, is_upper: stem == "movt" }, plain.plus(rest))
        }
        ("mov" | "movs", Some(to)) if let Some(offset) = constant(rest) => {
            new(Operation::Set(to), Sum { offset, ..plain })
        }
        ("mov" | "movs" | "uxtb" | "uxth", Some(to)) => new(Operation::Copy(to), Sum::of(register(rest))),
        // This bit only says that the code at an address is Thumb.
        ("orr", Some(to)) if last == "#1" => {
            new(Operation::Copy(to), Sum::of(words(rest).next().and_then(register)))
        }
        ("lsl" | "lsls", Some(to)) if let Some(shift @ 0..=2) = constant(last) => {
            new(Operation::Shift(to, shift as u8), Sum::of(words(rest).next().and_then(register)))
        }
        ("and" | "ands", Some(to)) if let Some(mask) = constant(last) => {
            new(Operation::Mask(to, mask.cast_unsigned()), plain)
        }
        ("cmp", Some(_)) if let Some(number) = constant(rest) => {
            new(Operation::Compare(to, number.cast_unsigned()), plain)
        }
        ("ldr" | "ldrb" | "ldrh" | "ldrsb" | "ldrsh", Some(to)) if let Some(sum) = accessed => {
            let bytes = if stem == "ldr" { 4 } else { 1 + u8::from(stem.ends_with('h')) };
            new(Operation::Load { to, bytes, is_signed: bytes == 4 || stem.starts_with("ldrs") }, sum)
        }
        ("str", _) if let Some(sum) = accessed => new(Operation::Store(to), sum),
        ("svc", _) => Effect::default().changing([0]),
        _ => {
            let named = words(text.split('[').next().unwrap_or_default()).filter_map(register);
            let changed = match stem {
                _ if starts_with_any(stem, &["cmp", "cmn", "tst", "teq", "cb", "it", "push"]) => 0,
                _ if stem.starts_with("str") && !stem.starts_with("strex") => 0,
                _ if starts_with_any(stem, &["pop", "ldm"]) => usize::MAX,
                _ if starts_with_any(
                    stem,
                    &["ldrd", "ldrexd", "umull", "smull", "umlal", "smlal", "vmov"],
                ) =>
                {
                    2
                }
                _ => 1,
            };
            new(Operation::Other, whole.unwrap_or_default()).changing(named.take(changed))
        }
    };
    effect.changing(written_back)
}
