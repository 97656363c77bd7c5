//! The search for every way in which a run can end.
//!
//! A program makes a *choice* when it draws a random number, and at every step where an interrupt could
//! arrive. The search is an explicit-state model checker. It runs a [`Process`] up to a choice, copies it
//! once for each alternative, and puts the copies in a queue. Each copy is a *path*. A path that ends is
//! recorded as an outcome, together with the choices that led to it.
//!
//! Three things keep this from running for ever:
//!
//! - Each state is reduced to a 128-bit hash, and a state that was seen before is not run again. So paths
//!   that meet are explored once, and an endless loop over finitely many states is dropped.
//! - The queue is first in, first out, and a path runs for only a short stretch before it goes to the back.
//!   So one endless path cannot hide the others.
//! - Copying and hashing a state are charged as steps. So the step limit bounds time and memory as well.
//!
//! If a limit is reached, the outcomes found so far are real, but the result says that there may be more.

use std::collections::VecDeque;

use foldhash::HashSet;
use indexmap::{IndexMap, IndexSet};

use super::random::largest_draw;
use super::{Ending, Event, Fault, Limits, Process, RawOutcome};

/// Copying or hashing a state is charged as this many steps, plus one step for every `BYTES_PER_STEP`
/// bytes.
const STEPS_PER_COPY: u64 = 4;
const BYTES_PER_STEP: usize = 64;
/// A path that meets no choice runs for at least this many steps before its state is hashed again.
const SHORTEST_STRETCH: u64 = 256;
/// A path that has just been interrupted waits while the other paths take this many steps.
const HEAD_START: u64 = 20_000;
const STEPS_BETWEEN_REPORTS: u64 = 1 << 16;
/// The approximate bytes of bookkeeping for each state, outcome or entry of a history.
const OVERHEAD: usize = 64;

/// A choice that a path made, with the source node at which it was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Choice {
    Draw(i64, Option<u32>),
    Interrupt(Option<u32>),
}

/// A trie of lists. Paths share their common past, and two lists are equal exactly if their [`History`]
/// numbers are.
#[derive(Clone, Debug)]
pub(crate) struct Histories<T>(IndexSet<(History, T), foldhash::fast::RandomState>);

pub(crate) type History = Option<u32>;

impl<T: Copy + Eq + std::hash::Hash> Histories<T> {
    fn new() -> Self {
        Histories(IndexSet::default())
    }

    fn oldest_first(&self, history: History) -> Vec<T> {
        let mut items: Vec<T> = self.newest_first(history).collect();
        items.reverse();
        items
    }

    fn extend(&mut self, history: History, last: T) -> History {
        Some(self.0.insert_full((history, last)).0 as u32)
    }

    pub fn newest_first(&self, history: History) -> impl Iterator<Item = T> {
        let entry = |history: History| history.map(|index| self.0[index as usize]);
        std::iter::successors(entry(history), move |&(earlier, _)| entry(earlier)).map(|(_, item)| item)
    }
}

/// The outcomes in sorted order, each with one list of choices that leads to it.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub(crate) outcomes: Vec<(RawOutcome, History)>,
    pub(crate) choice_lists: Histories<Choice>,
    /// A limit that cut the search, or any one path, short.
    pub(crate) stopped_by: Option<Fault>,
}

struct Path<'a> {
    process: Box<dyn Process<'a> + 'a>,
    output: Output,
    choices: History,
    /// If the process is waiting for a random number, these are the numbers that have not been tried yet.
    draws: Option<std::ops::RangeInclusive<i64>>,
    bytes: usize,
}

/// The numbers and the characters that a path has written so far.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Output {
    numbers: History,
    letters: History,
}

/// The ending, the output and the final variables, which together identify an outcome.
type Key = (Ending, Output, Vec<i64>);

struct Search<'a, 's> {
    limits: &'s Limits,
    has_interrupts: bool,
    /// The paths that are waiting to run. Taking the oldest first also makes the lists of choices short.
    queue: VecDeque<Path<'a>>,
    /// Paths that have just been interrupted, each with the step count at which it may run. They wait so
    /// that an outcome is first found by a path with few interrupts, which is the easiest to follow.
    interrupted: VecDeque<(u64, Path<'a>)>,
    seen: HashSet<(u128, Output, bool)>,
    numbers: Histories<i64>,
    letters: Histories<char>,
    choice_lists: Histories<Choice>,
    /// Each outcome, with the first list of choices that was found to lead to it.
    found: IndexMap<Key, (RawOutcome, History), foldhash::fast::RandomState>,
    /// A limit that some path reached. The outcome of that path is unknown.
    cut_by: Option<Fault>,
    steps: u64,
    bytes: usize,
}

/// Searches from `start`. Now and then it calls `progress` with the numbers of steps taken and of outcomes
/// found.
pub(crate) fn search<'a>(
    start: &dyn Process<'a>,
    limits: &Limits,
    has_interrupts: bool,
    progress: &mut dyn FnMut(u64, usize),
) -> Found {
    let (queue, interrupted, seen, found) = Default::default();
    let (numbers, letters, choice_lists) = (Histories::new(), Histories::new(), Histories::new());
    let (cut_by, steps, bytes) = (None, 0, 0);
    let mut search = Search {
        limits,
        has_interrupts,
        queue,
        interrupted,
        seen,
        numbers,
        letters,
        choice_lists,
        found,
        cut_by,
        steps,
        bytes,
    };
    search.enqueue(Path {
        process: start.fork(),
        output: Output::default(),
        choices: None,
        draws: None,
        bytes: 0,
    });
    let mut reported = 0;
    let stopped_by = loop {
        let Some(path) = search.next_path() else { break search.cut_by };
        if search.steps_left() == 0 {
            break Some(Fault::StepLimit);
        }
        let tables = OVERHEAD
            * (search.seen.len()
                + search.numbers.0.len()
                + search.letters.0.len()
                + search.choice_lists.0.len());
        if (search.bytes + tables) as u64 > limits.memory {
            break Some(Fault::MemoryLimit);
        }
        if search.steps > reported + STEPS_BETWEEN_REPORTS {
            reported = search.steps;
            progress(search.steps, search.found.len());
        }
        search.follow(path);
    };
    let mut outcomes: Vec<_> = search.found.into_values().collect();
    outcomes.sort_unstable_by(|(a, _), (b, _)| a.key().cmp(&b.key()));
    Found { outcomes, choice_lists: search.choice_lists, stopped_by }
}

