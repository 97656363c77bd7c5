//! The loop that runs linear code.

use super::running::Engine;
use super::{Exits, MALFORMED, Machine, Stop};
use crate::code::{Linear, Origin};

struct Slot<Op> {
    /// `None` is a jump.
    op: Option<Op>,
    exits: Exits,
}

pub(crate) struct Loaded<'a, M: Machine> {
    code: &'a Linear<M::Op>,
    slots: Vec<Slot<M::Op>>,
}

impl<'a, M: Machine> Loaded<'a, M> {
    pub fn new(code: &'a Linear<M::Op>) -> Self {
        // The listings keep `APP` then `RET`, as the papers do, so tail calls are found here. Only
        // forward jumps are followed: a backward one closes a loop.
        let mut returns = vec![false; code.size() + 1];
        for (at, line) in code.lines.iter().enumerate().rev() {
            returns[at] = line
                .op
                .map_or_else(|| returns[line.target as usize], |op| M::only_returns(op, returns[at + 1]));
        }
        let slots = code.lines.iter().zip(1..).map(|(line, next)| Slot {
            op: line.op,
            exits: Exits { side: line.target, next, is_tail: returns[next as usize] },
        });
        Loaded { code, slots: slots.collect() }
    }
}

impl<M: Machine> Engine<M> for Loaded<'_, M> {
    fn entry(&self) -> u32 {
        0
    }

    fn run(&self, at: &mut u32, state: &mut M::State, fuel: &mut u64) -> Result<(), Stop> {
        let (mut here, mut left) = (*at, *fuel);
        let result = loop {
            if left == 0 {
                break Ok(());
            }
            left -= 1;
            let Some(slot) = self.slots.get(here as usize) else { break Err(MALFORMED) };
            match slot.op.map_or(Ok(slot.exits.side), |op| M::step(op, slot.exits, state)) {
                Ok(next) => here = next,
                Err(stop) => break Err(stop),
            }
        };
        (*at, *fuel) = (here, left);
        result
    }

    fn origin(&self, at: u32) -> Origin {
        self.code.lines.get(at as usize).map_or(Origin::NONE, |line| line.origin)
    }

    fn after(&self, at: u32) -> u32 {
        at + 1
    }
}
