//! Runs generated code, and serves its calls for output, random numbers and memory.

use std::cell::{Cell, RefCell};
use std::{io, thread};

use super::heap::{CLASSES, Heap};
use super::link::link;
use super::low::{Low, tag};
use super::raw::{Frame, Image};
use crate::code::Linear;
use crate::runtime::{Ending, Fault, Finish, Setup, World};
use crate::text::Error;

/// Positions in the words that generated code shares with the runtime.
pub(super) mod shared {
    pub const RUNTIME: usize = 0;
    pub const OUTERMOST_FRAME: usize = 1;
    pub const FUEL: usize = 2;
    pub const TAG: usize = 3;
    pub const BITS: usize = 4;
    pub const FREE_LISTS: usize = 5;
    pub const VARIABLES: usize = FREE_LISTS + super::CLASSES;
}

/// Stack for the runtime's own calls, below the deepest generated frame.
const HEADROOM: usize = 1 << 20;

pub(super) struct Runtime<'a, 'w> {
    image: &'a Image,
    shared: Box<[Cell<u64>]>,
    heap: RefCell<Heap>,
    world: RefCell<&'a mut World<'w>>,
    failure: Cell<Option<io::Error>>,
    memory_limit: u64,
}

impl Runtime<'_, '_> {
    fn is_full(&self) -> bool {
        self.world.borrow().is_over(self.heap.borrow().bytes, self.memory_limit)
    }
}

/// Gives 0, or else the run must stop.
pub(super) extern "C" fn print(runtime: &Runtime, value: i64) -> i64 {
    let printed = runtime.world.borrow_mut().print(value);
    let failed = printed.map_err(|error| runtime.failure.set(Some(error))).is_err();
    i64::from(failed || runtime.is_full())
}

pub(super) extern "C" fn random(runtime: &Runtime, bound: i64) -> i64 {
    runtime.world.borrow_mut().draw(bound)
}

/// Gives a new free list for a size class, or 0 at the memory limit.
pub(super) extern "C" fn refill(runtime: &Runtime, class: usize, frame: Frame) -> u64 {
    if runtime.heap.borrow().is_due() {
        let outermost = runtime.shared[shared::OUTERMOST_FRAME].get() as usize;
        runtime.heap.borrow_mut().collect(|root| runtime.image.walk(frame, outermost, root));
        runtime.shared[shared::FREE_LISTS..shared::VARIABLES].iter().for_each(|list| list.set(0));
    }
    if runtime.is_full() { 0 } else { runtime.heap.borrow_mut().free_list(class).unwrap_or(0) }
}

pub(crate) fn run(code: &Linear<Low>, setup: &Setup, world: &mut World) -> Result<Finish, Error> {
    let executable = link(code, |_| Ok(()))?;
    let image = &executable.image;
    // The stack is only reserved, and is paid for as it is used. If even that is refused, try less.
    let mut depth = setup.limits.depth.min(setup.limits.memory.min(1 << 46) / image.call_bytes.max(1) as u64);
    loop {
        let stack = thread::Builder::new()
            .stack_size(HEADROOM + image.main_bytes + depth as usize * image.call_bytes);
        let ran = thread::scope(|scope| {
            stack.spawn_scoped(scope, || enter(image, setup, depth, world)).map(|run| run.join())
        });
        match ran {
            Ok(finished) => return Ok(finished.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?),
            Err(error) if depth == 0 => return Err(error.into()),
            Err(_) => depth /= 2,
        }
    }
}

fn enter(image: &Image, setup: &Setup, depth: u64, world: &mut World) -> io::Result<Finish> {
    let variables = setup.variables.iter().map(|&value| value as u64);
    let shared = std::iter::repeat_n(0, shared::VARIABLES).chain(variables).map(Cell::new).collect();
    let (heap, failure, memory_limit) = (RefCell::new(Heap::new()), Cell::new(None), setup.limits.memory);
    let runtime = Runtime { image, shared, heap, world: RefCell::new(world), failure, memory_limit };
    runtime.shared[shared::RUNTIME].set(std::ptr::from_ref(&runtime).expose_provenance() as u64);
    runtime.shared[shared::FUEL].set(setup.limits.steps.unwrap_or(u64::MAX));
    image.enter(&runtime.shared, depth);

    let mut world = runtime.world.borrow_mut();
    runtime.failure.take().map_or_else(|| world.flush(), Err)?;
    let word = |index: usize| runtime.shared[index].get() as i64;
    let ending = match word(shared::TAG) {
        tag::INT => Ending::Value(word(shared::BITS)),
        tag::FUNCTION => Ending::Function,
        tag::THROWN => Ending::Exception,
        fault => Ending::Fault(match tag::fault(fault) {
            Fault::DepthLimit if depth < setup.limits.depth => Fault::MemoryLimit,
            fault => fault,
        }),
    };
    let site = (word(shared::TAG) >= tag::THROWN).then_some(word(shared::BITS) as u32);
    let variables = (shared::VARIABLES..runtime.shared.len()).map(word).collect();
    Ok(Finish { ending, output: std::mem::take(&mut world.collected), variables, site })
}
