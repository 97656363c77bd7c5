//! Tries the simplest account of a change: that instructions were replaced, and the graph is as it was.

use foldhash::HashSet;

use super::alignment::{Alignment, IN_STEP};
use super::likeness::{Likeness, Pair};
use crate::code::Flow;
use crate::diff::function::HEADING;
use crate::diff::version::{AFTER, BEFORE, BOTH};

/// Walks both versions in step, whatever their instructions are. It returns the pairs that it finds, unless the graphs
/// have different shapes, the pairs are too many, or `most` instructions would have to be listed.
fn pairs_in_step(likeness: &Likeness, most: usize) -> Option<Vec<Pair>> {
    let (mut pairs, mut seen, mut replaced) = (vec![[HEADING; 2]], HashSet::default(), HashSet::default());
    let mut edges_left: usize = likeness.0.iter().map(|side| 2 * side.function.exits.edge_count()).sum();
    let mut position = 0;
    while let Some(&pair) = pairs.get(position) {
        position += 1;
        let [old, new] = BOTH.map(|side| likeness.exits(side, pair[side]));
        replaced.extend(BOTH.map(|side| (side, pair[side])).into_iter().filter(|_| !likeness.is_equal(pair)));
        let flows = likeness.flows(pair);
        // The cases of two different switches are not paired by their positions.
        if replaced.len() >= most
            || flows[BEFORE] != flows[AFTER]
            || old.len() != new.len()
            || !likeness.is_equal(pair) && flows[BEFORE] == Flow::Switch
        {
            return None;
        }
        edges_left = edges_left.checked_sub(old.len())?;
        pairs.extend(old.iter().zip(new).map(|(&old, &new)| [old, new]).filter(|&next| seen.insert(next)));
    }
    Some(pairs)
}

/// Returns an alignment that only replaces instructions, if there is one that lists fewer than `found` does. The greedy
/// search can miss it in code that repeats itself.
pub(super) fn or_substitution(found: Alignment) -> Alignment {
    let Some(pairs) = pairs_in_step(&found.likeness, found.edits()) else { return found };
    let mut alignment = Alignment::new(found.likeness);
    pairs.into_iter().for_each(|pair| alignment.take(pair, IN_STEP, &mut Vec::new()));
    alignment
}
