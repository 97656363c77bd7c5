//! Work on several cores, with the results in order.

use std::sync::Mutex;
use std::sync::mpsc::sync_channel;
use std::thread::{self, Scope, ScopedJoinHandle};

/// One thread takes all the results, and could not keep up with more than this many.
const MAX_THREADS: usize = 16;
/// A thread may get only this many results ahead of the consumer, which bounds the memory that waiting
/// results take.
const AHEAD: usize = 8;
const STACK_BYTES: usize = 8 << 20;
/// A batch has at least this many instructions, so that it is worth handing to another thread.
const BATCH_SIZE: usize = 4_000;

/// Returns the number of threads that can run at once.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Computes `work(0)` to `work(count - 1)` on several threads, and gives `consume` the results in order.
/// `consume` may stop early. If the host refuses a thread, the calling thread does its share.
pub(crate) fn in_parallel<T: Send, R>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    consume: impl FnOnce(&mut dyn Iterator<Item = T>) -> R,
) -> R {
    let threads = if count > 2 { cores().min(MAX_THREADS).min(count) } else { 1 };
    let work = &work;
    thread::scope(|scope| {
        let start = |first: usize| {
            let (sender, receiver) = sync_channel(AHEAD);
            let share = move || (first..count).step_by(threads).try_for_each(|item| sender.send(work(item)));
            (threads > 1).then(|| spawn(scope, share))??;
            Some(receiver)
        };
        let receivers: Vec<_> = (0..threads).map(start).collect();
        let received = |item: usize| receivers[item % threads].as_ref()?.recv().ok();
        consume(&mut (0..count).map(|item| received(item).unwrap_or_else(|| work(item))))
    })
}

/// Works on runs of `items` in parallel, and gives `consume` each result in order until that fails. `size` says
/// about how many instructions an item has.
pub(crate) fn in_batches<I: Sync, T: Send, E>(
    items: &[I],
    size: impl Fn(&I) -> usize,
    work: impl Fn(&[I]) -> T + Sync,
    mut consume: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let mut total = 0;
    let ends_batch = |item: &I| {
        total = size(item) + if total >= BATCH_SIZE { 0 } else { total };
        total >= BATCH_SIZE
    };
    let batches: Vec<&[I]> = items.split_inclusive(ends_batch).collect();
    in_parallel(
        batches.len(),
        |batch| work(batches[batch]),
        |mut results| (&mut results).try_for_each(&mut consume),
    )
}

/// Does what [`in_batches`] does, where nothing can fail.
pub(crate) fn for_each_batch<I: Sync, T: Send>(
    items: &[I],
    size: impl Fn(&I) -> usize,
    work: impl Fn(&[I]) -> T + Sync,
    mut consume: impl FnMut(T),
) {
    let Ok(()) = in_batches(items, size, work, |done| {
        consume(done);
        Ok::<(), std::convert::Infallible>(())
    });
}

/// Does some work on each item in parallel, and returns the results in order. `size` is as for [`in_batches`].
pub(crate) fn map_in_batches<I: Sync, T: Send>(
    items: &[I],
    size: impl Fn(&I) -> usize,
    work: impl Fn(&I) -> T + Sync,
) -> Vec<T> {
    let mut results = Vec::with_capacity(items.len());
    for_each_batch(items, size, |batch| Vec::from_iter(batch.iter().map(&work)), |done| results.extend(done));
    results
}

/// Computes `work(0)` to `work(count - 1)` all at once, each on a thread of its own. It is for a few long tasks, or
/// for work that mostly waits. If the
/// host refuses a thread, the calling thread does that work afterwards.
#[cfg(feature = "cli")]
pub fn on_threads<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let work = &work;
    thread::scope(|scope| {
        let threads = Vec::from_iter((0..count).map(|item| spawn(scope, move || work(item))));
        threads
            .into_iter()
            .enumerate()
            .map(|(item, thread)| thread.map_or_else(|| work(item), result))
            .collect()
    })
}

/// Does two pieces of work on code that has `size` instructions, at the same time if that is worth a thread. `own` stays on
/// the calling thread, which also does `other` if the host refuses a thread.
pub(crate) fn join<A: Send, B>(size: usize, other: impl Fn() -> A + Sync, own: impl FnOnce() -> B) -> (A, B) {
    thread::scope(|scope| {
        let thread = (size >= BATCH_SIZE).then(|| spawn(scope, &other)).flatten();
        let own = own();
        (thread.map_or_else(&other, result), own)
    })
}

/// Caches that outlive a batch of work. Each is used by one thread at a time, so there are only as many as threads.
#[derive(Default)]
pub(crate) struct Pool<T>(Mutex<Vec<T>>);

impl<T: Default> Pool<T> {
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut cache = self.0.lock().ok().and_then(|mut free| free.pop()).unwrap_or_default();
        let result = work(&mut cache);
        if let Ok(mut free) = self.0.lock() {
            free.push(cache);
        }
        result
    }
}

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok()
}

fn result<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
