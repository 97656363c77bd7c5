//! Three-address code with a stack and handlers: its text in both directions, and its meaning.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use letgraph::code::{Flow, Instruction, Word, Words};
use letgraph::exec::{Address, Cell, Effect, Exits, Machine, Stop, View};
use letgraph::{Ending, Error, Fault};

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
    Push(Operand),
    Pop(Reg),
    /// Installs its side exit as the handler.
    Mark,
    Unmark,
    /// Goes to the latest handler, with the stack as it was when that was installed.
    Throw,
}

impl Instruction for Op {
    fn flow(&self) -> Flow {
        match self {
            Op::Move(..) | Op::Binary(..) | Op::Print(_) | Op::Push(_) | Op::Pop(_) | Op::Unmark => {
                Flow::Next
            }
            Op::IfEqual(..) => Flow::Branch,
            Op::Switch(_) => Flow::Switch,
            Op::Mark => Flow::Handler,
            Op::Return(_) | Op::Throw => Flow::Stop,
        }
    }

    fn can_throw(&self) -> bool {
        *self == Op::Throw
    }

    fn ends_handler(&self) -> bool {
        *self == Op::Unmark
    }
}

/// What an instruction does to the stack, for the verifier.
pub fn effect(op: &Op) -> Effect {
    Effect::new(matches!(op, Op::Pop(_)).into(), matches!(op, Op::Push(_)).into())
}

#[derive(Clone, Default, Hash)]
pub struct State {
    /// Every register starts at 0.
    registers: BTreeMap<Reg, i64>,
    stack: Vec<i64>,
    /// Each handler, with the height of the stack when it was installed.
    handlers: Vec<(Address, usize)>,
}

impl Machine for State {
    type Op = Op;

    const NAME: &str = "three-address";

    fn step(&mut self, op: &Op, exits: Exits) -> Result<Address, Stop> {
        let value = |operand: Operand| match operand {
            Operand::Int(value) => value,
            Operand::Reg(r) => self.registers.get(&r).copied().unwrap_or(0),
        };
        let malformed = || Stop::End(Ending::Fault(Fault::Malformed));
        match *op {
            Op::Move(to, a) => _ = self.registers.insert(to, value(a)),
            Op::Binary(to, a, operator, b) => {
                _ = self.registers.insert(to, apply(operator, value(a), value(b)))
            }
            Op::Print(a) => return Err(Stop::Print(value(a))),
            Op::IfEqual(a, n) => return Ok(if value(a) == n { exits.side } else { exits.next }),
            Op::Switch(a) => return Ok(exits.case(usize::try_from(value(a)).unwrap_or(usize::MAX))),
            Op::Return(a) => return Err(Stop::End(Ending::Value(value(a)))),
            Op::Push(a) => self.stack.push(value(a)),
            Op::Pop(to) => _ = self.registers.insert(to, self.stack.pop().ok_or_else(malformed)?),
            Op::Mark => self.handlers.push((exits.side, self.stack.len())),
            Op::Unmark => _ = self.handlers.pop().ok_or_else(malformed)?,
            Op::Throw => {
                let (handler, height) = self.handlers.pop().ok_or(Stop::End(Ending::Exception))?;
                self.stack.truncate(height);
                return Ok(handler);
            }
        }
        Ok(exits.next)
    }

    fn show(&self, view: &mut View) {
        view.column("stack", Cell::list(self.stack.iter().rev().map(|&value| Cell::Int(value))));
        self.registers.iter().for_each(|(Reg(r), value)| view.column(format!("r{r}"), Cell::Int(*value)));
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
            Op::Push(a) => write!(f, "push {a}"),
            Op::Pop(Reg(to)) => write!(f, "r{to} = pop"),
            Op::Mark => f.write_str("mark"),
            Op::Unmark => f.write_str("unmark"),
            Op::Throw => f.write_str("throw"),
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
        ("push", _) => operand(words).map(Op::Push),
        ("mark", _) => Ok(Op::Mark),
        ("unmark", _) => Ok(Op::Unmark),
        ("throw", _) => Ok(Op::Throw),
        ("if", _) => {
            Ok(Op::IfEqual(operand(words)?, words.expect("`is`").and_then(|_| words.parse("an integer"))?))
        }
        (_, Ok(Operand::Reg(to))) if words.accept("=") => {
            if words.accept("pop") {
                return Ok(Op::Pop(to));
            }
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
