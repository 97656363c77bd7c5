//! Decodes with Capstone, which prints each instruction. That text is then read as assembly is.

use std::borrow::Cow;
use std::fmt::Write;
use std::sync::Arc;

use capstone::{Capstone, DisasmIter, Insn};

use super::decoding::{Decoding, Decodings, Encoding, InstructionSet};
use super::disassembler::{Disassembler, KnownOps, Naming, Part, Spell, Target, Variant};
use crate::module::bytes::integer;
use crate::module::{self, Op};
use crate::read::asm::binary::code::{Code, Decoded, Kind};
use crate::read::asm::binary::effect::{Effect, TextEffect, hexadecimal_or_decimal};
use crate::read::asm::isa::{Isa, Register};
use crate::read::asm::operands::{OperandReader, Scope, frame_set_by};
use crate::read::budget::Damage;

pub struct Printed {
    pub capstone: Capstone,
    /// Decodes what `capstone` does not, because a later version of the processor has dropped it.
    pub older: Option<Capstone>,
    pub instruction_set: InstructionSet,
    pub decodings: Arc<Decodings>,
    pub isa: &'static Isa,
    /// Appends an instruction at some address to a text. A target must be written as its address.
    pub print: fn(&mut String, &str, &str, u64),
    /// Prints an instruction that Capstone lacks or would misread, and returns its length. It is asked first.
    pub print_newer: fn(&[u8], Variant, &mut String) -> Option<usize>,
    /// Returns the length of an instruction from the bytes that start with it, even if it cannot be decoded.
    pub length: fn(&[u8]) -> usize,
    /// Takes the mnemonic, the operands, and the address of the instruction.
    pub effect: for<'a> fn(&str, &'a str, u64) -> Effect<'a>,
    /// Joins the text before a number, the name to show in its place, and the text after it. The flag says that the
    /// name is that of an entry of the global offset table.
    pub with_name: fn([&str; 3], Part, bool) -> String,
}

impl Printed {
    fn read_effect<'t>(&self, text: &'t str, address: u64) -> Effect<'t> {
        let (mnemonic, operands) = self.isa.split(text);
        (self.effect)(&mnemonic, operands, address)
    }

    /// Gives an instruction another text, and the effect that goes with it.
    pub fn reword(&self, code: &mut Code, position: usize, text: &str) {
        let (it, start) = (&mut code.instructions[position], code.text.len());
        code.text.push_str(text);
        it.text = start..code.text.len();
        code.effects[position] = TextEffect::new(text, self.read_effect(text, it.address));
    }

    /// Decodes the instruction that some bytes start with. `text` is only room to print in.
    fn decoding<'b>(
        &self,
        capstone: &mut DisasmIter<'_, 'b>,
        bytes: &'b [u8],
        address: u64,
        text: &mut String,
    ) -> Decoding {
        text.clear();
        let newer = (self.print_newer)(bytes, self.instruction_set.variant, text);
        let mut print = |it: &Insn| {
            (self.print)(text, it.mnemonic().unwrap_or_default(), it.op_str().unwrap_or_default(), address);
            it.len()
        };
        capstone.reset(bytes, address);
        let known = newer
            .or_else(|| capstone.next().map(|it| print(&it)))
            .or_else(|| self.older.as_ref()?.disasm_count(bytes, address, 1).ok()?.first().map(print));
        let length = known.unwrap_or_else(|| (self.length)(bytes).min(bytes.len()));
        let (kind, effect) = match known {
            None => {
                _ = write!(text, ".{length}byte {:#x}", integer(&bytes[..length], false));
                (Kind::Undecoded, Effect::default())
            }
            Some(_) if text.starts_with("nop") => (Kind::Nop, Effect::default()),
            Some(_) => (Kind::Instruction, self.read_effect(text, address)),
        };
        Decoding::read(self.isa, Decoded::plain(address, length, kind), text, effect)
    }

    /// Returns the number of later instructions to which this one gives a condition. Only Thumb's `it` does that.
    fn block_length(&self, text: &str) -> usize {
        let letters = text.strip_prefix('i').filter(|_| self.instruction_set.is_thumb).unwrap_or_default();
        letters.bytes().take_while(|letter| b"te".contains(letter)).count()
    }
}

impl Disassembler for Printed {
    fn decode(&self, mut bytes: &[u8], mut address: u64, code: &mut Code) -> Result<(), Damage> {
        let (instruction_set, pointer_bytes) =
            (self.instruction_set, self.instruction_set.variant.pointer_bytes);
        let (mut capstone, mut text, mut left_in_block) =
            (self.capstone.disasm_iter(bytes, address)?, String::new(), 0);
        code.effects.resize(code.instructions.len(), TextEffect::default());
        while !bytes.is_empty() {
            let (mut length, place_in_word) = ((self.length)(bytes), address as u8 % 4);
            // Capstone remembers an `it`, so it has to be shown both that and the whole of its block.
            let encoding = bytes.get(..length).filter(|_| left_in_block == 0).map(|own| Encoding {
                bits: integer(own, false) as u32,
                place_in_word,
                instruction_set,
            });
            if let Some(known) = encoding.as_ref().and_then(|encoding| self.decodings.get(encoding)) {
                known.add_to(code, address, pointer_bytes);
            } else {
                let new = self.decoding(&mut capstone, bytes, address, &mut text);
                new.add_to(code, address, pointer_bytes);
                let is_lasting = new.can_move() && new.length() == length;
                length = new.length();
                left_in_block = if left_in_block > 0 { left_in_block - 1 } else { self.block_length(&text) };
                match encoding {
                    Some(encoding) if is_lasting && left_in_block == 0 => self.decodings.offer(encoding, new),
                    // This call makes Capstone forget an `it` whose block was cut short, or had bytes that it did not know.
                    _ if instruction_set.is_thumb && (left_in_block == 0 || length == bytes.len()) => {
                        _ = self.capstone.disasm_count(&[], address, 1)
                    }
                    _ => {}
                }
            }
            (bytes, address) = (&bytes[length..], address + length as u64);
        }
        Ok(())
    }

    fn effect(&self, code: &Code, position: usize) -> Effect<'static> {
        code.effects[position].effect
    }

    fn system_call<'c>(&self, code: &'c Code, position: usize) -> (Cow<'c, str>, Option<i64>) {
        let (mnemonic, operand) = self.isa.split(code.text(position));
        (mnemonic, hexadecimal_or_decimal(operand))
    }

    fn frame_set_by(&self, code: &Code, position: usize) -> Option<Register> {
        frame_set_by(self.isa, code.text(position))
    }

    fn op(&self, code: &Code, position: usize, naming: Naming, spell: Spell, known: &mut KnownOps) -> Op {
        let text = code.text(position);
        let before_target = &text[..text.rfind(' ').map_or(0, |blank| blank + 1)];
        let TextEffect { effect, offset: number } = &code.effects[position];
        let offset = naming.offset.filter(|_| effect.sum.written.is_some());
        let named: Cow<str> = match (naming.target, offset) {
            (Target::Edge, _) => before_target.trim_end_matches([' ', ',']).into(),
            (Target::Named(name), _) => [before_target, &name.text(spell)].concat().into(),
            (_, Some(it)) => (self.with_name)(
                [&text[..number.start], &it.name.text(spell), &text[number.end..]],
                it.part,
                it.is_got,
            )
            .into(),
            (_, None) => text.into(),
        };
        let scope = Scope { frame: naming.frame, marks_registers: false };
        OperandReader { isa: self.isa, local_label: module::Operand::Label, scope }
            .op(&named, &mut known.texts)
    }
}
