//! The built-in layout. Each function is arranged by itself, and stands to the right of the code
//! that makes it.

use indexmap::IndexMap;
use petgraph::Direction;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use unicode_width::UnicodeWidthStr;

use super::layers::{ROW_GAP, Rect, arrange};
use super::scene::{ArrowKind, Card, Scene};
use crate::host::Refused;

pub(super) const LINE_HEIGHT: f64 = 17.0;
pub(super) const PADDING: f64 = 10.0;
const LETTER_WIDTH: f64 = 7.9;
const MARGIN: f64 = 16.0;
/// Room beside the blocks for edge labels and for loops from a block to itself.
const SIDE: f64 = 52.0;
const CLUSTER_HEAD: f64 = 30.0;
const CLUSTER_GAP: f64 = 48.0;

pub(super) type Point = (f64, f64);

/// A start, and then cubic curves: two control points and an end each.
#[derive(Clone, Default)]
pub(super) struct Route {
    pub points: Vec<Point>,
    pub label: Point,
    pub label_is_left: bool,
}

pub(super) struct Layout {
    pub blocks: Vec<Rect>,
    pub routes: Vec<Route>,
    /// Each with the number of its function.
    pub clusters: Vec<(Rect, usize)>,
    pub width: f64,
    pub height: f64,
}

fn size(card: &Card) -> (f64, f64) {
    let texts = || card.title.iter().chain(card.lines.iter().map(|(text, _)| text));
    let widest = texts().map(|text| text.width()).max().unwrap_or(0).max(5);
    (widest as f64 * LETTER_WIDTH + 2.0 * PADDING, texts().count() as f64 * LINE_HEIGHT + PADDING)
}

/// The blocks of one function and the edges among them, placed from (0, 0).
struct Group {
    blocks: Vec<(NodeIndex, Rect)>,
    routes: Vec<(EdgeIndex, Route)>,
    width: f64,
    height: f64,
}

pub(super) fn lay_out(scene: &Scene) -> Result<Layout, Refused> {
    let graph = &scene.graph;
    let mut members: IndexMap<Option<NodeIndex>, Vec<NodeIndex>> = IndexMap::new();
    graph.node_indices().for_each(|node| members.entry(graph[node].function).or_default().push(node));
    let maker = |function: Option<NodeIndex>| {
        let made = graph
            .edges_directed(function?, Direction::Incoming)
            .find(|edge| edge.weight().kind == ArrowKind::Function);
        made.map(|edge| edge.source())
    };
    // Functions stand in columns, by how deeply they nest.
    let mut columns: Vec<Vec<(Option<NodeIndex>, Group)>> = Vec::new();
    let mut depths: IndexMap<Option<NodeIndex>, usize> = IndexMap::new();
    for (&function, nodes) in &members {
        let outer = maker(function).and_then(|maker| depths.get(&graph[maker].function));
        let depth = function.map_or(0, |_| outer.map_or(1, |depth| depth + 1)).min(columns.len());
        depths.insert(function, depth);
        columns.resize_with(columns.len().max(depth + 1), Vec::new);
        columns[depth].push((function, group(scene, nodes)?));
    }

    let (blocks, routes) =
        (vec![Rect::default(); graph.node_count()], vec![Route::default(); graph.edge_count()]);
    let mut layout = Layout { blocks, routes, clusters: Vec::new(), width: MARGIN, height: 0.0 };
    let numbers = scene.functions();
    for mut column in columns {
        let level = |layout: &Layout, function| {
            maker(function).map_or(0.0, |maker| layout.blocks[maker.index()].bottom())
        };
        column.sort_by(|a, b| level(&layout, a.0).total_cmp(&level(&layout, b.0)));
        let (left, mut top) = (layout.width, MARGIN);
        for (function, group) in column {
            let head = if function.is_some() { CLUSTER_HEAD } else { 0.0 };
            top = top.max(level(&layout, function) - CLUSTER_HEAD - PADDING - LINE_HEIGHT / 2.0);
            let frame = Rect {
                x: left,
                y: top,
                width: group.width + 2.0 * SIDE,
                height: head + group.height + MARGIN,
            };
            layout.place(group, left + SIDE, top + head);
            layout.clusters.extend(
                function.and_then(|first| numbers.get_index_of(&first)).map(|index| (frame, index + 1)),
            );
            top = frame.bottom() + MARGIN;
            (layout.width, layout.height) =
                (layout.width.max(frame.right() + CLUSTER_GAP / 2.0), layout.height.max(top));
        }
    }
    for edge in graph.edge_references() {
        let (from, to) = (layout.blocks[edge.source().index()], layout.blocks[edge.target().index()]);
        let route = &mut layout.routes[edge.id().index()];
        if route.points.is_empty() {
            *route = sideways(from, to);
        }
    }
    Ok(layout)
}

impl Layout {
    fn place(&mut self, group: Group, x: f64, y: f64) {
        group.blocks.into_iter().for_each(|(node, rect)| self.blocks[node.index()] = rect.moved(x, y));
        for (edge, mut route) in group.routes {
            route
                .points
                .iter_mut()
                .chain([&mut route.label])
                .for_each(|point| *point = (point.0 + x, point.1 + y));
            self.routes[edge.index()] = route;
        }
    }
}

