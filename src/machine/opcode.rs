//! Instruction sets. One table for each defines its enum, the flow of each instruction, and how it is
//! printed and read.

use std::fmt::Debug;
use std::hash::Hash;

use crate::code::linear::assembly::AnyCase;
use crate::code::{Instruction, Word, Words};
use crate::exec::Variables;
use crate::machine::state::value::MAX_ARGUMENTS;
use crate::module::OperandSink;
use crate::text::{Error, canonical_name, parse_number, suggest};

pub(crate) trait Opcode: Instruction + Copy + Eq + Hash + Debug + Send + Sync {
    const MNEMONICS: &[&str];
    const HALT: Self;

    /// Returns the instruction's position in its table.
    fn tag(&self) -> u8;

    fn pack(self) -> Packed;

    /// Rebuilds an instruction from its tag and operands.
    /// [`Semantics::step`](crate::machine::Semantics::step) explains `TAG`.
    fn unpack<const TAG: u8>(tag: u8, operands: Packed) -> Option<Self>;

    fn print(&self, print_style: PrintStyle, out: &mut impl OperandSink);

    fn read(mnemonic: Word, words: &mut Words, names: &mut Names) -> Result<Self, Error>;
}

#[derive(Clone, Copy)]
pub(crate) struct PrintStyle<'a> {
    pub variables: &'a Variables,
    /// True for a term, where a negative number has parentheses and a register is a bare number.
    pub in_term: bool,
}

/// The variables of the assembly that is being read.
pub(crate) struct Names {
    pub variables: Variables,
    declared: AnyCase,
}

impl Names {
    pub fn new(variables: Variables) -> Names {
        Names { declared: AnyCase::new(variables.names()), variables }
    }

    /// Returns the position of a variable. As in a source program, a name that nothing declares is an
    /// input.
    pub fn resolve(&mut self, words: &Words, word: Word) -> Result<u32, Error> {
        let name = variable_name(words, word)?;
        let known = self.variables.0.get_index_of(&name).or_else(|| self.declared.index_of(&name));
        Ok(known.map_or_else(|| self.variables.find_or_input(&name, word.range()), |index| index as u32))
    }
}

pub(crate) fn variable_name(words: &Words, word: Word) -> Result<String, Error> {
    if !word.text.starts_with(|c: char| c.is_alphabetic() || c == '_') || word.text.contains(char::is_control)
    {
        return Err(words.error(word, format!("expected a name, found `{}`", word.text)));
    }
    Ok(canonical_name(word.text).into_owned())
}

/// The operands of any instruction, in a fixed layout. Operands that can occur together use different bits.
#[derive(Clone, Copy, Default)]
pub(crate) struct Packed {
    pub wide: i64,
    pub narrow: u8,
}

pub(crate) trait Operand: Sized {
    fn pack(self, packed: &mut Packed);

    fn unpack(packed: Packed) -> Self;

    fn write(self, print_style: PrintStyle, out: &mut impl OperandSink);

    fn read(words: &mut Words, names: &mut Names) -> Result<Self, Error>;
}

/// An integer operand. It is packed so that an instruction takes twelve bytes, and a node of the graph
/// thirty-two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, packed(4))]
pub(crate) struct Literal(pub i64);

/// A de Bruijn index, or a number of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Index(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reg(pub u32);

/// A number of parameters or arguments, from `LEAST` up to [`MAX_ARGUMENTS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Arity<const LEAST: u8 = 1>(pub u8);

/// A variable, by its position among the program's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name(pub u32);

#[inline]
pub(crate) fn write_number(number: impl itoa::Integer, out: &mut impl OperandSink) {
    out.put(itoa::Buffer::new().format(number));
}

pub(crate) fn read_integer(words: &mut Words) -> Result<i64, Error> {
    words.accept("+");
    let word = words.expect("an integer")?;
    let bare = word.text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(word.text);
    let magnitude = bare.strip_prefix(['-', '−']);
    parse_number(magnitude.unwrap_or(bare), magnitude.is_some())
        .map_err(|error| words.error(word, format!("{error}: `{}`", word.text)))
}

