//! Tells a tail, whose copies stay the same to the end of the function, from a stretch.

use foldhash::HashSet;

use super::corpus::Corpus;

/// The code after two copies is compared for this many steps, and as many again as they are long.
const FREE_STEPS: usize = 64;

/// `starts` has the first nodes of two copies.
pub(super) fn is_tail(corpus: &Corpus, [one, other]: [u32; 2], length: u32, is_exact: bool) -> bool {
    let is_inside = |(ours, theirs): (u32, u32)| {
        ours.wrapping_sub(one) < length && ours.wrapping_sub(one) == theirs.wrapping_sub(other)
    };
    let (mut pending, mut seen) = (Vec::from_iter((one..one + length).zip(other..)), HashSet::default());
    while let Some((ours, theirs)) = pending.pop() {
        let exits = [ours, theirs].map(|node| corpus.exits(node));
        if exits[0].len() != exits[1].len() || seen.len() > FREE_STEPS + length as usize {
            return false;
        }
        for pair in exits[0].iter().copied().zip(exits[1].iter().copied()).filter(|&pair| !is_inside(pair)) {
            // After a renamed copy, the code that follows might use a temporary under its other name. So only one
            // last instruction, which has no exits, may follow.
            let is_alike =
                corpus.is_same(pair.0, pair.1, true) && (is_exact || corpus.exits(pair.0).is_empty());
            if !is_alike {
                return false;
            }
            pending.extend((pair.0 != pair.1 && seen.insert(pair)).then_some(pair));
        }
    }
    true
}
