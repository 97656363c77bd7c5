//! Runs generated code in this process, on a thread of its own.

use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;
use std::{io, thread};

use super::abi::{Symbol, fault_of_tag, message_position, run_limits};
use super::layout::shared;
use super::raw::{Executable, Image};
use super::runtime::stack::{StackMaps, StackRequest};
use super::runtime::{Host, Runtime};
use crate::backend::instruction::{Service, ValueType, tag};
use crate::exec::{Ending, RawOutcome, World};
use crate::host;
use crate::machine::Setup;
use crate::text::Error;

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

impl Host for Mutex<SharedOutput<'_, '_>> {
    fn print(&self, value: i64) {
        lock(self).try_write(|world| world.print(value));
    }

    fn write_integer(&self, value: i64) {
        Host::write(self, itoa::Buffer::new().format(value));
    }

    fn write(&self, text: &str) {
        lock(self).try_write(|world| world.write(text));
    }

    fn draw(&self, bound: i64) -> i64 {
        lock(self).world.draw(bound)
    }

    fn must_stop(&self, bytes: usize, limit: u64) -> bool {
        let output = lock(self);
        output.failure.is_some() || output.world.is_over(bytes, limit)
    }
}

/// Returns the address of the function behind a symbol, if the runtime has it.
pub(super) fn address_of(symbol: Symbol) -> Option<*const u8> {
    type InProcess<'a> = Runtime<'a, Mutex<SharedOutput<'a, 'a>>>;
    Some(match symbol {
        Symbol::Refill => InProcess::refill as *const u8,
        Symbol::Print => InProcess::print as *const u8,
        Symbol::Random => InProcess::random as *const u8,
        Symbol::Service(Service::Show(ValueType::Int)) => InProcess::show_int as *const u8,
        Symbol::Service(Service::Show(ValueType::Bool)) => InProcess::show_bool as *const u8,
        Symbol::Service(Service::Show(ValueType::Float)) => InProcess::show_float as *const u8,
        Symbol::Service(Service::Show(ValueType::Char)) => InProcess::show_char as *const u8,
        Symbol::Service(Service::Reserve) => InProcess::reserve as *const u8,
        Symbol::Service(Service::Release) => InProcess::release as *const u8,
        Symbol::Service(Service::Reserved) => InProcess::reserved as *const u8,
        Symbol::Entry(_) | Symbol::Start | Symbol::RefillFromFrame => return None,
    })
}

pub(crate) fn run(executable: &Executable, setup: &Setup, world: &mut World) -> Result<RawOutcome, Error> {
    let (image, output) = (&executable.image, Mutex::new(SharedOutput { world, failure: None }));
    let try_stack = |StackRequest { bytes, above_floor, spare }| {
        host::can_map(bytes + spare).ok()?;
        on_thread(bytes, &output, || enter(image, setup, above_floor, &output))
    };
    let finish = image.frames.requests(run_limits(&setup.limits)).find_map(try_stack);
    let finish = finish.ok_or_else(|| Error::out_of_memory("the stack of native code"))?;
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
    let maps = StackMaps { code: 0, roots: &image.roots };
    let runtime = Runtime::new(output, maps, &setup.variables, run_limits(&setup.limits));
    let words = Vec::from_iter(runtime.run(image.start, above_floor).iter().map(|word| word.get() as i64));
    let (tag, bits) = (words[shared::TAG], words[shared::BITS]);
    let ending = match tag {
        tag::INT => Ending::Value(bits),
        tag::FUNCTION => Ending::Function,
        tag::THROWN => Ending::Exception,
        tag::FINISHED => Ending::Finished,
        fault => Ending::Fault(fault_of_tag(fault)),
    };
    let site = (tag >= tag::THROWN).then_some(bits as u32);
    let message = message_position(tag).map_or_else(String::new, |it| image.messages[it].to_string());
    RawOutcome { message, ..RawOutcome::new(ending, words[shared::VARIABLES..].to_vec(), site) }
}