pub(crate) fn read_count(words: &mut Words, prefix: &[char], what: &str) -> Result<u32, Error> {
    let word = words.expect(what)?;
    let count = parse_number(word.text.strip_prefix(prefix).unwrap_or(word.text), false).ok();
    let count = count.and_then(|count| u32::try_from(count).ok()).filter(|&count| count < 1 << 31);
    count.ok_or_else(|| words.error(word, format!("expected {what}, found `{}`", word.text)))
}

impl Operand for Literal {
    fn pack(self, packed: &mut Packed) {
        packed.wide = self.0;
    }

    #[inline(always)]
    fn unpack(packed: Packed) -> Self {
        Literal(packed.wide)
    }

    #[inline]
    fn write(self, print_style: PrintStyle, out: &mut impl OperandSink) {
        let Literal(number) = self;
        match number {
            negative @ ..0 if print_style.in_term => out.put(&format!("({negative})")),
            number => write_number(number, out),
        }
    }

    fn read(words: &mut Words, _: &mut Names) -> Result<Self, Error> {
        read_integer(words).map(Literal)
    }
}

impl Operand for Index {
    fn pack(self, packed: &mut Packed) {
        packed.wide |= i64::from(self.0);
    }

    #[inline(always)]
    fn unpack(packed: Packed) -> Self {
        Index(packed.wide as u32)
    }

    fn write(self, _: PrintStyle, out: &mut impl OperandSink) {
        write_number(self.0, out);
    }

    fn read(words: &mut Words, _: &mut Names) -> Result<Self, Error> {
        read_count(words, &[], "an index from 0 up").map(Index)
    }
}

impl<const LEAST: u8> Operand for Arity<LEAST> {
    fn pack(self, packed: &mut Packed) {
        packed.narrow = self.0;
    }

    #[inline(always)]
    fn unpack(packed: Packed) -> Self {
        Arity(packed.narrow)
    }

    fn write(self, _: PrintStyle, out: &mut impl OperandSink) {
        write_number(self.0, out);
    }

    fn read(words: &mut Words, _: &mut Names) -> Result<Self, Error> {
        let what = format!("a number of arguments from {LEAST} to {MAX_ARGUMENTS}");
        let word = words.expect(&what)?;
        let count = word.text.parse().ok().filter(|count| (LEAST..=MAX_ARGUMENTS).contains(count));
        count.map(Arity).ok_or_else(|| words.error(word, format!("expected {what}, found `{}`", word.text)))
    }
}

impl Operand for Reg {
    fn pack(self, packed: &mut Packed) {
        packed.wide |= i64::from(self.0) << 32;
    }

    #[inline(always)]
    fn unpack(packed: Packed) -> Self {
        Reg((packed.wide >> 32) as u32)
    }

    fn write(self, print_style: PrintStyle, out: &mut impl OperandSink) {
        out.put_temporary(&[if print_style.in_term { "" } else { "r" }, itoa::Buffer::new().format(self.0)]);
    }

    fn read(words: &mut Words, _: &mut Names) -> Result<Self, Error> {
        read_count(words, &['r', 'R'], "a register such as `r0`").map(Reg)
    }
}

impl Operand for Name {
    fn pack(self, packed: &mut Packed) {
        packed.wide = self.0.into();
    }

    #[inline(always)]
    fn unpack(packed: Packed) -> Self {
        Name(packed.wide as u32)
    }

    #[inline]
    fn write(self, print_style: PrintStyle, out: &mut impl OperandSink) {
        out.put(print_style.variables.name(self.0));
    }

    fn read(words: &mut Words, names: &mut Names) -> Result<Self, Error> {
        let word = words.expect_name("a name")?;
        names.resolve(words, word).map(Name)
    }
}

pub(crate) fn unknown_instruction(word: Word, words: &Words, mnemonics: &[&str]) -> Error {
    let error = words.error(word, format!("this machine has no instruction `{}`", word.text));
    error
        .with_help(format!("it has JUMP, {}", mnemonics.join(", ")))
        .suggesting(suggest(word.text, mnemonics.iter().copied().chain(["JUMP"])))
}

