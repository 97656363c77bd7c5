//! The built-in layout, which follows the ideas of Mozilla's iongraph.
//!
//! A general layout such as Graphviz's searches for an order of the nodes that has few crossings. That is
//! slow, and a small change to the code can rearrange the whole picture. Control flow has more structure
//! than a general graph, so this layout reads the positions off that structure, in O(n log n) time:
//!
//! 1. `rows` gives each block a row. A block goes below every block that leads to it, and the code after a
//!    loop goes below the whole loop.
//! 2. `columns` gives each block a horizontal position. Code that runs straight on forms a column, and the
//!    other arms of a branch hang beside it. An edge that spans several rows gets a narrow *lane* of its
//!    own.
//! 3. `routes` draws each edge at right angles. It runs vertically in a lane, and horizontally on a *track*
//!    in the gap between two rows, so it never crosses a block.
//!
//! Each function is laid out by itself in these steps, and the functions are then placed side by side.

mod columns;
mod geometry;
mod routes;
mod rows;
mod skyline;

use crate::code::flow::index::{ByNode, CfgNode};
use petgraph::Direction;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use unicode_width::UnicodeWidthStr;

use geometry::{FRAME_SIDE, Label};
pub(super) use geometry::{Point, Rect, Route};
use routes::{Link, Routed, TRACK};
use rows::Rows;
use skyline::Skyline;

use super::scene::{BlockBox, Scene};
use crate::code::flow::adjacency::Adjacency;

pub(super) const LINE_HEIGHT: i64 = 17;
pub(super) const PADDING: i64 = 10;
/// The width of a character in tenths of a pixel: first for code, and then for the smaller text of titles
/// and notes.
const LETTER_WIDTHS: [i64; 2] = [79, 67];
const MARGIN: i64 = 16;
/// The room at the top of a frame, for its title.
const FRAME_HEAD: i64 = 28;
/// If no edge joins the functions, they wrap to a new row once they fill this width.
const WRAP_WIDTH: i64 = 2400;

#[derive(Default)]
pub(super) struct Layout {
    pub blocks: Vec<Rect>,
    /// For each block, the header of the innermost loop around it. A header's own loop does not count.
    pub loops: Vec<Option<NodeIndex>>,
    pub routes: Vec<Route>,
    /// The rectangle of each frame, with the frame's position in the scene's list.
    pub frames: Vec<(Rect, usize)>,
    pub width: i64,
    pub height: i64,
}

fn text_width(text: &str, is_small: bool) -> i64 {
    text.width() as i64 * LETTER_WIDTHS[usize::from(is_small)] / 10
}

fn size(block_box: &BlockBox) -> (i64, i64) {
    let heading = block_box.heading().map(|parts| {
        parts.iter().flatten().map(|part| text_width(part, true) + PADDING).sum::<i64>() - PADDING
    });
    let lines = block_box.lines.iter().map(|line| {
        text_width(&line.text, line.is_source)
            + line.note.as_ref().map_or(0, |note| text_width(note, true) + PADDING)
    });
    let widest = lines.chain(heading).fold(48, i64::max);
    (
        (widest + 1) / 2 * 2 + 2 * PADDING,
        (block_box.lines.len() + heading.iter().len()) as i64 * LINE_HEIGHT + PADDING,
    )
}

/// The blocks of one function, placed from (0, 0).
struct Arranged {
    rows: Rows,
    links: Vec<Link>,
    routed: Routed,
}

/// Lays out one function. `number` maps each block to its node in the function's own graph, where node 0 is
/// an extra root.
fn arrange(scene: &Scene, members: &[NodeIndex], number: &[CfgNode]) -> Arranged {
    let graph = &scene.graph;
    let local =
        |node: NodeIndex| (graph[node].frame == graph[members[0]].frame).then(|| number[node.index()]);
    let link = |edge: EdgeIndex, from: NodeIndex, to: NodeIndex| Link {
        edge,
        from: local(from),
        to: local(to),
        is_case: graph[edge].edge.case.is_some() && local(from).is_some(),
    };
    let leaving = members.iter().flat_map(|&node| graph.edges(node));
    let arriving = members
        .iter()
        .flat_map(|&node| graph.edges_directed(node, Direction::Incoming))
        .filter(|edge| local(edge.source()).is_none());
    let mut links: Vec<Link> =
        leaving.chain(arriving).map(|edge| link(edge.id(), edge.source(), edge.target())).collect();
    links.sort_by_key(|link| (link.from, link.edge));
    let inner = || links.iter().filter_map(|link| link.from.zip(link.to));
    let plain: Adjacency = Adjacency::from_pairs(members.len() + 1, inner);
    let (mut is_reached, mut roots) = (plain.table(false), Vec::new());
    for &node in members.iter().filter(|&&node| graph[node].is_entry).chain(members) {
        let mut pending = Vec::from_iter(Some(number[node.index()]).filter(|&root| !is_reached[root]));
        roots.extend(pending.iter().map(|&root| (CfgNode::FIRST, root)));
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_reached[node], true) {
                pending.extend(plain.of(node));
            }
        }
    }
    let rows = Rows::new(Adjacency::from_pairs(members.len() + 1, || roots.iter().copied().chain(inner())));
    let sizes: ByNode<_> =
        [(0, 0)].into_iter().chain(members.iter().map(|&node| size(&graph[node]))).collect();
    Arranged { routed: routes::route(&rows, &sizes, &links), rows, links }
}

