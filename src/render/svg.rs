//! A picture as SVG, by the built-in layout. Classes and `data-node` are there for the page.

use std::fmt::{self, Write};

use super::layers::Rect;
use super::layout::{LINE_HEIGHT, Layout, PADDING, Route, lay_out};
use super::scene::{Arrow, ArrowKind, CLUSTER_FILL, CLUSTER_LINE, Card, INK, Look, MUTED, Scene, escaped};
use crate::text::Error;

const CODE_FONT: &str = "'DejaVu Sans Mono',Menlo,Consolas,monospace";
const LABEL_FONT: &str = "'DejaVu Sans',Helvetica,Arial,sans-serif";

pub(super) fn write(scene: &Scene) -> Result<String, Error> {
    let layout = lay_out(scene).map_err(|_| Error::out_of_memory("the layout"))?;
    Ok(fmt::from_fn(|out| document(out, scene, &layout)).to_string())
}

fn geometry(Rect { x, y, width, height }: Rect) -> String {
    format!(r#"x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}""#)
}

fn document(out: &mut dyn Write, scene: &Scene, layout: &Layout) -> fmt::Result {
    let (width, height) = (layout.width.ceil(), layout.height.ceil());
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{CODE_FONT}" font-size="13" xml:space="preserve">"#
    )?;
    writeln!(out, r#"<rect class="paper" width="{width}" height="{height}" fill="white"/>"#)?;
    for kind in ArrowKind::ALL {
        writeln!(
            out,
            r#"<marker id="head{kind:?}" class="edge {kind:?}" viewBox="0 0 10 10" refX="9.5" refY="5" markerWidth="9" markerHeight="9" markerUnits="userSpaceOnUse" orient="auto"><polygon points="0,1 10,5 0,9" fill="{}"/></marker>"#,
            kind.colour()
        )?;
    }
    for &(frame, number) in &layout.clusters {
        let (x, y) = (frame.x + PADDING, frame.y + LINE_HEIGHT);
        writeln!(
            out,
            r#"<g class="cluster"><rect {} rx="10" fill="{CLUSTER_FILL}" stroke="{CLUSTER_LINE}"/><text x="{x:.1}" y="{y:.1}" fill="{CLUSTER_LINE}" font-family="{LABEL_FONT}" font-size="11">function {number}</text></g>"#,
            geometry(frame)
        )?;
    }
    scene.graph.edge_weights().zip(&layout.routes).try_for_each(|(edge, route)| arrow(out, edge, route))?;
    scene.graph.node_weights().zip(&layout.blocks).try_for_each(|(card, &rect)| block(out, card, rect))?;
    writeln!(out, "</svg>")
}

fn arrow(out: &mut dyn Write, &Arrow { kind, ref label, .. }: &Arrow, route: &Route) -> fmt::Result {
    let colour = kind.colour();
    let stroke = match kind.style() {
        "dashed" => r#"stroke-width="1.3" stroke-dasharray="6 4""#,
        "dotted" => r#"stroke-width="1.3" stroke-dasharray="2 3""#,
        "bold" => r#"stroke-width="2.2""#,
        _ => r#"stroke-width="1.3""#,
    };
    write!(out, r#"<g class="edge {kind:?}"><path d=""#)?;
    for ((x, y), command) in route.points.iter().zip(["M", " C"].into_iter().chain(std::iter::repeat(" "))) {
        write!(out, "{command}{x:.1},{y:.1}")?;
    }
    write!(out, r#"" fill="none" stroke="{colour}" {stroke} marker-end="url(#head{kind:?})"/>"#)?;
    if let Some(label) = label {
        let ((x, y), anchor) = (route.label, if route.label_is_left { "end" } else { "start" });
        write!(
            out,
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}" font-family="{LABEL_FONT}" font-size="10">{label}</text>"#
        )?;
    }
    writeln!(out, "</g>")
}

fn block(out: &mut dyn Write, card: &Card, rect: Rect) -> fmt::Result {
    let (fill, outline) = card.look.colours();
    let (class, ink, dashes) = match card.look {
        Look::Plain => ("plain", INK, ""),
        Look::Shared => ("shared", INK, ""),
        Look::Copy(_) => ("copy", INK, ""),
        Look::Faint => ("faint", MUTED, r#" stroke-dasharray="4 3""#),
    };
    writeln!(
        out,
        r#"<g class="block {class}" fill="{ink}"><rect {} rx="7" fill="{fill}" stroke="{outline}" stroke-width="{}"{dashes}/>"#,
        geometry(rect),
        card.look.outline_width()
    )?;
    let row = |index: usize| Rect {
        x: rect.x + 3.0,
        y: rect.y + PADDING / 2.0 + index as f64 * LINE_HEIGHT,
        width: rect.width - 6.0,
        height: LINE_HEIGHT,
    };
    let baseline = |row: Rect| format!(r#"x="{:.1}" y="{:.1}""#, rect.x + PADDING, row.bottom() - 4.0);
    if let Some(title) = &card.title {
        let at = baseline(row(0));
        writeln!(
            out,
            r#"<text class="title" {at} fill="{outline}" font-size="11" font-weight="bold">{}</text>"#,
            escaped(title)
        )?;
    }
    for ((text, origin), row) in card.lines.iter().zip((usize::from(card.title.is_some())..).map(row)) {
        let text = format!("<text {}>{}</text>", baseline(row), escaped(text));
        match origin.node() {
            Some(node) => writeln!(
                out,
                r#"<g data-node="{node}"><rect {} rx="3" fill="none"/>{text}</g>"#,
                geometry(row)
            )?,
            None => writeln!(out, "{text}")?,
        }
    }
    writeln!(out, "</g>")
}
