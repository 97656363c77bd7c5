//! Finds the loops of linear word-level code from its addresses alone.
//!
//! Linearising puts each loop between its header and the last jump back to that header, so no search is needed.

use std::ops::Range;

use foldhash::HashSet;

use crate::backend::instruction::Low;
use crate::code::Linear;

#[derive(Clone, Copy)]
pub(super) struct Loop {
    header: usize,
    /// The address of the last back edge.
    pub end: usize,
    /// The number of loops around the header, including this one.
    pub depth: usize,
}

fn target(code: &Linear<Low>, address: usize) -> Option<usize> {
    code.targets(address).first().map(|&target| target as usize)
}

/// Returns each address that lies in a loop, with the innermost loop around it. The scan runs from the last address to the
/// first, so a back edge opens a loop and its target closes the loop.
pub(super) fn innermost_loops(
    code: &Linear<Low>,
    addresses: Range<usize>,
) -> impl Iterator<Item = (usize, Loop)> {
    let mut open: Vec<Loop> = Vec::new();
    addresses.rev().filter_map(move |address| {
        while open.pop_if(|inner| inner.header > address).is_some() {}
        if let Some(header) = target(code, address).filter(|&header| header <= address)
            && open.last().is_none_or(|inner| inner.header != header)
        {
            open.push(Loop { header, end: address, depth: open.len() + 1 });
        }
        Some((address, *open.last()?))
    })
}

/// Returns the addresses whose side exit leaves the innermost loop around them. Such an exit is seldom taken.
pub(super) fn loop_exits(code: &Linear<Low>, addresses: Range<usize>) -> HashSet<usize> {
    let leaves =
        |&(address, inner): &(usize, Loop)| target(code, address).is_some_and(|side| side > inner.end);
    innermost_loops(code, addresses).filter(leaves).map(|(address, _)| address).collect()
}
