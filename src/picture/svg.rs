//! A picture as SVG, by the built-in layout. Classes and `data-node` are there for the page.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use foldhash::HashMap;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::Change;
use super::layout::{LINE_HEIGHT, Layout, PADDING, Point, Rect, Route, lay_out};
use super::scene::{
    Arrow, BlockBox, BlockStyle, CLUSTER_FILL, CLUSTER_LINE, Frequency, INK, MUTED, SOURCE_INK, Scene,
    escaped,
};

const CODE_FONT: &str = "'DejaVu Sans Mono',Menlo,Consolas,monospace";
const LABEL_FONT: &str = "'DejaVu Sans',Helvetica,Arial,sans-serif";
const CORNER: i64 = 6;
/// A label names this many of the cases that go to one block.
const MAX_CASES: usize = 3;

pub(super) fn write(scene: &Scene) -> String {
    let layout = lay_out(scene);
    fmt::from_fn(|out| document(out, scene, &layout)).to_string()
}

fn geometry(Rect { x, y, width, height }: Rect) -> impl fmt::Display {
    fmt::from_fn(move |f| write!(f, r#"x="{x}" y="{y}" width="{width}" height="{height}""#))
}

fn document(out: &mut dyn Write, scene: &Scene, layout: &Layout) -> fmt::Result {
    let (width, height) = (layout.width.max(1), layout.height.max(1));
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{CODE_FONT}" font-size="13" xml:space="preserve">"#
    )?;
    writeln!(out, r#"<rect class="paper" width="{width}" height="{height}" fill="white"/>"#)?;
    for kind in BTreeSet::from_iter(scene.graph.edge_weights().map(|arrow| arrow.kind)) {
        writeln!(
            out,
            r#"<marker id="head{kind:?}" class="edge {kind:?}" viewBox="0 0 10 10" refX="9.5" refY="5" markerWidth="9" markerHeight="9" markerUnits="userSpaceOnUse" orient="auto"><polygon points="0,1 10,5 0,9" fill="{}"/></marker>"#,
            kind.colour()
        )?;
    }
    for &(frame, number) in &layout.frames {
        let (x, y, title) = (frame.x + PADDING, frame.y + LINE_HEIGHT + 2, escaped(&scene.frames[number]));
        writeln!(
            out,
            r#"<g class="cluster"><rect {} rx="10" fill="{CLUSTER_FILL}" stroke="{CLUSTER_LINE}"/><text x="{x}" y="{y}" fill="{CLUSTER_LINE}" font-weight="bold">{title}</text></g>"#,
            geometry(frame)
        )?;
    }
    // The cases of a switch that go to one block run on top of each other, and share a label.
    let mut cases = HashMap::<_, Vec<&str>>::default();
    for edge in scene.graph.edge_references().filter(|edge| edge.weight().edge.case.is_some()) {
        cases.entry((edge.source(), edge.target())).or_default().extend(edge.weight().label.as_deref());
    }
    for (edge, route) in scene.graph.edge_references().zip(&layout.routes) {
        let (ends, own) = ((edge.source(), edge.target()), edge.weight());
        let label = match own.edge.case {
            None => own.label.clone(),
            Some(_) => cases.remove(&ends).map(|all| {
                all[..all.len().min(MAX_CASES)].join(",") + if all.len() > MAX_CASES { ",.." } else { "" }
            }),
        };
        arrow(out, own, ends, route, label)?;
    }
    for node in scene.graph.node_indices() {
        block(out, &scene.graph[node], node, layout)?;
    }
    writeln!(out, "</svg>")
}

/// Writes a path of straight lines through the points, with rounded corners.
fn path(out: &mut dyn Write, points: &[Point]) -> fmt::Result {
    let mut corners: Vec<Point> = Vec::new();
    for &point in points {
        if let [.., a, b] = corners[..]
            && (a.0 == b.0 && b.0 == point.0 || a.1 == b.1 && b.1 == point.1)
        {
            corners.pop();
        }
        corners.extend((corners.last() != Some(&point)).then_some(point));
    }
    let (Some(first), Some(last)) = (corners.first(), corners.last()) else { return Ok(()) };
    write!(out, "M{},{}", first.0, first.1)?;
    for turn in corners.windows(3) {
        let (x, y) = turn[1];
        let length = |other: Point| (other.0 - x).abs() + (other.1 - y).abs();
        let radius = CORNER.min(length(turn[0]) / 2).min(length(turn[2]) / 2);
        let [before, after] = [turn[0], turn[2]]
            .map(|other| (x + radius * (other.0 - x).signum(), y + radius * (other.1 - y).signum()));
        write!(out, " L{},{} Q{x},{y} {},{}", before.0, before.1, after.0, after.1)?;
    }
    write!(out, " L{},{}", last.0, last.1)
}

fn arrow(
    out: &mut dyn Write,
    arrow: &Arrow,
    (from, to): (NodeIndex, NodeIndex),
    route: &Route,
    label: Option<String>,
) -> fmt::Result {
    let (kind, colour) = (arrow.kind, arrow.kind.colour());
    let (width, dashes) = match kind.style() {
        "dashed" => (1.3, r#" stroke-dasharray="6 4""#),
        "dotted" => (1.3, r#" stroke-dasharray="2 3""#),
        "bold" => (2.2, ""),
        _ => (1.3, ""),
    };
    write!(
        out,
        r#"<g class="edge {kind:?}" data-from="{}" data-to="{}"><path d=""#,
        from.index(),
        to.index()
    )?;
    path(out, &route.points)?;
    // The page can turn the heat off, and then needs the usual width.
    let plain = arrow.frequency.map(|_| format!(r#" data-plain-width="{width:.1}""#)).unwrap_or_default();
    let width = arrow.frequency.map_or(width, Frequency::stroke_width);
    write!(
        out,
        r#"" fill="none" stroke="{colour}" stroke-width="{width:.1}"{plain}{dashes} marker-end="url(#head{kind:?})"/>"#
    )?;
    if let Some(label) = label {
        let ((x, y), anchor) = (route.label.at, if route.label.is_left { "end" } else { "start" });
        write!(
            out,
            r#"<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}" font-family="{LABEL_FONT}" font-size="10">{}</text>"#,
            escaped(&label)
        )?;
    }
    writeln!(out, "</g>")
}

fn block(out: &mut dyn Write, block_box: &BlockBox, node: NodeIndex, layout: &Layout) -> fmt::Result {
    let (rect, (fill, outline), width) =
        (layout.blocks[node.index()], block_box.look.colours(), block_box.look.outline_width());
    let (class, ink) = match block_box.look {
        BlockStyle::Plain => ("plain", INK),
        BlockStyle::Shared => ("shared", INK),
        BlockStyle::Copy(_) => ("copy", INK),
        BlockStyle::Faint => ("faint", MUTED),
        BlockStyle::Removed => ("removed", INK),
        BlockStyle::Added => ("added", INK),
    };
    let dashes = if block_box.look.is_dashed() { r#" stroke-dasharray="4 3""# } else { "" };
    write!(out, r#"<g class="block {class}" fill="{ink}""#)?;
    layout.loops[node.index()]
        .iter()
        .try_for_each(|header| write!(out, r#" data-loop="{}""#, header.index()))?;
    writeln!(
        out,
        r#"><rect {} rx="7" fill="{fill}" stroke="{outline}" stroke-width="{width}"{dashes}/>"#,
        geometry(rect)
    )?;
    if let Some(frequency) = block_box.frequency {
        writeln!(
            out,
            r#"<rect class="heat" {} rx="7" fill="{}" stroke="{outline}" stroke-width="{width}"/>"#,
            geometry(rect),
            frequency.fill()
        )?;
    }
    let mut rows = (0..).map(|index| Rect {
        x: rect.x + 3,
        y: rect.y + PADDING / 2 + index * LINE_HEIGHT,
        width: rect.width - 6,
        height: LINE_HEIGHT,
    });
    let start = |row: Rect| format!(r#"x="{}" y="{}""#, rect.x + PADDING, row.bottom() - 4);
    let end = |row: Rect| {
        format!(r#"x="{}" y="{}" text-anchor="end""#, rect.x + rect.width - PADDING, row.bottom() - 4)
    };
    let note = |out: &mut dyn Write, at: String, markup: &str| {
        write!(out, r#"<text class="note" {at} fill="{MUTED}" font-size="11">{markup}</text>"#)
    };
    if let Some(([title, count, source], row)) =
        block_box.heading().and_then(|heading| Some((heading, rows.next()?)))
    {
        if let Some(title) = &title {
            write!(
                out,
                r#"<text class="title" {} fill="{outline}" font-size="11" font-weight="bold">{}</text>"#,
                start(row),
                escaped(title)
            )?;
        }
        let space = if source.is_some() { " " } else { "" };
        let count = count.map(|count| format!(r#"<tspan class="heat">{count}{space}</tspan>"#));
        let remarks = String::from_iter(count.into_iter().chain(source.as_deref().map(escaped)));
        (!remarks.is_empty())
            .then(|| note(out, if title.is_some() { end(row) } else { start(row) }, &remarks))
            .transpose()?;
    }
    for (line, row) in block_box.lines.iter().zip(rows) {
        out.write_str(match line.change {
            Change::Kept if line.copy.is_some() => r#"<g class="copied""#,
            Change::Kept => "<g",
            Change::Removed => r#"<g class="removed""#,
            Change::Added => r#"<g class="added" font-weight="bold""#,
        })?;
        line.origin.node().iter().try_for_each(|node| write!(out, r#" data-node="{node}""#))?;
        line.number.iter().try_for_each(|number| write!(out, r#" data-row="{number}""#))?;
        let fill = line.fill().unwrap_or("none");
        let style = fmt::from_fn(|f| match line.is_source {
            true => write!(f, r#" class="source" fill="{SOURCE_INK}" font-size="11""#),
            false => Ok(()),
        });
        write!(
            out,
            r#"><rect {} fill="{fill}"/><text {}{style}>{}</text>"#,
            geometry(row),
            start(row),
            escaped(&line.text)
        )?;
        line.note.iter().try_for_each(|text| note(out, end(row), &escaped(text)))?;
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</g>")
}
