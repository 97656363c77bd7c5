//! What a decoder of one processor's instructions must do.

use std::borrow::Cow;
use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::module::{Op, Operand, Operands};
use crate::read::asm::binary::code::Code;
use crate::read::asm::binary::effect::Effect;
use crate::read::asm::isa::Register;
use crate::read::asm::operands::KnownTexts;
use crate::read::asm::referents::{UNNAMED_CONSTANT, with_offset};
use crate::read::budget::Damage;

/// What the meaning of some bytes depends on, besides the processor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    pub pointer_bytes: u8,
    /// True if RISC-V's instructions to push and pop are there. They reuse the encodings of others.
    pub has_zcmp: bool,
    /// True for Arm's Cortex-M, which has only Thumb, and has special registers of its own.
    pub is_microcontroller: bool,
}

/// What a file for 32-bit Arm says of its code, besides the bytes.
#[derive(Clone, Default)]
pub struct Marks {
    /// Tells whether the code from each address on is Thumb.
    pub is_thumb: BTreeMap<u64, bool>,
    /// In an object, the address that the instruction at each place goes to, or holds a half of.
    pub targets: HashMap<u64, u64>,
    /// The name of each function that jumps through the table after its call.
    pub switch_helpers: HashMap<u64, String>,
}

impl Marks {
    pub fn is_thumb_at(&self, address: u64) -> bool {
        self.is_thumb.range(..=address).next_back().is_some_and(|(_, is_thumb)| *is_thumb)
    }
}

pub trait Disassembler {
    /// Adds the instructions in some bytes, which lie at an address.
    fn decode(&self, bytes: &[u8], address: u64, code: &mut Code) -> Result<(), Damage>;

    fn effect(&self, code: &Code, position: usize) -> Effect<'static>;

    /// Returns the mnemonic of a system call, and the number that it has as an operand.
    fn system_call<'c>(&self, code: &'c Code, position: usize) -> (Cow<'c, str>, Option<i64>);

    /// If an instruction sets a frame pointer from the stack pointer, this returns that register.
    fn frame_set_by(&self, code: &Code, position: usize) -> Option<Register>;

    /// Makes the module's instruction of a decoded one. `spell` returns the symbol and the offset for a global name.
    fn op(&self, code: &Code, position: usize, naming: Naming, spell: Spell, known: &mut KnownOps) -> Op;
}

pub type Spell<'s> = &'s dyn Fn(u64) -> (Cow<'s, str>, i64);

/// The instructions that have been made. Most are repeated, and each of those is made only once.
#[derive(Default)]
pub struct KnownOps {
    pub texts: KnownTexts,
    /// The instructions of x86 that have no address in them, by their bytes and the frame pointer. Those are most of
    /// them, and a small key is several times quicker to look up.
    pub x86_plain: HashMap<u128, Op>,
    pub x86_with_addresses: HashMap<(iced_x86::Instruction, Naming), Op>,
    /// The number of the file that those addresses are in.
    file: usize,
}

impl KnownOps {
    /// Forgets what held only for another file.
    pub fn turn_to(&mut self, file: usize) {
        if std::mem::replace(&mut self.file, file) != file {
            self.x86_with_addresses = HashMap::default();
        }
    }
}

/// What is shown in place of an address, since an address changes whenever any code moves.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    /// The symbol that this address has throughout the file.
    Global(u64),
    /// A label of the same function, by its number.
    Label(u32),
    /// Data with no symbol, numbered in the order in which the function uses it.
    Constant(u32),
    /// The symbol [`END_OF_CLONES`], which shares its address with whatever a linker puts next.
    EndOfClones,
}

/// The start-up code of every program from gcc takes the address of this symbol.
pub const END_OF_CLONES: &str = "__TMC_END__";

/// How much of an address an instruction holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Whole,
    High,
    Low,
}

/// A number in an instruction that is an address, or a part of one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Reference {
    pub name: Name,
    pub part: Part,
    /// True if the address is that of the name's entry in the global offset table.
    pub is_got: bool,
}

/// How to show the target of a direct jump or call.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Target {
    #[default]
    AsNumber,
    /// It is left out, because it is an edge of the graph.
    Edge,
    Named(Name),
}

/// All that an instruction of the module depends on, besides its bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Naming {
    pub target: Target,
    /// What the offset of its [`Effect::sum`] stands for.
    pub offset: Option<Reference>,
    /// What its [`Effect::immediate`] stands for.
    pub immediate: Option<Reference>,
    /// The register that its function points at the stack frame.
    pub frame: Option<Register>,
}

impl Name {
    /// Adds this name to an instruction.
    pub fn put(self, spell: Spell, out: &mut Operands) {
        match self {
            Name::Global(address) => {
                let (symbol, offset) = spell(address);
                out.symbol(symbol).text(with_offset("", offset))
            }
            _ => out.operand(self.text(spell), Operand::Label),
        };
    }

    pub fn text(self, spell: Spell) -> String {
        match self {
            Name::Global(address) => {
                let (symbol, offset) = spell(address);
                with_offset(&symbol, offset).into_owned()
            }
            Name::EndOfClones => END_OF_CLONES.into(),
            Name::Label(number) => format!(".L{number}"),
            Name::Constant(number) => format!("{UNNAMED_CONSTANT}{number}"),
        }
    }
}
