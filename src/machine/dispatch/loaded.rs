//! The loop that runs linear code.

use std::cell::Cell;

use super::specialise::JUMP;
use super::superinstruction::{self, MAX_LENGTH, Pattern, Run, STEPS_PER_RUN, Slot};
use crate::code::flow::adjacency::final_targets;
use crate::code::flow::index::CfgNode;
use crate::code::{Linear, NO_TARGET};
use crate::exec::Address;
use crate::machine::opcode::Packed;
use crate::machine::{Model, Opcode, Pause};

pub(crate) struct Loaded<'a, M: Model> {
    pub code: &'a Linear<M::Op>,
    slots: Vec<Slot<M>>,
}

impl<'a, M: Model> Loaded<'a, M> {
    pub fn new(code: &'a Linear<M::Op>) -> Self {
        let returns = only_returns::<M>(code);
        let lines = code.lines.iter().zip(returns).map(|(line, is_tail)| (line.op, line.target, is_tail));
        // The padding lets a superinstruction check its bounds only once. Each padding slot jumps to
        // nowhere, which is a fault.
        let padding = (0..=MAX_LENGTH).map(|_| (None, NO_TARGET, false));
        let slots = lines.chain(padding).enumerate().map(|(address, (op, side, is_tail))| {
            let (tag, Packed { wide, narrow }) =
                op.map_or((JUMP, Packed::default()), |op| (op.tag(), op.pack()));
            Slot {
                superinstruction: Cell::new(choose_and_run),
                wide,
                narrow,
                tag,
                address: address as u32,
                side,
                is_tail,
            }
        });
        Loaded { code, slots: slots.collect() }
    }

    pub fn run_superinstructions(
        &self,
        pc: &mut Address,
        state: &mut M::State,
        fuel: &mut u64,
    ) -> Option<Pause> {
        let (mut run, mut pause) = (Run { code: &self.slots, steps: 0, address: pc.0 }, None);
        while *fuel > 0 && pause.is_none() {
            let Some(ahead @ [slot, ..]) = self.slots.get(run.address as usize..) else {
                pause = Some(Pause::Malformed);
                break;
            };
            let (superinstruction, steps) = if *fuel < MAX_LENGTH as u64 {
                (superinstruction::single(), 1)
            } else {
                (slot.superinstruction.get(), STEPS_PER_RUN.min(*fuel))
            };
            pause = superinstruction(ahead, &mut run, state, steps);
            *fuel -= steps - run.steps;
        }
        *pc = Address(run.address);
        pause
    }
}

/// For each line, this tells whether the code after it does nothing but return. Listings have `APP` followed by `RET`, as in
/// the papers, so tail calls are recognised as the code is loaded.
fn only_returns<M: Model>(code: &Linear<M::Op>) -> impl Iterator<Item = bool> {
    let line = |node: CfgNode| code.lines.get(usize::from(node));
    let landings = final_targets(code.size() + 1, |node| match line(node)?.op {
        None => Some(CfgNode::new(line(node)?.target)),
        Some(op) => (M::only_returns(op, true) && !M::only_returns(op, false)).then(|| node.plus(1)),
    });
    landings
        .into_iter()
        .skip(1)
        .map(move |to| line(to).and_then(|line| line.op).is_some_and(|op| M::only_returns(op, false)))
}

/// Chooses the superinstruction for a slot, stores it there and runs it. Every slot starts with this
/// function, so no time is spent on code that never runs.
fn choose_and_run<'a, M: Model>(
    ahead: &'a [Slot<M>],
    run: &mut Run<'a, M>,
    state: &mut M::State,
    steps: u64,
) -> Option<Pause> {
    // These are the slots that control will pass if it takes no side exit.
    let following =
        |slot: &&Slot<M>| run.code.get(if slot.tag == JUMP { slot.side } else { slot.address + 1 } as usize);
    let mut tags = [JUMP; MAX_LENGTH];
    tags.iter_mut()
        .zip(std::iter::successors(ahead.first(), following))
        .for_each(|(tag, slot)| *tag = slot.tag);
    let found = M::superinstructions().and_then(|table| table.longest_match(Pattern::of(&tags)));
    let superinstruction = found.unwrap_or_else(superinstruction::single);
    ahead[0].superinstruction.set(superinstruction);
    superinstruction(ahead, run, state, steps)
}
