//! The loop that runs linear code.

use std::cell::Cell;

use super::chain::{self, JUMP, LONGEST, NONE, Progress, STEPS_A_RUN, Slot};
use crate::code::{Linear, NO_TARGET, Origin};
use crate::exec::{Address, Engine, Stop};
use crate::machine::{Instance, Model, Opcode, Pause};

pub(crate) struct Loaded<'a, M: Model> {
    code: &'a Linear<M::Op>,
    slots: Vec<Slot<M>>,
}

impl<'a, M: Model> Loaded<'a, M> {
    pub fn new(code: &'a Linear<M::Op>) -> Self {
        // The listings keep `APP` then `RET`, as the papers do, so tail calls are found here. Only
        // forward jumps are followed: a backward one closes a loop.
        let mut returns = vec![false; code.size() + 1];
        for (address, line) in code.lines.iter().enumerate().rev() {
            returns[address] = line.op.map_or_else(
                || returns[line.target as usize],
                |op| M::only_returns(op, returns[address + 1]),
            );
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
fn choose_chain<M: Model>(
    slots: &[Slot<M>],
    address: u32,
    state: &mut M::State,
    steps: u64,
) -> (Progress, Option<Pause>) {
    let (mut upcoming, mut ahead) = ([NONE; LONGEST], address as usize);
    for tag in &mut upcoming {
        let Some(slot) = slots.get(ahead) else { break };
        (*tag, ahead) = slot.op.map_or((JUMP, slot.side as usize), |op| (op.tag(), ahead + 1));
    }
    let chain = M::chain(upcoming).unwrap_or_else(chain::single);
    slots[address as usize].chain.set(chain);
    chain(slots, address, state, steps)
}

impl<M: Model> Loaded<'_, M> {
    fn run_chains(&self, pc: &mut Address, state: &mut M::State, fuel: &mut u64) -> Option<Pause> {
        let (slots, mut here, mut left) = (self.slots.as_slice(), pc.0, *fuel);
        let pause = loop {
            let chain = match slots.get(here as usize) {
                Some(slot) if left >= LONGEST as u64 => slot.chain.get(),
                _ if left == 0 => break None,
                _ => {
                    std::hint::cold_path();
                    chain::single()
                }
            };
            let steps = left.min(STEPS_A_RUN);
            let (progress, pause) = chain(slots, here, state, steps);
            (here, left) = (progress.pc(), left - steps + progress.steps());
            if pause.is_some() {
                break pause;
            }
        };
        (*pc, *fuel) = (Address(here), left);
        pause
    }
}

impl<M: Model> Engine<Instance<M>> for Loaded<'_, M> {
    fn entry(&self) -> Address {
        Address(0)
    }

    fn run(&self, pc: &mut Address, machine: &mut Instance<M>, fuel: &mut u64) -> Result<(), Stop> {
        while let Some(pause) = self.run_chains(pc, &mut machine.0, fuel) {
            match machine.serve(pause)? {
                Some(address) => *pc = address,
                None => *fuel += 1,
            }
        }
        Ok(())
    }

    fn origin(&self, address: Address) -> Origin {
        self.code.origin(address.0)
    }

    fn after(&self, address: Address) -> Address {
        Address(address.0 + 1)
    }
}
