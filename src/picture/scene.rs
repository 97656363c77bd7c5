//! What a picture shows, for every way of drawing it.

use petgraph::graph::DiGraph;

use crate::code::{Edge, Origin};
use crate::text::{grouped, plural};

/// Longer text is cut, since one long name would otherwise set the size of the picture.
pub(crate) const WIDEST_LINE: usize = 120;

pub(crate) const INK: &str = "#1f2933";
pub(crate) const MUTED: &str = "#66707c";
pub(crate) const SOURCE_INK: &str = "#1d6f6f";
pub(crate) const CLUSTER_FILL: &str = "#f6f3fb";
pub(crate) const CLUSTER_LINE: &str = "#7048a8";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BlockStyle {
    Plain,
    Shared,
    /// The block is a copy. All the copies of one piece of code have the same number, which chooses their
    /// colour.
    Copy(usize),
    /// Code that nothing reaches, the mark where a tree was cut, or the unchanged code that a diff has folded.
    Faint,
    /// In a diff, code that only one version has.
    Removed,
    Added,
}

impl BlockStyle {
    /// Returns the colours of the fill and of the outline.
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
            BlockStyle::Plain => ("#ffffff", "#52606d"),
            BlockStyle::Shared => ("#fff0bf", "#b7791f"),
            BlockStyle::Copy(piece) => COPIES[piece % COPIES.len()],
            BlockStyle::Faint => ("#f5f6f7", "#9aa5b1"),
            BlockStyle::Removed => ("#ffe3e0", "#b3261e"),
            BlockStyle::Added => ("#d8f5dc", "#146c2e"),
        }
    }

    pub fn outline_width(self) -> f64 {
        if matches!(self, BlockStyle::Shared | BlockStyle::Added) { 2.4 } else { 1.2 }
    }

    pub fn is_dashed(self) -> bool {
        matches!(self, BlockStyle::Faint | BlockStyle::Removed)
    }
}

/// An instruction, or a remark in place of some.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub text: String,
    pub note: Option<String>,
    pub origin: Origin,
    /// The position of the instruction among those of all the blocks.
    pub number: Option<usize>,
    /// The colour of this line, if it is a copy but its whole block is not.
    pub copy: Option<usize>,
    /// True for a line of the source, which stands above the instructions made from it.
    pub is_source: bool,
    pub change: Change,
}

impl Line {
    pub fn remark(text: String) -> Line {
        Line {
            text,
            note: None,
            origin: Origin::NONE,
            number: None,
            copy: None,
            is_source: false,
            change: Change::Kept,
        }
    }

    /// Returns the colour behind the line, if it has its own.
    pub fn fill(&self) -> Option<&'static str> {
        let look = match self.change {
            Change::Kept => BlockStyle::Copy(self.copy?),
            Change::Removed => BlockStyle::Removed,
            Change::Added => BlockStyle::Added,
        };
        Some(look.colours().0)
    }
}

/// How often something ran. `share` compares that with the highest count, on a logarithmic scale from 0 to
/// 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frequency {
    pub count: u64,
    pub share: f64,
}

impl Frequency {
    pub fn fill(self) -> String {
        let mix = |cold: f64, hot: f64| (cold + (hot - cold) * self.share) as u8;
        if self.count == 0 {
            "#eceff2".into()
        } else {
            format!("#ff{:02x}{:02x}", mix(247.0, 140.0), mix(230.0, 100.0))
        }
    }

    pub fn stroke_width(self) -> f64 {
        if self.count == 0 { 0.6 } else { 1.3 + 3.0 * self.share }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct BlockBox {
    pub title: Option<String>,
    pub source: Option<String>,
    pub lines: Vec<Line>,
    pub look: BlockStyle,
    /// A position in [`Scene::frames`].
    pub frame: Option<usize>,
    /// True if this block is the entry of its function.
    pub is_entry: bool,
    pub frequency: Option<Frequency>,
}

impl BlockBox {
    pub fn new(look: BlockStyle, lines: Vec<Line>) -> BlockBox {
        BlockBox { title: None, source: None, lines, look, frame: None, is_entry: false, frequency: None }
    }

    /// Returns the title, the count and the source, or `None` if the block has none of them. The count is in words and comes
    /// first, so that it cannot be read as a part of the source.
    pub fn heading(&self) -> Option<[Option<String>; 3]> {
        let link = if self.source.is_some() { " at" } else { "" };
        let count = self
            .frequency
            .map(|Frequency { count, .. }| format!("{} run{}{link}", grouped(count), plural(count)));
        let parts = [self.title.clone(), count, self.source.clone()];
        parts.iter().any(Option::is_some).then_some(parts)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Arrow {
    pub edge: Edge,
    pub label: Option<String>,
    pub kind: ArrowKind,
    pub frequency: Option<Frequency>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ArrowKind {
    Next,
    Taken,
    Handler,
    Function,
    Back,
    /// An edge that a reader guessed.
    Guessed,
    /// In a diff, an edge that only one version has.
    Removed,
    Added,
}

impl ArrowKind {
    pub fn colour(self) -> &'static str {
        ["#3e4c59", "#0b7a5b", "#c53030", CLUSTER_LINE, "#1c64c7", "#c26a00", "#b3261e", "#146c2e"]
            [self as usize]
    }

    pub fn style(self) -> &'static str {
        ["solid", "solid", "dashed", "dotted", "bold", "dotted", "dashed", "bold"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Scene {
    pub graph: DiGraph<BlockBox, Arrow>,
    /// The title of each function.
    pub frames: Vec<String>,
}

/// Escapes text for XML, or for an HTML-like label in DOT.
pub(crate) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// In the picture of a diff, this says which versions have a line, a block or an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Change {
    Kept,
    Removed,
    Added,
}
