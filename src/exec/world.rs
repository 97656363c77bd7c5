//! What a run can see and touch: output, random numbers and interrupts.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};

use super::RawOutcome;
use super::random::draw;
use crate::host::grow;

/// Connects a run to the outside, for [`Runner::run_with`](super::Runner::run_with) and its like.
#[derive(Default)]
#[non_exhaustive]
pub struct Console<'a> {
    /// Where `print` writes. With none, the output is collected in the outcome.
    pub output: Option<&'a mut (dyn Write + Send)>,
    /// Set this to interrupt a program that was compiled with interrupts. The run clears it when it
    /// delivers the exception.
    pub interrupt: Option<&'a AtomicBool>,
}

/// Returns a seed that differs from run to run.
pub fn fresh_seed() -> u64 {
    getrandom::u64().unwrap_or_else(|_| RandomState::new().hash_one(()))
}

/// Returns the generator's first state for a seed. A module or an executable needs it in order to draw the same
/// numbers.
#[cfg(any(feature = "native", feature = "wasm"))]
pub(crate) fn random_state(seed: u64) -> u128 {
    struct State(u128);

    impl SeedableRng for State {
        type Seed = [u8; 16];

        fn from_seed(bytes: [u8; 16]) -> State {
            State(u128::from_le_bytes(bytes))
        }
    }

    State::seed_from_u64(seed).0
}

pub(crate) struct World<'a> {
    console: Console<'a>,
    numbers: Vec<i64>,
    text: Vec<u8>,
    pub has_drawn: bool,
    is_out_of_memory: bool,
    unflushed: bool,
    random: Pcg64Mcg,
}

impl<'a> World<'a> {
    pub fn new(console: Console<'a>, seed: Option<u64>) -> Self {
        let seed = seed.unwrap_or_else(fresh_seed);
        World {
            console,
            numbers: Vec::new(),
            text: Vec::new(),
            has_drawn: false,
            is_out_of_memory: false,
            unflushed: false,
            random: Pcg64Mcg::seed_from_u64(seed),
        }
    }

    pub fn seeded(seed: u64) -> Self {
        World::new(Console::default(), Some(seed))
    }

    pub fn print(&mut self, value: i64) -> io::Result<()> {
        let Some(output) = &mut self.console.output else {
            match grow(&mut self.numbers, 1) {
                Ok(()) => self.numbers.push(value),
                Err(_) => self.is_out_of_memory = true,
            }
            return Ok(());
        };
        self.unflushed = true;
        output.write_all(itoa::Buffer::new().format(value).as_bytes())?;
        output.write_all(b"\n")
    }

    pub fn write(&mut self, text: &str) -> io::Result<()> {
        let Some(output) = &mut self.console.output else {
            match grow(&mut self.text, text.len()) {
                Ok(()) => self.text.extend(text.bytes()),
                Err(_) => self.is_out_of_memory = true,
            }
            return Ok(());
        };
        self.unflushed = true;
        output.write_all(text.as_bytes())
    }

    /// Moves the output that has been collected into an outcome.
    pub fn add_output(&mut self, outcome: RawOutcome) -> RawOutcome {
        let text = String::from_utf8(std::mem::take(&mut self.text)).expect("it is made of strings");
        RawOutcome { output: std::mem::take(&mut self.numbers), text, ..outcome }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let unflushed = std::mem::take(&mut self.unflushed);
        self.console.output.as_mut().filter(|_| unflushed).map_or(Ok(()), |output| output.flush())
    }

    pub fn draw(&mut self, bound: i64) -> i64 {
        self.has_drawn = true;
        draw(bound, || self.random.next_u64())
    }

    pub fn interrupt_is_pending(&self) -> bool {
        self.console.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn acknowledge_interrupt(&self) {
        self.console.interrupt.inspect(|flag| flag.store(false, Ordering::Relaxed));
    }

    /// True if the collected output and `bytes` more are past the limit, or if some output has been
    /// dropped.
    pub fn is_over(&self, bytes: usize, limit: u64) -> bool {
        self.is_out_of_memory
            || (bytes + size_of_val(self.numbers.as_slice()) + self.text.len()) as u64 > limit
    }
}
