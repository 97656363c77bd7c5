//! The laws that need no machine, and so hold for any instruction set.

use std::hash::BuildHasher;

use super::duplication::{self, Copies};
use super::law::{Doubt, Law, Verdict, require};
use crate::code::{Comparison, Folded, Graph, Instruction, Later, Layer, Linear, Tree};
use crate::runtime::Limits;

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
pub(super) struct Structure {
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

pub(super) fn same(comparison: Comparison, what: &str) -> Result<usize, Doubt> {
    match comparison {
        Comparison::Equal(depth) => Ok(depth),
        Comparison::Differs(depth) => Err(Doubt::Fails(format!("{what} differ at depth {depth}"))),
    }
}

/// A strict algebra that hashes the whole tree, where that is affordable, and a lazy one that keeps
/// each layer as it is.
fn folds_agree<I: Instruction + PartialEq>(graph: &Graph<I>, tree: &Tree<I>, is_small: bool) -> Verdict {
    let hasher = foldhash::quality::FixedState::default();
    let digest =
        |layer: Layer<'_, I, u64>| hasher.hash_one((layer.op.flow(), layer.origin, layer.side, layer.next));
    require(!is_small || graph.ufold(digest) == tree.fold(digest), || {
        "a hash of the code differs under ufold and fold".into()
    })?;

    fn keep<I>(layer: Layer<'_, I, Later>) -> Layer<'_, I, u32> {
        layer.map(|later| later.address)
    }
    let rebuilds_tree = |folded: Folded<'_, Layer<'_, I, u32>>| {
        same(tree.compare_with(folded.start.address, |address| Some(*folded.at(address))), "ufold and fold")
    };
    rebuilds_tree(graph.ufold_lazy(keep))?;
    rebuilds_tree(tree.fold_lazy(keep)).map(|_| None)
}