pub(super) fn lay_out(scene: &Scene) -> Layout {
    let graph = &scene.graph;
    let (mut members, mut number) = (vec![Vec::new(); scene.frames.len() + 1], Vec::new());
    for node in graph.node_indices() {
        let group = &mut members[graph[node].frame.map_or(0, |frame| frame + 1)];
        group.push(node);
        number.push(CfgNode::from(group.len()));
    }
    let is_across = |edge: &EdgeIndex| {
        graph.edge_endpoints(*edge).is_some_and(|(from, to)| graph[from].frame != graph[to].frame)
    };
    let across: Vec<EdgeIndex> = graph.edge_indices().filter(is_across).collect();
    let (blocks, loops) = (vec![Rect::default(); graph.node_count()], vec![None; graph.node_count()]);
    let mut layout =
        Layout { blocks, loops, routes: vec![Route::default(); graph.edge_count()], ..Layout::default() };
    // For each edge between two functions, this holds the part of its route that is inside the target
    // function.
    let mut arrivals = vec![Vec::new(); if across.is_empty() { 0 } else { graph.edge_count() }];
    let (mut left, mut top) = (MARGIN, MARGIN);
    for members in members.iter().filter(|members| !members.is_empty()) {
        let (Arranged { rows, links, routed }, frame) =
            (arrange(scene, members, &number), graph[members[0]].frame);
        let title = frame.map_or(0, |frame| text_width(&scene.frames[frame], false) + 2 * PADDING);
        let width = title.max(routed.width + 2 * FRAME_SIDE);
        if across.is_empty() && left > MARGIN && left + width > WRAP_WIDTH {
            (left, top) = (MARGIN, layout.height);
        }
        let head = if frame.is_some() { FRAME_HEAD } else { 0 };
        let rect =
            Rect { x: left + routed.gutters[0], y: top, width, height: head + routed.height + PADDING };
        let moved = |(x, y): Point| {
            (
                x + rect.x
                    + FRAME_SIDE
                    + if x > routed.width + FRAME_SIDE { width - routed.width - 2 * FRAME_SIDE } else { 0 },
                y + top + head,
            )
        };
        for (&node, position) in members.iter().zip((1..).map(CfgNode::new)) {
            let (block, header) = (routed.blocks[position], rows.nesting.loop_of[position]);
            let (x, y) = moved((block.x, block.y));
            layout.blocks[node.index()] = Rect { x, y, ..block };
            layout.loops[node.index()] = header.map(|header| members[usize::from(header) - 1]);
        }
        for (link, Route { points, label }) in links.iter().zip(&routed.routes) {
            let points = points.iter().copied().map(moved).collect();
            match link.from {
                Some(_) => {
                    layout.routes[link.edge.index()] =
                        Route { points, label: Label { at: moved(label.at), ..*label } }
                }
                None => arrivals[link.edge.index()] = points,
            }
        }
        layout.frames.extend(frame.map(|frame| (rect, frame)));
        left = rect.x + width + routed.gutters[1] + MARGIN;
        (layout.width, layout.height) = (layout.width.max(left), layout.height.max(rect.bottom() + MARGIN));
    }
    layout.join(&across, arrivals);
    layout
}

impl Layout {
    /// Completes the edges between functions. An edge goes straight across to a neighbouring function, and
    /// over the top to any other.
    fn join(&mut self, across: &[EdgeIndex], mut arrivals: Vec<Vec<Point>>) {
        let (mut skyline, mut tracks) = (Skyline::new(0), 0);
        let mut ends: Vec<_> = across
            .iter()
            .filter_map(|edge| {
                Some((
                    edge.index(),
                    *self.routes[edge.index()].points.last()?,
                    *arrivals[edge.index()].first()?,
                ))
            })
            .collect();
        ends.sort_by_key(|(_, from, to)| (from.0 - to.0).abs());
        for (edge, from, to) in ends {
            let mut level = to.1;
            if !(0..=MARGIN + 2 * TRACK).contains(&(to.0 - from.0)) {
                let track = skyline.stack(from.0.min(to.0)..from.0.max(to.0) + 1);
                (level, tracks) = (MARGIN / 2 - track * TRACK, tracks.max(track));
            }
            self.routes[edge].points.extend(
                [(from.0, level), (to.0, level)].into_iter().chain(std::mem::take(&mut arrivals[edge])),
            );
        }
        let rects = self
            .blocks
            .iter_mut()
            .chain(self.frames.iter_mut().map(|(rect, _)| rect))
            .map(|rect| &mut rect.y);
        let points = self
            .routes
            .iter_mut()
            .flat_map(|route| route.points.iter_mut().chain([&mut route.label.at]))
            .map(|point| &mut point.1);
        rects.chain(points).chain([&mut self.height]).for_each(|y| *y += tracks * TRACK);
    }
}
