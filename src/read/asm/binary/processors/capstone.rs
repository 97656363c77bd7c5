//! Decodes with Capstone, which prints each instruction. That text is then read as assembly is.

use std::borrow::Cow;
use std::fmt::Write;

use capstone::{Capstone, Insn};

use super::disassembler::{Disassembler, KnownOps, Naming, Part, Spell, Target, Variant};
use super::effect::{Effect, hexadecimal_or_decimal};
use crate::module::bytes::integer;
use crate::module::{self, Op};
use crate::read::asm::binary::code::{Code, Decoded, Kind};
use crate::read::asm::isa::{Isa, Operand, Register};
use crate::read::asm::operands::{OperandReader, Scope, frame_set_by};
use crate::read::budget::Damage;
use crate::text::range_in;

pub struct Printed {
    pub capstone: Capstone,
    /// Decodes what `capstone` does not, because a later version of the processor has dropped it.
    pub older: Option<Capstone>,
    pub variant: Variant,
    pub isa: &'static Isa,
    /// Appends an instruction at some address to a text. A target must be written as its address.
    pub print: fn(&mut String, &str, &str, u64),
    /// Prints an instruction that Capstone lacks or would misread, and returns its length. It is asked first.
    pub print_newer: fn(&[u8], Variant, &mut String) -> Option<usize>,
    /// Returns the length of an instruction that cannot be decoded, from the bytes that start with it.
    pub undecoded_length: fn(&[u8]) -> usize,
    /// Takes the mnemonic, the operands, and the address of the instruction.
    pub effect: for<'a> fn(&str, &'a str, u64) -> Effect<'a>,
    /// Joins the text before a number, the name to show in its place, and the text after it. The flag says that the
    /// name is that of an entry of the global offset table.
    pub with_name: fn([&str; 3], Part, bool) -> String,
}

impl Disassembler for Printed {
    fn decode(&self, bytes: &[u8], first_address: u64, code: &mut Code) -> Result<(), Damage> {
        // On Arm, this call makes Capstone forget an `it` whose block was cut short by the end of earlier bytes.
        _ = self.capstone.disasm_all(&[], first_address);
        let (mut decoded, mut offset) = (self.capstone.disasm_iter(bytes, first_address)?, 0);
        while offset < bytes.len() {
            let (address, start, rest) = (first_address + offset as u64, code.text.len(), &bytes[offset..]);
            let newer = (self.print_newer)(rest, self.variant, &mut code.text);
            let mut print = |it: &Insn| {
                (self.print)(
                    &mut code.text,
                    it.mnemonic().unwrap_or_default(),
                    it.op_str().unwrap_or_default(),
                    address,
                );
                it.len()
            };
            let usual = newer.is_none().then(|| decoded.next().map(|it| print(&it))).flatten();
            let known = newer
                .or(usual)
                .or_else(|| self.older.as_ref()?.disasm_count(rest, address, 1).ok()?.first().map(print));
            let length = known.unwrap_or_else(|| (self.undecoded_length)(rest).min(rest.len()));
            if known.is_none() {
                _ = write!(code.text, ".{length}byte {:#x}", integer(&rest[..length], false));
            }
            if usual.is_none() {
                decoded.reset(&rest[length..], address + length as u64);
            }
            let (mnemonic, operands) = self.isa.split(&code.text[start..]);
            let transfer = (self.isa.transfer)(&mnemonic, operands);
            let target = match transfer.target {
                Operand::Symbol(number) => hexadecimal_or_decimal(number).map(i64::cast_unsigned),
                _ => None,
            };
            let kind = match known {
                None => Kind::Undecoded,
                Some(_) if mnemonic.starts_with("nop") => Kind::Nop,
                Some(_) => Kind::Instruction,
            };
            code.instructions.push(Decoded {
                control: transfer.control,
                is_conditional: transfer.is_conditional,
                target: target.map(|target| target & u64::MAX >> (64 - 8 * self.variant.pointer_bytes)),
                text: start..code.text.len(),
                ..Decoded::plain(address, length, kind)
            });
            offset += length;
        }
        Ok(())
    }

    fn effect<'c>(&self, code: &'c Code, position: usize) -> Effect<'c> {
        let (mnemonic, operands) = self.isa.split(code.text(position));
        (self.effect)(&mnemonic, operands, code.instructions[position].address)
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
        let offset =
            naming.offset.and_then(|it| Some((it, range_in(text, self.effect(code, position).sum.written?))));
        let named: Cow<str> = match (naming.target, offset) {
            (Target::Edge, _) => before_target.trim_end_matches([' ', ',']).into(),
            (Target::Named(name), _) => [before_target, &name.text(spell)].concat().into(),
            (_, Some((it, number))) => (self.with_name)(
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
