//! The low-level instruction set: machine words in temporaries, and explicit closures.

use std::fmt::{self, Write};

use crate::code::{Flow, Instruction};
use crate::exec::{Fault, Variables};
use crate::machine::BinOp;

/// A value is two words, a tag and its bits. Where the tag is known it is a constant and costs
/// nothing. A call returns the same pair, or `THROWN` or a fault with the source node as the bits.
#[cfg_attr(not(feature = "native"), allow(dead_code))]
pub(crate) mod tag {
    pub const INT: i64 = 0;
    pub const FUNCTION: i64 = 1;
    pub const THROWN: i64 = 2;
    const FIRST_FAULT: i64 = 3;
    const FAULTS: [Fault; 6] = [NotAnInteger, NotAFunction, StepLimit, DepthLimit, MemoryLimit, Malformed];

    use crate::exec::Fault::{self, *};

    pub fn of_fault(fault: Fault) -> i64 {
        FIRST_FAULT + FAULTS.iter().take_while(|&&other| other != fault).count() as i64
    }

    pub fn fault(tag: i64) -> Fault {
        FAULTS.get((tag - FIRST_FAULT) as usize).copied().unwrap_or(Malformed)
    }
}

/// A word that is set before all its uses. A `traced` one may point to a closure.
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

/// A word that several paths set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cell {
    /// The tag and the bits of a value, on their way to where two arms join.
    JoinTag,
    JoinBits,
    /// A parameter word of a function that loops by calling itself.
    Parameter(u32),
    /// A copy of a variable, inside a loop that makes no call.
    Variable(u32),
    /// The rounds left of a `repeat`, by nesting depth.
    Counter(u32),
}

/// A piece of machine code. A function of several parameters has a direct entry that takes them
/// all, and if it is used as a value, a curried entry for each.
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
    /// The code of the closure that is the first argument.
    Closure,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Low {
    /// The side exit is the code of this entry.
    Define(Entry),
    /// The first instruction of an entry.
    Enter(Entry, Box<[Temp]>),
    /// A divisor is not 0.
    Arithmetic(Temp, BinOp, Word, Word),
    /// Takes the side exit on 0.
    Branch(Word),
    /// Faults unless the tag is the one that this fault is about.
    Expect(Word, Fault),
    Get(Temp, Cell),
    Set(Cell, Word),
    Read(Temp, u32),
    Write(u32, Word),
    /// Makes a closure. Code that is only ever called directly is left out of it.
    Allocate(Temp, Option<Entry>, Box<[Word]>),
    Field(Temp, Word, u32),
    /// If it `catches`, the side exit is the handler. Otherwise an exception leaves the function.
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

impl fmt::Display for Callee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Callee::Direct(entry) => entry.fmt(f),
            Callee::Closure => f.write_str("closure"),
        }
    }
}

fn list(items: &[impl fmt::Display]) -> String {
    format!("[{}]", items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
}

impl Low {
    pub fn spell(&self, variables: &Variables, text: &mut String) {
        let cell = |cell: &Cell| match *cell {
            Cell::JoinTag => "%tag".to_owned(),
            Cell::JoinBits => "%join".to_owned(),
            Cell::Parameter(index) => format!("%p{index}"),
            Cell::Variable(x) => format!("%${}", variables.name(x)),
            Cell::Counter(depth) => format!("%n{depth}"),
        };
        // Writing to a string cannot fail.
        _ = match self {
            Low::Define(entry) => write!(text, "define {entry}"),
            Low::Enter(entry, parameters) => write!(text, "enter {entry} {}", list(parameters)),
            Low::Arithmetic(to, op, a, b) => write!(text, "{to} = {a} {} {b}", op.symbol()),
            Low::Branch(word) => write!(text, "jz {word}"),
            Low::Expect(tag, Fault::NotAFunction) => write!(text, "expect function {tag}"),
            Low::Expect(tag, _) => write!(text, "expect integer {tag}"),
            Low::Get(to, from) => write!(text, "{to} = {}", cell(from)),
            Low::Set(to, word) => write!(text, "{} = {word}", cell(to)),
            Low::Read(to, x) => write!(text, "{to} = ${}", variables.name(*x)),
            Low::Write(x, word) => write!(text, "${} = {word}", variables.name(*x)),
            Low::Allocate(to, Some(code), words) => write!(text, "{to} = closure {code} {}", list(words)),
            Low::Allocate(to, None, words) => write!(text, "{to} = closure {}", list(words)),
            Low::Field(to, closure, index) => write!(text, "{to} = {closure}[{index}]"),
            Low::Call { tag, bits, callee, arguments, .. } => {
                let tag = tag.map_or_else(String::new, |tag| format!("{tag}, "));
                write!(text, "{tag}{bits} = call {callee} {}", list(arguments))
            }
            Low::TailCall(callee, arguments) => write!(text, "tail call {callee} {}", list(arguments)),
            Low::Return(tag, bits) => write!(text, "return {tag}, {bits}"),
            Low::Throw => write!(text, "throw"),
            Low::Print(word) => write!(text, "print {word}"),
            Low::Random(to, bound) => write!(text, "{to} = random {bound}"),
            Low::Tick => write!(text, "tick"),
        };
    }
}

impl Word {
    pub fn temp(self) -> Option<Temp> {
        if let Word::Temp(temp) = self { Some(temp) } else { None }
    }
}
