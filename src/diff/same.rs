//! Decides exactly whether two functions unravel to the same tree.
//!
//! This is Hopcroft and Karp's test for equal automata (1971). Both functions are walked in step, and each pair of
//! nodes is assumed to be equal before its exits are compared. The assumptions are kept in a union-find structure, so
//! a pair that follows from earlier ones is skipped, and fewer pairs are visited than there are nodes.
//!
//! No renaming has to be searched for. Every pair that is visited stands at the same place in both trees, so the first
//! use of a temporary decides what it must be renamed to.

use foldhash::{HashMap, HashSet};
use petgraph::unionfind::UnionFind;

use super::function::HEADING;
use super::numbering::NumberedFunction;
use super::pinned::pinned;

pub(super) fn is_same(code: [NumberedFunction; 2]) -> bool {
    needs_renaming(code).is_some()
}

/// If two functions are the same, this tells whether any temporary had to be renamed for that.
pub(super) fn needs_renaming(code @ [before, after]: [NumberedFunction; 2]) -> Option<bool> {
    let mut renamed = HashSet::default();
    let offset = before.function.nodes.len() as u32;
    let mut assumed = UnionFind::<u32>::new(before.function.nodes.len() + after.function.nodes.len());
    let (mut forward, mut backward, mut pending) =
        (HashMap::default(), HashMap::default(), vec![(HEADING, HEADING)]);
    while let Some((old, new)) = pending.pop() {
        if !assumed.union(old.number(), offset + new.number()) {
            continue;
        }
        let is_one_to_one = |(&from, &to): (&u32, &u32)| {
            *forward.entry(from).or_insert(to) == to && *backward.entry(to).or_insert(from) == from
        };
        if before.form(old) != after.form(new)
            || !before.temporaries(old).iter().zip(after.temporaries(new)).all(is_one_to_one)
        {
            return None;
        }
        let pairs = before.temporaries(old).iter().zip(after.temporaries(new)).zip(before.accesses(old));
        renamed.extend(
            pairs
                .filter(|((from, to), it)| from != to && !it.is_label)
                .flat_map(|((from, to), _)| [*from, *to]),
        );
        pending.extend(
            before.function.exits.of(old).iter().copied().zip(after.function.exits.of(new).iter().copied()),
        );
    }
    (renamed.is_empty() || code.into_iter().all(|code| pinned(code).is_disjoint(&renamed)))
        .then_some(!renamed.is_empty())
}
