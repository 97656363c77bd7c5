//! A program in the middle of its run, and the loop that takes it to the end.

use std::hash::Hash;
use std::io;

use siphasher::sip128::{Hasher128, SipHasher13};

use super::{Ending, Fault, Finish, Limits, World};
use crate::machine::StateMode;
use crate::pipeline::Options;

/// Memory, interrupts and output are looked at after at most this many steps.
const SLICE: u64 = 1 << 14;

/// All that a run starts from, besides its code.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub variables: Vec<i64>,
    pub state: StateMode,
    pub interrupts: bool,
    pub limits: Limits,
}

impl Setup {
    pub fn new(variables: Vec<i64>, options: &Options) -> Setup {
        Setup {
            variables,
            state: options.state,
            interrupts: options.interrupts,
            limits: options.limits.clone(),
        }
    }
}

/// Something that a process cannot deal with by itself.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Event {
    Print(i64),
    /// The process waits for [`Process::supply`] to give it a number within this bound.
    Draw(i64),
    End(Ending),
}

/// The evaluator or a machine, at any stage. `run`, `trace` and the outcome search all drive this.
pub(crate) trait Process<'a> {
    /// Takes steps, one unit of fuel each, until there is an event or no fuel.
    fn advance(&mut self, fuel: &mut u64) -> Option<Event>;

    fn supply(&mut self, drawn: i64);

    fn is_blocked(&self) -> bool;

    /// Throws from outside. The result is the ending, if nothing catches it.
    fn interrupt(&mut self) -> Option<Ending>;

    /// The source node of the next step, or of the last one if the run has ended.
    fn site(&self) -> Option<u32>;

    fn variables(&self) -> &[i64];

    /// Collects garbage if it is time to, or `always`, and gives the bytes in use.
    fn tidy(&mut self, always: bool) -> usize;

    fn fork(&self) -> Box<dyn Process<'a> + 'a>;

    /// Equal for equal states, once they are tidy.
    fn fingerprint(&self) -> u128;
}

pub(crate) fn fingerprint(state: &impl Hash) -> u128 {
    let mut hasher = SipHasher13::new();
    state.hash(&mut hasher);
    hasher.finish128().as_u128()
}

pub(crate) fn run(process: &mut dyn Process<'_>, setup: &Setup, world: &mut World) -> io::Result<Finish> {
    let mut steps = setup.limits.steps.unwrap_or(u64::MAX);
    let ending = 'run: loop {
        let pending = setup.interrupts && world.interrupt_is_pending();
        if pending && !process.is_blocked() {
            world.acknowledge_interrupt();
            match process.interrupt() {
                Some(ending) => break ending,
                None => continue,
            }
        }
        if steps == 0 {
            break Ending::Fault(Fault::StepLimit);
        }
        // A pending interrupt must not miss a short unblocked stretch.
        let mut fuel = steps.min(if pending { 1 } else { SLICE });
        steps -= fuel;
        while let Some(event) = process.advance(&mut fuel) {
            match event {
                Event::Print(value) => world.print(value)?,
                Event::Draw(bound) => process.supply(world.draw(bound)),
                Event::End(ending) => break 'run ending,
            }
        }
        world.flush()?;
        let is_over = |bytes: usize| world.is_over(bytes, setup.limits.memory);
        if is_over(process.tidy(false)) && is_over(process.tidy(true) / 8 * 9) {
            // The margin keeps a run that is nearly full from collecting after every slice.
            break Ending::Fault(Fault::MemoryLimit);
        }
    };
    world.flush()?;
    // Output that was dropped for want of memory must not pass for the whole.
    let ending = if world.is_over(0, u64::MAX) { Ending::Fault(Fault::MemoryLimit) } else { ending };
    let output = std::mem::take(&mut world.collected);
    Ok(Finish { ending, output, variables: process.variables().to_vec(), site: process.site() })
}
