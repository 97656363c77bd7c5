//! The lines of a routine that control can reach.

use std::ops::ControlFlow;

use super::routine::{Action, Destination, Routine};

/// A search that can be taken up again from another line.
pub struct Walk {
    pub is_reached: Vec<bool>,
    is_table_taken: Vec<bool>,
}

impl Walk {
    pub fn new(routine: &Routine) -> Walk {
        Walk {
            is_reached: vec![false; routine.lines.len()],
            is_table_taken: vec![false; routine.tables.len()],
        }
    }

    /// Visits the new lines that `start` leads to. `outside` is asked about each line at which control passes
    /// outside the routine, and says whether it comes back to the next line.
    pub fn from(&mut self, routine: &Routine, start: usize, mut outside: impl FnMut(usize) -> bool) {
        _ = self.until(routine, start, |position| ControlFlow::Continue(outside(position)));
    }

    /// Does the same, but `outside` may end the search.
    pub fn until(
        &mut self,
        routine: &Routine,
        start: usize,
        mut outside: impl FnMut(usize) -> ControlFlow<(), bool>,
    ) -> ControlFlow<()> {
        let mut pending = vec![start];
        while let Some(position) = pending.pop() {
            if std::mem::replace(&mut self.is_reached[position], true) {
                continue;
            }
            let line = &routine.lines[position];
            pending.extend(line.pad);
            let goes_on = match line.action {
                Action::Next | Action::Nop => true,
                Action::Trap | Action::Exit => false,
                Action::Jump(Destination::Line(target)) => {
                    pending.push(target);
                    false
                }
                Action::Switch(table) => {
                    if !std::mem::replace(&mut self.is_table_taken[table], true) {
                        pending.extend(&routine.tables[table]);
                    }
                    false
                }
                Action::Jump(_) | Action::Call(_) | Action::Pause | Action::Return | Action::End => {
                    outside(position)?
                }
            };
            pending.extend((goes_on || line.is_conditional).then(|| routine.next(position)));
        }
        ControlFlow::Continue(())
    }
}
