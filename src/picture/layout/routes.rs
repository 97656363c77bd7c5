//! Routes the edges of one function at right angles.
//!
//! An edge runs vertically only under its own block or in a lane. It runs horizontally only in the gap
//! between two rows, on a *track*. So it never crosses a block. Each gap is made just tall enough for its
//! tracks.

use crate::code::flow::index::{ByNode, CfgNode};
use indexmap::IndexMap;
use petgraph::graph::EdgeIndex;

use super::columns::{Columns, Item};
use super::geometry::{FRAME_SIDE, Label, Rect, Route};
use super::rows::Rows;
use super::skyline::Skyline;

/// A gap leaves this much room above its tracks for labels, and `BELOW_TRACKS` below them for arrowheads.
const ABOVE_TRACKS: i64 = 19;
const BELOW_TRACKS: i64 = 12;
pub(super) const TRACK: i64 = 8;
/// The horizontal distance between two edges where they leave one block.
const PORT: i64 = 26;
/// A back edge arrives this far to the left of the centre of its target.
const SIDE_ENTRY: i64 = 18;

/// An edge that has at least one end in this function. An end that is in another function is `None`.
pub(super) struct Link {
    pub edge: EdgeIndex,
    pub from: Option<CfgNode>,
    pub to: Option<CfgNode>,
    pub is_case: bool,
}

/// A set of edges that share a track, because they go to the same place or are the cases of one switch.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bundle {
    Into(Item),
    /// The back edges of a block, on their way from the top of its `Up` lane into the block.
    Around(CfgNode),
    Cases(CfgNode),
    Alone(EdgeIndex),
}

/// A horizontal part of an edge, in the gap below a row.
#[derive(Clone, Copy)]
struct Stretch {
    gap: i64,
    bundle: Bundle,
    from: i64,
    to: i64,
}

pub(super) struct Routed {
    /// The rectangle of each node. That of the extra root, node 0, is empty.
    pub blocks: ByNode<Rect>,
    /// The route of each link. An edge to or from another function ends beside this function, at an `x` of
    /// its own.
    pub routes: Vec<Route>,
    pub width: i64,
    pub height: i64,
    /// The width that the edges between functions take on the left and on the right.
    pub gutters: [i64; 2],
}

/// Returns, for each link, how far from the centre it leaves its block, and whether its label goes on the
/// left.
fn ports(links: &[Link], rows: &Rows, columns: &Columns, width: i64) -> Vec<(i64, bool)> {
    let descent = |link: &Link| link.from.zip(link.to).map(|(from, to)| rows.descent(from, to));
    let is_down = |link: &Link| descent(link).is_some_and(|descent| descent > 0);
    if links.len() == 1 && is_down(&links[0]) || links.iter().all(|link| link.is_case) {
        return vec![(0, false); links.len()];
    }
    let straight = links[0].from.and_then(|from| columns.straight[from]);
    let main =
        links.iter().position(|link| is_down(link) && link.to == straight).or(links.iter().position(is_down));
    let side = |(position, link): (usize, &Link)| match main {
        Some(main) if is_down(link) => position.cmp(&main) as i64,
        _ if descent(link).is_some() => -1,
        _ => 1,
    };
    let sides: Vec<i64> = links.iter().enumerate().map(side).collect();
    let (step, mut taken) = (PORT.min(width / 2 / links.len() as i64), [0, 0]);
    let port = |&side: &i64| {
        taken[usize::from(side > 0)] += side;
        (side.abs() * taken[usize::from(side > 0)] * step, side < 0 || side == 0 && sides.contains(&1))
    };
    sides.iter().map(port).collect()
}

/// Assigns a track to each bundle, and also returns the number of tracks in each gap.
fn tracks(stretches: impl Iterator<Item = Stretch>, gaps: usize) -> (IndexMap<(i64, Bundle), i64>, Vec<i64>) {
    let mut spans = IndexMap::<(i64, Bundle), (i64, i64, i64)>::new();
    for Stretch { gap, bundle, from, to } in stretches {
        // If two stretches go in the same direction, the one that starts further along gets the higher
        // track. Then they do not cross.
        let (least, most, _) = spans.entry((gap, bundle)).or_insert((
            from,
            from,
            if to > from { -from } else { from + i64::MIN / 2 },
        ));
        (*least, *most) = (from.min(to).min(*least), from.max(to).max(*most));
    }
    spans.sort_by(|a, ours, b, theirs| (a.0, ours.2).cmp(&(b.0, theirs.2)));
    let (mut counts, mut skyline) = (vec![0; gaps], (-1, Skyline::new(0)));
    let track = |((gap, bundle), (least, most, _)): ((i64, Bundle), (i64, i64, i64))| {
        if skyline.0 != gap {
            skyline = (gap, Skyline::new(0));
        }
        let track = if least == most { 0 } else { skyline.1.stack(least - TRACK / 2..most + TRACK / 2) };
        counts[gap as usize] = counts[gap as usize].max(track + i64::from(least != most));
        ((gap, bundle), track)
    };
    (spans.into_iter().map(track).collect(), counts)
}

