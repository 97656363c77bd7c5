//! The heap of native closures: mark and sweep, over chunks that each hold one size of closure.
//!
//! Nothing moves, and any word that is the address of a closure keeps it. So closures need no
//! header, and the collector needs no tags.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;

const CHUNK_WORDS: usize = 4096;
/// The words handed out between collections, at the least. Tests collect far more often.
const LEAST_BUDGET: usize = if cfg!(test) { 1 } else { 8 * CHUNK_WORDS };
const CHUNKS_BETWEEN_ASKING: usize = 64;
const EXACT_CLASSES: usize = 8;
pub(super) const CLASSES: usize = EXACT_CLASSES + 29;

/// Small closures have a class for each size, and larger ones for each power of two.
pub(super) fn size_class(words: usize) -> usize {
    if words <= EXACT_CLASSES { words - 1 } else { words.next_power_of_two().ilog2() as usize + 4 }
}

pub(super) fn class_words(class: usize) -> usize {
    if class < EXACT_CLASSES { class + 1 } else { 1 << (class - 4) }
}

struct Chunk {
    words: Box<[Cell<u64>]>,
    class: usize,
    marks: Vec<bool>,
    has_marks: bool,
}

pub(super) struct Heap {
    /// By address.
    chunks: BTreeMap<usize, Chunk>,
    /// For each class, the chunks whose garbage has not all been handed out, each with the closure to go on from.
    unswept: [Vec<(usize, usize)>; CLASSES],
    budget: usize,
    pub bytes: usize,
}

impl Heap {
    pub fn new() -> Heap {
        Heap {
            chunks: BTreeMap::new(),
            unswept: [const { Vec::new() }; CLASSES],
            budget: LEAST_BUDGET,
            bytes: 0,
        }
    }

    pub fn is_due(&self) -> bool {
        self.budget == 0
    }

    /// The addresses of some free closures in a row, unless the system refuses the memory.
    pub fn free_stretch(&mut self, class: usize) -> Option<Range<usize>> {
        let size = class_words(class);
        loop {
            let (start, from) = self.unswept[class].pop().or_else(|| Some((self.grow(class)?, 0)))?;
            let Chunk { words, marks, has_marks, .. } = &self.chunks[&start];
            let next =
                |from: usize, is_marked: bool| (from..marks.len()).find(|&index| marks[index] == is_marked);
            let Some(first) = next(from, false) else { continue };
            let end = has_marks.then(|| next(first, true)).flatten();
            self.unswept[class].extend(end.map(|end| (start, end)));
            let free = first * size..end.unwrap_or(marks.len()) * size;
            if class >= EXACT_CLASSES {
                // Words that the next owner leaves unused must not keep anything alive.
                words[free.clone()].iter().for_each(|word| word.set(0));
            }
            self.budget = self.budget.saturating_sub(free.len());
            return Some(start + 8 * free.start..start + 8 * free.end);
        }
    }

    fn grow(&mut self, class: usize) -> Option<usize> {
        let count = if cfg!(test) { 2 } else { (CHUNK_WORDS / class_words(class)).max(1) };
        // Chunks are small, so the host is asked only now and then, for enough to last until the next time.
        if self.chunks.len().is_multiple_of(CHUNKS_BETWEEN_ASKING) {
            crate::host::can_map(2 * 8 * CHUNKS_BETWEEN_ASKING * CHUNK_WORDS).ok()?;
        }
        let mut words = Vec::new();
        crate::host::reserve(&mut words, count * class_words(class)).ok()?;
        words.resize(count * class_words(class), Cell::new(0));
        let words = words.into_boxed_slice();
        self.bytes += size_of_val(&*words);
        let start = words.as_ptr().expose_provenance();
        self.chunks.insert(start, Chunk { words, class, marks: vec![false; count], has_marks: false });
        Some(start)
    }

    /// Keeps what `roots` gives to its argument. `roots` returns how many frames it walked. Every
    /// stretch that was handed out must be dropped.
    pub fn collect(&mut self, roots: impl FnOnce(&mut dyn FnMut(u64)) -> usize) {
        for chunk in self.chunks.values_mut().filter(|chunk| chunk.has_marks) {
            chunk.marks.fill(false);
            chunk.has_marks = false;
        }
        let (mut pending, mut live) = (Vec::new(), 0);
        let frames = roots(&mut |root| {
            pending.push(root);
            while let Some(word) = pending.pop() {
                live += self.mark(word as usize, &mut pending);
            }
        });
        self.budget = if cfg!(test) { live / 8 + frames / 8 } else { live + 4 * frames }.max(LEAST_BUDGET);
        // Empty chunks are kept only as far as they will be needed before the next collection.
        let mut spare = self.budget;
        self.chunks.retain(|_, chunk| {
            chunk.has_marks || spare.checked_sub(chunk.words.len()).map(|left| spare = left).is_some()
        });
        self.unswept.iter_mut().for_each(Vec::clear);
        self.chunks.iter().for_each(|(&start, chunk)| self.unswept[chunk.class].push((start, 0)));
        self.bytes = self.chunks.values().map(|chunk| size_of_val(&*chunk.words)).sum();
    }

    /// Marks the closure at `address`, if there is one and it is new, and gives its size.
    fn mark(&mut self, address: usize, pending: &mut Vec<u64>) -> usize {
        let Some((start, chunk)) = self.chunks.range_mut(..=address).next_back() else { return 0 };
        let (size, offset) = (class_words(chunk.class), address - start);
        let index = offset / (8 * size);
        match chunk.marks.get_mut(index) {
            Some(mark @ false) if offset.is_multiple_of(8 * size) => (*mark, chunk.has_marks) = (true, true),
            _ => return 0,
        }
        pending.extend(chunk.words[index * size..][1..size].iter().map(Cell::get));
        size
    }
}
