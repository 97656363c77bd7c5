//! A picture in Graphviz's DOT language.

use graphviz_rust::dot_structures::{
    Attribute, Edge, EdgeTy, Graph, GraphAttributes, Id, Node, NodeId, Stmt, Subgraph, Vertex,
};
use graphviz_rust::printer::{DotPrinter, PrinterContext};
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::Change;
use super::scene::{
    Arrow, ArrowKind, BlockBox, BlockStyle, CLUSTER_FILL, CLUSTER_LINE, Frequency, INK, Line, MUTED,
    SOURCE_INK, Scene, escaped,
};

const CODE_FONT: &str = "DejaVu Sans Mono,Menlo,Consolas,monospace";
const LABEL_FONT: &str = "DejaVu Sans,Helvetica,Arial,sans-serif";

/// A user's text must go through [`quoted_text`] first, because `Id::Escaped` does not escape anything.
fn attributes(pairs: &[(&str, &str)]) -> Vec<Attribute> {
    pairs
        .iter()
        .map(|(name, value)| Attribute(Id::Plain(name.to_string()), Id::Escaped(format!("\"{value}\""))))
        .collect()
}

fn node_id(node: NodeIndex) -> NodeId {
    NodeId(Id::Plain(format!("b{}", node.index())), None)
}

/// Escapes a user's text for a label. Backslashes are doubled because Graphviz expands escapes such as `\N`
/// even in an HTML-like label.
fn label_text(text: &str) -> String {
    let text = escaped(text).replace('\\', "\\\\");
    if text.trim().is_empty() { "&nbsp;".into() } else { text }
}

