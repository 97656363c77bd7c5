//! Minimising: finds the smallest graph that has a given unravelling.
//!
//! Two instructions can be merged if they are equal, and their exits lead to instructions that can be
//! merged too. With loops, that definition is circular. It is the same problem as minimising a finite
//! automaton, whose states are the instructions and whose letters are the numbers of the exits, and it has
//! the same solution, *partition refinement*:
//!
//! 1. Start by assuming that all equal instructions can be merged, and put them in one *class*.
//! 2. If the members of a class have exits that lead to different classes, split the class.
//! 3. Repeat until nothing splits. Each class that is left becomes one instruction.
//!
//! Starting from the optimistic guess is what lets two copies of a loop merge, since neither could be shown
//! equal to the other one instruction at a time.
//!
//! Hopcroft's algorithm does this in O(n log n) time. When a class splits, only the smaller half needs to
//! be looked at again, so each node is looked at O(log n) times. We use Valmari and Lehtinen's form (2008),
//! which partitions the edges in the same way as the nodes.
//!
//! Code that is equal is not always safe to merge: it may lie in different functions, or be reached with
//! different stacks. A caller rules that out by giving such nodes different keys, which separates them in
//! step 1.

use super::flow::index::{ByNode, CfgEdge, CfgNode};
use std::cmp::Reverse;
use std::hash::Hash;
use typed_index_collections::TiVec;

use foldhash::{HashMap, HashSet};

use super::flow::adjacency::Adjacency;
use super::flow::cfg::{Cfg, CfgBuilder};
use super::flow::dominators::dominators;
use super::flow::partition::Partition;
use super::{Flow, Graph, Instruction, Linear, Origin, Point, Tree};

/// The result of [`Graph::minimise`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Minimised<I> {
    /// Where instructions were merged, it has the least of their origins.
    pub graph: Graph<I>,
    /// The stretches that occurred more than once, from the one that saved most.
    pub merged: Vec<Merged>,
}

/// A stretch of code whose copies were made one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Merged {
    /// The instructions in one copy.
    pub instructions: usize,
    /// The origin of the first instruction of each copy, in order.
    pub copies: Vec<Origin>,
}

impl Merged {
    /// How many instructions merging saved.
    pub fn saved(&self) -> usize {
        self.instructions * (self.copies.len() - 1)
    }
}

impl<I: Instruction + Eq + Hash> Graph<I> {
    /// The smallest graph with the same unravelling, loops included, in O(n log n) time.
    ///
    /// Two instructions merge if they are equal and so is all that follows them. Merging can give a
    /// loop a second entry.
    pub fn minimise(&self) -> Minimised<I> {
        self.minimise_apart(|_, _| ())
    }

    /// As [`Graph::minimise`], but instructions merge only if `place` gives them equal keys.
    pub fn minimise_apart<K: Eq + Hash>(&self, mut place: impl FnMut(Origin, Point) -> K) -> Minimised<I> {
        let cfg = self.cfg();
        let mut minimised = cfg.minimise(|node| place(cfg.origin(node), Point(node)));
        minimised.graph.repeats.clone_from(&self.repeats);
        minimised
    }

    /// Minimises the graph, but returns it with its binders unchanged if nothing merges.
    pub(crate) fn minimised_by(self, merge_keys: MergeKeys<I>) -> Self {
        self.cfg().smaller(merge_keys).map_or(self, |smaller| smaller.graph)
    }
}

impl<I: Instruction + Eq + Hash> Tree<I> {
    /// The smallest graph that unravels to this tree, which may be infinite. Copies that
    /// [`Builder::share`](super::Builder::share) made are stored as one, and `merged` does not list them.
    pub fn minimise(&self) -> Minimised<I> {
        self.minimise_apart(|_| ())
    }

    /// As [`Tree::minimise`], but instructions merge only if `place` gives them equal keys.
    pub fn minimise_apart<K: Eq + Hash>(&self, mut place: impl FnMut(Origin) -> K) -> Minimised<I> {
        self.0.borrowed().minimise(|node| place(self.0.origin(node)))
    }
}

/// A function that gives each node a key. Two nodes may merge only if their keys are equal.
pub(crate) type MergeKeys<'a, I> = &'a (dyn Fn(&Cfg<&I>) -> ByNode<u32> + Sync);

