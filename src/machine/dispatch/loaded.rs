//! The loop that runs linear code.

use std::cell::Cell;

use super::chain::{self, JUMP, LONGEST, NONE, Progress, Slot};
use crate::code::{Linear, NO_TARGET, Origin};
use crate::exec::running::Engine;
use crate::machine::{Machine, Opcode, Stop};

pub(crate) struct Loaded<'a, M: Machine> {
    code: &'a Linear<M::Op>,
    slots: Vec<Slot<M>>,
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
        let slot = |op, side, is_tail| Slot { op, side, is_tail, chain: Cell::new(choose_chain) };
        let slots =
            code.lines.iter().zip(&returns[1..]).map(|(line, &is_tail)| slot(line.op, line.target, is_tail));
        // The padding jumps to nowhere, which is a fault.
        let padding = (1..LONGEST).map(|_| slot(None, NO_TARGET, false));
        Loaded { code, slots: slots.chain(padding).collect() }
    }
}

/// What every slot starts with, so that only code that runs is looked at.
fn choose_chain<M: Machine>(slots: &[Slot<M>], at: u32, state: &mut M::State) -> (Progress, Option<Stop>) {
    let (mut upcoming, mut ahead) = ([NONE; LONGEST], at as usize);
    for tag in &mut upcoming {
        let Some(slot) = slots.get(ahead) else { break };
        (*tag, ahead) = slot.op.map_or((JUMP, slot.side as usize), |op| (op.tag(), ahead + 1));
    }
    let chain = M::chain(upcoming).unwrap_or_else(chain::single);
    slots[at as usize].chain.set(chain);
    chain(slots, at, state)
}

impl<M: Machine> Engine<M> for Loaded<'_, M> {
    fn entry(&self) -> u32 {
        0
    }

    fn run(&self, at: &mut u32, state: &mut M::State, fuel: &mut u64) -> Result<(), Stop> {
        let (slots, mut here, mut left) = (self.slots.as_slice(), *at, *fuel);
        let result = loop {
            let chain = match slots.get(here as usize) {
                Some(slot) if left >= LONGEST as u64 => slot.chain.get(),
                _ if left == 0 => break Ok(()),
                _ => {
                    std::hint::cold_path();
                    chain::single()
                }
            };
            let (progress, stop) = chain(slots, here, state);
            (here, left) = (progress.at(), left - progress.steps());
            if let Some(stop) = stop {
                break Err(stop);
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
