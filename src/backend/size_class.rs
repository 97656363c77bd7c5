//! The sizes in which closures are allocated. A collector keeps closures of one size together, so that it can tell
//! from an address alone whether a closure starts there.

/// Small closures have a class for each size, and larger ones for each power of two.
pub(crate) const EXACT_CLASSES: usize = 8;
#[allow(dead_code, reason = "WebAssembly has only the classes that its program uses")]
pub(crate) const CLASSES: usize = EXACT_CLASSES + 29;

pub(crate) fn size_class(words: usize) -> usize {
    if words <= EXACT_CLASSES { words - 1 } else { words.next_power_of_two().ilog2() as usize + 4 }
}

pub(crate) fn class_words(class: usize) -> usize {
    if class < EXACT_CLASSES { class + 1 } else { 1 << (class - 4) }
}
