//! Chooses which blocks of a merged graph a picture shows, and folds the others together.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;

use super::{BlockEdge, MergedBlock};
use crate::picture::Change;

/// The neighbours of the changed blocks are shown too, if there are at most this many edges to them.
const MOST_NEIGHBOURS: usize = 12;
/// Unchanged code with at most this many instructions is shown, since a box that stood for it would be no smaller.
const FEWEST_FOLDED: usize = 4;

/// Blocks that are drawn as one box.
pub(super) struct Fold {
    pub blocks: Vec<NodeIndex>,
    pub instructions: usize,
    /// If this is true there is one block, and its instructions are shown.
    pub is_open: bool,
}

/// Returns the boxes, with the entry's first. Each block with a change is open, and so is each that a changed
/// edge leads to. Each connected part of what is left is folded.
pub(super) fn folds(blocks: &DiGraph<MergedBlock, BlockEdge>) -> Vec<Fold> {
    let has_change = |block: NodeIndex| {
        blocks[block].rows.iter().any(|row| row.change != Change::Kept)
            || blocks.edges(block).any(|edge| edge.weight().change != Change::Kept)
    };
    let changed = Vec::from_iter(blocks.node_indices().filter(|&block| has_change(block)));
    let mut is_open = vec![false; blocks.node_count()];
    changed.iter().for_each(|block| is_open[block.index()] = true);
    let neighbours = Vec::from_iter(
        changed
            .iter()
            .flat_map(|&block| blocks.neighbors_undirected(block))
            .filter(|block| !is_open[block.index()]),
    );
    let changed_edges = blocks.edge_references().filter(|edge| edge.weight().change != Change::Kept);
    let shown = neighbours.iter().copied().filter(|_| neighbours.len() <= MOST_NEIGHBOURS);
    shown.chain(changed_edges.map(|edge| edge.target())).for_each(|block| is_open[block.index()] = true);
    let mut parts = UnionFind::new(blocks.node_count());
    for edge in blocks
        .edge_references()
        .filter(|edge| !is_open[edge.source().index()] && !is_open[edge.target().index()])
    {
        parts.union(edge.source(), edge.target());
    }
    let mut folds = indexmap::IndexMap::new();
    for block in blocks.node_indices() {
        let fold = folds.entry(parts.find_mut(block)).or_insert(Fold {
            blocks: Vec::new(),
            instructions: 0,
            is_open: false,
        });
        fold.blocks.push(block);
        fold.instructions += blocks[block].rows.len();
        fold.is_open = is_open[block.index()] || fold.blocks.len() == 1 && fold.instructions <= FEWEST_FOLDED;
    }
    folds.into_values().collect()
}
