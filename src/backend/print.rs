//! Prints word-level instructions, with their temporaries marked.

use super::instruction::{Callee, Cell, Entry, Low, Temp, Word};
use crate::exec::{Fault, Variables};
use crate::module::OperandSink;

/// A part of an instruction.
trait Piece {
    fn print(&self, out: &mut impl OperandSink);
}

impl Piece for str {
    fn print(&self, out: &mut impl OperandSink) {
        out.put(self);
    }
}

impl Piece for Temp {
    fn print(&self, out: &mut impl OperandSink) {
        out.put_temporary(&["t", itoa::Buffer::new().format(self.id)]);
    }
}

impl Piece for Word {
    fn print(&self, out: &mut impl OperandSink) {
        match self {
            Word::Const(value) => out.put(itoa::Buffer::new().format(*value)),
            Word::Temp(temp) => temp.print(out),
        }
    }
}

impl Piece for Entry {
    fn print(&self, out: &mut impl OperandSink) {
        out.put(&self.to_string());
    }
}

impl Piece for Callee {
    fn print(&self, out: &mut impl OperandSink) {
        match self {
            Callee::Direct(entry) => entry.print(out),
            Callee::Closure => out.put("closure"),
        }
    }
}

impl<T: Piece> Piece for [T] {
    fn print(&self, out: &mut impl OperandSink) {
        out.put("[");
        for (position, item) in self.iter().enumerate() {
            out.put(if position == 0 { "" } else { ", " });
            item.print(out);
        }
        out.put("]");
    }
}

impl Low {
    /// Returns a function that prints instructions, with the names of these variables.
    pub fn printer(variables: &Variables) -> impl Fn(&Low, &mut String) + Sync {
        move |op, text| op.print(variables, text)
    }

    pub fn print(&self, variables: &Variables, out: &mut impl OperandSink) {
        macro_rules! put {
            ($($piece:expr),+) => {{ $($piece.print(out);)+ }};
        }
        let cell = |cell: &Cell| match *cell {
            Cell::JoinTag => "%tag".to_owned(),
            Cell::JoinBits => "%join".to_owned(),
            Cell::Parameter(index) => format!("%p{index}"),
            Cell::Variable(x) => format!("%${}", variables.name(x)),
            Cell::Local(index) => format!("%l{index}"),
            Cell::Counter(depth) => format!("%n{depth}"),
        };
        match self {
            Low::Define(entry) => put!("define ", entry),
            Low::Enter(entry, parameters) => put!("enter ", entry, " ", parameters),
            Low::Arithmetic(to, op, a, b) => put!(to, " = ", a, " ", op.symbol(), " ", b),
            Low::Bits(to, op, a, b) => put!(to, " = ", format!("{op:?} ").to_lowercase(), a, ", ", b),
            Low::Require(word, message) => put!("require ", word, format!(", {message:?}")),
            Low::Load(to, address, offset) => put!(to, " = [", address, format!(" + {offset}]")),
            Low::Store(address, offset, word) => put!("[", address, format!(" + {offset}] = "), word),
            Low::Service(to, service, word) => put!(to, " = ", format!("{service:?} ").to_lowercase(), word),
            Low::Branch(word) => put!("jz ", word),
            Low::Expect(tag, Fault::NotAFunction) => put!("expect function ", tag),
            Low::Expect(tag, _) => put!("expect integer ", tag),
            Low::Get(to, from) => put!(to, " = ", cell(from)),
            Low::Set(to, word) => put!(cell(to), " = ", word),
            Low::Read(to, x) => put!(to, " = $", variables.name(*x)),
            Low::Write(x, word) => put!("$", variables.name(*x), " = ", word),
            Low::Allocate(to, Some(code), words) => put!(to, " = closure ", code, " ", words),
            Low::Allocate(to, None, words) => put!(to, " = closure ", words),
            Low::Field(to, closure, index) => put!(to, " = ", closure, format!("[{index}]")),
            Low::HasCode(to, closure, entry) => put!(to, " = ", closure, " is ", entry),
            Low::Call { tag, bits, callee, arguments, .. } => {
                tag.iter().for_each(|tag| put!(tag, ", "));
                put!(bits, " = call ", callee, " ", arguments)
            }
            Low::TailCall(callee, arguments) => put!("tail call ", callee, " ", arguments),
            Low::Return(tag, bits) => put!("return ", tag, ", ", bits),
            Low::Throw => put!("throw"),
            Low::Print(word) => put!("print ", word),
            Low::Random(to, bound) => put!(to, " = random ", bound),
            Low::Tick => put!("tick"),
        }
    }
}
