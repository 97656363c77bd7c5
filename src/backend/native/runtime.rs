//! Runs generated code, and serves its calls for output, random numbers and memory.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;
use std::{io, thread};

use super::abi::{CALLS_PER_BATCH, shared};
use super::heap::Heap;
use super::raw::{Executable, Frame, Image};
use super::reserved::Reserved;
use crate::backend::float::float_text;
use crate::backend::instruction::{Service, ValueType, tag};
use crate::exec::{Ending, Fault, RawOutcome, World};
use crate::host;
use crate::machine::Setup;
use crate::text::Error;

/// This much stack is kept for the runtime's own calls, below the deepest generated frame.
const HEADROOM: usize = 1 << 20;

/// Generated code never stops to flush its output, so the thread that waits for it does, this often.
const FLUSH_EVERY: Duration = Duration::from_millis(5);

/// The output, which the thread that runs the code shares with the thread that flushes it.
struct SharedOutput<'a, 'w> {
    world: &'a mut World<'w>,
    failure: Option<io::Error>,
}

impl SharedOutput<'_, '_> {
    fn try_write(&mut self, write: impl FnOnce(&mut World) -> io::Result<()>) {
        if self.failure.is_none() {
            self.failure = write(self.world).err();
        }
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Runtime<'r, 'a, 'w> {
    image: &'r Image,
    shared: Box<[Cell<u64>]>,
    heap: RefCell<Heap>,
    reserved: RefCell<Reserved>,
    output: &'r Mutex<SharedOutput<'a, 'w>>,
    memory_limit: u64,
}

impl Runtime<'_, '_, '_> {
    fn is_full(&self, world: &World) -> bool {
        world.is_over(self.heap.borrow().bytes + self.reserved.borrow().bytes, self.memory_limit)
    }
}

/// Prints an integer. It returns 0, or 1 if the run must stop.
pub(super) extern "C" fn print(runtime: &Runtime, value: i64) -> i64 {
    let mut output = lock(runtime.output);
    output.try_write(|world| world.print(value));
    i64::from(output.failure.is_some() || runtime.is_full(output.world))
}

pub(super) extern "C" fn random(runtime: &Runtime, bound: i64) -> i64 {
    lock(runtime.output).world.draw(bound)
}

/// The functions behind `Low::Service`. Each returns a negative number if the run must stop.
pub(super) const SERVICES: [(Service, extern "C" fn(&Runtime, i64) -> i64); 7] = [
    (Service::Show(ValueType::Int), show::<{ ValueType::Int as u8 }>),
    (Service::Show(ValueType::Bool), show::<{ ValueType::Bool as u8 }>),
    (Service::Show(ValueType::Float), show::<{ ValueType::Float as u8 }>),
    (Service::Show(ValueType::Char), show::<{ ValueType::Char as u8 }>),
    (Service::Reserve, reserve),
    (Service::Release, release),
    (Service::Reserved, reserved),
];

extern "C" fn show<const TYPE: u8>(runtime: &Runtime, word: i64) -> i64 {
    let text = match [ValueType::Int, ValueType::Bool, ValueType::Float, ValueType::Char][TYPE as usize] {
        ValueType::Int => word.to_string(),
        ValueType::Bool => (word != 0).to_string(),
        ValueType::Float => float_text(f64::from_bits(word as u64)),
        ValueType::Char => char::from_u32(word as u32).unwrap_or_default().to_string(),
    };
    let mut output = lock(runtime.output);
    output.try_write(|world| world.write(&text));
    -i64::from(output.failure.is_some() || runtime.is_full(output.world))
}

extern "C" fn reserve(runtime: &Runtime, length: i64) -> i64 {
    let mut reserved = runtime.reserved.borrow_mut();
    let room = runtime.memory_limit.saturating_sub(reserved.bytes as u64);
    reserved.reserve(length, room).unwrap_or(-1)
}

extern "C" fn release(runtime: &Runtime, key: i64) -> i64 {
    runtime.reserved.borrow_mut().release(key);
    0
}

extern "C" fn reserved(runtime: &Runtime, _: i64) -> i64 {
    runtime.reserved.borrow().in_use
}

