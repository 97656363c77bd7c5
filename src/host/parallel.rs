//! Work on several cores, with the results in order.

use std::collections::VecDeque;
use std::sync::mpsc::{SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, Scope, ScopedJoinHandle};

/// One thread takes all the results, and could not keep up with more than this many.
const MAX_THREADS: usize = 16;
/// Only this many results for each thread may wait for the consumer, which bounds the memory that they take.
const AHEAD: usize = 16;
const STACK_BYTES: usize = 8 << 20;
/// A batch has at least this many instructions, so that it is worth handing to another thread.
const BATCH_SIZE: usize = 4_000;

/// Returns the number of threads that can run at once.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Computes `work(0)` to `work(count - 1)` on several threads, and gives `consume` the results in order.
/// `consume` may stop early. If the host refuses every thread, the calling thread does the work.
pub(crate) fn in_parallel<T: Send, R>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    consume: impl FnOnce(&mut dyn Iterator<Item = T>) -> R,
) -> R {
    let threads = if count > 2 { cores().min(MAX_THREADS).min(count) } else { 1 };
    let work = &work;
    thread::scope(|scope| {
        // A job is an item, with the channel for its result. Whichever thread is free takes the next.
        let (jobs, waiting) = channel::<(usize, SyncSender<T>)>();
        for waiting in
            std::iter::repeat_n(Arc::new(Mutex::new(waiting)), if threads > 1 { threads } else { 0 })
        {
            let taken = std::iter::from_fn(move || waiting.lock().ok()?.recv().ok());
            spawn(scope, move || taken.for_each(|(item, result)| _ = result.send(work(item))));
        }
        let mut offers = (0..count).map(|item| {
            let (result, promise) = sync_channel(1);
            _ = jobs.send((item, result));
            promise
        });
        let (mut promises, most) = (VecDeque::new(), AHEAD * threads);
        consume(&mut (0..count).map(|item| {
            // Jobs are offered several at a time, because waking a thread for each would slow the consumer.
            if promises.len() <= most / 2 {
                promises.extend(offers.by_ref().take(most / 2));
            }
            promises.pop_front().and_then(|promise| promise.recv().ok()).unwrap_or_else(|| work(item))
        }))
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

/// Changes each item in parallel. `size` is as for [`in_batches`].
#[cfg(feature = "binary")]
pub(crate) fn change_in_batches<I: Send>(
    items: &mut [I],
    size: impl Fn(&I) -> usize,
    change: impl Fn(&mut I) + Sync,
) {
    let items = Vec::from_iter(items.iter_mut().map(|item| (size(item), Mutex::new(item))));
    let change = |(_, item): &(_, Mutex<&mut I>)| change(&mut item.lock().expect("each item is locked once"));
    map_in_batches(&items, |(size, _)| *size, change);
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

/// Produces items on another thread, a few ahead of their use. `consume` is given the function that takes the next item, or
/// `None` if the host refuses a thread.
pub(crate) fn produce_ahead<T: Send, R>(
    mut items: impl Iterator<Item = T> + Send,
    consume: impl FnOnce(Option<&dyn Fn() -> Option<T>>) -> R,
) -> R {
    thread::scope(|scope| {
        let (sender, receiver) = sync_channel(2);
        let producer = spawn(scope, move || items.try_for_each(|item| sender.send(item)).is_ok());
        consume(producer.and(Some(&|| receiver.recv().ok())))
    })
}

/// Drops a value while some work is done. `size` is as for [`join`].
#[cfg(feature = "binary")]
pub(crate) fn drop_beside<R>(size: usize, value: impl Send, work: impl FnOnce() -> R) -> R {
    let value = Mutex::new(Some(value));
    join(size, || drop(value.lock().map(|mut value| value.take())), work).1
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

#[test]
fn results_come_in_order_and_work_ends_soon_after_the_consumer_stops() {
    use std::sync::atomic::{AtomicUsize, Ordering};
    let started = AtomicUsize::new(0);
    let square = |item: usize| {
        started.fetch_add(1, Ordering::Relaxed);
        item * item
    };
    let first = in_parallel(100_000, square, |results| Vec::from_iter(results.take(500)));
    assert_eq!(first, Vec::from_iter((0..500).map(|item| item * item)));
    assert!(started.into_inner() <= 500 + (AHEAD + 1) * MAX_THREADS);
    assert_eq!(in_parallel(2, |item| item, |results| Vec::from_iter(results)), [0, 1]);
}
