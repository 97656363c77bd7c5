//! A function that has been read, but does not yet have its place among the others.

use indexmap::IndexSet;

use super::data::Uses;
use crate::code::Origin;
use crate::module::{Footprint, Op};
use crate::read::asm::flow::Routine;

/// Its origins and its callees are counted from zero, and its lines have no text.
#[derive(Default)]
pub struct Body {
    pub parts: Vec<usize>,
    pub footprint: Footprint,
    pub routine: Routine<'static>,
    /// The instruction, the address and the length for each origin.
    pub ops: Vec<Op>,
    pub addresses: Vec<u64>,
    pub lengths: Vec<u8>,
    /// The number of the label that each jump within the function goes to.
    pub targets: Vec<(Origin, u32)>,
    pub uses: Uses,
    /// The line at which each label stands, from `.L1` on.
    pub labels: Vec<usize>,
    pub callees: IndexSet<u64, foldhash::fast::RandomState>,
    pub notes: Vec<(Origin, String)>,
}