/// Escapes a user's text for a label in quotes, where Graphviz also expands entities.
fn quoted_text(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

fn block(node: NodeIndex, block_box: &BlockBox) -> Stmt {
    let (fill, outline) = block_box.look.colours();
    let small = |colour: &str, text: &str| format!(r#"<font color="{colour}" point-size="11">{text}</font>"#);
    let heading = block_box.heading().map(|[title, count, source]| {
        let title = title.map(|title| small(outline, &format!("<b>{}</b>", label_text(&title))));
        let others = [source, count].into_iter().flatten().map(|part| small(MUTED, &label_text(&part)));
        format!(
            r#"<tr><td align="left">{}</td></tr>"#,
            Vec::from_iter(title.into_iter().chain(others)).join("&nbsp; ")
        )
    });
    let line = |line: &Line| {
        let note = line
            .note
            .as_ref()
            .map_or_else(String::new, |note| format!("&nbsp; {}", small(MUTED, &label_text(note))));
        let text = match label_text(&line.text) {
            text if line.is_source => small(SOURCE_INK, &text),
            text if line.change == Change::Added => format!("<b>{text}</b>"),
            text => text,
        };
        format!(r#"{text}{note}<br align="left"/>"#)
    };
    let cells = block_box.lines.chunk_by(|a, b| a.fill() == b.fill()).map(|lines| {
        let colour = lines[0].fill().map_or_else(String::new, |fill| format!(r#" bgcolor="{fill}""#));
        format!(r#"<tr><td align="left"{colour}>{}</td></tr>"#, String::from_iter(lines.iter().map(line)))
    });
    let label = format!(
        r#"<<table border="0" cellspacing="0" cellpadding="1">{}</table>>"#,
        String::from_iter(heading.into_iter().chain(cells))
    );
    let mut all = vec![Attribute(Id::Plain("label".into()), Id::Html(label))];
    if block_box.look != BlockStyle::Plain || block_box.frequency.is_some() {
        all.extend(attributes(&[
            ("fillcolor", &block_box.frequency.map_or(fill.into(), Frequency::fill)),
            ("color", outline),
            ("penwidth", &block_box.look.outline_width().to_string()),
        ]));
    }
    if block_box.look.is_dashed() {
        all.extend(attributes(&[("style", "rounded,filled,dashed")]));
    }
    if block_box.look == BlockStyle::Faint {
        all.extend(attributes(&[("fontcolor", MUTED)]));
    }
    Node::new(node_id(node), all).into()
}

fn arrow(from: NodeIndex, to: NodeIndex, arrow: &Arrow) -> Stmt {
    let (kind, label) = (arrow.kind, arrow.label.as_ref().map(|label| format!(" {} ", quoted_text(label))));
    let mut pairs: Vec<(&str, &str)> = label.iter().map(|label| ("label", label.as_str())).collect();
    if kind != ArrowKind::Next {
        pairs.extend([("color", kind.colour()), ("fontcolor", kind.colour()), ("style", kind.style())]);
    }
    let width = arrow.frequency.map(|frequency| format!("{:.1}", frequency.stroke_width()));
    pairs.extend(width.iter().map(|width| ("penwidth", width.as_str())));
    let ty = EdgeTy::Pair(Vertex::N(node_id(from)), Vertex::N(node_id(to)));
    Edge { ty, attributes: attributes(&pairs) }.into()
}

pub(super) fn write(scene: &Scene) -> String {
    let (fill, outline) = BlockStyle::Plain.colours();
    let node_defaults = [
        ("shape", "box"),
        ("style", "rounded,filled"),
        ("fillcolor", fill),
        ("color", outline),
        ("penwidth", "1.2"),
        ("fontname", CODE_FONT),
        ("fontsize", "13"),
        ("fontcolor", INK),
        ("margin", "0.14,0.06"),
        ("height", "0.3"),
    ];
    let edge_colour = ArrowKind::Next.colour();
    let edge_defaults = [
        ("color", edge_colour),
        ("fontcolor", edge_colour),
        ("fontname", LABEL_FONT),
        ("fontsize", "10"),
        ("arrowsize", "0.8"),
    ];
    let defaults: Vec<Stmt> = vec![
        GraphAttributes::Graph(attributes(&[
            ("fontname", LABEL_FONT),
            ("nodesep", "0.35"),
            ("ranksep", "0.35"),
            ("pad", "0.15"),
        ]))
        .into(),
        GraphAttributes::Node(attributes(&node_defaults)).into(),
        GraphAttributes::Edge(attributes(&edge_defaults)).into(),
    ];
    // The nodes and edges are printed one at a time, because a syntax tree of them all would take many
    // times the memory of the text.
    let mut context = PrinterContext::default();
    let mut text =
        Graph::DiGraph { id: Id::Plain("code".into()), strict: false, stmts: defaults }.print(&mut context);
    text.truncate(text.trim_end_matches('}').len());
    let mut add = |statement: Stmt| text.extend([statement.print(&mut context).as_str(), "\n"]);

    let mut clusters = vec![Vec::new(); scene.frames.len()];
    for node in scene.graph.node_indices() {
        match scene.graph[node].frame {
            Some(frame) => clusters[frame].push(node),
            None => add(block(node, &scene.graph[node])),
        }
    }
    for (frame, nodes) in clusters.into_iter().enumerate().filter(|(_, nodes)| !nodes.is_empty()) {
        add(cluster(
            frame + 1,
            &scene.frames[frame],
            nodes.into_iter().map(|node| block(node, &scene.graph[node])),
        ));
    }
    scene.graph.edge_references().for_each(|edge| add(arrow(edge.source(), edge.target(), edge.weight())));
    text + "}\n"
}

fn cluster(number: usize, title: &str, blocks: impl Iterator<Item = Stmt>) -> Stmt {
    let mut look = attributes(&[
        ("labeljust", "l"),
        ("style", "rounded,filled"),
        ("fillcolor", CLUSTER_FILL),
        ("color", CLUSTER_LINE),
        ("fontcolor", CLUSTER_LINE),
        ("fontsize", "11"),
    ]);
    look.push(Attribute(Id::Plain("label".into()), Id::Html(format!("<{}>", label_text(title)))));
    let stmts = [GraphAttributes::Graph(look).into()].into_iter().chain(blocks).collect();
    Subgraph { id: Id::Plain(format!("cluster_{number}")), stmts }.into()
}
