//! The laws that need no machine, and so hold for any instruction set.

use std::hash::BuildHasher;

use super::duplication::{self, Copies};
use super::law::{Doubt, Law, Verdict, require};
use crate::code::{Comparison, Folded, Graph, Instruction, Later, Layer, Linear, Tree, compare};
use crate::exec::Limits;

/// Checks `unravel`, `fold`, `linear-correct` and `no-duplication` on the graph and the tree that
/// one compiler made. If there is no tree compiler, pass `&graph.unravel()`.
///
/// With no machine to run, `linear-correct` says that following the jumps of the linear code meets
/// the instructions of the tree. An instruction is a duplicate if an equal one has the same
/// [`Origin`](crate::code::Origin); those with no origin are not looked at.
///
/// The [tutorial](crate#tutorial) has an example.
pub fn laws<I: Instruction + PartialEq>(graph: &Graph<I>, tree: &Tree<I>) -> Vec<Law> {
    Structure::of(tree, graph, &graph.unravel(), &graph.linearise(), &Limits::default()).laws()
}

/// The verdicts that the shape of the code gives.
pub(crate) struct Structure {
    pub unravel: Verdict,
    pub fold: Verdict,
    pub linear: Verdict,
    pub copies: Copies,
}

impl Structure {
    pub fn of<I: Instruction + PartialEq>(
        tree: &Tree<I>,
        graph: &Graph<I>,
        unravelled: &Tree<I>,
        linear: &Linear<I>,
        limits: &Limits,
    ) -> Structure {
        let size = unravelled.size();
        let unravel =
            same(unravelled.compare(tree), "the unravelled graph and the compiled tree").map(|depth| {
                size.is_none().then(|| {
                    format!("the tree is infinite: compared to depth {depth}, below which both only repeat")
                })
            });
        let is_small = size.and_then(|size| size.exact()).is_some_and(|size| size <= limits.tree);
        Structure {
            unravel,
            fold: folds_agree(graph, unravelled, is_small),
            linear: same(unravelled.compare_linear(linear), "the graph and the linear code").map(|_| None),
            copies: duplication::count(graph, linear),
        }
    }

    pub fn laws(&self) -> Vec<Law> {
        let no_duplication = require(self.copies.is_empty(), || match self.copies.len() {
            1 => "the code for 1 source node is copied".into(),
            nodes => format!("the code for {nodes} source nodes is copied"),
        });
        let verdicts = [
            ("unravel", self.unravel.clone()),
            ("fold", self.fold.clone()),
            ("linear-correct", self.linear.clone()),
            ("no-duplication", no_duplication),
        ];
        verdicts.map(|(name, verdict)| Law::new(name, verdict)).into()
    }
}

pub(crate) fn same(comparison: Comparison, what: &str) -> Result<usize, Doubt> {
    match comparison {
        Comparison::Equal(depth) => Ok(depth),
        Comparison::Differs(depth) => Err(Doubt::Fails(format!("{what} differ at depth {depth}"))),
    }
}

/// One side folds the graph. The other substitutes for its variables, and folds the tree. They are
/// compared under a lazy algebra that keeps each layer and, where that is affordable, a strict one
/// that hashes the whole tree.
fn folds_agree<I: Instruction + PartialEq>(
    graph: &Graph<I>,
    unravelled: &Tree<I>,
    is_small: bool,
) -> Verdict {
    let tree = graph.substituted();
    let hasher = foldhash::quality::FixedState::default();
    let digest =
        |layer: Layer<'_, I, u64>| hasher.hash_one((layer.op.flow(), layer.origin, layer.side, layer.next));
    require(!is_small || graph.ufold(digest) == tree.fold(digest), || {
        "a hash of the code differs under ufold and fold".into()
    })?;
    same(tree.compare(unravelled), "the unravelled graph and the graph with its variables substituted")?;
    lazy_folds_agree(&graph.ufold_lazy(keep), &tree.fold_lazy(keep), tree.places())
}

pub(crate) fn keep<I>(layer: Layer<'_, I, Later>) -> Layer<'_, I, u32> {
    layer.map(|later| later.address)
}

pub(crate) fn lazy_folds_agree<'a, I: PartialEq>(
    of_graph: &Folded<'_, Layer<'a, I, u32>>,
    of_tree: &Folded<'_, Layer<'a, I, u32>>,
    tree_places: usize,
) -> Verdict {
    let roots = (of_tree.start.address, of_graph.start.address);
    let comparison =
        compare(roots, tree_places, |place| *of_tree.at(place), |place| Some(*of_graph.at(place)));
    same(comparison, "ufold and fold").map(|_| None)
}
