//! A picture in Graphviz's DOT language.

use graphviz_rust::dot_structures::{
    Attribute, Edge, EdgeTy, Graph, GraphAttributes, Id, Node, NodeId, Stmt, Subgraph, Vertex,
};
use graphviz_rust::printer::{DotPrinter, PrinterContext};
use indexmap::IndexMap;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::scene::{Arrow, ArrowKind, CLUSTER_FILL, CLUSTER_LINE, Card, INK, Look, MUTED, Scene, escaped};

const CODE_FONT: &str = "DejaVu Sans Mono,Menlo,Consolas,monospace";
const LABEL_FONT: &str = "DejaVu Sans,Helvetica,Arial,sans-serif";

/// Only for values of our own: `Id::Escaped` escapes nothing.
fn attributes(pairs: &[(&str, &str)]) -> Vec<Attribute> {
    pairs
        .iter()
        .map(|(name, value)| Attribute(Id::Plain(name.to_string()), Id::Escaped(format!("\"{value}\""))))
        .collect()
}

fn node_id(node: NodeIndex) -> NodeId {
    NodeId(Id::Plain(format!("b{}", node.index())), None)
}

/// Graphviz expands `\N` and its kin even in an HTML-like label, after it has read the entities.
fn label_text(text: &str) -> String {
    let text = escaped(text).replace('\\', "\\\\");
    if text.trim().is_empty() { "&nbsp;".into() } else { text }
}

fn block(node: NodeIndex, card: &Card) -> Stmt {
    let (fill, outline) = card.look.colours();
    let title = card.title.as_ref().map_or_else(String::new, |title| {
        format!(
            r#"<tr><td align="left"><font color="{outline}" point-size="11"><b>{}</b></font></td></tr>"#,
            label_text(title)
        )
    });
    let lines: String =
        card.lines.iter().map(|(text, _)| label_text(text) + r#"<br align="left"/>"#).collect();
    let label = format!(
        r#"<<table border="0" cellspacing="0" cellpadding="1">{title}<tr><td align="left">{lines}</td></tr></table>>"#
    );
    let mut all = vec![Attribute(Id::Plain("label".into()), Id::Html(label))];
    if card.look != Look::Plain {
        all.extend(attributes(&[
            ("fillcolor", fill),
            ("color", outline),
            ("penwidth", &card.look.outline_width().to_string()),
        ]));
    }
    if card.look == Look::Faint {
        all.extend(attributes(&[("style", "rounded,filled,dashed"), ("fontcolor", MUTED)]));
    }
    Node::new(node_id(node), all).into()
}

fn arrow(from: NodeIndex, to: NodeIndex, arrow: &Arrow) -> Stmt {
    let (kind, label) = (arrow.kind, arrow.label.as_ref().map(|label| format!(" {label} ")));
    let mut pairs: Vec<(&str, &str)> = label.iter().map(|label| ("label", label.as_str())).collect();
    if kind != ArrowKind::Next {
        pairs.extend([("color", kind.colour()), ("fontcolor", kind.colour()), ("style", kind.style())]);
    }
    let ty = EdgeTy::Pair(Vertex::N(node_id(from)), Vertex::N(node_id(to)));
    Edge { ty, attributes: attributes(&pairs) }.into()
}

pub(super) fn write(scene: &Scene) -> String {
    let (fill, outline) = Look::Plain.colours();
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
    // The rest is printed a statement at a time, since its syntax tree would be many times its text.
    let mut context = PrinterContext::default();
    let mut text =
        Graph::DiGraph { id: Id::Plain("code".into()), strict: false, stmts: defaults }.print(&mut context);
    text.truncate(text.trim_end_matches('}').len());
    let mut add = |statement: Stmt| text.extend([statement.print(&mut context).as_str(), "\n"]);

    let mut clusters: IndexMap<NodeIndex, Vec<NodeIndex>> =
        scene.functions().into_iter().map(|first| (first, Vec::new())).collect();
    for node in scene.graph.node_indices() {
        match scene.graph[node].function {
            Some(function) => clusters.entry(function).or_default().push(node),
            None => add(block(node, &scene.graph[node])),
        }
    }
    for (nodes, number) in clusters.into_values().zip(1..) {
        add(cluster(number, nodes.into_iter().map(|node| block(node, &scene.graph[node]))));
    }
    scene.graph.edge_references().for_each(|edge| add(arrow(edge.source(), edge.target(), edge.weight())));
    text + "}\n"
}

fn cluster(number: usize, blocks: impl Iterator<Item = Stmt>) -> Stmt {
    let look = attributes(&[
        ("label", &format!("function {number}")),
        ("labeljust", "l"),
        ("style", "rounded,filled"),
        ("fillcolor", CLUSTER_FILL),
        ("color", CLUSTER_LINE),
        ("fontcolor", CLUSTER_LINE),
        ("fontsize", "11"),
    ]);
    let stmts = [GraphAttributes::Graph(look).into()].into_iter().chain(blocks).collect();
    Subgraph { id: Id::Plain(format!("cluster_{number}")), stmts }.into()
}
