//! The laws for the conversions: from labels to a graph, from a graph to its minimal form, and from a graph
//! to structured code. Each law compares the unravelling and the size of the result with those of the
//! original.

use std::borrow::Borrow;
use std::hash::Hash;

use super::law::{Verdict, both, require};
use super::naming::Naming;
use crate::code::flow::cfg::Cfg;
use crate::code::{Graph, Instruction, Linear, MergeKeys, Merged, Minimised, Structured, Tree};

/// The verdicts on `structure`, `minimise` and `structured`, with what minimising found.
pub(crate) struct Conversions {
    pub verdicts: [(&'static str, Verdict); 3],
    pub minimal: usize,
    /// The stretches that minimising merged. They are reported only if the input was a listing.
    pub merged: Vec<Merged>,
}

/// The code before a conversion, with which the result is compared. `T` is an instruction, or a reference to one.
pub(crate) struct Original<'a, I, T> {
    pub code: &'a Cfg<T>,
    /// The number of instructions that control can reach.
    pub size: usize,
    pub naming: &'a Naming<'a, I>,
}

/// Makes each conversion and checks it. All three start from `code`, which is the control flow of the linear code, so that its
/// nesting is worked out only once. `unravelled` is the tree of the graph, and `listing` is what the graph was made from.
pub(super) fn conversions<I: Instruction + Eq + Hash>(
    code: &Cfg<&I>,
    unravelled: &Tree<I>,
    listing: Option<&Linear<I>>,
    naming: &Naming<I>,
    merge_keys: MergeKeys<I>,
) -> Conversions {
    let nesting = code.nesting();
    let size = nesting.order.iter().filter(|&&node| code.op(node).is_some()).count();
    let linear = Original { code, size, naming };
    let graph = Original { code: &unravelled.0, size: unravelled.0.size(), naming };

    let structure = graph.structure(&code.structure_by(&nesting));
    let (minimise, minimal, merged) = match code.smaller(merge_keys) {
        Some(smaller) => (linear.minimised(&smaller), smaller.graph.size(), smaller.merged),
        // If nothing merges, minimising gives the very graph that has just been checked.
        None if structure.is_ok() => (Ok(None), size, Vec::new()),
        None => (
            linear.minimised(&Minimised { graph: code.structure_by(&nesting), merged: Vec::new() }),
            size,
            Vec::new(),
        ),
    };
    let structured = linear.structured(&code.structured_by(|| nesting));
    let as_written = listing.map_or(Ok(None), |listing| {
        let written = listing.cfg();
        graph.same("the listing", &written, graph.size, written.size())
    });
    Conversions {
        verdicts: [
            ("structure", both(as_written, structure)),
            ("minimise", minimise),
            ("structured", structured),
        ],
        minimal,
        merged: if listing.is_some() { merged } else { Vec::new() },
    }
}

pub(super) fn has_size(name: &str, size: usize, wanted: usize) -> Verdict {
    require(size == wanted, || format!("{name} has {size} instructions, and should have {wanted}"))
}

impl<I: Instruction + PartialEq, T: Borrow<I>> Original<'_, I, T> {
    fn same(&self, name: &str, code: &Cfg<&I>, size: usize, wanted: usize) -> Verdict {
        self.naming.same_code(self.code, code, ["the code", name])?;
        has_size(name, size, wanted)
    }

    pub fn structure(&self, graph: &Graph<I>) -> Verdict {
        let name = "the graph made from the labels";
        self.naming.same_graph(self.code, graph, ["the code", name])?;
        has_size(name, graph.size(), self.size)
    }

    pub fn minimised(&self, Minimised { graph, merged }: &Minimised<I>) -> Verdict {
        let saved: usize = merged.iter().map(Merged::saved).sum();
        self.same("the minimised graph", &graph.cfg(), graph.size(), self.size.saturating_sub(saved))
    }

    pub fn structured(&self, code: &Structured<I>) -> Verdict {
        let Some(cfg) = code.cfg() else {
            return require(false, || {
                "a block of the structured code is not closed, or a label is not in scope".into()
            });
        };
        let size = cfg.ops.iter().filter(|(op, _)| op.is_some()).count();
        // Each named function has its own copy of any code that it shares with another.
        let functions = (code.functions().len() > 0)
            .then(|| self.code.borrowed::<I>().named_functions(|_, _| ()))
            .flatten();
        let wanted =
            functions.map_or(self.size, |functions| functions.iter().map(|(_, code)| code.size()).sum());
        self.same("the structured code", &cfg, size, wanted)
    }
}
