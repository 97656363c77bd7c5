//! Finds the branches that leave a loop, which are seldom taken.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use crate::code::Linear;
use crate::low::instruction::Low;

/// Returns the addresses whose side exit lies past the end of the innermost loop around them. Linearising puts each loop between
/// its header and the last jump back to it, so no search is needed.
pub(super) fn loop_exits(code: &Linear<Low>, addresses: Range<usize>) -> HashSet<usize> {
    let target = |address: usize| code.targets(address).first().map(|&target| target as usize);
    let back_edge = |address: usize| Some((target(address).filter(|&header| header <= address)?, address));
    let ends = HashMap::from_iter(addresses.clone().filter_map(back_edge));
    let mut open: Vec<usize> = Vec::new();
    let leaves = |address: &usize| {
        while open.pop_if(|end| *end < *address).is_some() {}
        open.extend(ends.get(address));
        open.last().zip(target(*address)).is_some_and(|(&end, side)| side > end)
    };
    addresses.filter(leaves).collect()
}