impl<I: Instruction + Eq + Hash> Cfg<&I> {
    /// The [`MergeKeys`] that keeps functions apart, by giving each node the number of its function. In a
    /// tree, all the copies of a function get one number, because they have the same instruction and
    /// origin.
    pub(crate) fn functions(&self) -> ByNode<u32> {
        let (mut function_of, mut numbers) = (self.exits.table(None), HashMap::default());
        let mut pending = vec![(self.entry, 0)];
        while let Some((node, function)) = pending.pop() {
            if function_of[node].is_some() {
                continue;
            }
            function_of[node] = Some(function);
            let first_exit = pending.len();
            pending.extend(self.exits.of(node).iter().map(|&exit| (exit, function)));
            if let Some(&op) = self.op(node).filter(|op| op.flow() == Flow::Function) {
                let new = numbers.len() as u32 + 1;
                pending[first_exit].1 = *numbers.entry((op, self.origin(node))).or_insert(new);
            }
        }
        function_of.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// Tries to prove quickly that nothing can merge, which is the usual case. A result of `false` proves
    /// nothing.
    ///
    /// Suppose that two different nodes unravel alike, and follow both along the same exits until they
    /// stop. Either they end at two equal stops, or at some step they arrive at the same node from two
    /// different predecessors that unravel alike. So it is enough to show that all the stops differ, that
    /// the predecessors of each node differ, and that every node can reach a stop.
    ///
    /// `depth` says how many levels below two nodes are compared, if their own instructions are equal.
    pub(super) fn is_provably_minimal(&self, depth: u32) -> bool {
        /// Up to this many nodes are compared in pairs. Larger sets must differ in their instructions.
        const FEW: usize = 8;
        let all_differ = |nodes: &[CfgNode]| {
            let mut seen = HashSet::default();
            let differs_from_earlier = |(position, &node): (usize, &CfgNode)| match nodes.len() {
                ..=FEW => {
                    nodes[..position].iter().all(|&other| other == node || self.differ(node, other, depth))
                }
                _ => seen.insert(self.op(node)),
            };
            nodes.iter().enumerate().all(differs_from_earlier)
        };
        // In the graph of linear code, each jump leaves a node with no instruction and no edge. Those are not stops.
        let entering = self.exits.reversed();
        let is_left_over =
            |node| self.op(node).is_none() && node != self.entry && entering.of(node).is_empty();
        let mut stops = ByNode::from_iter(self.nodes().map(is_left_over));
        let mut pending =
            Vec::from_iter(self.nodes().filter(|&node| self.exits.of(node).is_empty() && !stops[node]));
        if !all_differ(&pending) {
            return false;
        }
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut stops[node], true) {
                if entering.of(node).len() > 1 && !all_differ(entering.of(node)) {
                    return false;
                }
                pending.extend(entering.of(node));
            }
        }
        stops.into_iter().all(|stops| stops)
    }

    /// True if the unravellings of two nodes differ within `depth` levels. Only the first two exits are
    /// followed.
    fn differ(&self, one: CfgNode, other: CfgNode, depth: u32) -> bool {
        let mut exits = self.exits.of(one).iter().zip(self.exits.of(other)).take(2);
        one != other
            && (self.op(one) != self.op(other)
                || depth > 0 && exits.any(|(&a, &b)| self.differ(a, b, depth - 1)))
    }

    pub(crate) fn minimise_by(&self, merge_keys: MergeKeys<I>) -> Graph<I> {
        self.smaller(merge_keys).map_or_else(|| self.structure(), |smaller| smaller.graph)
    }

    /// Returns the minimal graph, or `None` if nothing merges.
    pub(crate) fn smaller(&self, merge_keys: MergeKeys<I>) -> Option<Minimised<I>> {
        const COMPARED_DEPTH: u32 = 8;
        if self.is_provably_minimal(COMPARED_DEPTH) {
            return None;
        }
        let keys = merge_keys(self);
        let (minimal, merged) = self.minimal(|node| keys[node]);
        (!merged.is_empty()).then(|| Minimised { graph: minimal.structure(), merged })
    }

    pub(crate) fn minimise<K: Eq + Hash>(&self, place: impl FnMut(CfgNode) -> K) -> Minimised<I> {
        let (minimal, merged) = self.minimal(place);
        Minimised { graph: minimal.structure(), merged }
    }

    pub(crate) fn minimal<K: Eq + Hash>(&self, place: impl FnMut(CfgNode) -> K) -> (Self, Vec<Merged>) {
        let classes = self.classes(place);
        let class_node = |node: CfgNode| CfgNode::new(classes.set_of[node]);
        let mut builder = CfgBuilder::new();
        for class in 0..classes.sets() {
            let members = classes.members(class).iter().copied();
            let first = members.min_by_key(|&node| self.origin(node)).expect("no class is empty");
            builder.add(
                self.op(first).copied(),
                self.origin(first),
                self.exits.of(first).iter().copied().map(class_node),
            );
        }
        let minimal = builder.finish_with_jumps(class_node(self.entry));
        let merged = self.stretches(&minimal, &classes);
        (minimal, merged)
    }

    /// Partitions the reachable nodes into classes whose members unravel alike.
    pub(crate) fn classes<K: Eq + Hash>(&self, mut place: impl FnMut(CfgNode) -> K) -> Partition<CfgNode> {
        let nodes = self.exits.postorder(self.entry);
        let mut kinds = HashMap::default();
        let kind_of = |&node: &CfgNode| {
            let new = kinds.len() as u32;
            (
                *kinds.entry((self.op(node).copied(), self.exits.of(node).len(), place(node))).or_insert(new),
                node,
            )
        };
        let mut classes = Partition::new(self.ops.len(), nodes.iter().map(kind_of).collect());
        drop(kinds);

        // At first, two edges are in the same set if they are the same exit of their instructions.
        let edges_of = |node: CfgNode| {
            (0..)
                .zip(self.exits.of(node))
                .map(move |(exit, &to)| (exit, self.exits.edge(node, exit as usize), to))
        };
        let edges = || nodes.iter().flat_map(|&node| edges_of(node));
        let mut edge_sets =
            Partition::new(self.exits.edge_count(), edges().map(|(exit, edge, _)| (exit, edge)).collect());
        let entering: Adjacency<CfgNode, CfgEdge> =
            Adjacency::from_pairs(self.ops.len(), || edges().map(|(_, edge, to)| (to, edge)));
        let sources: TiVec<CfgEdge, CfgNode> = self.exits.pairs().map(|(from, _)| from).collect();

        // Each class of nodes splits the sets of edges, by whether an edge enters it. Each set of edges
        // splits the classes, by whether a node has an edge in it. Class 0 can be skipped, because the
        // edges into it are exactly those that remain when all the other classes have been split off.
        let (mut class, mut edge_set) = (1, 0);
        while edge_set < edge_sets.sets() {
            classes.split(edge_sets.members(edge_set).iter().map(|&edge| sources[edge]));
            edge_set += 1;
            while class < classes.sets() {
                edge_sets.split(classes.members(class).iter().flat_map(|&node| entering.of(node)).copied());
                class += 1;
            }
        }
        classes
    }

    /// Groups the merged classes into stretches, for the report. A class belongs to the stretch of its
    /// immediate dominator if both have the same number of copies.
    fn stretches(&self, minimal: &Self, classes: &Partition<CfgNode>) -> Vec<Merged> {
        let members = |class: CfgNode| classes.members(class.number());
        let copies = |class: CfgNode| if minimal.op(class).is_some() { members(class).len() } else { 0 };
        if minimal.nodes().all(|class| copies(class) < 2) {
            return Vec::new();
        }
        let immediate = dominators(&minimal.exits, &minimal.exits.reversed(), minimal.entry);
        let (mut merged, mut stretch_of) = (Vec::<Merged>::new(), minimal.exits.table(0));
        for class in
            minimal.exits.postorder(minimal.entry).into_iter().rev().filter(|&class| copies(class) > 1)
        {
            let above = immediate[class].filter(|&above| copies(above) == copies(class));
            let stretch = above.map_or(merged.len(), |above| stretch_of[above]);
            if above.is_none() {
                let mut copies: Vec<Origin> = members(class).iter().map(|&node| self.origin(node)).collect();
                copies.sort_unstable();
                merged.push(Merged { instructions: 0, copies });
            }
            stretch_of[class] = stretch;
            merged[stretch].instructions += 1;
        }
        merged.sort_by_key(|stretch| (Reverse(stretch.saved()), stretch.copies[0]));
        merged
    }
}

