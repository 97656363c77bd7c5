//! What generated code and the runtime agree on. The runtime of an executable is compiled from this too.

/// Generated code checks for stack overflow once in this many nested calls. It must be a power of two.
pub(crate) const CALLS_PER_BATCH: usize = 256;

/// Positions in the words that generated code shares with the runtime.
pub(crate) mod shared {
    pub const RUNTIME: usize = 0;
    pub const OUTERMOST_FRAME: usize = 1;
    pub const FUEL: usize = 2;
    pub const TAG: usize = 3;
    pub const BITS: usize = 4;
    pub const STACK_FLOOR: usize = 5;
    /// For each size class, the start and the end of a stretch of free closures.
    pub const FREE: usize = 6;
    pub const VARIABLES: usize = FREE + 2 * crate::backend::size_class::CLASSES;
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct RunLimits {
    pub depth: u64,
    pub steps: u64,
    pub memory: u64,
}
