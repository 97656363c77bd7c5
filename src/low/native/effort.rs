//! An estimate of Cranelift's work, so that a program too large for it is refused beforehand.
//!
//! The work is linear in most programs, but not in three things, which are weighed here. The
//! weights were measured so that a size of 100,000 takes a few seconds whichever way it is reached.

use foldhash::HashMap;

use crate::code::{Linear, NO_TARGET};
use crate::exec::Limits;
use crate::low::instruction::{Low, Temp, Word};
use crate::low::too_large;
use crate::text::Error;

/// A word that stays live across one branch or call costs this fraction of an instruction.
const CROSSINGS_AN_INSTRUCTION: u64 = 100;
/// So does each pair of calls in one function.
const CALL_PAIRS_AN_INSTRUCTION: u64 = 250;
/// And each loop, times the square of how deeply it nests.
const NESTING_AN_INSTRUCTION: u64 = 10_000;

fn temps(op: &Low) -> Vec<Temp> {
    let (defined, words): (&[Temp], &[Word]) = match op {
        Low::Enter(_, parameters) => (parameters, &[]),
        Low::Arithmetic(to, _, a, b) => (&[*to], &[*a, *b]),
        Low::Get(to, _) | Low::Read(to, _) => (&[*to], &[]),
        Low::Field(to, word, _) | Low::Random(to, word) => (&[*to], &[*word]),
        Low::Branch(word)
        | Low::Expect(word, _)
        | Low::Set(_, word)
        | Low::Write(_, word)
        | Low::Print(word) => (&[], &[*word]),
        Low::Allocate(to, _, words) => (&[*to], words),
        Low::Call { tag, bits, arguments, .. } => (&[tag.unwrap_or(*bits), *bits], arguments),
        Low::TailCall(_, words) => (&[], words),
        Low::Return(tag, bits) => (&[], &[*tag, *bits]),
        Low::Define(_) | Low::Throw | Low::Tick => (&[], &[]),
    };
    defined.iter().copied().chain(words.iter().filter_map(|word| word.temp())).collect()
}

pub(crate) fn limit_effort(code: &Linear<Low>, limits: &Limits) -> Result<(), Error> {
    let mut last_seen: HashMap<Temp, u64> = HashMap::default();
    let (mut forks, mut calls, mut crossings, mut call_pairs) = (0, 0, 0, 0);
    for op in code.lines.iter().filter_map(|line| line.op.as_ref()) {
        if let Low::Enter(..) = op {
            (last_seen, calls) = (HashMap::default(), 0);
        }
        crossings += temps(op)
            .into_iter()
            .map(|temp| forks - last_seen.insert(temp, forks).unwrap_or(forks))
            .sum::<u64>();
        let is_call = matches!(op, Low::Call { .. } | Low::Allocate(..) | Low::Print(_) | Low::Random(..));
        forks += u64::from(is_call || matches!(op, Low::Branch(_) | Low::Expect(..) | Low::Tick));
        calls += u64::from(is_call);
        call_pairs += calls * u64::from(is_call);
    }
    // From the end, a jump back opens a loop, and its target closes it.
    let (mut open, mut nesting) = (Vec::new(), 0u64);
    for (address, line) in code.lines.iter().enumerate().rev() {
        while open.pop_if(|start| *start > address).is_some() {}
        if line.target != NO_TARGET
            && line.target as usize <= address
            && open.last() != Some(&(line.target as usize))
        {
            open.push(line.target as usize);
            nesting = nesting.saturating_add((open.len() as u64).pow(2));
        }
    }
    let weighed = crossings / CROSSINGS_AN_INSTRUCTION
        + call_pairs / CALL_PAIRS_AN_INSTRUCTION
        + nesting / NESTING_AN_INSTRUCTION;
    let size = code.size() as u64 + weighed;
    if size > limits.native { Err(too_large(size, limits)) } else { Ok(()) }
}
