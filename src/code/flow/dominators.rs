//! The dominator tree, by the simple form of Lengauer and Tarjan's algorithm (1979).
//!
//! Node `a` dominates node `b` if every path from the entry to `b` passes through `a`. The nearest such `a` is
//! the immediate dominator of `b`, and its parent in the dominator tree.
//!
//! The algorithm numbers the nodes in the order of a depth-first search. The *semidominator* of a node is the
//! lowest-numbered node with a path to it on which all the nodes in between have higher numbers than it has.
//! Semidominators can be computed from the last node to the first, and the immediate dominators follow from
//! them. This takes O(m log n) time and no recursion, where petgraph's algorithm is quadratic at worst.

use std::ops::Range;
use typed_index_collections::{TiVec, ti_vec};

use super::adjacency::{Adjacency, Visit};
use super::index::{ByNode, CfgNode, typed_index};

typed_index! {
    /// The position of a node in the order in which the depth-first search finds the nodes.
    Preorder
}

type ByPreorder<T> = TiVec<Preorder, T>;

/// A depth-first search from the entry. The algorithm indexes its tables by preorder number and not by node,
/// because it then reads them in order and seldom misses the cache.
struct Search {
    preorder: ByNode<Option<Preorder>>,
    nodes: ByPreorder<CfgNode>,
    /// The entry is its own parent.
    parents: ByPreorder<Preorder>,
}

impl Search {
    /// `leave` is given each node in postorder.
    fn new(exits: &Adjacency, entry: CfgNode, mut leave: impl FnMut(CfgNode)) -> Search {
        let size = exits.key_count();
        let mut preorder = exits.table(None);
        let (mut nodes, mut parents) = (ByPreorder::with_capacity(size), ByPreorder::with_capacity(size));
        exits.walk(entry, |visit| match visit {
            Visit::Enter { node, parent } => {
                let own = nodes.push_and_get_key(node);
                preorder[node] = Some(own);
                parents.push(preorder[parent].unwrap_or(own));
            }
            Visit::Leave(node) => leave(node),
        });
        Search { preorder, nodes, parents }
    }

    /// Returns the immediate dominator of each node, with both given as preorder numbers. The entry gets
    /// itself.
    fn dominators(&self, predecessors: &Adjacency) -> ByPreorder<Preorder> {
        let Search { preorder, nodes, parents, .. } = self;
        let alone = |node| Link { ancestor: None, best: node, lowest: node };
        let mut forest = Forest { links: nodes.keys().map(alone).collect(), path: Vec::new() };
        // The bucket of a node is a linked list of the nodes whose semidominator it is.
        let mut bucket: ByPreorder<Option<Preorder>> = ti_vec![None; nodes.len()];
        let (mut next_in_bucket, mut immediate) = (bucket.clone(), parents.clone());
        // In each pair, the first node has the same immediate dominator as the second. That dominator is not
        // known until the loop ends, so the pairs are resolved afterwards, in preorder.
        let mut deferred = Vec::new();
        for node in nodes.keys().skip(1).rev() {
            let (parent, mut semidominator) = (parents[node], parents[node]);
            for from in predecessors.of(nodes[node]).iter().filter_map(|&from| preorder[from]) {
                semidominator =
                    semidominator.min(if from < node { from } else { forest.best_above(from).lowest });
            }
            forest.links[node] = Link { ancestor: Some(parent), best: node, lowest: semidominator };
            // Most nodes have their parent as their semidominator, and then it is their immediate dominator too.
            if semidominator != parent {
                next_in_bucket[node] = bucket[semidominator].replace(node);
            }
            for waiting in std::iter::successors(bucket[parent].take(), |&each| next_in_bucket[each]) {
                // Either the semidominator is the immediate dominator, or `waiting` shares that of `best`.
                let Link { best, lowest, .. } = forest.best_above(waiting);
                immediate[waiting] = parent;
                deferred.extend((lowest < parent).then_some((waiting, best)));
            }
        }
        deferred.sort_unstable();
        deferred.into_iter().for_each(|(node, like)| immediate[node] = immediate[like]);
        immediate
    }

    fn by_node(&self, immediate: &ByPreorder<Preorder>) -> ByNode<Option<CfgNode>> {
        let above = |own: Preorder| (immediate[own] != own).then(|| self.nodes[immediate[own]]);
        self.preorder.iter().map(|own| own.and_then(above)).collect()
    }
}

/// Returns the immediate dominator of each node. The entry has none, and neither has a node that is unreachable.
pub(crate) fn dominators(
    exits: &Adjacency,
    predecessors: &Adjacency,
    entry: CfgNode,
) -> ByNode<Option<CfgNode>> {
    let search = Search::new(exits, entry, |_| {});
    search.by_node(&search.dominators(predecessors))
}

/// Returns the children of each node in the dominator tree.
pub(crate) fn dominator_tree(immediate: &ByNode<Option<CfgNode>>) -> Adjacency {
    let pairs = || immediate.iter_enumerated().filter_map(|(node, &parent)| Some((parent?, node)));
    Adjacency::from_pairs(immediate.len(), pairs)
}