/// Finds more free closures of a size class, after collecting garbage if that is due. It stores the start and
/// the end of the stretch in the shared words. At the memory limit, both are 0.
pub(super) extern "C" fn refill(runtime: &Runtime, class: usize, frame: Frame) {
    if runtime.heap.borrow().is_due() {
        let outermost = runtime.shared[shared::OUTERMOST_FRAME].get() as usize;
        runtime.heap.borrow_mut().collect(|root| runtime.image.walk(frame, outermost, root));
        runtime.shared[shared::FREE..shared::VARIABLES].iter().for_each(|word| word.set(0));
    }
    let is_full = runtime.is_full(lock(runtime.output).world);
    let free = if is_full { None } else { runtime.heap.borrow_mut().free_stretch(class) };
    let Range { start, end } = free.unwrap_or_default();
    runtime.shared[shared::FREE + 2 * class].set(start as u64);
    runtime.shared[shared::FREE + 2 * class + 1].set(end as u64);
}

pub(crate) fn run(executable: &Executable, setup: &Setup, world: &mut World) -> Result<RawOutcome, Error> {
    let (image, limits) = (&executable.image, &setup.limits);
    let output = Mutex::new(SharedOutput { world, failure: None });
    // A thread's stack takes only address space until it is used. If even that is refused, the loop tries
    // half as much.
    let mut room =
        limits.depth.saturating_mul(image.call_bytes as u64).min(limits.memory).min(1 << 46) as usize;
    let finish = loop {
        let below_floor = HEADROOM + limits.depth.min(CALLS_PER_BATCH as u64 + 1) as usize * image.call_bytes;
        let above_floor = image.main_bytes + room + HEADROOM / 16;
        let ran = host::can_map(above_floor + below_floor + room / 2).ok().and_then(|()| {
            on_thread(above_floor + below_floor, &output, || enter(image, setup, above_floor, &output))
        });
        match ran {
            Some(finish) => break finish,
            None if room == 0 => return Err(Error::out_of_memory("the stack of native code")),
            None => room /= 2,
        }
    };
    let mut output = output.into_inner().unwrap_or_else(PoisonError::into_inner);
    output.try_write(|world| world.flush());
    output.failure.map_or(Ok(()), Err)?;
    Ok(output.world.add_output(finish))
}

/// Runs `work` on a thread with this much stack, and flushes the output meanwhile. It returns `None` if the
/// system refuses the thread.
fn on_thread(
    stack_bytes: usize,
    output: &Mutex<SharedOutput>,
    work: impl FnOnce() -> RawOutcome + Send,
) -> Option<RawOutcome> {
    let (is_running, has_ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let running = thread::Builder::new().stack_size(stack_bytes).spawn_scoped(scope, move || {
            let _until_the_end = is_running;
            work()
        });
        let running = running.ok()?;
        while has_ended.recv_timeout(FLUSH_EVERY) == Err(mpsc::RecvTimeoutError::Timeout) {
            lock(output).try_write(|world| world.flush());
        }
        Some(running.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// Runs the code on the current thread. The code may use `above_floor` bytes of stack. The caller adds the
/// output to the result.
fn enter(image: &Image, setup: &Setup, above_floor: usize, output: &Mutex<SharedOutput>) -> RawOutcome {
    let variables = setup.variables.iter().map(|&value| value as u64);
    let shared = std::iter::repeat_n(0, shared::VARIABLES).chain(variables).map(Cell::new).collect();
    let (heap, memory_limit) = (RefCell::new(Heap::new()), setup.limits.memory);
    let runtime = Runtime { image, shared, heap, reserved: RefCell::default(), output, memory_limit };
    // `runtime` is near the top of this thread's stack, so its address serves to measure the stack from.
    let top = std::ptr::from_ref(&runtime).expose_provenance();
    runtime.shared[shared::RUNTIME].set(top as u64);
    runtime.shared[shared::STACK_FLOOR].set(top.saturating_sub(above_floor) as u64);
    runtime.shared[shared::FUEL].set(setup.limits.steps.unwrap_or(u64::MAX));
    image.enter(&runtime.shared, setup.limits.depth);

    let word = |index: usize| runtime.shared[index].get() as i64;
    let ending = match word(shared::TAG) {
        tag::INT => Ending::Value(word(shared::BITS)),
        tag::FUNCTION => Ending::Function,
        tag::THROWN => Ending::Exception,
        tag::FINISHED => Ending::Finished,
        tag::FIRST_MESSAGE.. => Ending::Fault(Fault::Error),
        fault => Ending::Fault(tag::fault(fault)),
    };
    let site = (word(shared::TAG) >= tag::THROWN).then_some(word(shared::BITS) as u32);
    let variables = (shared::VARIABLES..runtime.shared.len()).map(word).collect();
    let message =
        image.messages.get(&word(shared::TAG)).map_or_else(String::new, |message| message.to_string());
    RawOutcome { message, ..RawOutcome::new(ending, variables, site) }
}