/// From the right of a block: across to another function, or round to its own column.
fn sideways(from: Rect, to: Rect) -> Route {
    let start = (from.right(), from.bottom() - PADDING);
    let (end, bend) = if to.x > from.right() {
        ((to.x, to.y + PADDING + 2.0), (from.right() + to.x) / 2.0)
    } else {
        ((to.right(), to.y + PADDING), from.right().max(to.right()) + SIDE * 0.6)
    };
    let label =
        if to.x > from.right() { (start.0 + 5.0, start.1 - 4.0) } else { (start.0 + 14.0, start.1 + 12.0) };
    Route { points: vec![start, (bend, start.1), (bend, end.1), end], label, label_is_left: false }
}

fn group(scene: &Scene, nodes: &[NodeIndex]) -> Result<Group, Refused> {
    let graph = &scene.graph;
    let position = |node: NodeIndex| nodes.binary_search(&node).ok();
    // A back edge is laid out as if it pointed down.
    let mut edges: Vec<(EdgeIndex, (usize, usize))> = (nodes.iter().flat_map(|&node| graph.edges(node)))
        .filter(|edge| edge.source() != edge.target())
        .filter_map(|edge| {
            let (from, to) = (position(edge.source())?, position(edge.target())?);
            Some((edge.id(), if edge.weight().edge.back { (to, from) } else { (from, to) }))
        })
        .collect();
    edges.sort_unstable();
    let ends: Vec<(usize, usize)> = edges.iter().map(|&(_, ends)| ends).collect();
    let layers = arrange(&nodes.iter().map(|&node| size(&graph[node])).collect::<Vec<_>>(), &ends)?;
    let rects = &layers.rects;

    // The edges at one side of a block are spread along it, in the order of where they go.
    let mut sides: Vec<[Vec<(f64, usize)>; 2]> = vec![Default::default(); nodes.len()];
    for (edge, (&(upper, lower), lanes)) in ends.iter().zip(&layers.lanes).enumerate() {
        sides[upper][0].push((rects[*lanes.first().unwrap_or(&lower)].centre(), edge));
        sides[lower][1].push((rects[*lanes.last().unwrap_or(&upper)].centre(), edge));
    }
    let mut ports = vec![[0.0; 2]; ends.len()];
    for (rect, sides) in rects.iter().zip(&mut sides) {
        for (end, side) in sides.iter_mut().enumerate() {
            side.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (&(_, edge), place) in side.iter().zip(1..) {
                ports[edge][end] = rect.x + rect.width * f64::from(place) / (side.len() + 1) as f64;
            }
        }
    }

    let routes = edges.iter().zip(&layers.lanes).zip(ports).filter_map(
        |((&(edge, (upper, lower)), lanes), [leave, enter])| {
            if lanes.is_empty() && (rects[lower].y - layers.floors[upper] - ROW_GAP).abs() > 1.0 {
                return None;
            }
            let mut stops = vec![(leave, rects[upper].bottom()), (leave, layers.floors[upper])];
            stops.extend(
                lanes
                    .iter()
                    .flat_map(|&lane| [(rects[lane].x, rects[lane].y), (rects[lane].x, layers.floors[lane])]),
            );
            stops.push((enter, rects[lower].y));
            stops.dedup();
            if graph[edge].edge.back {
                stops.reverse();
            }
            let (start, side) = if graph[edge].edge.back { (lower, 1) } else { (upper, 0) };
            let among = &sides[start][side];
            let is_outermost =
                [among.first(), among.last()].into_iter().flatten().any(|&(_, other)| edges[other].0 == edge);
            Some((edge, through(&stops, rects[start].centre(), is_outermost)))
        },
    );
    Ok(Group {
        routes: routes.collect(),
        blocks: nodes.iter().copied().zip(rects.iter().copied()).collect(),
        width: layers.width,
        height: layers.height,
    })
}

/// A curve that passes each stop upright, labelled on the side away from `centre`. Between two other
/// edges, the label goes where they have parted.
fn through(stops: &[Point], centre: f64, is_outermost: bool) -> Route {
    let curves = stops.windows(2).flat_map(|pair| {
        let middle = (pair[0].1 + pair[1].1) / 2.0;
        [(pair[0].0, middle), (pair[1].0, middle), pair[1]]
    });
    let (start, next) = (stops[0], stops[stops.len().min(2) - 1]);
    let label_is_left = start.0 < centre;
    let along = if next.1 < start.1 { -8.0 } else { 13.0 };
    let clear = 6.0 + ((next.0 - start.0) * if label_is_left { -0.22 } else { 0.22 }).max(0.0);
    let (x, y) =
        if is_outermost { (start.0, start.1 + along) } else { (next.0, (start.1 + 2.0 * next.1) / 3.0) };
    let label = (x + if label_is_left { -clear } else { clear }, y);
    Route { points: [start].into_iter().chain(curves).collect(), label, label_is_left }
}