impl<'a> Search<'a, '_> {
    fn steps_left(&self) -> u64 {
        self.limits.steps.unwrap_or(u64::MAX).saturating_sub(self.steps)
    }

    fn next_path(&mut self) -> Option<Path<'a>> {
        let is_due =
            self.queue.is_empty() || self.interrupted.front().is_some_and(|(due, _)| *due <= self.steps);
        if is_due { self.interrupted.pop_front().map(|(_, path)| path) } else { self.queue.pop_front() }
    }

    fn charge(&mut self, bytes: usize) {
        self.steps += STEPS_PER_COPY + (bytes / BYTES_PER_STEP) as u64;
    }

    /// Queues a path unless its state has been seen before, and returns true if it was queued.
    fn enqueue(&mut self, mut path: Path<'a>) -> bool {
        path.bytes = path.process.collect_garbage(true);
        self.charge(path.bytes);
        let is_new = self.seen.insert((path.process.fingerprint(), path.output, path.draws.is_some()));
        if is_new {
            self.requeue(path);
        }
        is_new
    }

    fn requeue(&mut self, path: Path<'a>) {
        self.bytes += path.bytes + 8 * OVERHEAD;
        self.queue.push_back(path);
    }

    fn branch(&mut self, from: &Path<'a>, choice: Choice) -> Path<'a> {
        self.charge(from.bytes);
        Path {
            process: from.process.fork(),
            choices: self.choice_lists.extend(from.choices, choice),
            draws: None,
            ..*from
        }
    }

    fn follow(&mut self, mut path: Path<'a>) {
        self.bytes -= path.bytes + 8 * OVERHEAD;
        if let Some(drawn) = path.draws.as_mut().and_then(Iterator::next) {
            let mut branch = self.branch(&path, Choice::Draw(drawn, path.process.site()));
            branch.process.supply(drawn);
            if path.draws.as_ref().is_some_and(|rest| !rest.is_empty()) {
                self.requeue(path);
            }
            path = branch;
        }
        if self.is_interruptible(&path) {
            let mut branch = self.branch(&path, Choice::Interrupt(path.process.site()));
            match branch.process.interrupt() {
                Some(ending) => self.record(&branch, ending),
                None if self.enqueue(branch) => {
                    self.interrupted
                        .extend(self.queue.pop_back().map(|path| (self.steps + HEAD_START, path)));
                }
                None => {}
            }
        }
        self.run(path);
    }

    fn is_interruptible(&self, path: &Path<'a>) -> bool {
        self.has_interrupts && !path.process.is_blocked()
    }

    /// Runs a path to its next choice, or for a stretch of steps. The length of the stretch depends only on
    /// the state. So an endless loop over finitely many states must eventually stop in the same state
    /// twice, and be dropped.
    fn run(&mut self, mut path: Path<'a>) {
        let longest =
            if self.is_interruptible(&path) { 1 } else { SHORTEST_STRETCH.max(path.bytes as u64 / 8) };
        let mut stretch = longest.min(self.steps_left()).max(1);
        while stretch > 0 {
            let slice = if self.has_interrupts { 1 } else { stretch };
            let mut fuel = slice;
            let event = path.process.advance(&mut fuel);
            (stretch, self.steps) = (stretch - (slice - fuel), self.steps + (slice - fuel));
            match event {
                Some(Event::End(ending)) => return self.record(&path, ending),
                Some(Event::Draw(bound)) => path.draws = Some(0..=largest_draw(bound)),
                Some(Event::Print(value)) => {
                    path.output.numbers = self.numbers.extend(path.output.numbers, value)
                }
                Some(Event::Write) => {
                    for letter in path.process.event_text().chars() {
                        path.output.letters = self.letters.extend(path.output.letters, letter);
                    }
                }
                None => {}
            }
            if path.draws.is_some() || self.is_interruptible(&path) {
                break;
            }
        }
        self.enqueue(path);
    }

    fn record(&mut self, path: &Path<'a>, ending: Ending) {
        if let Some(limit) = ending.limit() {
            self.cut_by = Some(limit);
            return;
        }
        let key = (ending, path.output, path.process.variables().to_vec());
        if let indexmap::map::Entry::Vacant(new) = self.found.entry(key) {
            let output = self.numbers.oldest_first(path.output.numbers);
            let text = String::from_iter(self.letters.oldest_first(path.output.letters));
            let words = 2 * new.key().2.len() + output.len() + text.len();
            new.insert((RawOutcome { output, text, ..RawOutcome::of(&*path.process, ending) }, path.choices));
            self.steps += words as u64 / 2;
            self.bytes += 8 * words + 3 * OVERHEAD;
        }
    }
}
