//! Three-address code: its text in both directions, and its meaning.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use letgraph::code::{Flow, Instruction, Word, Words};
use letgraph::exec::{Address, Cell, Exits, Machine, Stop, View};
use letgraph::{Ending, Error};

use crate::syntax::{OPERATORS, apply};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reg(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Int(i64),
    Reg(Reg),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Move(Reg, Operand),
    Binary(Reg, Operand, &'static str, Operand),
    Print(Operand),
    IfEqual(Operand, i64),
    Switch(Operand),
    Return(Operand),
}

impl Instruction for Op {
    fn flow(&self) -> Flow {
        match self {
            Op::Move(..) | Op::Binary(..) | Op::Print(_) => Flow::Next,
            Op::IfEqual(..) => Flow::Branch,
            Op::Switch(_) => Flow::Switch,
            Op::Return(_) => Flow::Stop,
        }
    }
}

/// Every register starts at 0.
#[derive(Clone, Default, Hash)]
pub struct Registers(BTreeMap<Reg, i64>);

impl Machine for Registers {
    type Op = Op;

    const NAME: &str = "three-address";

    fn step(&mut self, op: &Op, exits: Exits) -> Result<Address, Stop> {
        let value = |operand: Operand| match operand {
            Operand::Int(value) => value,
            Operand::Reg(r) => self.0.get(&r).copied().unwrap_or(0),
        };
        let (to, result) = match *op {
            Op::Move(to, a) => (to, value(a)),
            Op::Binary(to, a, operator, b) => (to, apply(operator, value(a), value(b))),
            Op::Print(a) => return Err(Stop::Print(value(a))),
            Op::IfEqual(a, n) => return Ok(if value(a) == n { exits.side } else { exits.next }),
            Op::Switch(a) => return Ok(exits.case(usize::try_from(value(a)).unwrap_or(usize::MAX))),
            Op::Return(a) => return Err(Stop::End(Ending::Value(value(a)))),
        };
        self.0.insert(to, result);
        Ok(exits.next)
    }

    fn show(&self, view: &mut View) {
        self.0.iter().for_each(|(Reg(r), value)| view.column(format!("r{r}"), Cell::Int(*value)));
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Int(value) => write!(f, "{value}"),
            Operand::Reg(Reg(r)) => write!(f, "r{r}"),
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Op::Move(Reg(to), a) => write!(f, "r{to} = {a}"),
            Op::Binary(Reg(to), a, operator, b) => write!(f, "r{to} = {a} {operator} {b}"),
            Op::Print(a) => write!(f, "print {a}"),
            Op::IfEqual(a, n) => write!(f, "if {a} is {n}"),
            Op::Switch(a) => write!(f, "switch {a}"),
            Op::Return(a) => write!(f, "return {a}"),
        }
    }
}

impl FromStr for Operand {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Operand, Self::Err> {
        text.strip_prefix('r')
            .map_or_else(|| text.parse().map(Operand::Int), |r| Ok(Operand::Reg(Reg(r.parse()?))))
    }
}

/// One instruction, for `Linear::read`.
pub fn read(first: Word, words: &mut Words) -> Result<Op, Error> {
    let operand = |words: &mut Words| words.parse::<Operand>("a register or an integer");
    match (first.text, first.text.parse()) {
        ("print", _) => operand(words).map(Op::Print),
        ("switch", _) => operand(words).map(Op::Switch),
        ("return", _) => operand(words).map(Op::Return),
        ("if", _) => {
            Ok(Op::IfEqual(operand(words)?, words.expect("`is`").and_then(|_| words.parse("an integer"))?))
        }
        (_, Ok(Operand::Reg(to))) if words.accept("=") => {
            let a = operand(words)?;
            let Some(word) = words.next() else { return Ok(Op::Move(to, a)) };
            // Each `=` is a word by itself.
            let symbol = if word.text == "=" && words.accept("=") { "==" } else { word.text };
            let operator = OPERATORS.concat().into_iter().find(|operator| *operator == symbol);
            Ok(Op::Binary(
                to,
                a,
                operator.ok_or_else(|| words.error(word, "expected an operator"))?,
                operand(words)?,
            ))
        }
        _ => Err(words.error(first, "expected an instruction")),
    }
}