/// Places the blocks and routes the links. The links that leave one block must be adjacent, in the order of
/// its exits.
pub(super) fn route(rows: &Rows, sizes: &ByNode<(i64, i64)>, links: &[Link]) -> Routed {
    let widths: ByNode<i64> = sizes.iter().map(|size| size.0).collect();
    let columns = Columns::new(rows, &widths);
    let (row, middle) = (|node: CfgNode| rows.row[node], |node: CfgNode| columns.middle(Item::Block(node)));
    let (mut plans, mut gutters) = (Vec::<(Vec<Stretch>, bool)>::new(), [0, 0]);
    for group in links.chunk_by(|a, b| a.from == b.from) {
        let ports = group[0]
            .from
            .map_or(vec![(0, false); group.len()], |from| ports(group, rows, &columns, widths[from]));
        for (link, (port, is_left)) in group.iter().zip(ports) {
            let leave = |from: CfgNode, bundle: Bundle, to: i64| Stretch {
                gap: row(from),
                bundle: if link.is_case { Bundle::Cases(from) } else { bundle },
                from: middle(from) + port,
                to,
            };
            let via = |from: CfgNode, lane: Item| leave(from, Bundle::Into(lane), columns.middle(lane));
            let arrive = |bundle: Bundle, from: i64, to: CfgNode, shift: i64| Stretch {
                gap: row(to) - 1,
                bundle,
                from,
                to: middle(to) - shift,
            };
            let mut gutter = |side: usize| {
                gutters[side] += TRACK;
                gutters[side]
            };
            let stretches = match (link.from, link.to) {
                (Some(from), Some(to)) => match (rows.descent(from, to), Bundle::Into(Item::Block(to))) {
                    (1, into) => vec![leave(from, into, middle(to))],
                    (2.., into) => {
                        vec![via(from, Item::Down(to)), arrive(into, columns.middle(Item::Down(to)), to, 0)]
                    }
                    _ => vec![
                        via(from, Item::Up(to)),
                        arrive(Bundle::Around(to), columns.middle(Item::Up(to)), to, SIDE_ENTRY),
                    ],
                },
                (Some(from), None) => {
                    vec![leave(from, Bundle::Alone(link.edge), columns.width + FRAME_SIDE + gutter(1))]
                }
                (None, to) => Vec::from_iter(
                    to.map(|to| arrive(Bundle::Alone(link.edge), -FRAME_SIDE - gutter(0), to, 0)),
                ),
            };
            plans.push((stretches, is_left));
        }
    }

    let gaps = rows.row.iter().max().map_or(1, |&last| last as usize + 1);
    let (tracks, counts) = tracks(plans.iter().flat_map(|plan| &plan.0).copied(), gaps);
    let (mut heights, mut floors, mut tops) = (vec![0; gaps], Vec::new(), vec![0]);
    rows.row
        .iter()
        .zip(sizes)
        .for_each(|(&row, size)| heights[row as usize] = size.1.max(heights[row as usize]));
    for gap in 0..gaps {
        let is_bare = counts[gap] == 0 && (gap == 0 || gap + 1 == gaps);
        floors.push(tops[gap] + heights[gap] + if gap == 0 || is_bare { TRACK / 2 } else { ABOVE_TRACKS });
        tops.push(floors[gap] + counts[gap] * TRACK + if is_bare { 0 } else { BELOW_TRACKS });
    }
    let rect = |(&(width, height), node): (&(i64, i64), CfgNode)| Rect {
        x: middle(node) - width / 2,
        y: tops[row(node) as usize],
        width,
        height,
    };
    let blocks: ByNode<Rect> = sizes.iter().zip(sizes.keys()).map(rect).collect();
    let route = |(link, (stretches, is_left)): (&Link, &(Vec<Stretch>, bool))| {
        let level = |it: &Stretch| floors[it.gap as usize] + TRACK * tracks[&(it.gap, it.bundle)];
        let mut points = Vec::from_iter(link.from.map(|from| (stretches[0].from, blocks[from].bottom())));
        points.extend(stretches.iter().flat_map(|it| [(it.from, level(it)), (it.to, level(it))]));
        points.extend(link.to.zip(stretches.last()).map(|(to, last)| (last.to, blocks[to].y)));
        // All the cases of a switch leave at one point, so each is labelled where it turns off the shared
        // track.
        let (x, y) = if link.is_case { (stretches[0].to, level(&stretches[0]) - 1) } else { points[0] };
        Route { label: Label { at: (x + if *is_left { -5 } else { 6 }, y + 12), is_left: *is_left }, points }
    };
    Routed {
        routes: links.iter().zip(&plans).map(route).collect(),
        blocks,
        width: columns.width,
        height: tops[gaps],
        gutters,
    }
}
