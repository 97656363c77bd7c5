//! The dominator tree, by the simple form of Lengauer and Tarjan's algorithm (1979).
//!
//! One node dominates another if every path from the entry to the other passes it. petgraph's
//! algorithm is quadratic at worst; this one takes O(m log n), and does not recurse.

use super::adjacency::{Adjacency, Visit};

pub(crate) const NO_NODE: u32 = u32::MAX;

/// Each node's nearest dominator. The entry, and nodes that it does not reach, have [`NO_NODE`].
pub(crate) fn dominators(exits: &Adjacency, predecessors: &Adjacency, entry: u32) -> Vec<u32> {
    // All but the result is by the order in which a depth-first walk finds the nodes.
    let mut number = vec![NO_NODE; exits.nodes()];
    let [mut nodes, mut parents] = [(); 2].map(|()| Vec::with_capacity(exits.nodes()));
    exits.walk(entry, |visit| {
        if let Visit::Enter { node, parent } = visit {
            number[node as usize] = nodes.len() as u32;
            nodes.push(node);
            parents.push(number[parent as usize]);
        }
    });
    let count = nodes.len();
    let each = || (0..count as u32).collect::<Vec<u32>>();
    let mut forest = Forest { ancestor: vec![NO_NODE; count], best: each(), semi: each(), path: Vec::new() };
    // For each node, a linked list of those whose semidominator it is.
    let (mut first, mut next) = (vec![NO_NODE; count], vec![NO_NODE; count]);
    let mut nearest = vec![0; count];
    for node in (1..count).rev() {
        for from in predecessors.of(nodes[node]).iter().map(|&from| number[from as usize]) {
            if from != NO_NODE {
                let best = forest.best_above(from);
                forest.semi[node] = forest.semi[node].min(forest.semi[best]);
            }
        }
        next[node] = std::mem::replace(&mut first[forest.semi[node] as usize], node as u32);
        let parent = parents[node];
        forest.ancestor[node] = parent;
        let mut waiting = std::mem::replace(&mut first[parent as usize], NO_NODE);
        while waiting != NO_NODE {
            let best = forest.best_above(waiting);
            nearest[waiting as usize] = if forest.semi[best] < parent { best as u32 } else { parent };
            waiting = next[waiting as usize];
        }
    }
    let mut result = vec![NO_NODE; exits.nodes()];
    for node in 1..count {
        if nearest[node] != forest.semi[node] {
            nearest[node] = nearest[nearest[node] as usize];
        }
        result[nodes[node] as usize] = nodes[nearest[node] as usize];
    }
    result
}

/// For each node, those that it is the nearest dominator of.
pub(crate) fn dominator_tree(dominators: &[u32]) -> Adjacency {
    let pairs = || dominators.iter().copied().zip(0..).filter(|&(dominator, _)| dominator != NO_NODE);
    Adjacency::from_pairs(dominators.len(), pairs)
}

/// The part of the depth-first tree that has been dealt with, with its paths compressed.
struct Forest {
    ancestor: Vec<u32>,
    /// The node with the least semidominator on the way to `ancestor`.
    best: Vec<u32>,
    semi: Vec<u32>,
    path: Vec<usize>,
}

impl Forest {
    fn best_above(&mut self, node: u32) -> usize {
        let mut top = node as usize;
        while self.ancestor[top] != NO_NODE && self.ancestor[self.ancestor[top] as usize] != NO_NODE {
            self.path.push(top);
            top = self.ancestor[top] as usize;
        }
        while let Some(below) = self.path.pop() {
            let above = self.ancestor[below] as usize;
            if self.semi[self.best[above] as usize] < self.semi[self.best[below] as usize] {
                self.best[below] = self.best[above];
            }
            self.ancestor[below] = self.ancestor[above];
        }
        self.best[node as usize] as usize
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
            let exits = Adjacency::from_pairs(12, || edges.iter().copied());
            let graph = petgraph::graph::DiGraph::<(), ()>::from_edges(edges.iter().chain(&[(11, 11)]));
            let theirs = petgraph::algo::dominators::simple_fast(&graph, 0.into());
            let theirs = graph.node_indices().map(|node| theirs.immediate_dominator(node).map_or(NO_NODE, |d| d.index() as u32));
            prop_assert_eq!(dominators(&exits, &exits.reversed(), 0), theirs.collect::<Vec<_>>());
        }
    }
}
