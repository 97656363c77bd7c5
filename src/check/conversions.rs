//! The laws for the conversions: from labels to a graph, from a graph to its minimal form, and from a graph
//! to structured code. Each law compares the unravelling and the size of the result with those of the
//! original.

use std::hash::Hash;

use super::law::{Verdict, require};
use super::naming::Naming;
use crate::code::cfg::Cfg;
use crate::code::{Graph, Instruction, Linear, MergeKeys, Merged, Structured, Tree};

/// The verdicts on `structure`, `minimise` and `structured`, with what minimising found.
pub(crate) struct Conversions {
    pub verdicts: [(&'static str, Verdict); 3],
    pub minimal: usize,
    pub merged: Vec<Merged>,
}

/// The code before any conversion, with which each result is compared.
pub(crate) struct Original<'a, I> {
    pub tree: &'a Tree<I>,
    /// The number of instructions that control can reach.
    pub size: usize,
    pub naming: &'a Naming<'a, I>,
}

impl<I: Instruction + Eq + Hash> Original<'_, I> {
    /// Makes each conversion and checks it. `cfg` is the control flow of the graph, and `linear` is the
    /// same code with labels.
    pub fn conversions(&self, cfg: &Cfg<&I>, linear: &Linear<I>, merge_keys: MergeKeys<I>) -> Conversions {
        let structure = self.structure(&linear.cfg().structure());
        let structured = self.structured(&cfg.structured());
        let minimised = cfg.minimise_by(merge_keys);
        Conversions {
            verdicts: [
                ("structure", structure),
                ("minimise", self.minimise(&minimised.graph, &minimised.merged)),
                ("structured", structured),
            ],
            minimal: minimised.graph.size(),
            merged: minimised.merged,
        }
    }

    pub fn same(&self, name: &str, code: &Cfg<&I>, size: usize, wanted: usize) -> Verdict {
        self.naming.same_code(self.tree, code, ["the code", name])?;
        require(size == wanted, || format!("{name} has {size} instructions, and should have {wanted}"))
    }

    pub fn structure(&self, graph: &Graph<I>) -> Verdict {
        self.same("the graph made from the labels", &graph.cfg(), graph.size(), self.size)
    }

    pub fn minimise(&self, graph: &Graph<I>, merged: &[Merged]) -> Verdict {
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
        let functions =
            (code.functions().len() > 0).then(|| self.tree.0.borrowed().named_functions(|_, _| ())).flatten();
        let wanted =
            functions.map_or(self.size, |functions| functions.iter().map(|(_, code)| code.size()).sum());
        self.same("the structured code", &cfg, size, wanted)
    }
}
