//! The description of a processor whose machine code is read.

use std::sync::Arc;

use object::RelocationFlags;

use super::decoding::Decodings;
use super::disassembler::{Disassembler, Marks, Variant};
use crate::read::asm::Architecture;
use crate::read::asm::isa::Register;
use crate::read::budget::Damage;

type NewDisassembler = fn(Variant, &Arc<Marks>, &Arc<Decodings>) -> Result<Box<dyn Disassembler>, Damage>;

pub struct Processor {
    pub architecture: Architecture,
    pub machines: &'static [object::Architecture],
    pub disassembler: NewDisassembler,
    /// Every instruction starts at a multiple of this many bytes.
    pub alignment: usize,
    /// Takes the kind of a relocation, and the first four bytes that it applies to.
    pub relocation: fn(RelocationFlags, u32) -> Option<Rule>,
    /// The dynamic relocation that calls a function to choose an address.
    pub indirect_function: u32,
    /// How the unwinding tables describe the stack at the entry of a function: as a register plus an offset.
    pub entry_frame: (gimli::Register, i64),
    pub first_argument: Register,
    /// The registers in which a call leaves its results.
    pub results: [Register; 2],
    /// A register that always holds the address of a symbol, from which variables are addressed.
    pub global_pointer: Option<(Register, &'static str)>,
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
    /// As `Relative`, where the addend says from which instruction the distance is, and not where in the symbol it leads.
    Distance,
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
    /// The instruction stays as it is, and its target goes among the [`Marks`]. It holds this addend.
    Marked(i64),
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
