//! What a picture shows, for every way of drawing it.

use indexmap::IndexSet;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::code::{Edge, Flow, Origin};

pub(super) const INK: &str = "#1f2933";
pub(super) const MUTED: &str = "#66707c";
pub(super) const CLUSTER_FILL: &str = "#f6f3fb";
pub(super) const CLUSTER_LINE: &str = "#7048a8";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Look {
    Plain,
    Shared,
    /// One of the copies of the piece of code with this number.
    Copy(usize),
    /// Code that nothing reaches, or the mark where a tree was cut.
    Faint,
}

impl Look {
    /// The fill and the outline.
    pub fn colours(self) -> (&'static str, &'static str) {
        const COPIES: [(&str, &str); 8] = [
            ("#ffd9a8", "#b86200"),
            ("#bfe3ff", "#1467a8"),
            ("#c5ecc2", "#2b7a2b"),
            ("#f9c6e0", "#a82e6d"),
            ("#dcd0fa", "#5e3fb5"),
            ("#fff2a1", "#857200"),
            ("#b5eee7", "#0e7d72"),
            ("#ffc7bd", "#b23520"),
        ];
        match self {
            Look::Plain => ("#ffffff", "#52606d"),
            Look::Shared => ("#fff0bf", "#b7791f"),
            Look::Copy(piece) => COPIES[piece % COPIES.len()],
            Look::Faint => ("#f5f6f7", "#9aa5b1"),
        }
    }

    pub fn outline_width(self) -> f64 {
        if self == Look::Shared { 2.4 } else { 1.2 }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Card {
    pub title: Option<String>,
    pub lines: Vec<(String, Origin)>,
    pub look: Look,
    pub function: Option<NodeIndex>,
}

#[derive(Clone, Debug)]
pub(super) struct Arrow {
    pub edge: Edge,
    pub label: Option<String>,
    pub kind: ArrowKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ArrowKind {
    Next,
    Taken,
    Handler,
    Function,
    Back,
}

impl ArrowKind {
    pub const ALL: [ArrowKind; 5] = [Self::Next, Self::Taken, Self::Handler, Self::Function, Self::Back];

    pub fn colour(self) -> &'static str {
        ["#3e4c59", "#0b7a5b", "#c53030", CLUSTER_LINE, "#1c64c7"][self as usize]
    }

    pub fn style(self) -> &'static str {
        ["solid", "solid", "dashed", "dotted", "bold"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub(super) struct Scene {
    pub graph: DiGraph<Card, Arrow>,
}

impl Scene {
    /// The first block of each function, in the order in which the code makes them.
    pub(super) fn functions(&self) -> IndexSet<NodeIndex> {
        let made = self.graph.edge_references().filter(|edge| edge.weight().edge.flow == Flow::Function);
        made.map(|edge| edge.target()).collect()
    }
}

/// Text for XML, or for an HTML-like label in DOT.
pub(super) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
