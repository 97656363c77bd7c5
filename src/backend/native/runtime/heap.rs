//! The heap of native closures, and its mark-and-sweep garbage collector.
//!
//! The heap is made of *chunks*, and each chunk holds closures of one size class. Generated code allocates
//! by bumping a pointer through a stretch of free closures, and calls the runtime only when the stretch is
//! used up.
//!
//! Marking starts from the roots, which Cranelift's stack maps name, and follows the fields of each
//! closure. It is *conservative*: any word that equals the address of a closure keeps that closure alive,
//! even if it is really an integer. That is safe because nothing is ever moved. In return, closures need no
//! header and words need no tag.
//!
//! Sweeping is lazy. There is no pass that frees the garbage. When the code asks for another stretch, the
//! heap hands out the next run of unmarked closures.
//!
//! A closure never changes, so it points only to older ones. Most collections therefore keep the marks of the last, and
//! trace only what is new. A *full* collection clears the marks first. It comes once the marked words have nearly doubled,
//! so the cost per allocation is constant, and the heap is at most about twice the most that was ever live.

use alloc::boxed::Box;
use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::Range;

use super::zeros::zeros;
use crate::backend::size_class::{CLASSES, EXACT_CLASSES, class_words};

const CHUNK_WORDS: usize = 4096;
/// At least this many words are handed out between collections. Unit tests collect far more often, so that
/// a missed root shows at once.
const LEAST_BUDGET: usize = if cfg!(test) { 1 } else { 8 * CHUNK_WORDS };
/// No system puts a heap below this address, and most integers are smaller.
const LEAST_ADDRESS: u64 = 1 << 16;
const CHUNKS_BETWEEN_ASKING: usize = 64;

struct Chunk {
    words: Box<[Cell<u64>]>,
    class: usize,
    /// How many closures it has room for.
    count: usize,
    /// There is a bit for each closure, so that a sweep can search many of them at once.
    marks: Box<[u64]>,
    has_marks: bool,
}

impl Chunk {
    fn start(&self) -> usize {
        self.words.as_ptr().expose_provenance()
    }

    /// Returns the first closure from some position on that is marked, or that is not. If there is none, it returns `count`.
    fn next(&self, mut from: usize, is_marked: bool) -> usize {
        while from < self.count {
            let bits = if is_marked { self.marks[from / 64] } else { !self.marks[from / 64] } >> (from % 64);
            if bits != 0 {
                return self.count.min(from + bits.trailing_zeros() as usize);
            }
            from = (from / 64 + 1) * 64;
        }
        self.count
    }

    /// Marks the closure that is so many bytes from the start, and queues its fields. It returns the closure's size, or 0 if
    /// there is no unmarked closure there.
    fn mark(&mut self, offset: usize, pending: &mut Vec<u64>) -> usize {
        let size = class_words(self.class);
        let index = offset / (8 * size);
        if index >= self.count
            || !offset.is_multiple_of(8 * size)
            || self.marks[index / 64] >> (index % 64) & 1 == 1
        {
            return 0;
        }
        self.marks[index / 64] |= 1 << (index % 64);
        self.has_marks = true;
        let fields = self.words[index * size..][1..size].iter().map(Cell::get);
        pending.extend(fields.filter(|&word| word >= LEAST_ADDRESS));
        size
    }
}

pub(super) struct Heap {
    chunks: Vec<Chunk>,
    /// For each size class, the chunks that have not been fully swept, each with the closure at which to
    /// resume.
    unswept: [Vec<(usize, usize)>; CLASSES],
    /// How many more words may be handed out before the next collection.
    budget: usize,
    /// The words of all the marked closures, now and just after the last full collection.
    marked: usize,
    marked_when_full: usize,
    pub bytes: usize,
}

impl Heap {
    pub fn new() -> Heap {
        let unswept = [const { Vec::new() }; CLASSES];
        Heap { chunks: Vec::new(), unswept, budget: LEAST_BUDGET, marked: 0, marked_when_full: 0, bytes: 0 }
    }

    pub fn is_due(&self) -> bool {
        self.budget == 0
    }

