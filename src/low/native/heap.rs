//! The heap of native closures: mark and sweep, over chunks that each hold one size of closure.
//!
//! Nothing moves, and any word that is the address of a closure keeps it. So closures need no
//! header, and the collector needs no tags.

use std::cell::Cell;
use std::collections::BTreeMap;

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

fn class_words(class: usize) -> usize {
    if class < EXACT_CLASSES { class + 1 } else { 1 << (class - 4) }
}

struct Chunk {
    words: Box<[Cell<u64>]>,
    class: usize,
    marks: Vec<bool>,
}

pub(super) struct Heap {
    /// By address.
    chunks: BTreeMap<usize, Chunk>,
    /// For each class, the chunks whose garbage has not been put on a free list yet.
    unswept: [Vec<usize>; CLASSES],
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

    /// The head of a list of free closures, linked through their first words, unless the system
    /// refuses the memory.
    pub fn free_list(&mut self, class: usize) -> Option<u64> {
        let size = class_words(class);
        loop {
            let start = self.unswept[class].pop().or_else(|| self.grow(class))?;
            let chunk = &self.chunks[&start];
            let mut head = 0;
            for (index, closure) in
                chunk.words.chunks_exact(size).enumerate().rev().filter(|(index, _)| !chunk.marks[*index])
            {
                if class >= EXACT_CLASSES {
                    // Words that the next owner leaves unused must not keep anything alive.
                    closure.iter().for_each(|word| word.set(0));
                }
                closure[0].set(std::mem::replace(&mut head, (start + 8 * size * index) as u64));
                self.budget = self.budget.saturating_sub(size);
            }
            if head != 0 {
                return Some(head);
            }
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
        self.chunks.insert(start, Chunk { words, class, marks: vec![false; count] });
        Some(start)
    }

    /// Keeps what `roots` gives to its argument. `roots` returns how many frames it walked. Every
    /// free list that was handed out must be dropped.
    pub fn collect(&mut self, roots: impl FnOnce(&mut dyn FnMut(u64)) -> usize) {
        self.chunks.values_mut().for_each(|chunk| chunk.marks.fill(false));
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
            chunk.marks.contains(&true)
                || spare.checked_sub(chunk.words.len()).map(|left| spare = left).is_some()
        });
        self.unswept.iter_mut().for_each(Vec::clear);
        self.chunks.iter().for_each(|(&start, chunk)| self.unswept[chunk.class].push(start));
        self.bytes = self.chunks.values().map(|chunk| size_of_val(&*chunk.words)).sum();
    }

    /// Marks the closure at `address`, if there is one and it is new, and gives its size.
    fn mark(&mut self, address: usize, pending: &mut Vec<u64>) -> usize {
        let Some((start, chunk)) = self.chunks.range_mut(..=address).next_back() else { return 0 };
        let (size, offset) = (class_words(chunk.class), address - start);
        let index = offset / (8 * size);
        match chunk.marks.get_mut(index) {
            Some(mark @ false) if offset.is_multiple_of(8 * size) => *mark = true,
            _ => return 0,
        }
        pending.extend(chunk.words[index * size..][1..size].iter().map(Cell::get));
        size
    }
}
