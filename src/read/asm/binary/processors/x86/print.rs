//! Spells an instruction of x86 in AT&T syntax, and gives each operand its type.

use std::ops::Range;

use iced_x86::{self as iced, Formatter, FormatterOutput, FormatterTextKind, GasFormatter, Mnemonic, OpKind};

use super::effect::{has_memory, is_immediate, register};
use crate::module::{Operand, Operands};
use crate::read::asm::binary::processors::disassembler::{Naming, Reference, Spell, Target};
use crate::read::asm::operands::SLOT;

pub fn formatter() -> GasFormatter {
    let mut formatter = GasFormatter::new();
    let options = formatter.options_mut();
    options.set_gas_space_after_memory_operand_comma(true);
    options.set_rip_relative_addresses(true);
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_prefer_st0(true);
    formatter
}

pub fn has_target(it: &iced::Instruction) -> bool {
    matches!(it.op0_kind(), OpKind::NearBranch16 | OpKind::NearBranch32 | OpKind::NearBranch64)
}

/// The words and the marks of one operand, each with its register if it is one.
#[derive(Default)]
struct Tokens {
    text: String,
    all: Vec<(Range<usize>, iced::Register)>,
}

impl Tokens {
    fn push(&mut self, text: &str, register: iced::Register) {
        self.all.push((self.text.len()..self.text.len() + text.len(), register));
        self.text += text;
    }
}

impl FormatterOutput for Tokens {
    fn write(&mut self, text: &str, _: FormatterTextKind) {
        self.push(text, iced::Register::None);
    }

    fn write_register(
        &mut self,
        _: &iced::Instruction,
        _: u32,
        _: Option<u32>,
        text: &str,
        register: iced::Register,
    ) {
        self.push(text, register);
    }
}

pub fn describe(
    it: &iced::Instruction,
    naming: Naming,
    spell: Spell,
    formatter: &mut GasFormatter,
    out: &mut Operands,
) {
    if it.is_invalid() {
        out.text(format_args!(".1byte {:#x}", it.immediate8()));
        return;
    }
    let mut tokens = Tokens::default();
    formatter.options_mut().set_gas_show_mnemonic_size_suffix(!has_one_size(it));
    formatter.format_mnemonic(it, &mut tokens);
    out.text(&tokens.text);
    for position in (0..formatter.operand_count(it)).filter(|_| naming.target != Target::Edge) {
        tokens.text.clear();
        tokens.all.clear();
        _ = formatter.format_operand(it, &mut tokens, position);
        out.text(if position == 0 { " " } else { ", " });
        let operand = formatter.get_instruction_operand(it, position).ok().flatten();
        match (operand.map(|operand| (operand, it.op_kind(operand))), naming.target) {
            (_, Target::Named(name)) => name.put(spell, out),
            (Some((operand, kind)), _) if is_immediate(kind) => {
                // An instruction that has no address in memory has its immediate operand as the offset of its sum.
                let reference = naming.immediate.or(naming.offset.filter(|_| !has_memory(it)));
                match (reference, signed(it, operand)) {
                    (Some(reference), _) => put_reference(reference, spell, out.text('$')),
                    (None, negative @ ..0) => _ = out.text('$').text(negative),
                    (None, _) => _ = out.text(&tokens.text),
                }
            }
            (Some((_, OpKind::Memory)), _) => memory(it, &tokens, naming, spell, out),
            _ => put_tokens(&tokens, 0..tokens.text.len(), naming, out),
        }
    }
}

/// True for the instructions that compilers write with no suffix, although iced can give them one.
fn has_one_size(it: &iced::Instruction) -> bool {
    use Mnemonic::*;
    let sets_byte = it.condition_code() != iced::ConditionCode::None && it.op_count() == 1 && !has_target(it);
    sets_byte || matches!(it.mnemonic(), Leave | Fldcw | Fnstcw | Fnstsw | Fldenv | Fnstenv | Fnsave | Frstor)
}

/// Returns an immediate operand with its sign. A byte that selects lanes, or counts bits, has none.
fn signed(it: &iced::Instruction, operand: u32) -> i64 {
    use Mnemonic::*;
    let is_arithmetic =
        matches!(it.mnemonic(), Mov | Cmp | Test | Add | Adc | Sub | Sbb | And | Or | Xor | Imul | Push);
    match it.op_kind(operand) {
        _ if !is_arithmetic => 0,
        OpKind::Immediate8 => it.immediate8().cast_signed().into(),
        OpKind::Immediate16 => it.immediate16().cast_signed().into(),
        OpKind::Immediate32 => it.immediate32().cast_signed().into(),
        _ => it.immediate(operand).cast_signed(),
    }
}

fn put_reference(Reference { name, is_got, .. }: Reference, spell: Spell, out: &mut Operands) {
    name.put(spell, out);
    out.text(if is_got { "@GOTPCREL" } else { "" });
}

fn memory(it: &iced::Instruction, tokens: &Tokens, naming: Naming, spell: Spell, out: &mut Operands) {
    // The operand is a `*` or a segment, the offset, the registers in brackets, and any mask in braces.
    let text = &tokens.text;
    let start = text.find(|c: char| c == '-' || c == '(' || c.is_ascii_digit()).unwrap_or(text.len());
    let registers = text.find(['(', '{']).unwrap_or(text.len());
    let is_frame = it.memory_base() == iced::Register::RSP
        || naming.frame.is_some() && register(it.memory_base()) == naming.frame;
    out.text(&text[..start]);
    let rest = match (naming.offset, text.find(')')) {
        (Some(reference), _) => {
            put_reference(reference, spell, out);
            registers
        }
        (None, Some(last)) if is_frame && it.memory_index() == iced::Register::None => {
            out.operand(&text[start..=last], Operand::Temporary { kind: SLOT, register: None });
            last + 1
        }
        (None, _) => start,
    };
    put_tokens(tokens, rest..text.len(), naming, out);
}

/// Adds the tokens that start within a range. A register that the compiler was free to choose is a temporary.
fn put_tokens(tokens: &Tokens, within: Range<usize>, naming: Naming, out: &mut Operands) {
    for (range, own) in tokens.all.iter().filter(|(range, _)| within.contains(&range.start)) {
        let text = &tokens.text[range.clone()];
        match temporary(*own).filter(|&(number, _)| Some(number) != naming.frame) {
            Some((number, kind)) => {
                out.text('%').operand(&text[1..], Operand::Temporary { kind, register: Some(number) })
            }
            None if text == "{" && range.start > 0 => out.text(" {"),
            None => out.text(text),
        };
    }
}

/// Returns a number that all the widths of a register share, and a kind for its width.
fn temporary(own: iced::Register) -> Option<(u8, u8)> {
    use iced::Register::*;
    let number = match register(own) {
        _ if matches!(own, AH | BH | CH | DH) || own.full_register() == RSP => return Option::None,
        Some(number) => number,
        Option::None if own.is_vector_register() => 32 + own.number() as u8,
        Option::None => return Option::None,
    };
    Some((number, own.size().ilog2() as u8))
}