/// Defines an instruction set. Each line has the form `Variant(name: Operand) = "MNEMONIC", Flow;`. A branch may
/// also name the one that it `inverts`.
macro_rules! instructions {
    ($($(#[$doc:meta])* $variant:ident $(($($operand:ident: $type:ty),+))? = $mnemonic:literal, $flow:ident $(, inverts $inverse:ident)?;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Op { $($(#[$doc])* $variant $(($($type),+))?,)* }

        pub(crate) enum Tag { $($variant,)* }

        impl $crate::code::Instruction for Op {
            #[inline]
            fn flow(&self) -> $crate::code::Flow {
                match self { $(Op::$variant { .. } => $crate::code::Flow::$flow,)* }
            }

            /// Only a branch that inverts another takes its side exit on a number that is not zero.
            fn arms_of_branch(&self) -> $crate::code::Arms {
                match *self {
                    $($(Op::$variant => $crate::code::Arms::NonZeroOrZero, Op::$inverse => $crate::code::Arms::ZeroOrNot,)?)*
                    _ => $crate::code::Arms::ZeroOrNot,
                }
            }

            fn inverted(&self) -> Option<Op> {
                match *self {
                    $($(Op::$variant => Some(Op::$inverse), Op::$inverse => Some(Op::$variant),)?)*
                    _ => None,
                }
            }
        }

        impl $crate::machine::Opcode for Op {
            const MNEMONICS: &[&str] = &[$($mnemonic),*];
            const HALT: Op = Op::Halt;

            #[inline(always)]
            fn tag(&self) -> u8 {
                match self { $(Op::$variant { .. } => Tag::$variant as u8,)* }
            }

            fn pack(self) -> $crate::machine::opcode::Packed {
                let mut packed = Default::default();
                match self {
                    $(Op::$variant $(($($operand),+))? => { $($($crate::machine::opcode::Operand::pack($operand, &mut packed);)+)? })*
                }
                packed
            }

            #[inline(always)]
            fn unpack<const TAG: u8>(tag: u8, operands: $crate::machine::opcode::Packed) -> Option<Op> {
                $(if const { TAG == $crate::machine::dispatch::specialise::ANY || TAG == Tag::$variant as u8 } && tag == Tag::$variant as u8 {
                    return Some(Op::$variant $(($(<$type as $crate::machine::opcode::Operand>::unpack(operands)),+))?);
                })*
                None
            }

            #[inline]
            fn print(&self, print_style: $crate::machine::PrintStyle, out: &mut impl $crate::module::OperandSink) {
                match *self {
                    $(Op::$variant $(($($operand),+))? => {
                        out.put($mnemonic);
                        $($(out.put(" "); $crate::machine::opcode::Operand::write($operand, print_style, out);)+)?
                    })*
                }
            }

            fn read(
                mnemonic: $crate::code::Word,
                words: &mut $crate::code::Words,
                names: &mut $crate::machine::opcode::Names,
            ) -> Result<Op, $crate::text::Error> {
                $(if mnemonic.text.eq_ignore_ascii_case($mnemonic) {
                    return Ok(Op::$variant $(($(<$type as $crate::machine::opcode::Operand>::read(words, names)?),+))?);
                })*
                Err($crate::machine::opcode::unknown_instruction(mnemonic, words, Self::MNEMONICS))
            }
        }
    };
}
pub(crate) use instructions;

/// Maps an arithmetic operator to the instruction of the same name, in whichever instruction set is in
/// scope.
macro_rules! for_operator {
    ($operator:expr) => {{
        use $crate::machine::BinOp;
        match $operator {
            BinOp::Add => Add,
            BinOp::Sub => Sub,
            BinOp::Mul => Mul,
            BinOp::Div => Div,
            BinOp::Rem => Rem,
            BinOp::Eq => Eq,
            BinOp::Ne => Ne,
            BinOp::Lt => Lt,
            BinOp::Le => Le,
            BinOp::Gt => Gt,
            BinOp::Ge => Ge,
        }
    }};
}
pub(crate) use for_operator;
