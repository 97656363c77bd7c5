//! The description of a processor whose machine code is read.

use capstone::{Capstone, CsResult};
use object::RelocationFlags;

use crate::read::asm::Architecture;
use crate::read::asm::isa::Register;

/// A computed jump or call is described as setting this register, which no processor has, to its target.
pub const TARGET: Register = 63;

pub struct Processor {
    pub architecture: Architecture,
    pub machines: &'static [object::Architecture],
    /// Makes a disassembler for addresses of this many bytes.
    pub disassembler: fn(u8) -> CsResult<Capstone>,
    /// Appends an instruction at some address to a text. A target must be written as its address.
    pub print: fn(&mut String, &str, &str, u64),
    /// Returns the length of an instruction that cannot be decoded, from its first byte.
    pub undecoded_length: fn(u8) -> usize,
    /// Takes the mnemonic, the operands, and the addresses of the instruction and of the next one.
    pub effect: for<'a> fn(&str, &'a str, u64, u64) -> Effect<'a>,
    /// Joins the text before a number, the name to show in its place, and the text after it. The flag says that the
    /// name is that of an entry of the global offset table.
    pub with_name: fn([&str; 3], Part, bool) -> String,
    /// Takes the kind of a relocation, and the first four bytes that it applies to.
    pub relocation: fn(RelocationFlags, u32) -> Option<Rule>,
    /// The dynamic relocation that calls a function to choose an address.
    pub indirect_function: u32,
    /// How the unwinding tables describe the stack at the entry of a function: as a register plus an offset.
    pub entry_frame: (gimli::Register, i64),
    /// The registers in which a call leaves its results.
    pub results: [Register; 2],
    /// A register that always holds the address of a symbol, from which variables are addressed.
    pub global_pointer: Option<(Register, &'static str)>,
}

/// How much of an address an instruction holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Whole,
    High,
    Low,
}

/// What an instruction does, as far as that bears on addresses.
#[derive(Clone, Copy, Default)]
pub struct Effect<'a> {
    pub operation: Operation,
    /// The value or the address that the operation uses.
    pub sum: Sum<'a>,
    /// The other registers that it changes, as a set of bits.
    pub changed: u64,
    /// A further operand that may be an absolute address.
    pub immediate: Option<&'a str>,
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

/// Prints an instruction as the disassembler has it.
pub fn as_decoded(text: &mut String, mnemonic: &str, operands: &str, _address: u64) {
    text.extend([mnemonic, if operands.is_empty() { "" } else { " " }, operands]);
}

/// How a relocation is applied.
#[derive(Clone, Copy)]
pub struct Rule {
    pub formula: Formula,
    pub field: Field,
    /// True if the target is the symbol's entry in the global offset table.
    pub is_through_got: bool,
    /// If the addend is stored in the field, as it is in Mach-O, this is added to it.
    pub bias: Option<i64>,
}

/// How the value of a relocation follows from its target, which is the symbol plus the addend.
#[derive(Clone, Copy, PartialEq)]
pub enum Formula {
    Absolute,
    Relative,
    /// The distance between the pages of the target and of the instruction.
    Page,
    /// The distance from the start of the global offset table.
    FromGot,
    /// The value of the relocation that is at the target.
    LowOfPair,
    Add,
    Subtract,
}

/// Each piece is the first bit to take from the value, the number of bits, and where they go in the instruction.
type Pieces = &'static [(u8, u8, u8)];

/// Where the value of a relocation goes. The numbers count bytes.
#[derive(Clone, Copy)]
pub enum Field {
    Bytes(u8),
    Bits(u8, Pieces),
    /// As `Bits`, with the bits above the twelfth rounded, because the low twelve are taken as signed.
    Rounded(u8, Pieces),
    Uleb128,
}

impl Rule {
    pub const fn new(formula: Formula, field: Field) -> Rule {
        Rule { formula, field, is_through_got: false, bias: None }
    }

    pub const fn through_got(self) -> Rule {
        Rule { is_through_got: true, ..self }
    }

    pub const fn with_stored_addend(self, bias: i64) -> Rule {
        Rule { bias: Some(bias), ..self }
    }
}
