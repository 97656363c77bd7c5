//! The low-level instruction set: machine words in temporaries, and explicit closures.

use std::fmt;

use crate::code::{Arms, Flow, Instruction};
use crate::exec::Fault;
use crate::machine::BinOp;

pub(crate) use super::words::{ValueType, header, tag};

/// A temporary, which is assigned in one place that dominates all its uses. If it is `traced`, it may point
/// to a closure, and the garbage collector must see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Temp {
    pub id: u32,
    pub traced: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Word {
    Const(i64),
    Temp(Temp),
}

/// A mutable local, which may be assigned on several paths. It starts as 0. A collector does not see it, so it
/// must not hold a closure across a call or an allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cell {
    /// These two carry the tag and the bits of a value from the arms of a branch to their join.
    JoinTag,
    JoinBits,
    /// A parameter word of a function that loops by calling itself.
    Parameter(u32),
    /// A copy of a variable, inside a loop that makes no call.
    Variable(u32),
    /// The iterations that are left of a `repeat`. Loops at the same nesting depth share one.
    Counter(u32),
    /// A local that a language uses for its own purposes.
    Local(u32),
}

/// Arithmetic on the bits of words, or on the floats that they hold. A comparison gives 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BitOp {
    And,
    Or,
    Xor,
    /// Unsigned less-than.
    Below,
    FAdd,
    FSub,
    FMul,
    FDiv,
    FEq,
    FLt,
    FLe,
    FGt,
    FGe,
}

/// The calls to the runtime, other than those for closures and random numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Service {
    /// Writes a word as text, with no end of line.
    Show(ValueType),
    /// Allocates a number of zeroed cells, which must be at least 1, and returns their key.
    Reserve,
    /// Frees the cells of a key that is in use.
    Release,
    /// Returns the number of keys that are in use.
    Reserved,
}

/// An entry point, which becomes one machine function. A function of several parameters has a direct entry
/// that takes them all. If it is used as a value and gets its arguments in several calls, it also has a
/// curried entry for each of those, which is numbered by the arguments that came before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Entry {
    pub function: u32,
    pub curried: Option<u32>,
}

impl Entry {
    pub const MAIN: Entry = Entry { function: 0, curried: None };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Callee {
    Direct(Entry),
    /// The call goes to the code of the closure that is its first argument.
    Closure,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Low {
    /// Defines an entry. The side exit is its code.
    Define(Entry),
    /// The first instruction of an entry.
    Enter(Entry, Box<[Temp]>),
    /// Integer arithmetic. The code has already made sure that a divisor is not 0.
    Arithmetic(Temp, BinOp, Word, Word),
    Bits(Temp, BitOp, Word, Word),
    /// Ends the run with this message if the word is 0.
    Require(Word, Box<str>),
    /// Loads from an address plus an offset. The code has already made sure that this is inside a header or
    /// its cells.
    Load(Temp, Word, u32),
    Store(Word, u32, Word),
    Service(Temp, Service, Word),
    /// Takes the side exit on 0.
    Branch(Word),
    /// Checks a tag. With `NotAFunction` it faults unless the tag is a function's, and with `NotAnInteger`
    /// unless it is an integer's.
    Expect(Word, Fault),
    Get(Temp, Cell),
    Set(Cell, Word),
    Read(Temp, u32),
    Write(u32, Word),
    /// Makes a closure. It needs no code address if its function is only ever called directly.
    Allocate(Temp, Option<Entry>, Box<[Word]>),
    Field(Temp, Word, u32),
    /// Gives 1 if the code of a closure is this entry, and otherwise 0.
    HasCode(Temp, Word, Entry),
    /// Calls a function. If `catches` is set, the side exit is the handler. Otherwise an exception passes
    /// on to the caller.
    Call {
        tag: Option<Temp>,
        bits: Temp,
        callee: Callee,
        arguments: Box<[Word]>,
        catches: bool,
    },
    TailCall(Callee, Box<[Word]>),
    Return(Word, Word),
    /// Leaves the function with an exception. A throw inside a `try` is just a jump.
    Throw,
    Print(Word),
    Random(Temp, Word),
    /// Counts a step against the limit.
    Tick,
}

impl Instruction for Low {
    fn flow(&self) -> Flow {
        match self {
            Low::Define(_) => Flow::Function,
            Low::Branch(_) => Flow::Branch,
            Low::Call { catches: true, .. } => Flow::Handler,
            Low::TailCall(..) | Low::Return(..) | Low::Throw => Flow::Stop,
            _ => Flow::Next,
        }
    }

    fn arms_of_branch(&self) -> Arms {
        Arms::ZeroOrNot
    }
}

impl fmt::Display for Temp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "t{}", self.id)
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Word::Const(value) => value.fmt(f),
            Word::Temp(temp) => temp.fmt(f),
        }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.function, self.curried) {
            (0, _) => f.write_str("main"),
            (function, None) => write!(f, "f{function}"),
            (function, Some(taken)) => write!(f, "f{function}_{taken}"),
        }
    }
}

impl Low {
    /// Returns the temporaries that this instruction sets, and then those that it reads.
    #[cfg_attr(not(any(feature = "native", feature = "wasm")), allow(dead_code))]
    pub fn temps(&self) -> Vec<Temp> {
        let (defined, used) = self.defined_and_used();
        [defined, used].concat()
    }

    #[cfg_attr(not(any(feature = "native", feature = "wasm")), allow(dead_code))]
    pub fn defined_and_used(&self) -> (Vec<Temp>, Vec<Temp>) {
        let (defined, words): (&[Temp], &[Word]) = match self {
            Low::Enter(_, parameters) => (parameters, &[]),
            Low::Store(a, _, b) => (&[], &[*a, *b]),
            Low::Arithmetic(to, _, a, b) | Low::Bits(to, _, a, b) => (&[*to], &[*a, *b]),
            Low::Get(to, _) | Low::Read(to, _) => (&[*to], &[]),
            Low::Field(to, word, _)
            | Low::HasCode(to, word, _)
            | Low::Random(to, word)
            | Low::Load(to, word, _)
            | Low::Service(to, _, word) => (&[*to], &[*word]),
            Low::Branch(word)
            | Low::Expect(word, _)
            | Low::Require(word, _)
            | Low::Set(_, word)
            | Low::Write(_, word)
            | Low::Print(word) => (&[], &[*word]),
            Low::Allocate(to, _, words) => (&[*to], words),
            Low::Call { tag, bits, arguments, .. } => (&[tag.unwrap_or(*bits), *bits], arguments),
            Low::TailCall(_, words) => (&[], words),
            Low::Return(tag, bits) => (&[], &[*tag, *bits]),
            Low::Define(_) | Low::Throw | Low::Tick => (&[], &[]),
        };
        (defined.to_vec(), words.iter().filter_map(|word| word.temp()).collect())
    }
}

impl Word {
    pub fn temp(self) -> Option<Temp> {
        if let Word::Temp(temp) = self { Some(temp) } else { None }
    }
}
