//! Chains: a few instructions that the linear loop runs for one dispatch.
//!
//! A chain has no meaning of its own. It calls [`Model::step`] for each of its instructions, with
//! the opcode known to the Rust compiler, which then keeps what passes between them in registers.
//! It checks each opcode as it goes and ends at the first that is another, so a wrong chain is only slower.
//!
//! A chain ends by calling the next. An optimised build makes that a jump. Any other nests the calls, so
//! a run of chains is given only a few steps.

use std::cell::Cell;
use std::hint::cold_path;
use std::marker::PhantomData;

use crate::exec::{Address, Exits};
use crate::machine::{Model, Opcode, Pause};

pub(crate) const LONGEST: usize = 8;
pub(crate) const STEPS_A_RUN: u64 = if cfg!(debug_assertions) { 32 } else { 512 };
/// The tags that are not opcodes.
pub(crate) const JUMP: u8 = 253;
pub(crate) const ANY: u8 = 254;
pub(crate) const NONE: u8 = 255;

/// The tags of the instructions that control will meet if it takes no side exit.
pub(crate) type Upcoming = [u8; LONGEST];

/// Takes the code, an address, the state, and the steps that may still be taken.
pub(crate) type Chain<M> = fn(&[Slot<M>], u32, &mut <M as Model>::State, u64) -> (Progress, Option<Pause>);

pub(crate) struct Slot<M: Model> {
    /// `None` is a jump.
    pub(crate) op: Option<M::Op>,
    pub(crate) side: u32,
    pub(crate) is_tail: bool,
    pub(crate) chain: Cell<Chain<M>>,
}

/// The address that a chain got to and the steps that it had left, in one register.
#[derive(Clone, Copy)]
pub(crate) struct Progress(u64);

impl Progress {
    #[inline(always)]
    fn new(pc: u32, steps: u64) -> Progress {
        Progress(steps << 32 | u64::from(pc))
    }

    pub(crate) fn pc(self) -> u32 {
        self.0 as u32
    }

    pub(crate) fn steps(self) -> u64 {
        self.0 >> 32
    }
}

/// A list of tags, as a type. `ahead` is the slots from `pc` on.
pub(crate) trait Links {
    fn run<M: Model>(
        code: &[Slot<M>],
        ahead: &[Slot<M>],
        pc: u32,
        steps: u64,
        state: &mut M::State,
    ) -> (Progress, Option<Pause>);
}

pub(crate) struct End;
pub(crate) struct Link<const TAG: u8, Rest>(PhantomData<Rest>);

impl Links for End {
    #[inline(always)]
    fn run<M: Model>(
        code: &[Slot<M>],
        _: &[Slot<M>],
        pc: u32,
        steps: u64,
        state: &mut M::State,
    ) -> (Progress, Option<Pause>) {
        match code.get(pc as usize) {
            Some(slot) if steps >= LONGEST as u64 => slot.chain.get()(code, pc, state, steps),
            _ => {
                cold_path();
                (Progress::new(pc, steps), None)
            }
        }
    }
}

impl<const TAG: u8, Rest: Links> Links for Link<TAG, Rest> {
    #[inline(always)]
    fn run<M: Model>(
        code: &[Slot<M>],
        ahead: &[Slot<M>],
        pc: u32,
        steps: u64,
        state: &mut M::State,
    ) -> (Progress, Option<Pause>) {
        let next = pc.wrapping_add(1);
        let (result, ahead) = match ahead.split_first() {
            Some((&Slot { op: None, side, .. }, ahead)) if TAG == ANY || TAG == JUMP => (Ok(side), ahead),
            Some((&Slot { op: Some(op), side, is_tail, .. }, ahead))
                if TAG == ANY || TAG != JUMP && op.tag() == TAG =>
            {
                (
                    M::step::<TAG>(op, Exits::new(Address(pc), Address(side), Address(next), is_tail), state)
                        .map(|to| to.0),
                    ahead,
                )
            }
            Some(_) => {
                cold_path();
                return End::run(code, ahead, pc, steps, state);
            }
            None => (Err(Pause::Malformed), ahead),
        };
        match result {
            Ok(to) => {
                Rest::run(code, if to == next { ahead } else { window(code, to) }, to, steps - 1, state)
            }
            Err(stop) => {
                cold_path();
                (Progress::new(pc, steps - 1), Some(stop))
            }
        }
    }
}

/// One bounds check serves a whole chain. The code is padded so that it passes.
#[inline(always)]
fn window<M: Model>(code: &[Slot<M>], pc: u32) -> &[Slot<M>] {
    code.get(pc as usize..(pc as usize).wrapping_add(LONGEST)).unwrap_or_default()
}

pub(crate) fn run<M: Model, L: Links>(
    code: &[Slot<M>],
    pc: u32,
    state: &mut M::State,
    steps: u64,
) -> (Progress, Option<Pause>) {
    L::run(code, window(code, pc), pc, steps, state)
}

/// The chain of one instruction, whatever it is.
pub(crate) fn single<M: Model>() -> Chain<M> {
    run::<M, Link<ANY, End>>
}

/// Returns the first chain that fits `$upcoming`. Each line is a sequence of sets of opcodes, and
/// stands for every way to pick one from each set. Opcodes after `then` are the callee's first
/// ones. They are checked when the chain runs.
macro_rules! chains {
    ($machine:ty, $upcoming:ident, $($([$($set:ident)+])+ $(then $($callee:ident)+)?;)*) => {
        $(chains!(@pick $machine, $upcoming, 0, () (($($($callee)+)?) $([$($set)+])+));)*
    };
    (@pick $machine:ty, $upcoming:ident, $index:expr, $picked:tt ($callee:tt [$($name:ident)+] $($sets:tt)*)) => {
        chains!(@each $machine, $upcoming, $index, $picked ($callee $($sets)*) $($name)+)
    };
    (@pick $machine:ty, $upcoming:ident, $index:expr, ($($picked:ident)+) (($($callee:ident)*))) => {
        return Some($crate::machine::dispatch::chain::run::<$machine, chains!(@links $($picked)+ $($callee)*)>)
    };
    (@each $machine:ty, $upcoming:ident, $index:expr, $picked:tt $rest:tt $($name:ident)+) => {{
        $(if $upcoming[$index] == chains!(@tag $name) {
            chains!(@take $machine, $upcoming, $index + 1, $picked $name $rest);
        })+
    }};
    (@take $machine:ty, $upcoming:ident, $index:expr, ($($picked:ident)*) $name:ident $rest:tt) => {
        chains!(@pick $machine, $upcoming, $index, ($($picked)* $name) $rest)
    };
    (@links) => { $crate::machine::dispatch::chain::End };
    (@links $name:ident $($rest:ident)*) => {
        $crate::machine::dispatch::chain::Link<{ chains!(@tag $name) }, chains!(@links $($rest)*)>
    };
    (@tag Jump) => { $crate::machine::dispatch::chain::JUMP };
    (@tag $name:ident) => { Tag::$name as u8 };
}
pub(crate) use chains;

/// A `match` on an instruction that keeps only the arm for `$tag`, unless that is [`ANY`]. Dropping
/// the other arms this early is what keeps hundreds of chains quick to compile.
macro_rules! meanings {
    ($tag:ident, match $op:ident { $($name:ident $(($($operand:ident),+))? => $meaning:expr,)* }) => {
        match $op {
            $($name $(($($operand),+))? => {
                if const { $tag == $crate::machine::dispatch::chain::ANY || $tag == Tag::$name as u8 } { $meaning }
            })*
        }
    };
}
pub(crate) use meanings;
