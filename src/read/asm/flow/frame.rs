//! Finds the register that a function points at its stack frame.

use std::collections::VecDeque;

use foldhash::HashSet;

use super::routine::{Action, Destination, Line, Routine};
use crate::read::asm::isa::Register;

/// A frame pointer is set within this many instructions of the entry. That leaves room for a test that returns early,
/// and for saving registers.
const PROLOGUE: usize = 16;

/// The search follows the flow of control, so that its result does not depend on the order of the blocks.
pub fn frame_of(routine: &Routine, frame_set_by: impl Fn(&Line) -> Option<Register>) -> Option<Register> {
    let (mut pending, mut seen) = (VecDeque::from([(0, 0)]), HashSet::default());
    while let Some((position, distance)) = pending.pop_front().filter(|&(_, distance)| distance < PROLOGUE) {
        let Some(line) = routine.lines.get(position).filter(|_| seen.insert(position)) else { continue };
        if let Some(register) = frame_set_by(line) {
            return Some(register);
        }
        let mut go_to = |target: usize| pending.push_back((target, distance + 1));
        match line.action {
            // A plain jump is not counted, because another layout would not have it.
            Action::Jump(Destination::Line(target)) if !line.is_conditional => {
                pending.push_front((target, distance));
                continue;
            }
            Action::Jump(Destination::Line(target)) => go_to(target),
            Action::Switch(table) => routine.tables[table].iter().copied().for_each(&mut go_to),
            _ => {}
        }
        if line.goes_on() {
            go_to(routine.next(position));
        }
    }
    None
}
