//! The laws that need no machine: they compare the forms of the code, instruction by instruction.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::conversions::{Conversions, conversions};
use super::duplication::{self, Duplication, DuplicationTest};
use super::folds::folds_agree;
use super::law::{NotHeld, Verdict, both};
use super::naming::Naming;
use super::{Copied, Duplicate, Law, Report, Sizes};
use crate::code::flow::cfg::Cfg;
use crate::code::{Comparison, Graph, Instruction, Linear, MergeKeys, Merged, Origin, Tree};
use crate::exec::Limits;
use crate::host::join;
use crate::text::{SourceMap, plural};

/// One program in each of its forms. Tests put broken code here, to show that each law can fail.
pub(crate) struct Stages<'a, I: Clone> {
    /// The result of the tree compiler, if there is one.
    pub tree: Option<CompiledTree<'a, I>>,
    pub graph: Cow<'a, Graph<I>>,
    pub unravelled: Tree<I>,
    pub linear: Linear<I>,
    /// The linear code that the graph was made from, if the input was code and not a source program.
    pub listing: Option<&'a Linear<I>>,
}

pub(crate) enum CompiledTree<'a, I: Clone> {
    /// The tree equals the unravelled graph, so it is not kept. The number is the depth to which they were
    /// compared.
    Same(usize),
    Differs(Cow<'a, Tree<I>>),
}

/// The verdicts that need no run.
pub(crate) struct ShapeVerdicts {
    pub unravel: Option<Verdict>,
    pub fold: Verdict,
    pub linear: Verdict,
    pub no_duplication: Option<Verdict>,
    pub conversions: Vec<(&'static str, Verdict)>,
    pub merged: Vec<Merged>,
    pub copies: Duplication,
    pub sizes: Sizes,
}

impl<'a, I: Instruction + PartialEq> Stages<'a, I> {
    pub fn new(graph: Cow<'a, Graph<I>>) -> Self {
        let linear = graph.linearise();
        Stages::with_linear(graph, linear)
    }

    /// Takes linear code that was made in some other way than by linearising `graph`.
    pub fn with_linear(graph: Cow<'a, Graph<I>>, linear: Linear<I>) -> Self {
        Stages { unravelled: graph.unravel(), linear, tree: None, graph, listing: None }
    }

    pub fn with_tree(self, tree: Option<Cow<'a, Tree<I>>>) -> Self {
        let compared = |tree: Cow<'a, Tree<I>>| match self.unravelled.compare(&tree) {
            Comparison::Equal(depth) => CompiledTree::Same(depth),
            Comparison::Differs { .. } => CompiledTree::Differs(tree),
        };
        Stages { tree: tree.map(compared), ..self }
    }

    pub fn shape(
        &self,
        naming: &Naming<I>,
        duplication_test: DuplicationTest,
        limits: &Limits,
        merge_keys: MergeKeys<I>,
    ) -> ShapeVerdicts
    where
        I: Eq + Hash,
    {
        let code = self.linear.cfg();
        self.forward_shape(&code, naming, duplication_test, limits).with(conversions(
            &code,
            &self.unravelled,
            self.listing,
            naming,
            merge_keys,
        ))
    }

    /// As [`Stages::shape`], but large code is checked on two threads, and the calling one starts with `other_work`.
    pub fn shape_beside<R>(
        &self,
        naming: &Naming<I>,
        duplication_test: DuplicationTest,
        limits: &Limits,
        merge_keys: MergeKeys<I>,
        other_work: impl FnOnce() -> R,
    ) -> (ShapeVerdicts, R)
    where
        I: Eq + Hash + Sync,
    {
        // `forward_shape` runs on whichever thread finishes its own work first, because either can be the
        // slower one.
        let (code, is_taken) = (LazyLock::new(|| self.linear.cfg()), AtomicBool::new(false));
        let rest = || {
            (!is_taken.swap(true, Ordering::Relaxed))
                .then(|| self.forward_shape(&code, naming, duplication_test, limits))
        };
        let ((converted, theirs), (result, ours)) = join(
            self.linear.size(),
            || (conversions(&code, &self.unravelled, self.listing, naming, merge_keys), rest()),
            || (other_work(), rest()),
        );
        (ours.or(theirs).expect("one of the threads took them").with(converted), result)
    }

