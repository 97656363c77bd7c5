//! Finds what a register holds, where the straight code just before a line plainly sets it.

use super::slice::{Place, inputs};
use crate::read::asm::flow::{Action, Routine};
use crate::read::asm::isa::operands::{first_word, number, starts_with_any, words};
use crate::read::asm::isa::{Isa, Register};

/// The number of a system call, or the address for a call, is looked for among this many instructions.
const NEARBY: usize = 32;

/// Finds the line that last set a register before `position`, in the straight code just before it. It returns that
/// line's position and the operands that it reads.
fn last_setting<'a>(
    isa: &Isa,
    routine: &Routine<'a>,
    is_target: &[bool],
    (position, register): (usize, Register),
) -> Option<(usize, Vec<&'a str>)> {
    for before in (0..position).rev().take(NEARBY) {
        let line = &routine.lines[before];
        // A call or a system call leaves its result in a register, so what was set before one does not count.
        let is_straight = (matches!(line.action, Action::Next | Action::Nop) || line.is_conditional)
            && isa.transfer_of(line.text).falls_through();
        if is_target[before + 1] || !is_straight {
            break;
        }
        if let Some(read) = inputs(isa, line.text, Place::Register(register)).filter(|_| !line.is_conditional)
        {
            return Some((before, read));
        }
    }
    None
}

/// Returns the function whose address a register holds at a line, if the straight code before it loads one. That is
/// how every call is made in a large code model, and on AArch64 under `-fno-plt`.
pub fn function_in<'a>(
    isa: &Isa,
    routine: &Routine<'a>,
    is_target: &[bool],
    (position, register): (usize, Register),
) -> Option<&'a str> {
    let (mut position, mut read) = last_setting(isa, routine, is_target, (position, register))?;
    // A tail call first moves the address to a register that the epilogue leaves alone.
    if let [source] = read[..]
        && let Some(source) = (isa.register)(source.trim_start_matches('%'))
        && matches!(&*isa.split(routine.lines[position].text).0, "mov" | "movq")
    {
        (position, read) = last_setting(isa, routine, is_target, (position, source))?;
    }
    // An offset into the procedure linkage table is added to the address of the global offset table.
    if isa.split(routine.lines[position].text).0.starts_with("add") {
        (position, read) = last_setting(isa, routine, is_target, (position, register))?;
        read.retain(|operand| operand.ends_with("@PLTOFF"));
    }
    let [operand] = read[..] else { return None };
    let is_immediate =
        isa.split(routine.lines[position].text).0.starts_with("movabs") && operand.starts_with('$');
    let before = |mark| words(operand.split_once(mark)?.0).last();
    let symbol = ["@PLTOFF", "@GOTPCREL", "@GOTPAGEOFF"].into_iter().find_map(before);
    let symbol = symbol.or_else(|| Some(first_word(operand.split_once(":got_lo12:")?.1)));
    let symbol = symbol.or(is_immediate.then_some(operand))?.trim_start_matches('$');
    Some(symbol).filter(|symbol| number(symbol).is_none())
}

/// Returns the constant that a register holds at a line, if the straight code before it sets one. `expand` gives
/// the value of an alias.
pub fn constant<'a>(
    isa: &Isa,
    routine: &Routine<'a>,
    is_target: &[bool],
    (position, register): (usize, Register),
    expand: impl Fn(&'a str) -> &'a str,
) -> Option<i64> {
    let (position, read) = last_setting(isa, routine, is_target, (position, register))?;
    let line = &routine.lines[position];
    let is_zero = |operand: &&str| isa.zero.is_some() && (isa.register)(operand) == isa.zero;
    let [value] = Vec::from_iter(read.into_iter().filter(|operand| !is_zero(operand)))[..] else {
        return None;
    };
    let is_move = starts_with_any(&isa.split(line.text).0, &["mov", "li", "ldr", "add", "ori"]);
    number(expand(value.trim_start_matches(['#', '$', '='])))
        .filter(|_| is_move && (isa.register)(value).is_none())
}
