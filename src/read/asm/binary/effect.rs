//! What an instruction does to the registers that may hold addresses.

use std::ops::Range;

use crate::read::asm::isa::Register;
use crate::text::range_in;

/// A computed jump or call is described as setting this register, which no processor has, to its target.
pub const TARGET: Register = 63;

/// What an instruction does, as far as that bears on addresses.
#[derive(Clone, Copy, Default)]
pub struct Effect<'a> {
    pub operation: Operation,
    /// The value or the address that the operation uses.
    pub sum: Sum<'a>,
    /// The other registers that it changes, as a set of bits.
    pub changed: u64,
    /// A further operand that may be an absolute address.
    pub immediate: Option<u64>,
    pub condition: Condition,
}

/// An effect that was read from the text of an instruction, and no longer borrows it.
#[derive(Clone, Default)]
pub struct TextEffect {
    pub effect: Effect<'static>,
    /// Where the offset of its sum is in that text.
    pub offset: Range<usize>,
}

impl TextEffect {
    pub fn new(text: &str, effect: Effect) -> Self {
        let (Effect { operation, sum, changed, immediate, condition }, written) =
            (effect, effect.sum.written);
        let Sum { base, index, shift, is_signed, offset, is_relative, .. } = sum;
        let sum = Sum { base, index, shift, is_signed, offset, is_relative, written: written.map(|_| "") };
        let effect = Effect { operation, sum, changed, immediate, condition };
        TextEffect { effect, offset: written.map_or(0..0, |written| range_in(text, written)) }
    }
}

/// When an instruction has its effect. On Arm, almost any can have a condition.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Condition {
    #[default]
    Always,
    /// If the last comparison found no more than its number.
    AtMost,
    Other,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Operation {
    #[default]
    Other,
    /// Sets a register to the sum.
    Set(Register),
    /// Sets a register to the base of the sum.
    Copy(Register),
    /// Sets a register to the high part of an address, to which another instruction adds the rest.
    SetHigh(Register),
    /// Sets one half of a register to the offset of the sum. The lower half comes first, and clears the upper.
    SetHalf {
        to: Register,
        is_upper: bool,
    },
    /// Sets a register to the base of the sum, shifted left.
    Shift(Register, u8),
    /// Loads the entry at the sum, shifts it left, and jumps that far from the start of the table.
    JumpByTable {
        bytes: u8,
        is_signed: bool,
        shift: u8,
    },
    Load {
        to: Register,
        bytes: u8,
        is_signed: bool,
    },
    /// Stores a register, or something else.
    Store(Option<Register>),
    /// Sets a register to a number that is at most this.
    Mask(Register, u64),
    /// Compares a number with a register, or else with the memory at the sum.
    Compare(Option<Register>, u64),
    /// A branch that, on one way out, shows the last comparison to have found less than its number.
    Guard {
        is_when_taken: bool,
        or_equal: bool,
    },
}

/// A base register, plus a shifted index register, plus an offset.
#[derive(Clone, Copy, Default)]
pub struct Sum<'a> {
    pub base: Option<Register>,
    pub index: Option<Register>,
    pub shift: u8,
    /// True if the index is a byte or a half word whose sign is extended.
    pub is_signed: bool,
    pub offset: i64,
    /// True if the offset was relative to the instruction, and so is certainly an address.
    pub is_relative: bool,
    /// The offset in the instruction's text. If that leaves out a zero, this is the empty text where it would be.
    /// Once an instruction is decoded this is empty, and says only that it has an offset.
    pub written: Option<&'a str>,
}

impl<'a> Sum<'a> {
    pub fn of(base: Option<Register>) -> Self {
        Sum { base, ..Sum::default() }
    }

    pub fn plus(self, written: &'a str) -> Self {
        Sum { offset: hexadecimal_or_decimal(written).unwrap_or_default(), written: Some(written), ..self }
    }
}

impl<'a> Effect<'a> {
    pub fn new(operation: Operation, sum: Sum<'a>) -> Self {
        Effect { operation, sum, ..Effect::default() }
    }

    pub fn changing(mut self, registers: impl IntoIterator<Item = Register>) -> Self {
        registers.into_iter().for_each(|register| self.changed |= 1 << register);
        self
    }
}

/// Reads a number as the disassembler prints it, which may use all 64 bits.
pub fn hexadecimal_or_decimal(text: &str) -> Option<i64> {
    let text = text.trim_start_matches(['#', '$']);
    let (is_negative, digits) = text.strip_prefix('-').map_or((false, text), |digits| (true, digits));
    let bits =
        digits.strip_prefix("0x").map_or_else(|| digits.parse(), |it| u64::from_str_radix(it, 16)).ok()?;
    Some(if is_negative { bits.wrapping_neg() } else { bits }.cast_signed())
}
