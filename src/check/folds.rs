//! The law `fold`, as far as it needs no machine: `ufold` on a graph equals `fold` on its tree.

use std::hash::BuildHasher;

use super::law::{Verdict, require};
use super::naming::Naming;
use crate::code::{EMPTY_LOOP, Found, Graph, Instruction, Layer, Origin, Tree, Unfold, compare};
use crate::exec::Executable;

/// Holds the tree to plain substitution, so that it does not depend on a fold. If the tree is small, this also tries a strict
/// algebra that hashes all of it.
pub(super) fn strict_folds_agree<I: Instruction + PartialEq>(
    graph: &Graph<I>,
    unravelled: &Tree<I>,
    is_small: bool,
    naming: &Naming<I>,
) -> Verdict {
    let hasher = foldhash::quality::FixedState::default();
    let digest =
        |layer: Layer<'_, I, u64>| hasher.hash_one((layer.op.flow(), layer.origin, layer.side, layer.next));
    require(!is_small || graph.ufold(digest) == graph.substituted().fold(digest), || {
        "a hash of the code differs under ufold and fold".into()
    })?;
    let names = ["the unravelled graph", "the graph with its variables substituted"];
    naming.same_code(&unravelled.0, graph.unfolded(), names).map(|_| None)
}

/// Holds if a lazy `ufold` has given its algebra just the layers that a fold of the tree gives. Then no algebra can tell the
/// two apart.
pub(crate) fn lazy_folds_agree<'a, I: Instruction + PartialEq>(
    folded: &Executable<'a, I>,
    tree: &'a Tree<I>,
    naming: &Naming<I>,
) -> Verdict {
    naming.same(compare(&Layers(tree), &folded), ["fold", "ufold"]).map(|_| None)
}

struct Layers<'a, I>(&'a Tree<I>);

impl<'a, I: Instruction> Unfold<'a, I> for Layers<'a, I> {
    fn root(&self) -> u32 {
        self.0.place_of(self.0.0.entry)
    }

    fn places(&self) -> usize {
        self.0.0.ops.len()
    }

    #[inline]
    fn at(&self, place: u32) -> (Found<'a, I>, impl Iterator<Item = u32>) {
        let (found, [side, next]) = match (place != EMPTY_LOOP).then(|| self.0.layer(place)).flatten() {
            Some(layer) => ((Some(layer.op), layer.origin), [layer.side, layer.next]),
            None => ((None, Origin::NONE), [None; 2]),
        };
        (found, side.into_iter().chain(next))
    }
}
