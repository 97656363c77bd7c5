//! Counts the blocks, handlers and loops of linear code as it was written, jumps and all.

use crate::code::adjacency::Adjacency;
use crate::code::nesting::Nesting;
use crate::code::{Flow, Instruction, Linear, Origin};

pub(crate) struct Census {
    pub instructions: usize,
    pub unreachable: usize,
    pub blocks: usize,
    pub handlers: usize,
    pub is_irreducible: bool,
    pub loops: usize,
}

impl<I: Instruction> Linear<I> {
    /// A line with no origin was not written, and is not counted.
    pub(crate) fn census(&self) -> Census {
        let is_written = |address: &usize| self.lines[*address].origin != Origin::NONE;
        let is_plain =
            |address: usize| self.lines[address].op.as_ref().is_some_and(|op| op.flow() == Flow::Next);
        let labels = self.labels();
        let starts: Vec<usize> = (0..self.size())
            .filter(|&address| address == 0 || labels.is_target(address) || !is_plain(address - 1))
            .collect();
        let mut exits = Adjacency::new();
        for end in starts[1..].iter().copied().chain([self.size()]) {
            exits.push(self.exits(end - 1).map(|exit| starts.partition_point(|&start| start < exit) as u32));
        }
        let (nesting, is_live) = (Nesting::new(&exits, 0, |_, _| false), self.live());
        let catches =
            self.lines.iter().filter(|line| line.op.as_ref().is_some_and(|op| op.flow() == Flow::Handler));
        Census {
            instructions: (0..self.size()).filter(is_written).count(),
            unreachable: (0..self.size()).filter(is_written).filter(|&address| !is_live[address]).count(),
            blocks: starts.into_iter().filter(is_written).count(),
            handlers: catches.map(|line| line.target).collect::<foldhash::HashSet<u32>>().len(),
            is_irreducible: nesting.is_irreducible(),
            loops: nesting.is_header.iter().filter(|&&is_header| is_header).count(),
        }
    }
}
