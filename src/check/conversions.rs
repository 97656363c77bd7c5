//! The laws for the conversions: from labels to a graph, from a graph to its minimal form, and from a graph
//! to structured code. Each law compares the unravelling and the size of the result with those of the
//! original.

use std::hash::Hash;

use super::law::{NotHeld, Verdict, require};
use super::naming::Naming;
use crate::code::flow::cfg::Cfg;
use crate::code::linear::skeleton::Skeleton;
use crate::code::{
    Found, Graph, Instruction, Linear, MergeKeys, Merged, Minimised, Structured, Unfold, compare_by,
};
use crate::text::SourceMap;

/// The verdicts on `structure`, `minimise` and `structured`, with what minimising found.
pub(crate) struct Conversions {
    pub structure: Verdict,
    pub minimise: Verdict,
    pub structured: Verdict,
    /// The number of instructions that control can reach, and the number that minimising leaves.
    pub size: usize,
    pub minimal: usize,
    pub merged: Vec<Merged>,
}

/// The code before a conversion, with which the result is compared.
pub(crate) struct Original<'a, I> {
    pub code: &'a Cfg<&'a I>,
    /// The number of instructions that control can reach.
    pub size: usize,
    pub naming: &'a Naming<'a, I>,
}

/// Makes each conversion of some linear code, and checks it. Each straight run counts as one instruction, except where
/// minimising may find something to merge inside one.
pub(super) struct Converter<'a, I> {
    linear: &'a Linear<I>,
    skeleton: Skeleton<'a, I>,
    naming: &'a Naming<'a, I>,
}

impl<'a, I: Instruction + Eq + Hash> Converter<'a, I> {
    pub fn new(linear: &'a Linear<I>, naming: &'a Naming<'a, I>) -> Self {
        Converter { linear, skeleton: linear.skeleton(), naming }
    }

    fn check(&self, law: impl FnOnce(Original<I>) -> Verdict) -> Verdict {
        // The origins in a skeleton are the numbers of its runs, which have no places in the source.
        let naming = &Naming { print_op: self.naming.print_op, map: &SourceMap::default() };
        let mut verdict =
            law(Original { code: &self.skeleton.code, size: self.skeleton.sizes().count(), naming });
        if let Err(NotHeld::Failed { origins, .. }) = &mut verdict {
            origins.iter_mut().for_each(|origin| *origin = self.skeleton.true_origin(*origin));
        }
        verdict
    }

    pub fn structure(&self) -> Verdict {
        self.check(|original| original.structure(&original.code.structure_by(&self.skeleton.nesting)))
    }

    pub fn structured(&self) -> Verdict {
        self.check(|original| original.structured(&original.code.structured_by(|| &self.skeleton.nesting)))
    }

    /// Takes the verdicts of the two methods above, which may have run on different threads, and checks minimising.
    pub fn finish(
        self,
        (structure, structured): (Verdict, Verdict),
        merge_keys: MergeKeys<I>,
    ) -> Conversions {
        let Converter { linear, skeleton, naming } = self;
        let (size, is_minimal) = (skeleton.sizes().sum(), skeleton.is_provably_minimal());
        drop(skeleton);
        let minimise = || {
            let code = linear.cfg();
            let smaller = code.smaller(merge_keys)?;
            Some((
                Original { code: &code, size, naming }.minimised(&smaller),
                smaller.graph.size(),
                smaller.merged,
            ))
        };
        // If nothing merges, minimising gives the very graph that has just been checked.
        let (minimise, minimal, merged) =
            (!is_minimal).then(minimise).flatten().unwrap_or_else(|| (structure.clone(), size, Vec::new()));
        Conversions { structure, minimise, structured, size, minimal, merged }
    }
}

pub(super) fn has_size(name: &str, size: usize, wanted: usize) -> Verdict {
    require(size == wanted, || format!("{name} has {size} instructions, and should have {wanted}"))
}

impl<'a, I: Instruction + PartialEq> Original<'a, I> {
    /// Holds if a conversion has kept each instruction with its origin, and has made no copy.
    fn same<'c>(&'c self, name: &str, code: impl Unfold<'c, I>, size: usize, wanted: usize) -> Verdict {
        let is_same =
            |ours: Found<I>, theirs: Found<I>| ours.0 == theirs.0 && (ours.1 == theirs.1 || ours.0.is_none());
        self.naming.same(compare_by(&self.code, &code, is_same), ["the code", name])?;
        has_size(name, size, wanted)
    }

    pub fn structure(&self, graph: &Graph<I>) -> Verdict {
        self.same("the graph made from the labels", graph.unfolded(), graph.size(), self.size)
    }

    pub fn minimised(&self, Minimised { graph, merged }: &Minimised<I>) -> Verdict {
        let saved: usize = merged.iter().map(Merged::saved).sum();
        self.naming.same_code(self.code, graph.unfolded(), ["the code", "the minimised graph"])?;
        has_size("the minimised graph", graph.size(), self.size.saturating_sub(saved))
    }

    pub fn structured(&self, code: &Structured<I>) -> Verdict {
        let Some(cfg) = code.cfg() else {
            return require(false, || {
                "a block of the structured code is not closed, or a label is not in scope".into()
            });
        };
        let size = cfg.ops.iter().filter(|(op, _)| op.is_some()).count();
        // Each named function has its own copy of any code that it shares with another.
        let functions = (code.functions().len() > 0).then(|| self.code.named_functions(|_, _| ())).flatten();
        let wanted =
            functions.map_or(self.size, |functions| functions.iter().map(|(_, code)| code.size()).sum());
        self.same("the structured code", &cfg, size, wanted)
    }
}
