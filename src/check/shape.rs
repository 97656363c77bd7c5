//! The laws that need no machine: they compare the forms of the code, instruction by instruction.

use std::borrow::Cow;
use std::hash::BuildHasher;

use super::duplication::{self, Copies, Likeness};
use super::law::{NotHeld, Verdict, both, require};
use super::runs::Runs;
use super::{Law, Sizes};
use crate::code::{Comparison, Graph, Instruction, Later, Layer, Linear, Origin, Spell, Tree, compare};
use crate::exec::Limits;
use crate::text::{SourceMap, printable};

/// One program in each form. Tests put broken code here to see the laws fail.
pub(crate) struct Stages<'a, I: Clone> {
    /// From the tree compiler, if there is one.
    pub tree: Option<Cow<'a, Tree<I>>>,
    pub graph: Cow<'a, Graph<I>>,
    pub unravelled: Tree<I>,
    pub linear: Linear<I>,
}

/// How a failure names instructions and their origins.
pub(crate) struct Naming<'a, I> {
    pub spell: Option<Spell<'a, I>>,
    pub map: &'a SourceMap,
}

impl<I> Naming<'_, I> {
    pub fn origin(&self, origin: Origin) -> String {
        match origin.node() {
            Some(node) => {
                self.map.place(node).map_or_else(|| format!("origin {node}"), |place| place.to_string())
            }
            None => "no origin".into(),
        }
    }

    fn instruction(&self, (op, origin): (&I, Origin)) -> String {
        let mut text = String::new();
        self.spell.inspect(|spell| spell(op, &mut text));
        let op = if text.is_empty() { "an instruction".into() } else { format!("`{}`", printable(&text)) };
        format!("{op} from {}", self.origin(origin))
    }

    /// The depth to which two forms were found equal. `sides` names them.
    pub fn same(&self, comparison: Comparison<I>, [one, other]: [&str; 2]) -> Result<usize, NotHeld> {
        let (depth, ours, theirs) = match comparison {
            Comparison::Equal(depth) => return Ok(depth),
            Comparison::Differs { depth, ours, theirs } => (depth, ours, theirs),
        };
        let found = theirs.map_or("nothing".into(), |theirs| self.instruction(theirs));
        let reason =
            format!("at depth {depth}, {one} has {} and {other} has {found}", self.instruction(ours));
        Err(NotHeld::Failed {
            reason,
            origins: [ours].into_iter().chain(theirs).map(|(_, origin)| origin).collect(),
        })
    }
}

/// The verdicts that the shape of the code gives.
pub(crate) struct Shape {
    pub unravel: Option<Verdict>,
    pub fold: Verdict,
    pub linear: Verdict,
    pub no_duplication: Verdict,
    pub copies: Copies,
    pub sizes: Sizes,
}

impl<'a, I: Instruction + PartialEq> Stages<'a, I> {
    pub fn new(graph: Cow<'a, Graph<I>>, tree: Option<Cow<'a, Tree<I>>>) -> Self {
        Stages { unravelled: graph.unravel(), linear: graph.linearise(), tree, graph }
    }

    pub fn shape(&self, naming: &Naming<I>, likeness: Likeness, limits: &Limits) -> Shape {
        let Stages { tree, graph, unravelled, linear } = self;
        let size = graph.tree_size();
        let unravel = tree.as_ref().map(|tree| {
            let depth =
                naming.same(unravelled.compare(tree), ["the unravelled graph", "the compiled tree"])?;
            Ok(size.is_none().then(|| {
                format!("the tree is infinite: compared to depth {depth}, below which both only repeat")
            }))
        });
        let is_small = size.and_then(|size| size.exact()).is_some_and(|size| size <= limits.tree);
        let copies = duplication::count(graph, linear, likeness);
        Shape {
            unravel,
            fold: folds_agree(graph, unravelled, is_small, naming),
            linear: naming
                .same(unravelled.compare_linear(linear), ["the graph", "the linear code"])
                .map(|_| None),
            no_duplication: no_duplication(copies.as_ref(), naming),
            copies: copies.unwrap_or_default(),
            sizes: Sizes { source: 0, tree: size, graph: graph.size(), linear: linear.size() },
        }
    }
}

impl Shape {
    /// The laws in their usual order, with those of `runs` among them.
    pub fn laws(&self, runs: Option<Runs>) -> Vec<Law> {
        let [tree_correct, fold, graph_correct, linear] =
            runs.map_or([const { None }; 4], |runs| runs.map(Some));
        let with = |own: &Verdict, run: Option<Verdict>| Some(both(own.clone(), run.unwrap_or(Ok(None))));
        let verdicts = [
            ("tree-correct", tree_correct),
            ("unravel", self.unravel.clone()),
            ("fold", with(&self.fold, fold)),
            ("graph-correct", graph_correct),
            ("linear-correct", with(&self.linear, linear)),
            ("no-duplication", Some(self.no_duplication.clone())),
        ];
        verdicts.into_iter().filter_map(|(name, verdict)| Some(Law::new(name, verdict?))).collect()
    }
}

fn no_duplication<I>(copies: Option<&Copies>, naming: &Naming<I>) -> Verdict {
    let Some(copies) = copies else {
        return Err(NotHeld::Skipped(
            "no instruction has an origin, so nothing was looked at; `Builder::at` gives one".into(),
        ));
    };
    let Some((&node, most)) = copies.iter().max_by_key(|(_, copies)| **copies) else { return Ok(None) };
    let nodes =
        if copies.len() == 1 { "1 source node".into() } else { format!("{} source nodes", copies.len()) };
    let reason =
        format!("the code for {nodes} is copied, {most} times for {}", naming.origin(Origin::new(node)));
    Err(NotHeld::Failed { reason, origins: copies.keys().copied().map(Origin::new).collect() })
}

/// One side folds the graph. The other substitutes for its variables, and folds the tree. They are
/// compared under a lazy algebra that keeps each layer and, where that is affordable, a strict one
/// that hashes the whole tree.
fn folds_agree<I: Instruction + PartialEq>(
    graph: &Graph<I>,
    unravelled: &Tree<I>,
    is_small: bool,
    naming: &Naming<I>,
) -> Verdict {
    let tree = graph.substituted();
    let hasher = foldhash::quality::FixedState::default();
    let digest =
        |layer: Layer<'_, I, u64>| hasher.hash_one((layer.op.flow(), layer.origin, layer.side, layer.next));
    require(!is_small || graph.ufold(digest) == tree.fold(digest), || {
        "a hash of the code differs under ufold and fold".into()
    })?;
    naming.same(tree.compare(unravelled), ["the graph with its variables substituted", "its unravelling"])?;
    naming.same(compare_lazy_folds(graph, &tree), ["fold", "ufold"]).map(|_| None)
}

pub(crate) fn compare_lazy_folds<'a, I: Instruction + PartialEq>(
    graph: &'a Graph<I>,
    tree: &'a Tree<I>,
) -> Comparison<'a, I> {
    let keep = |layer: Layer<'a, I, Later>| layer.map(|later| later.address);
    let (of_tree, of_graph) = (tree.fold_lazy(keep), graph.ufold_lazy(keep));
    let ours = |place| *of_tree.result(place).expect("a tree has an instruction at each exit");
    compare((of_tree.start.address, of_graph.start.address), tree.places(), ours, |place| {
        of_graph.result(place).copied()
    })
}
