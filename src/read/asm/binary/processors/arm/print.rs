//! Rewrites what Capstone prints, so that an address which is relative to `pc` is written whole.

use std::fmt::Write;

use crate::read::asm::binary::effect::hexadecimal_or_decimal;

/// Reads a constant, which may be followed by how far it is rotated, as in `#1, #12`.
pub fn constant(text: &str) -> Option<i64> {
    let number = |text: &str| text.strip_prefix('#').and_then(hexadecimal_or_decimal);
    match text.split_once(", ") {
        Some((bits, rotation)) => Some((number(bits)? as u32).rotate_right(number(rotation)? as u32).into()),
        None => number(text),
    }
}

pub fn print<const AHEAD: u64>(text: &mut String, mnemonic: &str, operands: &str, address: u64) {
    let whole = |offset: i64| ((address + AHEAD) & !3).wrapping_add_signed(offset) as u32;
    let loaded = || {
        let (before, rest) = operands.split_once("[pc")?;
        let offset = if rest == "]" { 0 } else { constant(rest.strip_prefix(", ")?.strip_suffix(']')?)? };
        Some((mnemonic.into(), before, offset))
    };
    let taken = || {
        let (first, rest) = operands.split_at(operands.find(", ")? + 2);
        let (stem, condition) = mnemonic.split_at_checked(3)?;
        let offset = match (stem, rest.strip_prefix("pc, ")) {
            ("adr", _) => constant(rest)?,
            ("add", Some(offset)) => constant(offset)?,
            ("sub", Some(offset)) => constant(offset)?.wrapping_neg(),
            _ => return None,
        };
        Some((format!("adr{}", condition.trim_start_matches('w')), first, offset)).filter(|_| first != "pc, ")
    };
    match (mnemonic, operands) {
        // The oldest cores have no `nop`, and pad with these.
        ("mov", "r8, r8" | "r0, r0") => text.push_str("nop"),
        _ if let Some((mnemonic, before, offset)) = loaded().or_else(taken) => {
            _ = write!(text, "{mnemonic} {before}{:#x}", whole(offset))
        }
        _ => text.extend([mnemonic, if operands.is_empty() { "" } else { " " }, operands]),
    }
}
