//! Draws both versions of each function that is not the same as one graph.

use foldhash::{HashMap, HashSet};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, EdgeRef};

use super::folding::{Fold, folds};
use super::{BlockEdge, CONTEXT, Diff, FunctionDiff, Listing, MergedBlock, Row};
use crate::code::{Edge, Flow, Origin};
use crate::exec::Limits;
use crate::picture::scene::{Arrow, ArrowKind, BlockBox, BlockStyle, Line, Scene, WIDEST_LINE};
use crate::picture::{Change, Picture};
use crate::text::{count, shortened};

/// A fold with more edges than this would tie the picture in knots, so each of its edges gets a small box of its own.
const MOST_EDGES_OF_FOLD: usize = 8;

impl Diff {
    /// A picture of the functions that are not the same, with the unchanged parts folded. [`Limits::blocks`] applies when
    /// it is laid out.
    pub fn picture(&self, limits: &Limits) -> Picture {
        self.picture_of(self.shown(), limits)
    }

    pub(crate) fn picture_of<'a>(
        &self,
        functions: impl IntoIterator<Item = &'a FunctionDiff>,
        limits: &Limits,
    ) -> Picture {
        let mut scene = Scene { graph: DiGraph::new(), frames: Vec::new() };
        functions.into_iter().for_each(|function| self.add_to_scene(function, &mut scene));
        if scene.frames.is_empty() {
            scene.graph.add_node(BlockBox {
                is_entry: true,
                ..BlockBox::new(BlockStyle::Faint, self.headlines().into_iter().map(Line::remark).collect())
            });
        }
        Picture::of_scene(scene, limits)
    }

    fn add_to_scene(&self, function: &FunctionDiff, scene: &mut Scene) {
        let Some(listing) = self.listing(function) else { return };
        let (blocks, frame, first) = (listing.blocks(), Some(scene.frames.len()), scene.graph.node_count());
        let remark = if function.coarse { " (compared coarsely)" } else { "" };
        scene.frames.push(shortened(&self.title(function), WIDEST_LINE) + remark);
        let mut box_of = vec![NodeIndex::end(); blocks.node_count()];
        for fold in folds(&blocks) {
            let shown =
                if fold.is_open { open_box(&blocks[fold.blocks[0]], &listing) } else { folded_box(&fold) };
            let number = scene.graph.add_node(BlockBox {
                frame,
                is_entry: scene.graph.node_count() == first,
                ..shown
            });
            fold.blocks.iter().for_each(|block| box_of[block.index()] = number);
        }
        let (mut finished, mut search, mut clock) =
            (vec![0; blocks.node_count()], DfsPostOrder::new(&blocks, NodeIndex::new(0)), 0);
        while let Some(block) = search.next(&blocks) {
            clock += 1;
            finished[block.index()] = clock;
        }
        let is_fold = |shown: &BlockBox| shown.look == BlockStyle::Faint;
        let (mut arrows, mut is_drawn, mut degrees) =
            (Vec::new(), HashSet::default(), HashMap::<NodeIndex, usize>::default());
        for edge in blocks.edge_references() {
            let ends = [edge.source(), edge.target()].map(|block| box_of[block.index()]);
            let folded = ends.into_iter().find(|&end| is_fold(&scene.graph[end]));
            // One arrow stands for all the edges between two boxes, but a branch that is shown keeps both its arms.
            let arm = Some((edge.weight().flow, edge.weight().change)).filter(|_| folded != Some(ends[0]));
            if folded.is_some() && (ends[0] == ends[1] || !is_drawn.insert((ends, arm))) {
                continue;
            }
            folded.into_iter().for_each(|fold| *degrees.entry(fold).or_default() += 1);
            let mut arrow =
                arrow(edge.weight(), finished[edge.target().index()] >= finished[edge.source().index()]);
            // The instruction that an edge of a fold leaves cannot be seen, so the name of its exit would mean nothing.
            arrow.label.take_if(|_| folded == Some(ends[0]));
            arrows.push((ends, arrow));
        }
        for (ends, mut arrow) in arrows {
            let [from, to] =
                ends.map(|end| match degrees.get(&end).is_some_and(|&degree| degree > MOST_EDGES_OF_FOLD) {
                    true => scene.graph.add_node(BlockBox {
                        frame,
                        ..BlockBox::new(BlockStyle::Faint, vec![Line::remark("...".into())])
                    }),
                    false => end,
                });
            if [from, to] != ends && arrow.kind == ArrowKind::Back {
                (arrow.kind, arrow.edge.back) = (ArrowKind::Next, false);
            }
            scene.graph.add_edge(from, to, arrow);
        }
    }
}

