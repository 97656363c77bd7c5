//! Superinstructions: short sequences of instructions that the linear loop runs for one dispatch.
//!
//! An interpreter spends much of its time on dispatch, which is the indirect jump to the code for the next
//! instruction. A superinstruction is one Rust function that runs a common sequence, such as `PUSH; ADD`,
//! so the sequence pays for one dispatch and passes its values in registers.
//!
//! No superinstruction is written by hand. A sequence of opcodes is a type, a list of [`Link`]s, and
//! [`run`] is generic over that type. For each link it calls [`Semantics::step`] with the opcode as a constant,
//! so the Rust compiler inlines `step` and keeps only the arm for that opcode. The meaning of an instruction
//! is therefore still written once.
//!
//! The code is never rewritten. Every address has a [`Slot`], which holds the superinstruction for the
//! sequence that starts there. So a jump may land in the middle of a sequence, and a superinstruction that
//! takes a side exit simply stops early and gives back the steps that it did not take.
//!
//! A superinstruction ends by calling the next one. An optimised build turns that tail call into a jump.
//! Other builds nest the calls, so the loop hands out only [`STEPS_PER_RUN`] steps at a time to bound the stack.

use std::cell::Cell;
use std::hint::cold_path;
use std::marker::PhantomData;

use super::specialise::{ANY, JUMP};
use crate::exec::{Address, Exits};
use crate::machine::opcode::Packed;
use crate::machine::{Opcode, Pause, Semantics};

pub(crate) const MAX_LENGTH: usize = 8;
pub(crate) const STEPS_PER_RUN: u64 = if cfg!(debug_assertions) { 32 } else { 512 };

/// A superinstruction is given the slots from its own onward, and the number of steps that are left. That
/// number is an argument so that it stays in a register. The result is `None` when the steps have run out.
pub(crate) type Superinstruction<M> =
    for<'a> fn(&'a [Slot<M>], &mut Run<'a, M>, &mut <M as Semantics>::State, u64) -> Option<Pause>;

/// One line of the code, with its operands unpacked, so that a superinstruction can read them without
/// checking the opcode.
pub(crate) struct Slot<M: Semantics> {
    pub superinstruction: Cell<Superinstruction<M>>,
    pub wide: i64,
    pub narrow: u8,
    pub tag: u8,
    pub address: u32,
    pub side: u32,
    pub is_tail: bool,
}

pub(crate) struct Run<'a, M: Semantics> {
    /// The whole code, followed by more than [`MAX_LENGTH`] slots of padding.
    pub code: &'a [Slot<M>],
    /// `steps` and `address` are written only when the run stops. They say how many steps were left, and where
    /// it stopped.
    pub steps: u64,
    pub address: u32,
}

impl<'a, M: Semantics> Run<'a, M> {
    /// Returns the slots from an address onward.
    #[inline(always)]
    pub fn from(&mut self, address: u32) -> Result<&'a [Slot<M>], Pause> {
        self.code.get(address as usize..).filter(|ahead| !ahead.is_empty()).ok_or_else(|| {
            cold_path();
            self.address = address;
            Pause::Malformed
        })
    }
}

/// A sequence of at most [`MAX_LENGTH`] tags, packed into a word so that it is quick to look up. Each
/// byte holds one more than its tag, with the first tag in the lowest byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pattern(u64);

impl Pattern {
    const EMPTY: Pattern = Pattern(0);

    pub fn of(tags: &[u8]) -> Pattern {
        tags.iter().rev().fold(Pattern::EMPTY, |rest, &tag| rest.after(tag))
    }

    const fn after(self, first: u8) -> Pattern {
        Pattern(self.0 << 8 | (first as u64 + 1))
    }

    /// Returns this pattern and then each shorter one that it starts with.
    pub fn prefixes(self) -> impl Iterator<Item = Pattern> {
        (0..MAX_LENGTH).map(move |dropped| Pattern(self.0 & u64::MAX >> (8 * dropped)))
    }

    #[cfg(test)]
    pub fn tags(self) -> Vec<u8> {
        self.0.to_le_bytes().into_iter().filter_map(|byte| byte.checked_sub(1)).collect()
    }
}

/// A list of tags, as a type.
pub(crate) trait Sequence {
    const LENGTH: usize;
    /// The tags that the code must have for this sequence to be chosen. Guessed tags are left out.
    const PATTERN: Pattern;
    /// True if these tags are a guess at how a called function starts.
    const IS_GUESS: bool;

    /// Runs the sequence, and returns the slots from the next instruction onward. The caller has charged
    /// for every step already, so this refunds any that it does not take.
    fn run<'a, M: Semantics>(
        ahead: &'a [Slot<M>],
        run: &mut Run<'a, M>,
        state: &mut M::State,
        steps: &mut u64,
    ) -> Result<&'a [Slot<M>], Pause>;
}

pub(crate) struct End;
pub(crate) struct Link<const TAG: u8, const IS_GUESS: bool, Rest>(PhantomData<Rest>);

