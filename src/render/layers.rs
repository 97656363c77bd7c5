//! Puts the blocks of one function in rows, with a lane through each row that an edge passes.
//! `rust-sugiyama` chooses the order and the place within a row.

use petgraph::algo::toposort;
use petgraph::graph::DiGraph;
use rust_sugiyama::configure::{Config, RankingType};

use crate::host::{self, Refused};

pub(super) const ROW_GAP: f64 = 44.0;
const COLUMN_GAP: f64 = 30.0;
/// Nested loops and handlers need lanes by the square of their depth. Past this many, long edges
/// go without.
const MOST_LANES: usize = 10_000;
/// `rust-sugiyama` slows down faster than graphs grow. Larger ones are packed from the left.
const MOST_ORDERED: usize = 4_000;
/// It also recurses along paths.
const STACK_BYTES_A_BLOCK: usize = 8 << 10;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rect {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn right(self) -> f64 {
        self.x + self.width
    }

    pub fn bottom(self) -> f64 {
        self.y + self.height
    }

    pub fn centre(self) -> f64 {
        self.x + self.width / 2.0
    }

    pub fn moved(self, x: f64, y: f64) -> Rect {
        Rect { x: self.x + x, y: self.y + y, ..self }
    }
}

pub(super) struct Layers {
    /// The blocks, then the lanes.
    pub rects: Vec<Rect>,
    /// For each rectangle, the bottom of its row.
    pub floors: Vec<f64>,
    /// For each edge, its lanes from the top down.
    pub lanes: Vec<Vec<usize>>,
    pub width: f64,
    pub height: f64,
}

/// `edges` point down, and form no cycle.
pub(super) fn arrange(sizes: &[(f64, f64)], edges: &[(usize, usize)]) -> Result<Layers, Refused> {
    let mut rows = rank(sizes.len(), edges);
    let mut rects: Vec<Rect> =
        sizes.iter().map(|&(width, height)| Rect { width, height, ..Rect::default() }).collect();
    let needed: usize = edges.iter().map(|&(from, to)| rows[to].saturating_sub(rows[from] + 1)).sum();
    let (mut lanes, mut links) = (Vec::new(), Vec::new());
    for &(from, to) in edges {
        let first = rects.len();
        rows.extend((rows[from] + 1..rows[to]).filter(|_| needed <= MOST_LANES));
        rects.resize(rows.len(), Rect::default());
        let stops: Vec<usize> = [from].into_iter().chain(first..rects.len()).chain([to]).collect();
        links.extend(stops.windows(2).map(|pair| (pair[0] as u32, pair[1] as u32)));
        lanes.push((first..rects.len()).collect());
    }
    if needed <= MOST_LANES && rects.len() <= MOST_ORDERED {
        links.sort_unstable();
        links.dedup();
        order(&mut rects, &links)?;
    }

    let mut members = vec![Vec::new(); rows.iter().max().map_or(0, |last| last + 1)];
    rows.iter().enumerate().for_each(|(rect, &row)| members[row].push(rect));
    let (mut floors, mut top) = (vec![0.0; rects.len()], 0.0);
    for mut row in members {
        row.sort_by(|&a, &b| rects[a].centre().total_cmp(&rects[b].centre()).then(a.cmp(&b)));
        let height = row.iter().map(|&rect| rects[rect].height).fold(0.0, f64::max);
        let mut free = 0.0f64;
        for rect in row {
            (rects[rect].x, rects[rect].y, floors[rect]) = (rects[rect].x.max(free), top, top + height);
            free = rects[rect].right() + COLUMN_GAP * if rect < sizes.len() { 0.75 } else { 0.5 };
        }
        top += height + ROW_GAP;
    }
    let width = rects.iter().map(|rect| rect.right()).fold(0.0, f64::max);
    Ok(Layers { rects, floors, lanes, width, height: top - ROW_GAP })
}

/// Each block goes one row below the lowest that leads to it.
fn rank(blocks: usize, edges: &[(usize, usize)]) -> Vec<usize> {
    let mut graph = DiGraph::<(), (), usize>::default();
    (0..blocks).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges);
    let mut rows = vec![0; blocks];
    for node in toposort(&graph, None).unwrap_or_else(|_| graph.node_indices().collect()) {
        graph
            .neighbors(node)
            .for_each(|next| rows[next.index()] = rows[next.index()].max(rows[node.index()] + 1));
    }
    rows
}

fn order(rects: &mut [Rect], links: &[(u32, u32)]) -> Result<(), Refused> {
    let vertices: Vec<(u32, (f64, f64))> =
        (0..).zip(rects.iter().map(|rect| (rect.width, rect.height))).collect();
    let config = Config {
        vertex_spacing: COLUMN_GAP,
        ranking_type: RankingType::Up,
        transpose: rects.len() < 300,
        ..Config::default()
    };
    let parts = host::with_stack(STACK_BYTES_A_BLOCK * (rects.len() + 64), || {
        rust_sugiyama::from_vertices_and_edges(&vertices, links, &config)
    })?;
    // Mirrored, which puts the next exit on the left as Graphviz does.
    let mut free = 0.0;
    for (centres, ..) in parts {
        let left =
            centres.iter().map(|&(rect, (x, _))| -x - rects[rect].width / 2.0).fold(f64::INFINITY, f64::min);
        centres.iter().for_each(|&(rect, (x, _))| rects[rect].x = free - x - rects[rect].width / 2.0 - left);
        free = centres.iter().map(|&(rect, _)| rects[rect].right()).fold(free, f64::max) + COLUMN_GAP;
    }
    Ok(())
}
