//! What Capstone's text says of one instruction, in a form that serves the same bytes at any address.
//!
//! Printing an instruction and reading that text again is most of the work of decoding, and most instructions are repeated.

use std::fmt::Write;

use super::disassembler::Variant;
use crate::host::Memo;
use crate::read::asm::Architecture;
use crate::read::asm::binary::code::{Code, Decoded};
use crate::read::asm::binary::effect::{Effect, Operation, TextEffect, hexadecimal_or_decimal};
use crate::read::asm::isa::{Isa, Operand};
use crate::text::range_in;

/// What the meaning of an instruction depends on, unless it is in the block of an `it`.
#[derive(PartialEq, Eq, Hash)]
pub struct Encoding {
    pub bits: u32,
    /// The low bits of its address. Thumb rounds `pc` down to a whole word before it adds an offset.
    pub place_in_word: u8,
    pub instruction_set: InstructionSet,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct InstructionSet {
    pub architecture: Architecture,
    pub variant: Variant,
    pub is_thumb: bool,
}

pub type Decodings = Memo<Encoding, Decoding>;

pub struct Decoding {
    /// The instruction at the address where it was first met.
    instruction: Decoded,
    effect: TextEffect,
    /// This lacks the address at its end, if it has one that moves with the instruction.
    text: Box<str>,
    last_address: Option<u64>,
}

impl Decoding {
    /// `instruction` has its address, its length and its kind. The rest is read from `text`, which `effect` was read from.
    pub fn read(isa: &Isa, instruction: Decoded, text: &str, effect: Effect) -> Decoding {
        let transfer = isa.transfer_of(text);
        let address =
            |written| Some((range_in(text, written), hexadecimal_or_decimal(written)?.cast_unsigned()));
        let target = if let Operand::Symbol(written) = transfer.target { address(written) } else { None };
        let loaded = effect.sum.written.filter(|_| effect.sum.is_relative && !is_high(&effect));
        let last = target.clone().or_else(|| address(loaded?));
        let kept = last
            .as_ref()
            .map_or(text.len(), |(place, _)| place.end - text[place.clone()].trim_start_matches('#').len());
        Decoding {
            instruction: Decoded {
                control: transfer.control,
                is_conditional: transfer.is_conditional,
                target: target.map(|(_, address)| address),
                ..instruction
            },
            effect: TextEffect::new(text, effect),
            text: text[..kept].into(),
            last_address: last.map(|(_, address)| address),
        }
    }

    /// False for the high part of an address, which does not move byte for byte with its instruction.
    pub fn can_move(&self) -> bool {
        !(self.effect.effect.sum.is_relative && is_high(&self.effect.effect))
    }

    pub fn length(&self) -> usize {
        self.instruction.length.into()
    }

    /// Adds the instruction to some code, as it is at an address.
    pub fn add_to(&self, code: &mut Code, address: u64, pointer_bytes: u8) {
        let distance = address.wrapping_sub(self.instruction.address);
        let moved = |old: u64| old.wrapping_add(distance) & u64::MAX >> (64 - 8 * pointer_bytes);
        let (start, mut effect) = (code.text.len(), self.effect.clone());
        code.text.push_str(&self.text);
        if let Some(last) = self.last_address {
            _ = write!(code.text, "{:#x}", moved(last));
            effect.offset.end = code.text.len() - start;
        }
        let sum = &mut effect.effect.sum;
        if sum.is_relative {
            sum.offset = moved(sum.offset.cast_unsigned()).cast_signed();
        }
        let (target, text) = (self.instruction.target.map(moved), start..code.text.len());
        code.instructions.push(Decoded { address, target, text, ..self.instruction });
        code.effects.push(effect);
    }
}

fn is_high(effect: &Effect) -> bool {
    matches!(effect.operation, Operation::SetHigh(_))
}
