//! The instructions that have been decoded from some bytes.

use std::collections::BTreeMap;
use std::ops::Range;

use super::effect::TextEffect;
use crate::read::asm::isa::Control;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Instruction,
    Nop,
    /// Bytes that the disassembler does not know.
    Undecoded,
    /// The place after the last instruction of a run.
    End,
}

pub struct Decoded {
    pub address: u64,
    pub length: u8,
    pub kind: Kind,
    pub control: Control,
    pub is_conditional: bool,
    /// Where it jumps or calls to, if that is not computed.
    pub target: Option<u64>,
    /// Where its text is in [`Code::text`], if its disassembler makes any.
    pub text: Range<usize>,
}

impl Decoded {
    /// Makes an instruction that only goes on to the next.
    pub fn plain(address: u64, length: usize, kind: Kind) -> Decoded {
        let (length, control) = (length as u8, Control::Next);
        Decoded { address, length, kind, control, is_conditional: false, target: None, text: 0..0 }
    }

    pub fn range(&self) -> Range<u64> {
        self.address..self.address + u64::from(self.length)
    }

    pub fn is_computed(&self) -> bool {
        matches!(self.control, Control::Jump | Control::Call) && self.target.is_none()
    }

    /// True if the next instruction can follow, provided that any callee returns.
    pub fn falls_through(&self) -> bool {
        self.is_conditional || !matches!(self.control, Control::Jump | Control::Return | Control::Trap)
    }
}

/// Runs of instructions, each of which closes with an [`Kind::End`].
#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Decoded>,
    /// What Capstone has printed.
    pub text: String,
    /// What each instruction that Capstone has printed does.
    pub effects: Vec<TextEffect>,
    /// On x86, each instruction with its typed operands.
    pub typed: Vec<iced_x86::Instruction>,
    /// On x86, the bytes of each instruction, as the low bytes of a number. No instruction has more than fifteen.
    pub encodings: Vec<u128>,
    /// The positions of each run's instructions, by its first address.
    runs: BTreeMap<u64, Range<usize>>,
}

impl Code {
    /// Closes the run of instructions that started at position `first`, and lies at these addresses.
    pub fn close_run(&mut self, first: usize, addresses: Range<u64>) {
        self.instructions
            .push(Decoded { control: Control::Trap, ..Decoded::plain(addresses.end, 0, Kind::End) });
        if !self.typed.is_empty() {
            self.typed.resize(self.instructions.len(), Default::default());
            self.encodings.resize(self.instructions.len(), 0);
        }
        if !self.effects.is_empty() {
            self.effects.resize(self.instructions.len(), Default::default());
        }
        self.runs.insert(addresses.start, first..self.instructions.len());
    }

    /// Forgets the instructions from a position on, which must be the start of the last run.
    pub fn truncate(&mut self, first: usize) {
        self.instructions.truncate(first);
        self.effects.truncate(first);
        self.typed.truncate(first);
        self.encodings.truncate(first);
    }

    pub fn text(&self, position: usize) -> &str {
        &self.text[self.instructions[position].text.clone()]
    }

    /// Returns the position of the first instruction at or after an address, in the run that holds the address.
    pub fn position_from(&self, address: u64) -> Option<usize> {
        let (_, run) = self.runs.range(..=address).next_back()?;
        let position = run.start + self.instructions[run.clone()].partition_point(|it| it.address < address);
        run.contains(&position).then_some(position)
    }

    /// Returns the position of the instruction, or of the end of a run, that is at an address.
    pub fn position(&self, address: u64) -> Option<usize> {
        self.position_from(address).filter(|&position| self.instructions[position].address == address)
    }
}