impl<I: Instruction + Eq + Hash> Linear<I> {
    /// Returns the structured graph of this code, which is the smallest one if `minimises` is set.
    pub(crate) fn graph(&self, minimises: bool, merge_keys: MergeKeys<I>) -> Graph<I> {
        let cfg = self.cfg();
        if minimises { cfg.minimise_by(merge_keys) } else { cfg.structure() }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[derive(Clone, PartialEq, Eq, Hash)]
    struct Op(u8, usize);

    impl Instruction for Op {
        fn flow(&self) -> Flow {
            [Flow::Stop, Flow::Next, Flow::Branch][self.1]
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(3000))]

        #[test]
        fn the_quick_proof_never_hides_a_merge(nodes in prop::collection::vec((0..2u8, prop::collection::vec(0..99u32, 0..3)), 1..12)) {
            let mut builder = CfgBuilder::new();
            for (name, exits) in &nodes {
                builder.add(Some(Op(*name, exits.len())), Origin::NONE, exits.iter().map(|exit| CfgNode::new(exit % nodes.len() as u32)));
            }
            let graph = builder.finish(CfgNode::FIRST).borrowed().structure();
            prop_assert_eq!(graph.minimise().graph.size(), graph.cfg().minimise_by(&|cfg| cfg.functions()).size());
            prop_assert_eq!(graph.minimise().graph.size(), graph.minimised_by(&|cfg| cfg.functions()).size());
        }
    }
}
