//! Collects the word-level instructions that one Bril instruction is lowered to.

use std::ops::Range;

use super::heap::misuse;
use crate::backend::instruction::{BitOp, Callee, Entry, Low, Service, Temp, ValueType, Word, header};
use crate::code::Origin;
use crate::code::flow::cfg::{CfgBuilder, CfgLabel, Target};
use crate::code::flow::index::CfgNode;
use crate::machine::BinOp;

/// A call passes at most this many words directly, and the rest through variables. WebAssembly allows only 1,000
/// parameters, and Cranelift cannot address the arguments of a much larger call.
const MAX_DIRECT_ARGUMENTS: usize = 256;

/// A tag and bits.
pub type Pair = [Word; 2];

pub fn entry(function: u32) -> Entry {
    Entry { function: function + 1, curried: None }
}

/// Collects word-level instructions that run one after another.
pub struct Emitter {
    pub ops: Vec<Low>,
    pub temps: u32,
    /// The variables that carry the arguments past `MAX_DIRECT_ARGUMENTS`. The range grows as calls need.
    pub overflow: Range<u32>,
}

impl Emitter {
    pub fn temp(&mut self) -> Temp {
        self.temps += 1;
        Temp { id: self.temps - 1, traced: false }
    }

    pub fn make(&mut self, op: impl FnOnce(Temp) -> Low) -> Word {
        let to = self.temp();
        self.ops.push(op(to));
        Word::Temp(to)
    }

    pub fn int(&mut self, a: Word, op: BinOp, b: Word) -> Word {
        self.make(|to| Low::Arithmetic(to, op, a, b))
    }

    pub fn bits(&mut self, a: Word, op: BitOp, b: Word) -> Word {
        self.make(|to| Low::Bits(to, op, a, b))
    }

    pub fn load(&mut self, address: Word, offset: u32) -> Word {
        self.make(|to| Low::Load(to, address, offset))
    }

    pub fn call_runtime(&mut self, service: Service, word: Word) -> Word {
        self.make(|to| Low::Service(to, service, word))
    }

    pub fn require(&mut self, holds: Word, message: &str) {
        self.ops.push(Low::Require(holds, message.into()));
    }

    pub fn require_that(&mut self, a: Word, op: BinOp, b: Word, message: &str) {
        let holds = self.int(a, op, b);
        self.require(holds, message);
    }

    pub fn show_text(&mut self, text: &str) {
        text.chars()
            .for_each(|c| _ = self.call_runtime(Service::Show(ValueType::Char), Word::Const(c as i64)));
    }

    /// Checks that a key has not been freed, and returns the address of its header.
    pub fn header(&mut self, key: Word) -> Word {
        let header = self.bits(key, BitOp::And, Word::Const(header::ONE_USE - 1));
        let in_use = self.load(header, header::KEY);
        self.require_that(in_use, BinOp::Eq, key, misuse::FREED);
        header
    }

    /// Checks that a pointer is live and in bounds, and returns the address of its cell.
    pub fn cell(&mut self, [key, offset]: Pair) -> Word {
        let header = self.header(key);
        let length = self.load(header, header::LENGTH);
        let is_within = self.bits(offset, BitOp::Below, length);
        self.require(is_within, misuse::BOUNDS);
        let (cells, bytes) =
            (self.load(header, header::CELLS), self.int(offset, BinOp::Mul, Word::Const(header::CELL_BYTES)));
        self.int(cells, BinOp::Add, bytes)
    }

    /// Removes the items that a call cannot pass directly, and pairs each with the variable that carries it.
    pub fn take_overflow<T>(&mut self, items: &mut Vec<T>) -> Vec<(T, u32)> {
        let rest = items.split_off(items.len().min(MAX_DIRECT_ARGUMENTS));
        self.overflow.end = self.overflow.end.max(self.overflow.start + rest.len() as u32);
        rest.into_iter().zip(self.overflow.start..).collect()
    }

    pub fn call(&mut self, function: u32, mut arguments: Vec<Word>) -> Word {
        let overflow = self.take_overflow(&mut arguments);
        self.ops.extend(overflow.into_iter().map(|(word, variable)| Low::Write(variable, word)));
        self.make(|bits| Low::Call {
            tag: None,
            bits,
            callee: Callee::Direct(entry(function)),
            arguments: arguments.into(),
            catches: false,
        })
    }

    /// Moves the collected instructions into the graph, and returns the first of them. The last one gets `exits`.
    /// If there are no instructions, a jump stands in for them.
    pub fn flush(&mut self, builder: &mut CfgBuilder<Low>, origin: Origin, exits: &[CfgLabel]) -> CfgNode {
        let (start, last) = (builder.next(), self.ops.pop());
        self.ops.drain(..).for_each(|op| builder.add_falling_through(op, origin));
        builder.add_with_labels(last, origin, exits.iter().copied().map(Target::Label));
        start
    }
}
