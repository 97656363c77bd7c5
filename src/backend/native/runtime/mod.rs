//! Serves the calls that generated code makes for output, random numbers and memory.
//!
//! This folder is compiled twice: into this crate, for code that runs in its process, and with `standalone`, for an
//! executable. So it uses only `core` and `alloc`, and a [`Host`] does what differs between the two.

mod heap;
mod reserved;
#[allow(unsafe_code)]
pub(crate) mod stack;
mod zeros;

use alloc::boxed::Box;
use core::cell::{Cell, RefCell};
use core::ops::Range;

use super::layout::{RunLimits, shared};
use crate::backend::float::float_text;
use heap::Heap;
use reserved::Reserved;
use stack::{Frame, StackMaps};

/// Where a run's output goes, and where its random numbers come from.
pub(crate) trait Host {
    /// Writes an integer on a line of its own.
    fn print(&self, value: i64);
    fn write_integer(&self, value: i64);
    fn write(&self, text: &str);
    fn draw(&self, bound: i64) -> i64;
    /// True if the output has failed, or if what the host holds and `bytes` more are past the limit.
    fn must_stop(&self, bytes: usize, limit: u64) -> bool;
}

/// The entry of generated code. It takes the shared words, and the number of calls that may nest.
pub(crate) type Start = extern "C" fn(*const Cell<u64>, u64);

pub(crate) struct Runtime<'a, H> {
    host: &'a H,
    maps: StackMaps<'a>,
    shared: Box<[Cell<u64>]>,
    heap: RefCell<Heap>,
    reserved: RefCell<Reserved>,
    limits: RunLimits,
}

impl<'a, H: Host> Runtime<'a, H> {
    pub fn new(host: &'a H, maps: StackMaps<'a>, variables: &[i64], limits: RunLimits) -> Self {
        let word = |index: usize| index.checked_sub(shared::VARIABLES).map_or(0, |x| variables[x] as u64);
        let shared = (0..shared::VARIABLES + variables.len()).map(word).map(Cell::new).collect();
        Runtime { host, maps, shared, heap: RefCell::new(Heap::new()), reserved: RefCell::default(), limits }
    }

    /// Runs the code on the current stack, of which it may use `above_floor` bytes. This returns the shared words.
    pub fn run(&self, start: Start, above_floor: usize) -> &[Cell<u64>] {
        // The runtime is near the top of that stack, so its address serves to measure the stack from.
        let top = core::ptr::from_ref(self).expose_provenance();
        self.shared[shared::RUNTIME].set(top as u64);
        self.shared[shared::STACK_FLOOR].set(top.saturating_sub(above_floor) as u64);
        self.shared[shared::FUEL].set(self.limits.steps);
        start(self.shared.as_ptr(), self.limits.depth);
        &self.shared
    }

    fn must_stop(&self) -> bool {
        self.host.must_stop(self.heap.borrow().bytes + self.reserved.borrow().bytes, self.limits.memory)
    }

    /// A service returns a negative number if the run must stop.
    fn status(&self) -> i64 {
        -i64::from(self.must_stop())
    }

    pub extern "C" fn print(&self, value: i64) -> i64 {
        self.host.print(value);
        self.status()
    }

    pub extern "C" fn random(&self, bound: i64) -> i64 {
        self.host.draw(bound)
    }

    pub extern "C" fn show_int(&self, word: i64) -> i64 {
        self.host.write_integer(word);
        self.status()
    }

    pub extern "C" fn show_bool(&self, word: i64) -> i64 {
        self.host.write(if word == 0 { "false" } else { "true" });
        self.status()
    }

    pub extern "C" fn show_float(&self, word: i64) -> i64 {
        self.host.write(&float_text(f64::from_bits(word as u64)));
        self.status()
    }

    pub extern "C" fn show_char(&self, word: i64) -> i64 {
        self.host.write(char::from_u32(word as u32).unwrap_or_default().encode_utf8(&mut [0; 4]));
        self.status()
    }

    pub extern "C" fn reserve(&self, length: i64) -> i64 {
        let mut reserved = self.reserved.borrow_mut();
        let room = self.limits.memory.saturating_sub(reserved.bytes as u64);
        reserved.reserve(length, room).unwrap_or(-1)
    }

    pub extern "C" fn release(&self, key: i64) -> i64 {
        self.reserved.borrow_mut().release(key);
        0
    }

    pub extern "C" fn reserved(&self, _: i64) -> i64 {
        self.reserved.borrow().in_use
    }

    /// Finds more free closures of a size class, after collecting garbage if that is due. It stores the start and
    /// the end of the stretch in the shared words. At the memory limit, both are 0.
    pub extern "C" fn refill(&self, class: usize, frame: Frame) {
        if self.heap.borrow().is_due() {
            let outermost = self.shared[shared::OUTERMOST_FRAME].get() as usize;
            self.heap.borrow_mut().collect(|root| self.maps.walk(frame, outermost, root));
            self.shared[shared::FREE..shared::VARIABLES].iter().for_each(|word| word.set(0));
        }
        let free = if self.must_stop() { None } else { self.heap.borrow_mut().free_stretch(class) };
        let Range { start, end } = free.unwrap_or_default();
        self.shared[shared::FREE + 2 * class].set(start as u64);
        self.shared[shared::FREE + 2 * class + 1].set(end as u64);
    }
}
