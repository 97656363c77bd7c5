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
//! heap hands out the next run of unmarked closures. The next collection comes once about as many words
//! have been handed out as were live, so the cost per allocation is constant.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;

use memchr::memchr;

use crate::backend::size_class::{EXACT_CLASSES, class_words};

const CHUNK_WORDS: usize = 4096;
/// At least this many words are handed out between collections. Unit tests collect far more often, so that
/// a missed root shows at once.
const LEAST_BUDGET: usize = if cfg!(test) { 1 } else { 8 * CHUNK_WORDS };
const CHUNKS_BETWEEN_ASKING: usize = 64;
pub(super) const CLASSES: usize = EXACT_CLASSES + 29;

const UNMARKED: u8 = 0;
const MARKED: u8 = 1;

struct Chunk {
    words: Box<[Cell<u64>]>,
    class: usize,
    /// The marks are bytes, so that a sweep can search many of them at once.
    marks: Vec<u8>,
    has_marks: bool,
}

pub(super) struct Heap {
    /// The chunks, by their addresses, so that the chunk which a word points into can be found.
    chunks: BTreeMap<usize, Chunk>,
    /// For each size class, the chunks that have not been fully swept, each with the closure at which to
    /// resume.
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

    /// Returns the addresses of a run of free closures, or `None` if the system refuses more memory.
    pub fn free_stretch(&mut self, class: usize) -> Option<Range<usize>> {
        let size = class_words(class);
        loop {
            let (start, from) = self.unswept[class].pop().or_else(|| Some((self.grow(class)?, 0)))?;
            let Chunk { words, marks, has_marks, .. } = &self.chunks[&start];
            let next = |from: usize, mark: u8| Some(from + memchr(mark, &marks[from..])?);
            let Some(first) = next(from, UNMARKED) else { continue };
            let end = has_marks.then(|| next(first, MARKED)).flatten();
            self.unswept[class].extend(end.map(|end| (start, end)));
            let free = first * size..end.unwrap_or(marks.len()) * size;
            if class >= EXACT_CLASSES {
                // A large closure may not fill its size class, so stale words are cleared in case they keep
                // garbage alive.
                words[free.clone()].iter().for_each(|word| word.set(0));
            }
            self.budget = self.budget.saturating_sub(free.len());
            return Some(start + 8 * free.start..start + 8 * free.end);
        }
    }

    fn grow(&mut self, class: usize) -> Option<usize> {
        let count = if cfg!(test) { 2 } else { (CHUNK_WORDS / class_words(class)).max(1) };
        // Chunks are small, so the host is asked only now and then, for enough memory to last until the
        // next time.
        if self.chunks.len().is_multiple_of(CHUNKS_BETWEEN_ASKING) {
            crate::host::can_map(2 * 8 * CHUNKS_BETWEEN_ASKING * CHUNK_WORDS).ok()?;
        }
        let mut words = Vec::new();
        crate::host::reserve(&mut words, count * class_words(class)).ok()?;
        words.resize(count * class_words(class), Cell::new(0));
        let words = words.into_boxed_slice();
        self.bytes += size_of_val(&*words);
        let start = words.as_ptr().expose_provenance();
        self.chunks.insert(start, Chunk { words, class, marks: vec![UNMARKED; count], has_marks: false });
        Some(start)
    }

    /// Marks everything that is reachable. `roots` must call its argument with each root, and return how
    /// many stack frames it walked. The caller must then discard every free stretch that it holds, because
    /// those will be handed out again.
    pub fn collect(&mut self, roots: impl FnOnce(&mut dyn FnMut(u64)) -> usize) {
        for chunk in self.chunks.values_mut().filter(|chunk| chunk.has_marks) {
            chunk.marks.fill(UNMARKED);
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

    /// Marks the closure at `address` and queues its fields. It returns the closure's size, or 0 if there
    /// is no unmarked closure there.
    fn mark(&mut self, address: usize, pending: &mut Vec<u64>) -> usize {
        let Some((start, chunk)) = self.chunks.range_mut(..=address).next_back() else { return 0 };
        let (size, offset) = (class_words(chunk.class), address - start);
        let index = offset / (8 * size);
        match chunk.marks.get_mut(index) {
            Some(mark @ &mut UNMARKED) if offset.is_multiple_of(8 * size) => {
                (*mark, chunk.has_marks) = (MARKED, true)
            }
            _ => return 0,
        }
        pending.extend(chunk.words[index * size..][1..size].iter().map(Cell::get));
        size
    }
}
