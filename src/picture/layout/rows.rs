//! Gives each block of a function its row.
//!
//! A block must be below every block that has a forward edge to it, and below the whole of any loop that
//! such an edge leaves. These constraints form an acyclic graph, and the row of a block is the longest path
//! to it.

use crate::code::flow::index::{ByNode, CfgNode};
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::code::flow::adjacency::Adjacency;
use crate::code::flow::nesting::Nesting;

/// The rows of one function. Node 0 is an extra root in row 0, with an edge to the entry and to each block
/// that nothing else reaches.
pub(super) struct Rows {
    pub exits: Adjacency,
    pub nesting: Nesting,
    pub row: ByNode<i64>,
    /// The block under which each node should be placed. That is the header of the outermost loop that an
    /// edge to the node leaves, or else the node's immediate dominator.
    pub anchor: ByNode<CfgNode>,
}

impl Rows {
    pub fn new(exits: Adjacency) -> Rows {
        let nesting = Nesting::new(&exits, CfgNode::FIRST, |_, _| false);
        let anchor = nesting.dominance.immediate.iter().map(|node| node.unwrap_or(CfgNode::FIRST)).collect();
        let mut rows = Rows { exits, nesting, row: ByNode::new(), anchor };
        let constraints = rows.constraints();
        let mut row = vec![0; constraints.node_count()];
        let order: Vec<NodeIndex> = toposort(&constraints, None).expect("forward edges form no cycle");
        for edge in order.into_iter().flat_map(|node| constraints.edges(node)) {
            let least = row[edge.source().index()] + edge.weight();
            row[edge.target().index()] = least.max(row[edge.target().index()]);
        }
        row.truncate(rows.exits.key_count());
        Rows { row: row.into(), ..rows }
    }

    /// Returns a graph in which each edge says how many rows lower its target must be than its source. It has a
    /// node for each block, and then one for the bottom of each block's loop. This also sets the anchors.
    fn constraints(&mut self) -> DiGraph<(), i64> {
        let (nesting, count) = (&self.nesting, self.exits.key_count() as u32);
        let bottom = |header: CfgNode| count + header.number();
        let innermost =
            |node: CfgNode| if nesting.is_header[node] { Some(node) } else { nesting.loop_of[node] };
        let (mut rank, mut depth) = (self.exits.table(0), self.exits.table(0));
        for (position, &node) in nesting.order.iter().enumerate() {
            (rank[node], depth[node]) =
                (position, nesting.loop_of[node].map_or(0, |header| depth[header]) + 1);
        }
        // This edge constrains nothing. It makes petgraph create all the nodes.
        let mut constraints = vec![(0, 2 * count, 0)];
        for node in self.exits.keys() {
            constraints.extend(innermost(node).map(|header| (node.number(), bottom(header), 0)));
            let enclosing = nesting.loop_of[node].filter(|_| nesting.is_header[node]);
            constraints.extend(enclosing.map(|header| (bottom(node), bottom(header), 0)));
        }
        for (from, to) in self.exits.pairs().filter(|&(from, to)| rank[to] > rank[from]) {
            // Climb from both ends to their common loop, to find the outermost loop that the edge leaves.
            let (mut source_loop, mut target_loop, mut exited) = (innermost(from), innermost(to), None);
            let enclosing = |header: Option<CfgNode>| nesting.loop_of[header?];
            while source_loop != target_loop {
                if source_loop.map(|header| depth[header]) >= target_loop.map(|header| depth[header]) {
                    (exited, source_loop) = (source_loop, enclosing(source_loop));
                } else {
                    target_loop = enclosing(target_loop);
                }
            }
            constraints.push((exited.map_or(from.number(), bottom), to.number(), 1));
            let above = exited.filter(|&header| nesting.dominance.dominates(header, self.anchor[to]));
            self.anchor[to] = above.unwrap_or(self.anchor[to]);
        }
        DiGraph::from_edges(constraints)
    }

    /// Returns how many rows down an edge goes. For an edge that closes a loop, that is zero or negative.
    pub fn descent(&self, from: CfgNode, to: CfgNode) -> i64 {
        self.row[to] - self.row[from]
    }
}
