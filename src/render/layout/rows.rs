//! Gives each block of a function its row: below all that lead to it, and below any loop that it leaves.

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::code::adjacency::Adjacency;
use crate::code::dominators::NO_NODE;
use crate::code::nesting::Nesting;

/// Node 0 is above the picture, in row 0, and leads to the entry and to whatever nothing else reaches.
pub(super) struct Rows {
    pub exits: Adjacency,
    pub nesting: Nesting,
    pub row: Vec<i64>,
    /// For each node, the header of the outermost loop that an edge to it leaves, or else its nearest dominator.
    pub anchor: Vec<u32>,
}

impl Rows {
    pub fn new(exits: Adjacency) -> Rows {
        let (nesting, nodes) = (Nesting::new(&exits, 0, |_, _| false), exits.nodes() as u32);
        let (anchor, mut rank, mut depth) =
            (nesting.dominance.nearest.clone(), vec![0; nodes as usize], vec![0; nodes as usize]);
        let depth_of = |depth: &[u32], header: u32| depth.get(header as usize).copied().unwrap_or(0);
        for (&node, position) in nesting.order.iter().zip(0..) {
            (rank[node as usize], depth[node as usize]) =
                (position, depth_of(&depth, nesting.loop_of[node as usize]) + 1);
        }
        let mut rows = Rows { exits, nesting, row: Vec::new(), anchor };
        // Each edge says how many rows lower its end is. Node `nodes + h` is the bottom of the loop of `h`.
        let mut constraints = vec![(0, 2 * nodes, 0)];
        for node in 0..nodes {
            let (inner, outer) = (rows.innermost(node), rows.nesting.loop_of[node as usize]);
            constraints.extend((inner != NO_NODE).then(|| (node, nodes + inner, 0)));
            constraints.extend((inner == node && outer != NO_NODE).then(|| (nodes + node, nodes + outer, 0)));
        }
        for (from, to) in rows.exits.pairs().filter(|&(from, to)| rank[to as usize] > rank[from as usize]) {
            let (mut ours, mut theirs, mut left) = (rows.innermost(from), rows.innermost(to), None);
            while ours != theirs {
                if depth_of(&depth, ours) >= depth_of(&depth, theirs) {
                    (left, ours) = (Some(ours), rows.nesting.loop_of[ours as usize]);
                } else {
                    theirs = rows.nesting.loop_of[theirs as usize];
                }
            }
            constraints.push((left.map_or(from, |header| nodes + header), to, 1));
            let above =
                left.filter(|&header| rows.nesting.dominance.dominates(header, rows.anchor[to as usize]));
            rows.anchor[to as usize] = above.unwrap_or(rows.anchor[to as usize]);
        }
        let graph = DiGraph::<(), i64>::from_edges(constraints);
        rows.row = vec![0; graph.node_count()];
        let order: Vec<NodeIndex> = toposort(&graph, None).expect("no edge that points down closes a loop");
        for edge in order.into_iter().flat_map(|node| graph.edges(node)) {
            let least = rows.row[edge.source().index()] + edge.weight();
            rows.row[edge.target().index()] = least.max(rows.row[edge.target().index()]);
        }
        rows.row.truncate(nodes as usize);
        rows
    }

    /// The header of the innermost loop that a node is in or starts.
    pub fn innermost(&self, node: u32) -> u32 {
        if self.nesting.is_header[node as usize] { node } else { self.nesting.loop_of[node as usize] }
    }

    /// How many rows down an edge goes. For one that closes a loop, that is less than 1.
    pub fn fall(&self, from: u32, to: u32) -> i64 {
        self.row[to as usize] - self.row[from as usize]
    }
}
