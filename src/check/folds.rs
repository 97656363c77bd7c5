//! The law `fold`, as far as it needs no machine.

use std::hash::BuildHasher;

use super::law::{Verdict, require};
use super::naming::Naming;
use crate::code::{Comparison, Folded, Graph, Instruction, Later, Layer, Origin, Tree, compare};

/// Checks that `ufold` on the graph equals `fold` on its tree. The tree is held to plain substitution, so it does
/// not depend on a fold. Two algebras are tried: a lazy one that keeps each layer and, if the tree is
/// small, a strict one that hashes all of it.
pub(super) fn folds_agree<I: Instruction + PartialEq>(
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
    naming.same_graph(
        &unravelled.0,
        graph,
        ["the unravelled graph", "the graph with its variables substituted"],
    )?;
    naming.same(compare_lazy_folds(graph, unravelled), ["fold", "ufold"]).map(|_| None)
}

pub(crate) fn compare_lazy_folds<'a, I: Instruction + PartialEq>(
    graph: &'a Graph<I>,
    tree: &'a Tree<I>,
) -> Comparison<'a, I> {
    /// A compact copy of a [`Layer`]. Size matters here, because each fold keeps one for every instruction.
    struct Kept<'a, I> {
        op: &'a I,
        origin: Origin,
        exits: [u32; 2],
        count: u8,
    }
    let keep = |layer: Layer<'a, I, Later>| {
        let mut kept = Kept { op: layer.op, origin: layer.origin, exits: [0; 2], count: 0 };
        for exit in layer.exits() {
            kept.exits[usize::from(kept.count)] = exit.address;
            kept.count += 1;
        }
        kept
    };
    let (of_tree, of_graph) = (tree.fold_lazy(keep), graph.ufold_lazy(keep));
    let unfold = |folded: &Folded<Kept<'a, I>>, place| match folded.result(place) {
        Some(kept) => ((Some(kept.op), kept.origin), kept.exits.into_iter().take(kept.count.into())),
        None => ((None, Origin::NONE), [0; 2].into_iter().take(0)),
    };
    let roots = (of_tree.start.address, of_graph.start.address);
    compare(roots, tree.places(), |place| unfold(&of_tree, place), |place| unfold(&of_graph, place))
}
