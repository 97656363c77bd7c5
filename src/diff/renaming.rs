//! Aligns two functions whose temporaries may have been renamed.
//!
//! The functions are first aligned as if all temporaries were equal. Each pair of instructions that this finds votes
//! for renaming the temporaries of one to those of the other. The renamings with most votes are taken, one to one, and
//! the functions are aligned again under those. Votes can mislead where little was renamed, so the result must be
//! shorter than that of renaming nothing.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};

use super::align::{Alignment, Likeness, Step, align};
use super::numbering::NumberedFunction;
use super::pinned::pinned;
use super::version::{AFTER, BEFORE};

pub(super) fn align_with_renaming(code: [NumberedFunction; 2]) -> Alignment {
    let unrenamed = align(Likeness::new(code, |_, name| name.into()));
    if code.iter().all(|code| code.function.nodes.keys().all(|node| code.temporaries(node).is_empty())) {
        return unrenamed;
    }
    let (renamed, is_taken) = most_voted(code);
    let renamed = align(Likeness::new(code, |side, name| match renamed.get(&name) {
        _ if side == AFTER => name.into(),
        Some(&to) => to.into(),
        // A temporary with no votes keeps its name, unless another has been renamed to that.
        None => u64::from(is_taken.contains(&name)) << 32 | u64::from(name),
    }));
    std::cmp::min_by_key(unrenamed, renamed, Alignment::edits)
}

/// Returns the new name of each temporary that has one, and the set of those new names.
fn most_voted(code: [NumberedFunction; 2]) -> (HashMap<u32, u32>, HashSet<u32>) {
    let (first, mut votes) = (align(Likeness::new(code, |_, _| 0)), HashMap::<[u32; 2], usize>::default());
    let is_vote =
        |&(&pair, step): &(_, &Step)| matches!(step, Step::Both { .. }) && first.likeness.is_equal(pair);
    for (&[old, new], _) in first.steps.iter().filter(is_vote) {
        let temporaries = code[BEFORE].temporaries(old).iter().zip(code[AFTER].temporaries(new));
        temporaries.for_each(|(&from, &to)| *votes.entry([from, to]).or_default() += 1);
    }
    let fixed = HashSet::from_iter(code.into_iter().flat_map(pinned));
    let mut ranked =
        Vec::from_iter(votes.into_iter().filter(|(pair, _)| !pair.iter().any(|it| fixed.contains(it))));
    ranked.sort_unstable_by_key(|&([from, to], votes)| (Reverse(votes), from != to, from, to));
    let (mut renamed, mut is_taken) = (HashMap::default(), HashSet::default());
    for ([from, to], _) in ranked {
        if !renamed.contains_key(&from) && is_taken.insert(to) {
            renamed.insert(from, to);
        }
    }
    (renamed, is_taken)
}
