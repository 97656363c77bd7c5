//! What the words of word-level code mean. The runtime of an executable is compiled from this too, so it uses only `core`.

/// The tags. A value is two words, a tag and its bits. Where the compiler knows the tag, it is a constant
/// and costs nothing at run time. A call returns such a pair too. It reports an exception or a fault by a
/// special tag, and then the bits say where in the source that was.
#[cfg_attr(not(feature = "native"), allow(dead_code))]
pub(crate) mod tag {
    /// The program has ended with no value. Only the main program returns this.
    pub const FINISHED: i64 = -1;
    pub const INT: i64 = 0;
    pub const FUNCTION: i64 = 1;
    /// Each tag above this one is that of a fault.
    pub const THROWN: i64 = 2;
}

/// The type that says how a word is printed or parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ValueType {
    Int,
    Bool,
    Float,
    Char,
}

impl ValueType {
    /// Parses an argument from the command line. It is inlined so that a runtime has the code of only the types that it needs.
    #[inline(always)]
    pub fn parse(self, text: &str) -> Option<i64> {
        let only = |mut all: core::str::Chars| all.next().filter(|_| all.next().is_none());
        let is_decimal = || text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
        match self {
            ValueType::Int => text.parse().ok(),
            ValueType::Bool => text.parse::<bool>().ok().map(i64::from),
            ValueType::Float => text
                .parse::<f64>()
                .ok()
                .filter(|_| is_decimal() || is_infinity(text))
                .map(|it| it.to_bits() as i64),
            ValueType::Char => only(text.chars()).map(|c| c as i64),
        }
    }
}

/// Bril's reference interpreter takes this word as an argument, but its parser does not take it as a literal.
pub(crate) fn is_infinity(text: &str) -> bool {
    text.strip_prefix(['+', '-']).unwrap_or(text) == "Infinity"
}

/// The layout of an allocation, which lets code detect a use after free.
///
/// Each allocation has a header. A *key* holds the header's address in its low bits, and a generation count
/// in its high bits. A header is only ever reused as a header, with the next generation. So a stale key
/// still points to readable memory, and no longer matches the key that is stored there.
pub(crate) mod header {
    pub const ONE_USE: i64 = 1 << 48;
    /// The offsets of a header's three words: the current key, the number of cells, and the address of the
    /// cells.
    pub const KEY: u32 = 0;
    pub const LENGTH: u32 = 8;
    pub const CELLS: u32 = 16;
    pub const CELL_BYTES: i64 = 16;

    /// A header counts as this many cells.
    pub const OVERHEAD_CELLS: usize = 3;

    /// Returns what an allocation counts for against the memory limit. Every target counts in this way, whatever it
    /// really uses, so that a program which fits on one fits on all.
    pub fn counted_bytes(cells: usize) -> usize {
        cells.saturating_add(OVERHEAD_CELLS).saturating_mul(CELL_BYTES as usize)
    }
}
