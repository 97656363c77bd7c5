//! An estimate of Cranelift's work, so that a program too large for it is refused beforehand.
//!
//! Cranelift's work is linear in the size of most programs. Three things make it quadratic, and each has a
//! weight here. The weights were measured so that an estimate of 100,000 takes a few seconds, however it is
//! reached.

use foldhash::HashMap;

use super::loops::innermost_loops;
use crate::backend::instruction::{Cell, Low, Temp};
use crate::backend::too_large;
use crate::code::Linear;
use crate::exec::Limits;
use crate::text::Error;

/// Each time that a word is live across a branch or a call, that counts as one instruction divided by this.
const CROSSINGS_PER_INSTRUCTION: u64 = 100;
/// Each pair of calls in one function counts as one instruction divided by this.
const CALL_PAIRS_PER_INSTRUCTION: u64 = 250;
/// Each loop counts as the square of its nesting depth divided by this.
const NESTING_PER_INSTRUCTION: u64 = 10_000;

pub(crate) fn limit_compile_cost(code: &Linear<Low>, limits: &Limits) -> Result<(), Error> {
    let mut last_seen: HashMap<Temp, u64> = HashMap::default();
    let (mut forks, mut calls, mut crossings, mut call_pairs) = (0, 0, 0, 0);
    for op in code.lines.iter().filter_map(|line| line.op.as_ref()) {
        if let Low::Enter(..) = op {
            (last_seen, calls) = (HashMap::default(), 0);
        }
        // A local has a live range just as a temporary does, so it is counted as one, under an id that no
        // temporary has.
        let cell = if let Low::Get(_, Cell::Local(id)) | Low::Set(Cell::Local(id), _) = *op {
            Some(Temp { id: !id, traced: false })
        } else {
            None
        };
        crossings += op
            .temps()
            .into_iter()
            .chain(cell)
            .map(|temp| forks - last_seen.insert(temp, forks).unwrap_or(forks))
            .sum::<u64>();
        let is_call = matches!(
            op,
            Low::Call { .. } | Low::Allocate(..) | Low::Print(_) | Low::Random(..) | Low::Service(..)
        );
        forks += u64::from(
            is_call || matches!(op, Low::Branch(_) | Low::Expect(..) | Low::Require(..) | Low::Tick),
        );
        calls += u64::from(is_call);
        call_pairs += calls * u64::from(is_call);
    }
    // Each loop is counted once, at its last back edge.
    let loops = innermost_loops(code, 0..code.size()).filter(|(address, inner)| *address == inner.end);
    let nesting = loops.map(|(_, inner)| (inner.depth as u64).pow(2)).fold(0, u64::saturating_add);
    let weighed = crossings / CROSSINGS_PER_INSTRUCTION
        + call_pairs / CALL_PAIRS_PER_INSTRUCTION
        + nesting / NESTING_PER_INSTRUCTION;
    let size = code.size() as u64 + weighed;
    if size > limits.native { Err(too_large(size, limits)) } else { Ok(()) }
}
