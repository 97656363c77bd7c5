//! The laws that need no machine: they compare the forms of the code, instruction by instruction.

use std::collections::BTreeMap;

use super::conversions::{Conversions, has_size};
use super::duplication::{self, Duplication};
use super::law::{NotHeld, RunVerdicts, Verdict, both};
use super::naming::Naming;
use super::stages::{CompiledTree, Criteria, Stages};
use super::{Copied, Duplicate, Law, Report, Sizes};
use crate::code::{Instruction, Linear, Merged, Origin, Tree};
use crate::text::{SourceMap, plural};

/// The verdicts that need no run. They are gathered a form at a time.
pub(crate) struct ShapeVerdicts {
    unravel: Option<Verdict>,
    pub fold: Verdict,
    linear: Verdict,
    pub no_duplication: Option<Verdict>,
    /// The part of `structure` that holds the graph to its listing, if it has one.
    as_written: Verdict,
    /// The number of the graph's instructions that control can reach.
    reachable: usize,
    conversions: Vec<(&'static str, Verdict)>,
    merged: Vec<Merged>,
    /// This is `None` if nothing was looked at.
    pub copies: Option<Duplication>,
    /// An origin for each piece of code that a rule has said it emits again.
    repeats: Vec<Origin>,
    has_listing: bool,
    sizes: Sizes,
}

impl ShapeVerdicts {
    pub(super) fn of_graph<I: Instruction + PartialEq>(
        &Stages { ref tree, ref graph, ref unravelled, tree_size: size, listing }: &Stages<I>,
        Criteria { naming, duplication_test, .. }: &Criteria<I>,
    ) -> Self {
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
        let reachable = unravelled.0.size();
        let as_written = listing.map_or(Ok(None), |listing| {
            naming.same_code(&unravelled.0, listing.unfolded(), ["the code", "the listing"])?;
            has_size("the listing", reachable, listing.live_instructions())
        });
        ShapeVerdicts {
            unravel,
            fold: Ok(None),
            linear: Ok(None),
            no_duplication: None,
            as_written,
            reachable,
            conversions: Vec::new(),
            merged: Vec::new(),
            copies: listing
                .is_none()
                .then(|| duplication::in_graph(&unravelled.0, *duplication_test))
                .flatten(),
            repeats: graph.repeats.clone(),
            has_listing: listing.is_some(),
            sizes: Sizes { source: 0, tree: size, graph: graph.size(), minimal: graph.size(), linear: 0 },
        }
    }

    pub(super) fn with_fold(self, more: Verdict) -> Self {
        ShapeVerdicts { fold: both(self.fold, more), ..self }
    }

    pub(super) fn with_linear<I: Instruction + PartialEq>(
        self,
        Tree(unravelled): &Tree<I>,
        linear: &Linear<I>,
        Criteria { naming, duplication_test, .. }: &Criteria<I>,
    ) -> Self {
        let copies = self
            .copies
            .map(|copies| duplication::with_linear(copies, linear, &self.repeats, *duplication_test));
        ShapeVerdicts {
            linear: naming
                .same_code(unravelled, linear.unfolded(), ["the graph", "the linear code"])
                .map(|_| None),
            no_duplication: (!self.has_listing).then(|| no_duplication(copies.as_ref(), naming)),
            copies,
            sizes: Sizes { linear: linear.size(), ..self.sizes },
            ..self
        }
    }

    /// The stretches that minimising merged are reported only if the input was a listing.
    pub(super) fn with_conversions(
        self,
        Conversions { structure, minimise, structured, size, minimal, merged }: Conversions,
    ) -> Self {
        let structure =
            structure.and_then(|_| has_size("the graph made from the labels", size, self.reachable));
        let structure = both(self.as_written.clone(), structure);
        ShapeVerdicts {
            conversions: vec![("structure", structure), ("minimise", minimise), ("structured", structured)],
            merged: if self.has_listing { merged } else { Vec::new() },
            sizes: Sizes { minimal, ..self.sizes },
            ..self
        }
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
        let (copies, mut by_place) = (self.copies.unwrap_or_default(), BTreeMap::new());
        for (&node, &copies) in &copies {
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
            copies: copies.into_iter().map(|(node, copies)| (Origin::new(node), copies)).collect(),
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
