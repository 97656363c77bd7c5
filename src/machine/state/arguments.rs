//! Calls in which the function does not take exactly the number of arguments that it is given.
//!
//! Optimised code passes several arguments in one call, but it may not know the function's arity. The
//! function and its arguments are the last cells of the stack or of the registers, and there are three
//! cases:
//!
//! - The function takes exactly these arguments, and is simply called.
//! - It takes more. The result is a *partial application*, which holds the function and the arguments so
//!   far.
//! - It takes fewer, so it must return another function for the rest. It is called *early*, in a frame
//!   above the arguments, and returns to the same call instruction, which then runs again. Its result
//!   replaces its last argument, and the cells before that become empty. So the cells keep their positions,
//!   whatever the arity was.
//!
//! `FEED` makes only the early calls, and leaves the rest for a later `CALL`. The compiler emits it before
//! an argument that has a side effect, because in `f a (print 1)` the call `f a` must happen before the
//! printing.

use super::heap::Env;
use super::pause::Pause;
use super::store::Store;
use super::value::{Kind, Value};
use crate::exec::Address;
use crate::host::grow;

/// The three instructions that call a function with several arguments.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CallKind {
    /// More arguments will follow, so only early calls are made.
    Feed,
    Call,
    /// A tail call. It holds the number of cells between the frame's return address and the function.
    Tail(usize),
}

/// What the caller of [`arrange`] must do next.
pub(crate) enum Arranged {
    /// There is nothing to call. Unless more arguments will follow, the result is the one cell that is
    /// left.
    TooFew,
    /// The function is now followed by exactly its arguments, and can be called.
    Exact,
    /// An early call must be made, and its frame starts at this cell.
    Early(usize),
}

/// Returns the cell that is waiting for the result of an early call, if there is one.
#[inline]
pub(crate) fn awaited(cells: &[Value], start: usize) -> Option<usize> {
    (start..cells.len()).find(|&cell| cells[cell].is(Kind::Awaited))
}

/// Rearranges the cells from `start` on for the next call, and unpacks the function if it is a partial
/// application.
#[inline]
pub(crate) fn arrange(
    cells: &mut Vec<Value>,
    start: usize,
    call_kind: CallKind,
    store: &mut Store,
) -> Result<Arranged, Pause> {
    let first = (start..cells.len()).find(|&cell| !cells[cell].is(Kind::Empty)).ok_or(Pause::Malformed)?;
    let (head, given) = (cells[first], cells.len() - first - 1);
    if given == 0 {
        // An earlier `FEED` has used every argument, so its result is the result of this call.
        if call_kind != CallKind::Feed {
            cells.drain(start..first);
        }
        return Ok(Arranged::TooFew);
    }
    let held = if head.is(Kind::Partial) { head.address().0 } else { 0 };
    let function = if held > 0 { store.heap.first(store.heap.skip(head.env(), held)) } else { head };
    let wanted = match function.kind.arity() - i64::from(held) {
        wanted @ 1.. => wanted as usize,
        _ if matches!(head.kind, Kind::Int | Kind::Thunk) => return Err(Pause::NotAFunction),
        _ => return Err(Pause::Malformed),
    };
    if given < wanted {
        if call_kind != CallKind::Feed {
            store.heap.make_room(given + 1)?;
            let before = if held > 0 { head.env() } else { store.heap.bind(Env::EMPTY, function) };
            let env = cells.drain(first + 1..).fold(before, |env, value| store.heap.bind(env, value));
            cells.truncate(start);
            cells.push(Value::code(Kind::Partial, Address(held + given as u32), env));
        }
        return Ok(Arranged::TooFew);
    }
    if given == wanted && call_kind != CallKind::Feed {
        grow(cells, held as usize)?;
        if first > start {
            cells.drain(start..first);
        }
        unpack(cells, start, held as usize, store);
        return Ok(Arranged::Exact);
    }
    let frame = cells.len();
    grow(cells, 1 + held as usize + wanted)?;
    cells.extend_from_within(first..=first + wanted);
    unpack(cells, frame, held as usize, store);
    cells[first..first + wanted].fill(Value::EMPTY);
    cells[first + wanted].kind = Kind::Awaited;
    Ok(Arranged::Early(frame))
}

/// Replaces the partial application at `start` with its function and the `held` arguments, and moves the later arguments up.
/// They are few, so a loop is quicker than a call to copy memory.
#[inline]
fn unpack(cells: &mut Vec<Value>, start: usize, held: usize, store: &Store) {
    if held == 0 {
        return;
    }
    let mut env = cells[start].env();
    cells.resize(cells.len() + held, Value::EMPTY);
    let frame = &mut cells[start..];
    for to in (held + 1..frame.len()).rev() {
        frame[to] = frame[to - held];
    }
    for cell in frame[..=held].iter_mut().rev() {
        (*cell, env) = (store.heap.first(env), store.heap.skip(env, 1));
    }
}

/// Prepares a tail call. It removes the function at `start` and the `below` cells under it, moves the
/// arguments down into their place, and returns the function.
#[inline(always)]
pub(crate) fn slide_arguments(cells: &mut Vec<Value>, start: usize, below: usize) -> Result<Value, Pause> {
    let frame = start.checked_sub(below).and_then(|first| cells.get_mut(first..)).ok_or(Pause::Malformed)?;
    let function = *frame.get(below).ok_or(Pause::Malformed)?;
    for from in below + 1..frame.len() {
        frame[from - below - 1] = frame[from];
    }
    cells.truncate(cells.len() - below - 1);
    Ok(function)
}