    /// Checks all but the conversions, because those need instructions that can be hashed. `code` is the control flow of
    /// the linear code.
    pub fn forward_shape(
        &self,
        code: &Cfg<&I>,
        naming: &Naming<I>,
        duplication_test: DuplicationTest,
        limits: &Limits,
    ) -> ShapeVerdicts {
        let Stages { tree, graph, unravelled, linear, listing } = self;
        let size = graph.tree_size();
        let unravel = tree.as_ref().map(|tree| {
            let depth = match tree {
                &CompiledTree::Same(depth) => depth,
                CompiledTree::Differs(tree) => {
                    naming.same_code(&unravelled.0, &tree.0, ["the unravelled graph", "the compiled tree"])?
                }
            };
            Ok(size.is_none().then(|| {
                format!("the tree is infinite: compared to depth {depth}, below which both only repeat")
            }))
        });
        let is_small = size.and_then(|size| size.exact()).is_some_and(|size| size <= limits.tree);
        let copies = listing
            .is_none()
            .then(|| duplication::count(&unravelled.0, code, &graph.repeats, duplication_test));
        ShapeVerdicts {
            unravel,
            fold: folds_agree(graph, unravelled, is_small, naming),
            linear: naming.same_code(&unravelled.0, code, ["the graph", "the linear code"]).map(|_| None),
            no_duplication: copies.as_ref().map(|copies| no_duplication(copies.as_ref(), naming)),
            copies: copies.flatten().unwrap_or_default(),
            conversions: Vec::new(),
            merged: Vec::new(),
            sizes: Sizes {
                source: 0,
                tree: size,
                graph: graph.size(),
                minimal: graph.size(),
                linear: linear.size(),
            },
        }
    }
}

/// The verdicts that come from running the code, for `tree-correct`, `fold`, `graph-correct` and
/// `linear-correct`.
pub(crate) type RunVerdicts = [Verdict; 4];

impl ShapeVerdicts {
    fn with(self, Conversions { verdicts, minimal, merged }: Conversions) -> Self {
        ShapeVerdicts { conversions: verdicts.into(), merged, sizes: Sizes { minimal, ..self.sizes }, ..self }
    }

    /// Tells the author of a compiler how to put `no-duplication` right if the code that it found is meant.
    pub fn with_advice_for_rules(mut self) -> Self {
        if let Some(Err(NotHeld::Failed { reason, .. })) = &mut self.no_duplication {
            *reason += "; if one rule means to emit the same code twice, it can say so with `Builder::again`";
        }
        self
    }

    pub fn into_report(self, laws: Vec<Law>, source_nodes: usize, map: &SourceMap) -> Report {
        // Nodes that start at one place, such as `f a` and `f a b`, are reported once.
        let mut by_place = BTreeMap::new();
        for (&node, &copies) in &self.copies {
            let Some(place) = map.place(node) else { continue };
            let most = by_place.entry(place).or_insert((copies, node));
            *most = (copies, node).max(*most);
        }
        let copied = |Merged { instructions, copies }: &Merged| Copied {
            instructions: *instructions,
            copies: copies.len(),
            lines: copies.iter().filter_map(|origin| map.place(origin.node()?)?.text_line()).collect(),
            addresses: copies.iter().filter_map(|origin| map.place(origin.node()?)?.address).collect(),
        };
        Report {
            laws,
            size: Sizes { source: source_nodes, ..self.sizes },
            duplicated: by_place
                .into_iter()
                .map(|(place, (copies, node))| Duplicate { place, copies, node })
                .collect(),
            copies: self.copies.into_iter().map(|(node, copies)| (Origin::new(node), copies)).collect(),
            copied: self.merged.iter().map(copied).collect(),
            functions: Vec::new(),
            inputs: Vec::new(),
            unreached: Vec::new(),
            advice: Vec::new(),
            map: map.clone(),
        }
    }

    /// Lists the laws in the order of the report, and merges in the verdicts from running the code.
    pub fn laws(&self, runs: Option<RunVerdicts>) -> Vec<Law> {
        let [tree_correct, fold, graph_correct, linear] =
            runs.map_or([const { None }; 4], |runs| runs.map(Some));
        let with = |own: &Verdict, run: Option<Verdict>| Some(both(own.clone(), run.unwrap_or(Ok(None))));
        let verdicts = [
            ("tree-correct", tree_correct),
            ("unravel", self.unravel.clone()),
            ("fold", with(&self.fold, fold)),
            ("graph-correct", graph_correct),
            ("linear-correct", with(&self.linear, linear)),
            ("no-duplication", self.no_duplication.clone()),
        ];
        let verdicts = verdicts.into_iter().filter_map(|(name, verdict)| Some((name, verdict?)));
        verdicts.chain(self.conversions.clone()).map(|(name, verdict)| Law::new(name, verdict)).collect()
    }
}

fn no_duplication<I>(copies: Option<&Duplication>, naming: &Naming<I>) -> Verdict {
    let Some(copies) = copies else {
        return Err(NotHeld::Skipped(
            "no instruction has an origin, so nothing was looked at; `Builder::at` gives one".into(),
        ));
    };
    let Some((&node, most)) = copies.iter().max_by_key(|(_, copies)| **copies) else { return Ok(None) };
    let nodes = format!("{} source node{}", copies.len(), plural(copies.len() as u64));
    let reason =
        format!("the code for {nodes} is copied, {most} times for {}", naming.origin(Origin::new(node)));
    Err(NotHeld::at(reason, copies.keys().copied().map(Origin::new).collect()))
}
