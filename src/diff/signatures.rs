//! Hashes of the top of the tree that each instruction unravels to.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::FixedState;

use crate::code::flow::adjacency::Adjacency;
use crate::code::flow::index::ByNode;

/// The numbers of levels that are hashed.
pub(super) const DEPTHS: [usize; 5] = [1, 2, 4, 8, 16];

/// A hash for each of the [`DEPTHS`]. Like the tree, they do not depend on labels, layout or sharing.
pub(super) type Signature = [u32; DEPTHS.len()];

/// `keys` has a number for each instruction.
pub(super) fn signatures(exits: &Adjacency, keys: impl Iterator<Item = u32>) -> ByNode<Signature> {
    let keys = ByNode::from_iter(keys);
    let mut signatures = ByNode::from_iter(keys.iter().map(|&key| [key; DEPTHS.len()]));
    let (mut shallower, mut deeper) = (keys.clone(), keys.clone());
    for depth in 2..=DEPTHS[DEPTHS.len() - 1] {
        for node in exits.keys() {
            let mut hasher = FixedState::default().build_hasher();
            keys[node].hash(&mut hasher);
            exits.of(node).iter().for_each(|&exit| shallower[exit].hash(&mut hasher));
            deeper[node] = hasher.finish() as u32;
        }
        std::mem::swap(&mut shallower, &mut deeper);
        if let Some(level) = DEPTHS.iter().position(|&kept| kept == depth) {
            signatures.iter_mut().zip(&shallower).for_each(|(signature, &hash)| signature[level] = hash);
        }
    }
    signatures
}

/// Returns the greatest of the [`DEPTHS`] down to which two trees seem to be equal, or 0.
pub(super) fn agreement(one: &Signature, other: &Signature) -> usize {
    (0..DEPTHS.len()).take_while(|&level| one[level] == other[level]).last().map_or(0, |level| DEPTHS[level])
}
