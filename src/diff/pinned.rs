//! Finds the registers and the stack slots of a function that cannot be renamed without changing what it does.
//!
//! Those are the ones through which a value comes in or goes out. A value comes in where something is read before it has
//! been set. It goes out through the registers that a call or a return uses without naming them, and through a stack slot
//! that the function itself never reads. Nothing shows how many arguments a callee takes, so all that it could take count.

use foldhash::HashSet;
use indexmap::IndexMap;

use super::function::HEADING;
use super::numbering::NumberedFunction;

/// Temporaries are followed in sets of 128, each of which takes a pass over the function. Any beyond this many sets stay.
const MAX_SETS: usize = 8;

pub(super) fn pinned(code: NumberedFunction) -> HashSet<u32> {
    let Some(preserved) = code.preserved else { return HashSet::default() };
    let nodes = || code.function.nodes.keys();
    let uses =
        |node| code.temporaries(node).iter().copied().zip(code.accesses(node)).filter(|(_, it)| !it.is_label);
    // For each temporary: its register, and whether anything reads it.
    let mut all = IndexMap::<u32, (Option<u8>, bool), foldhash::fast::RandomState>::default();
    for (name, access) in nodes().flat_map(uses) {
        all.entry(name).or_insert((access.register, false)).1 |= !access.is_set;
    }
    let comes_in = Vec::from_iter((0..all.len().div_ceil(128).min(MAX_SETS)).map(|set| {
        let bit = |name: u32| {
            all.get_index_of(&name).filter(|at| at / 128 == set).map_or(0, |at| 1u128 << (at % 128))
        };
        // For each instruction, the temporaries that may not have been set yet.
        let (mut unset, mut pending, mut comes_in) = (code.function.exits.table(0u128), vec![HEADING], 0);
        unset[HEADING] = u128::MAX;
        while let Some(node) = pending.pop() {
            let bits = |is_set| {
                uses(node).filter(|(_, it)| it.is_set == is_set).fold(0, |bits, (name, _)| bits | bit(name))
            };
            let after = unset[node] & !bits(true);
            comes_in |= unset[node] & bits(false);
            for &exit in code.function.exits.of(node) {
                pending.extend((after & !unset[exit] != 0).then_some(exit));
                unset[exit] |= after;
            }
        }
        comes_in
    }));
    let implicit = nodes().fold(0, |set, node| set | code.implicit(node));
    let is_pinned = |at: usize, (register, is_read): (Option<u8>, bool)| {
        let comes_in = comes_in.get(at / 128).is_none_or(|set| set >> (at % 128) & 1 == 1);
        let is_in = |set: u128| register.is_some_and(|register| set >> register & 1 == 1);
        comes_in && !is_in(preserved) || is_in(implicit) || register.is_none() && !is_read
    };
    all.iter().enumerate().filter(|(at, (_, it))| is_pinned(*at, **it)).map(|(_, (&name, _))| name).collect()
}