    /// Returns the addresses of a run of free closures, or `None` if the system refuses more memory.
    pub fn free_stretch(&mut self, class: usize) -> Option<Range<usize>> {
        let size = class_words(class);
        loop {
            let (number, from) = self.unswept[class].pop().or_else(|| Some((self.grow(class)?, 0)))?;
            let chunk = &self.chunks[number];
            let first = chunk.next(from, false);
            let end = if chunk.has_marks { chunk.next(first, true) } else { chunk.count };
            if end < chunk.count {
                self.unswept[class].push((number, end));
            }
            let free = first * size..end * size;
            if free.is_empty() {
                continue;
            }
            if class >= EXACT_CLASSES {
                // A large closure may not fill its size class, so stale words are cleared in case they keep
                // garbage alive.
                chunk.words[free.clone()].iter().for_each(|word| word.set(0));
            }
            self.budget = self.budget.saturating_sub(free.len());
            return Some(chunk.start() + 8 * free.start..chunk.start() + 8 * free.end);
        }
    }

    /// Adds a chunk, and returns its number.
    fn grow(&mut self, class: usize) -> Option<usize> {
        let count = if cfg!(test) { 2 } else { (CHUNK_WORDS / class_words(class)).max(1) };
        // Chunks are small, so the host is asked only now and then, for enough memory to last until the
        // next time.
        if self.chunks.len().is_multiple_of(CHUNKS_BETWEEN_ASKING) {
            crate::host::can_map(2 * 8 * CHUNKS_BETWEEN_ASKING * CHUNK_WORDS).ok()?;
        }
        let (words, marks) = (zeros(count * class_words(class))?, zeros(count.div_ceil(64))?);
        crate::host::grow(&mut self.chunks, 1).ok()?;
        self.bytes += size_of_val(&*words);
        self.chunks.push(Chunk { words, class, count, marks, has_marks: false });
        Some(self.chunks.len() - 1)
    }

    fn clear_marks(&mut self) {
        for chunk in self.chunks.iter_mut().filter(|chunk| chunk.has_marks) {
            chunk.marks.fill(0);
            chunk.has_marks = false;
        }
        self.marked = 0;
    }

    /// Marks everything that is reachable. `roots` must call its argument with each root, and return how
    /// many stack frames it walked. The caller must then discard every free stretch that it holds, because
    /// those will be handed out again.
    pub fn collect(&mut self, roots: impl FnOnce(&mut dyn FnMut(u64)) -> usize) {
        // Where little is marked, a full collection is cheap, and it keeps the stretches long.
        let is_full = 8 * self.marked < LEAST_BUDGET || 4 * self.marked > 7 * self.marked_when_full;
        if is_full {
            self.clear_marks();
        }
        // This is a heap sort because that has the least code, and every executable gets a copy.
        let starts = BinaryHeap::from_iter(self.chunks.iter().map(Chunk::start).zip(0..)).into_sorted_vec();
        let (mut pending, mut near) = (Vec::new(), 0);
        let frames = roots(&mut |root| {
            pending.push(root);
            while let Some(word) = pending.pop() {
                let (address, is_before) = (word as usize, |it: &(usize, usize)| it.0 <= word as usize);
                // A closure is mostly in the chunk of the one before it, which saves a search.
                if !starts.get(near).is_some_and(is_before) || starts.get(near + 1).is_some_and(is_before) {
                    near = starts.partition_point(is_before).saturating_sub(1);
                }
                if let Some(&(start, number)) = starts.get(near) {
                    self.marked += self.chunks[number].mark(address.wrapping_sub(start), &mut pending);
                }
            }
        });
        if is_full {
            self.marked_when_full = self.marked;
        }
        // Every collection looks at each chunk and at each frame, so the next must wait until that has been paid for.
        self.budget = (self.marked / 8 + if cfg!(test) { frames / 8 } else { 4 * frames }).max(LEAST_BUDGET);
        // Empty chunks are kept only as far as they will be needed before the next collection.
        let mut spare = self.budget;
        self.chunks.retain(|chunk| {
            chunk.has_marks || spare.checked_sub(chunk.words.len()).map(|left| spare = left).is_some()
        });
        self.unswept.iter_mut().for_each(Vec::clear);
        self.chunks.iter().zip(0..).for_each(|(chunk, number)| self.unswept[chunk.class].push((number, 0)));
        self.bytes = self.chunks.iter().map(|chunk| size_of_val(&*chunk.words)).sum();
    }
}