fn folded_box(Fold { blocks, instructions, .. }: &Fold) -> BlockBox {
    let within = if blocks.len() > 1 { format!(" in {} blocks", count(blocks.len())) } else { String::new() };
    BlockBox::new(
        BlockStyle::Faint,
        vec![Line::remark(format!("{} unchanged instructions{within}", count(*instructions)))],
    )
}

fn open_box(MergedBlock { change, label, rows }: &MergedBlock, listing: &Listing) -> BlockBox {
    // A browser drops plain spaces at the start of a line, and the signs would then not form a column.
    let sign = |change: Change| if change == Change::Kept { '\u{a0}' } else { change.sign() };
    let line = |row: &Row| Line {
        origin: Origin::new(row.node as u32),
        change: row.change,
        ..Line::remark(format!("{} {}", sign(row.change), shortened(&row.text, WIDEST_LINE)))
    };
    let mut lines = Vec::new();
    for run in rows.chunk_by(|one, other| (one.change == Change::Kept) == (other.change == Change::Kept)) {
        match run.len().checked_sub(2 * CONTEXT).filter(|&hidden| hidden > 1 && run[0].change == Change::Kept)
        {
            Some(hidden) => {
                lines.extend(run[..CONTEXT].iter().map(line));
                lines.push(Line::remark(format!("\u{a0} ... {} unchanged", count(hidden))));
                lines.extend(run[run.len() - CONTEXT..].iter().map(line));
            }
            None => lines.extend(run.iter().map(line)),
        }
    }
    lines.extend(lines.is_empty().then(|| Line::remark("...".into())));
    let (look, word) = match change {
        Change::Kept => (BlockStyle::Plain, None),
        Change::Removed => (BlockStyle::Removed, Some("removed")),
        Change::Added => (BlockStyle::Added, Some("added")),
    };
    let title =
        Vec::from_iter(label.iter().map(|label| shortened(label, WIDEST_LINE)).chain(word.map(String::from)))
            .join(", ");
    let changed = rows.iter().filter(|row| row.change != Change::Kept);
    BlockBox {
        title: Some(title).filter(|title| !title.is_empty()),
        source: changed
            .chain(rows)
            .find_map(|row| listing.source(row.node))
            .map(|source| shortened(&source, WIDEST_LINE)),
        ..BlockBox::new(look, lines)
    }
}

fn arrow(&BlockEdge { change, flow, ref name, case }: &BlockEdge, back: bool) -> Arrow {
    let kind = match (change, flow) {
        (Change::Removed, _) => ArrowKind::Removed,
        (Change::Added, _) => ArrowKind::Added,
        _ if back => ArrowKind::Back,
        // Red and green mean removed and added here, so other edges are told apart by their names alone.
        (Change::Kept, Flow::Function) => ArrowKind::Function,
        (Change::Kept, _) => ArrowKind::Next,
    };
    let sign = (change != Change::Kept).then(|| change.sign().to_string());
    let label = Vec::from_iter(sign.into_iter().chain(name.clone())).join(" ");
    // The cases of a switch that go to one block share a label, which would hide the sign of one of them.
    let edge = Edge { flow, back, case: case.filter(|_| change == Change::Kept) };
    Arrow { edge, label: Some(label).filter(|label| !label.is_empty()), kind, frequency: None }
}