/// Tells in constant time whether one node dominates another.
pub(crate) struct Dominance {
    /// The immediate dominator of each node.
    pub immediate: ByNode<Option<CfgNode>>,
    /// Each node's preorder number in the dominator tree, and the number after those of all its descendants. A
    /// node dominates exactly the nodes whose numbers are in this range. An unreachable node has an empty range.
    subtrees: ByNode<Range<u32>>,
}

impl Dominance {
    /// Works out dominance. It also returns the reachable nodes in postorder, which saves the caller a second
    /// search.
    pub fn with_postorder(
        exits: &Adjacency,
        predecessors: &Adjacency,
        entry: CfgNode,
    ) -> (Dominance, Vec<CfgNode>) {
        let mut postorder = Vec::with_capacity(exits.key_count());
        let search = Search::new(exits, entry, |node| postorder.push(node));
        let immediate = search.dominators(predecessors);
        // This numbers the dominator tree without building it. A node comes before all the nodes that it
        // dominates, so a backward pass finds the size of each subtree and its offset within the range of its
        // parent. A forward pass then adds the start of that range to each offset.
        let mut ranges: ByPreorder<Range<u32>> = ti_vec![1..2; immediate.len()];
        for (node, &above) in immediate.iter_enumerated().skip(1).rev() {
            let (used, size) = (ranges[above].len() as u32, ranges[node].len() as u32);
            ranges[node] = used..used + size;
            ranges[above].end += size;
        }
        for (node, &above) in immediate.iter_enumerated().skip(1) {
            let (base, Range { start, end }) = (ranges[above].start, ranges[node].clone());
            ranges[node] = base + start..base + end;
        }
        let subtrees =
            search.preorder.iter().map(|own| own.map_or(0..0, |own| ranges[own].clone())).collect();
        (Dominance { immediate: search.by_node(&immediate), subtrees }, postorder)
    }

    pub fn is_reached(&self, node: CfgNode) -> bool {
        !self.subtrees[node].is_empty()
    }

    pub fn dominates(&self, above: CfgNode, below: CfgNode) -> bool {
        self.subtrees[above].contains(&self.subtrees[below].start)
    }

    /// Counts the nodes that `node` dominates, besides itself.
    pub fn descendants(&self, node: CfgNode) -> u32 {
        self.subtrees[node].len().saturating_sub(1) as u32
    }
}

/// The part of the depth-first tree that has been processed so far.
struct Forest {
    links: ByPreorder<Link>,
    /// Scratch space for `best_above`: each node of a path, with its ancestor.
    path: Vec<(Preorder, Preorder)>,
}

/// These fields are kept together because they are read together, which in a large graph saves misses of the cache.
#[derive(Clone, Copy)]
struct Link {
    ancestor: Option<Preorder>,
    /// The node with the lowest semidominator on the path from this node up to its `ancestor`, and that semidominator.
    best: Preorder,
    lowest: Preorder,
}

impl Forest {
    /// Returns the link from `node` straight to the root of its tree. The path is compressed on the way, so that the next
    /// query is quick.
    fn best_above(&mut self, node: Preorder) -> Link {
        let mut top = node;
        while let Some(above) = self.links[top].ancestor.filter(|&above| self.links[above].ancestor.is_some())
        {
            self.path.push((top, above));
            top = above;
        }
        while let Some((below, above)) = self.path.pop() {
            let (own, upper) = (self.links[below], self.links[above]);
            self.links[below] =
                if upper.lowest < own.lowest { upper } else { Link { ancestor: upper.ancestor, ..own } };
        }
        self.links[node]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(1000))]

        #[test]
        fn agrees_with_petgraph(edges in prop::collection::vec((0..12u32, 0..12u32), 0..30)) {
            let exits = Adjacency::from_pairs(12, || edges.iter().map(|&(from, to)| (CfgNode::new(from), CfgNode::new(to))));
            let graph = petgraph::graph::DiGraph::<(), ()>::from_edges(edges.iter().chain(&[(11, 11)]));
            let theirs = petgraph::algo::dominators::simple_fast(&graph, 0.into());
            let theirs = graph.node_indices().map(|node| theirs.immediate_dominator(node).map(|d| CfgNode::from(d.index())));
            prop_assert_eq!(dominators(&exits, &exits.reversed(), CfgNode::FIRST), theirs.collect::<ByNode<_>>());
            let (ours, reached) = Dominance::with_postorder(&exits, &exits.reversed(), CfgNode::FIRST);
            for (above, below) in exits.keys().flat_map(|above| exits.keys().map(move |below| (above, below))) {
                let mut chain = std::iter::successors(Some(below), |&node| ours.immediate[node]);
                prop_assert_eq!(ours.dominates(above, below), reached.contains(&below) && chain.any(|node| node == above));
            }
        }
    }
}
