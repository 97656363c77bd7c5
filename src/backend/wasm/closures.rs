//! Closures in linear memory: the code that makes them, and the constants that `collector.wat` needs.

use std::fmt::Write;

use indexmap::IndexSet;

use crate::backend::instruction::{Entry, Low};
use crate::backend::size_class::{EXACT_CLASSES, class_words, size_class};

/// From this address, each size class has the start and the end of its stretch of free closures.
const STRETCHES: usize = 512;
/// A closure that captures nothing is only the number of its code, so there is one of each from this address.
pub(super) const CONSTANT_CLOSURES: usize = 16 << 10;
/// At least this many bytes are handed out between collections, unless the memory limit is low.
const LEAST_BUDGET: u64 = 256 << 10;
const BLOCKS_PER_BUDGET: u64 = 16;
const BLOCK_HEADER_BYTES: usize = 8;

/// True if `op` makes a closure on the heap. A closure that captures nothing is a constant.
pub(super) fn uses_the_heap(op: &Low) -> bool {
    matches!(op, Low::Allocate(_, _, words) if !words.is_empty())
}

#[derive(Default)]
pub(super) struct Closures {
    /// The functions that closures refer to, in the order of the module's table.
    pub code: IndexSet<Entry>,
    /// The size class of the largest closure on the heap, or `None` if the program needs no heap.
    pub largest_class: Option<usize>,
    /// The most bytes of roots that one function has.
    pub largest_frame: usize,
}

impl Closures {
    pub fn of<'a>(ops: impl Iterator<Item = &'a Low>) -> Closures {
        let mut closures = Closures::default();
        for op in ops {
            let Low::Allocate(_, code, words) = op else { continue };
            closures.code.extend(code);
            let class = uses_the_heap(op).then(|| size_class(1 + words.len()));
            closures.largest_class = closures.largest_class.max(class);
        }
        closures
    }

    fn number(&self, code: Option<Entry>) -> usize {
        code.and_then(|entry| self.code.get_index_of(&entry)).unwrap_or_default()
    }

    /// Returns the bytes that start at [`CONSTANT_CLOSURES`].
    pub fn constants(&self) -> impl Iterator<Item = u8> {
        (0..self.code.len() as u32).flat_map(u32::to_le_bytes)
    }

    pub fn end_of_constants(&self) -> usize {
        CONSTANT_CLOSURES + size_of::<u32>() * self.code.len()
    }

    pub fn constant(&self, code: Option<Entry>) -> String {
        format!("(i64.const {})", CONSTANT_CLOSURES + size_of::<u32>() * self.number(code))
    }

    pub fn has_code(&self, closure: &str, entry: Entry) -> String {
        self.code.get_index_of(&entry).map_or("(i64.const 0)".into(), |number| {
            format!("(i64.extend_i32_u (i32.eq (i32.load (i32.wrap_i64 {closure})) (i32.const {number})))")
        })
    }

    /// Returns the lines that leave the address of a new closure in `$new`. `frame` is the size of the function's roots,
    /// and `place` is what a fault reports.
    pub fn allocate(&self, code: Option<Entry>, fields: &[String], frame: usize, place: i64) -> Vec<String> {
        let class = size_class(1 + fields.len());
        let (stretch, size) = (
            format!("(i32.const {})", STRETCHES + 8 * class),
            format!("(i32.const {})", 8 * class_words(class)),
        );
        let header = format!("(i64.const {})", self.number(code));
        let stores = (0..).step_by(8).zip([&header].into_iter().chain(fields));
        [
            format!("(if (i32.eq (local.tee $new (i32.load {stretch})) (i32.load offset=4 {stretch})) (then"),
            format!(
                "  (local.set $new (call $refill {stretch} {size} (i32.const {frame}) (i64.const {place})))))"
            ),
            format!("(i32.store {stretch} (i32.add (local.get $new) {size}))"),
        ]
        .into_iter()
        .chain(stores.map(|(offset, word)| format!("(i64.store offset={offset} (local.get $new) {word})")))
        .collect()
    }

    /// Returns the collector's globals for a heap that starts after `taken` bytes, and the bytes that the memory must
    /// start with.
    pub fn globals(&self, taken: u64, memory_limit: u64) -> Option<(String, u64)> {
        let (class, budget) = (self.largest_class?, LEAST_BUDGET.min(memory_limit / 8));
        let largest = (BLOCK_HEADER_BYTES + 8 * class_words(class)) as u64;
        let block = largest.max(budget / BLOCKS_PER_BUDGET).next_power_of_two();
        let start = taken.next_multiple_of(block);
        let mut text = String::new();
        for (name, of, value) in [
            ("block.bytes", "i32", block),
            ("size.exact", "i32", 8 * EXACT_CLASSES as u64),
            ("stretches", "i32", STRETCHES as u64),
            ("stretches.bytes", "i32", 8 * (class as u64 + 1)),
            ("heap.start", "i32", start),
            ("heap.limit", "i64", memory_limit),
            ("budget.least", "i64", budget),
            ("frame.largest", "i64", self.largest_frame as u64),
        ] {
            _ = writeln!(text, "  (global ${name} {of} ({of}.const {value}))");
        }
        for name in ["heap.end", "roots.base", "roots", "roots.limit"] {
            _ = writeln!(text, "  (global ${name} (mut i32) (i32.const {start}))");
        }
        Some((text, start + self.largest_frame as u64))
    }
}
