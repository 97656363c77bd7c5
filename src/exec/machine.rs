//! What the library needs to know of a machine.

use std::hash::Hash;

use super::engine::{Engine, Loop, Tables};
use super::{Ending, View};
use crate::code::{Instruction, Linear, NO_TARGET};

/// The state of a machine, and what each instruction does to it.
///
/// Only `step` is needed. The state is cloned and hashed where the search for outcomes meets a
/// choice. The [tutorial](crate#a-machine) has an example.
pub trait Machine: Clone + Hash {
    /// Its instruction set.
    type Op: Instruction;

    /// What traces and pages call it.
    const NAME: &str = "machine";

    /// The meaning of an instruction, in every form of code: it changes the state, and gives the
    /// address to go on at. That is one of `exits`, or one that an earlier step has kept.
    ///
    /// # Errors
    /// Whatever is more than going on: see [`Stop`].
    fn step(&mut self, op: &Self::Op, exits: Exits) -> Result<Address, Stop>;

    /// Describes the state for a trace.
    fn show(&self, _view: &mut View) {}

    /// The values that are part of an outcome. [`Runner::with_variables`](super::Runner::with_variables) names them.
    fn variables(&self) -> &[i64] {
        &[]
    }

    /// Receives the number that [`Stop::Draw`] asked for.
    fn supply(&mut self, _drawn: i64) {}

    /// Whether interrupts are held off. They always are, unless this says otherwise.
    fn is_blocked(&self) -> bool {
        true
    }

    /// Takes an interrupt, and gives the address of its handler.
    ///
    /// # Errors
    /// How the run ends, if nothing handles it.
    fn interrupt(&mut self) -> Result<Address, Ending> {
        Err(Ending::Exception)
    }

    /// Gives the bytes in use, which the memory limit bounds. A machine with a collector may run it
    /// here. If `thoroughly`, equal states should hash equally afterwards.
    fn tidy(&mut self, _thoroughly: bool) -> usize {
        size_of_val(self)
    }

    /// Not for users: the bundled machines have a loop of their own, which calls their `step`.
    #[doc(hidden)]
    fn load<'a>(code: &'a Linear<Self::Op>) -> Box<dyn Engine<Self> + 'a> {
        Box::new(Loop(code))
    }
}

/// A place in the code that is being run. A machine can keep one, as a handler or a way back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address(pub(crate) u32);

impl Address {
    /// Going here is the fault [`Malformed`](super::Fault::Malformed).
    pub const NOWHERE: Address = Address(NO_TARGET);
}

/// Where an instruction can go. It should take only the exits that its flow has.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Exits<'a> {
    /// The branch taken, the handler, or the body of the function.
    pub side: Address,
    /// What follows.
    pub next: Address,
    /// Whether the next code only returns, so that a call need not come back.
    pub(crate) is_tail: bool,
    pub(crate) here: Address,
    pub(super) tables: Option<&'a dyn Tables>,
}

impl Exits<'_> {
    /// For an instruction that is no switch.
    #[inline(always)]
    pub(crate) fn new(here: Address, side: Address, next: Address, is_tail: bool) -> Self {
        Exits { side, next, is_tail, here, tables: None }
    }

    /// An exit of a switch, from 0. Any number past the last exit gives the last.
    pub fn case(self, case: usize) -> Address {
        self.tables.map_or(Address::NOWHERE, |tables| tables.case(self.here, case))
    }
}

/// What a step can do besides going on. After output or a draw, the run goes on at the next exit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Ends the run.
    End(Ending),
    /// Ends it in [`Fault::Error`](super::Fault::Error), with this message.
    Fail(String),
    /// Prints an integer on a line.
    Print(i64),
    /// Writes any text.
    Write(String),
    /// Asks for a number from 0 up to the magnitude of this one, for [`Machine::supply`].
    Draw(i64),
}
