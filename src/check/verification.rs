//! The law `verify`, which puts a verifier's refusal in terms of instructions and their source.

use super::law::{NotHeld, Verdict};
use super::naming::Naming;
use crate::code::{Found, Instruction, Linear};
use crate::exec::Refusal;

pub(super) fn verdict<I: Instruction>(
    result: &Result<(), Refusal>,
    code: &Linear<I>,
    naming: &Naming<I>,
) -> Verdict {
    let Err(Refusal { address, message, meeting, paths }) = result else { return Ok(None) };
    let at = |address: usize| -> Found<I> {
        (code.lines.get(address).and_then(|line| line.op.as_ref()), code.origin(address as u32))
    };
    // A jump is no instruction of the user's, so a path is said to end with what comes before any jumps.
    let last_of = |path: &[usize]| path.iter().rev().map(|&address| at(address)).find(|(op, _)| op.is_some());
    let (Some(meeting), [first, second]) = (meeting, &paths[..]) else {
        let reason = format!("at {}: {message}", naming.instruction(at(*address)));
        return Err(NotHeld::at(reason, vec![at(*address).1]));
    };
    let shared = first.iter().zip(second).take_while(|(one, other)| one == other).count();
    let [fork, one, other] = [&first[..shared], first, second].map(last_of);
    let name = |found: Option<Found<I>>| found.map_or("the start".into(), |found| naming.instruction(found));
    let [meets, parts, one_ends, other_ends] = [Some(at(*meeting)), fork, one, other].map(name);
    let paths = if second.get(first.len()) == Some(meeting) && shared == first.len() {
        format!("the first is the way into a loop, and the second goes round it and arrives by {other_ends}")
    } else {
        format!(
            "they are one path up to {parts}; the first arrives by {one_ends}, and the second by {other_ends}"
        )
    };
    let reason = format!("{message} meet at {meets}; {paths}");
    Err(NotHeld::at(
        reason,
        [Some(at(*meeting)), fork, one, other].into_iter().flatten().map(|(_, origin)| origin).collect(),
    ))
}
