//! What a comparison may overlook.

/// What a [`Diff`](super::Diff) may overlook. By default that is nothing.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct DiffOptions {
    /// Lets each function rename its [temporaries](crate::check::Operands::temporary), one to one. On a real processor, a
    /// register or a stack slot that may carry an argument or a result keeps its name.
    pub rename: bool,
    /// Leaves out all data but the constants that code uses.
    pub code_only: bool,
    /// Leaves out the file, the line and the column that Rust records for each panic.
    pub ignore_positions: bool,
}