impl Sequence for End {
    const LENGTH: usize = 0;
    const PATTERN: Pattern = Pattern::EMPTY;
    const IS_GUESS: bool = false;

    #[inline(always)]
    fn run<'a, M: Semantics>(
        ahead: &'a [Slot<M>],
        _: &mut Run<'a, M>,
        _: &mut M::State,
        _: &mut u64,
    ) -> Result<&'a [Slot<M>], Pause> {
        Ok(ahead)
    }
}

impl<const TAG: u8, const IS_GUESS: bool, Rest: Sequence> Sequence for Link<TAG, IS_GUESS, Rest> {
    const LENGTH: usize = 1 + Rest::LENGTH;
    const PATTERN: Pattern = if IS_GUESS { Pattern::EMPTY } else { Rest::PATTERN.after(TAG) };
    const IS_GUESS: bool = IS_GUESS;

    #[inline(always)]
    fn run<'a, M: Semantics>(
        ahead: &'a [Slot<M>],
        run: &mut Run<'a, M>,
        state: &mut M::State,
        steps: &mut u64,
    ) -> Result<&'a [Slot<M>], Pause> {
        let Some((slot, after)) = ahead.split_first().filter(|(slot, _)| !IS_GUESS || slot.tag == TAG) else {
            *steps += Self::LENGTH as u64;
            return Ok(ahead);
        };
        let (tag, next) = (if TAG == ANY { slot.tag } else { TAG }, Address(slot.address.wrapping_add(1)));
        if tag == JUMP {
            return Rest::run(run.from(slot.side)?, run, state, steps);
        }
        let op = M::Op::unpack::<TAG>(tag, Packed { wide: slot.wide, narrow: slot.narrow });
        let exits = Exits::new(Address(slot.address), Address(slot.side), next, slot.is_tail);
        let result = match op {
            Some(op) => M::step::<TAG>(op, exits, state),
            None => Err(Pause::Malformed),
        };
        match result {
            Ok(to) if const { Rest::IS_GUESS } && to != next => Rest::run(run.from(to.0)?, run, state, steps),
            Ok(to) if to == next => Rest::run(after, run, state, steps),
            Ok(to) => {
                *steps += Rest::LENGTH as u64;
                run.from(to.0)
            }
            Err(pause) => {
                cold_path();
                (run.address, *steps) = (slot.address, *steps + Rest::LENGTH as u64);
                Err(pause)
            }
        }
    }
}

pub(crate) fn run<'a, M: Semantics, L: Sequence>(
    ahead: &'a [Slot<M>],
    run: &mut Run<'a, M>,
    state: &mut M::State,
    steps: u64,
) -> Option<Pause> {
    let Some(mut steps) = steps.checked_sub(L::LENGTH as u64) else { return out_of_steps(ahead, run, steps) };
    // One bounds check serves the whole sequence. The padding makes it pass.
    if ahead.len() <= L::LENGTH {
        return paused(Pause::Malformed, run, state, steps);
    }
    let links: fn(_, &mut _, &mut _, &mut _) -> _ = run_links::<M, L>;
    match links(ahead, run, state, &mut steps) {
        Ok(ahead @ [slot, ..]) => slot.superinstruction.get()(ahead, run, state, steps),
        Ok([]) => paused(Pause::Malformed, run, state, steps),
        Err(pause) => paused(pause, run, state, steps),
    }
}

/// This is a separate function so that LLVM can tell that `state` is not aliased while the sequence runs, and so keeps its
/// fields in registers. It is called through a pointer, because rustc would otherwise inline it first and lose that fact.
#[inline]
fn run_links<'a, M: Semantics, L: Sequence>(
    ahead: &'a [Slot<M>],
    run: &mut Run<'a, M>,
    state: &mut M::State,
    steps: &mut u64,
) -> Result<&'a [Slot<M>], Pause> {
    L::run(ahead, run, state, steps)
}

#[cold]
#[inline(never)]
fn out_of_steps<M: Semantics>(ahead: &[Slot<M>], run: &mut Run<M>, steps: u64) -> Option<Pause> {
    (run.address, run.steps) = (ahead.first().map_or(u32::MAX, |slot| slot.address), steps);
    None
}

/// Stops the run. A step that only needs the slow path is refunded instead, and is taken again as a single
/// instruction.
#[cold]
#[inline(never)]
fn paused<M: Semantics>(pause: Pause, run: &mut Run<M>, state: &mut M::State, steps: u64) -> Option<Pause> {
    if let (Pause::SlowPath, Some(ahead)) = (pause, run.code.get(run.address as usize..)) {
        return single()(ahead, run, state, steps + 1);
    }
    run.steps = steps;
    Some(pause)
}

/// Returns the function that runs any single instruction. It is the fallback where no superinstruction
/// matches.
pub(crate) fn single<M: Semantics>() -> Superinstruction<M> {
    run::<M, Link<ANY, false, End>>
}
