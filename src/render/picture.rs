//! Turns basic blocks into a scene, and a scene into a file.

use std::fmt::Display;

use foldhash::HashMap;
use indexmap::IndexMap;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::scene::{Arrow, ArrowKind, Card, Look, Scene};
use super::{Format, graphviz};
use crate::code::{ARMS, Block, Blocks, Flow, Origin, Spell, displayed};
use crate::exec::Limits;
use crate::text::{Error, Warning, grouped, printable};

/// Longer instructions are cut, since one long name would otherwise set the size of the picture.
const WIDEST_LINE: usize = 120;

/// Basic blocks, ready to draw. Shared blocks stand out and carry their names, the copies in a tree
/// share a colour, and each function is a cluster. The text of instructions stays text.
///
/// The [tutorial](crate#tutorial) has an example.
#[derive(Clone, Debug)]
pub struct Picture {
    scene: Scene,
    most_blocks: u64,
    rename: fn(&str) -> String,
}

impl Picture {
    /// A picture of the `blocks()` of a tree, a graph or linear code.
    pub fn new<I: Display>(blocks: &Blocks<I>) -> Picture {
        Picture::spelled(blocks, &displayed, ARMS)
    }

    /// `arms` names the side and the next exit of a branch.
    pub(crate) fn spelled<I>(blocks: &Blocks<I>, spell: Spell<I>, arms: [&'static str; 2]) -> Picture {
        let mut totals: HashMap<u32, usize> = HashMap::default();
        blocks
            .node_weights()
            .filter_map(|block| block.piece)
            .for_each(|piece| *totals.entry(piece).or_default() += 1);
        let mut drawn = IndexMap::<u32, usize>::new();
        let card = |node: NodeIndex, block: &Block<I>| {
            let mut card = card(blocks, node, spell);
            if let Some(piece) = block.piece.filter(|piece| totals[piece] > 1) {
                let entry = drawn.entry(piece);
                card.look = Look::Copy(entry.index());
                let copy = entry.and_modify(|copy| *copy += 1).or_insert(1);
                card.title = Some(format!("copy {copy} of {}", totals[&piece]));
            }
            card
        };
        let graph = blocks.map(card, |index, &edge| {
            let branches = |(from, _)| blocks.edges(from).any(|exit| exit.weight().flow == Flow::Branch);
            let (kind, label) = match edge.flow {
                Flow::Handler => (ArrowKind::Handler, Some("handler")),
                Flow::Function => (ArrowKind::Function, Some("body")),
                Flow::Switch => (ArrowKind::Taken, None),
                Flow::Branch => (ArrowKind::Taken, Some(arms[0])),
                _ if blocks.edge_endpoints(index).is_some_and(branches) => (ArrowKind::Next, Some(arms[1])),
                _ => (ArrowKind::Next, edge.back.then_some("loop")),
            };
            let label = edge.case.map(|case| case.to_string()).or(label.map(String::from));
            Arrow { edge, label, kind: if edge.back { ArrowKind::Back } else { kind } }
        });
        Picture {
            scene: Scene { graph },
            most_blocks: Limits::default().blocks,
            rename: Limits::default().rename,
        }
    }

    /// This picture with another limit on the blocks that are laid out. The default is 5,000.
    pub fn with_block_limit(self, most_blocks: u64) -> Picture {
        Picture { most_blocks, ..self }
    }

    /// This picture under the limits that it was compiled with.
    pub(crate) fn within(self, limits: &Limits) -> Picture {
        Picture { most_blocks: limits.blocks, rename: limits.rename, ..self }
    }

    pub(crate) fn blocks(&self) -> usize {
        self.scene.graph.node_count()
    }

    fn check_size(&self) -> Result<(), Error> {
        if self.blocks() as u64 <= self.most_blocks {
            return Ok(());
        }
        let size = format!("the picture has {} blocks", grouped(self.blocks() as u64));
        let limits = Limits { rename: self.rename, ..Limits::default() };
        Err(limits.refusal(
            size,
            self.most_blocks,
            "Picture::with_block_limit",
            Some("write DOT, which has none"),
        ))
    }

    /// The picture in Graphviz's DOT language, at any size.
    pub fn to_dot(&self) -> String {
        super::dot::write(&self.scene)
    }

    /// The picture as SVG, by the built-in layout.
    ///
    /// # Errors
    /// There are more blocks than the limit.
    pub fn to_svg(&self) -> Result<String, Error> {
        self.check_size().and_then(|()| super::svg::write(&self.scene))
    }

    /// The bytes of a file in this format.
    ///
    /// # Errors
    /// There are more blocks than the limit, or Graphviz is needed and is missing, fails, or would
    /// have to shrink a PNG.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        self.render_with(format, &|| false).map(|(bytes, _)| bytes)
    }

    /// [`Picture::render`], with what Graphviz had to say. While Graphviz runs, `must_stop` is asked
    /// every few milliseconds whether to kill it.
    ///
    /// # Errors
    /// As for [`Picture::render`], or `must_stop` said so.
    pub fn render_with(
        &self,
        format: Format,
        must_stop: &dyn Fn() -> bool,
    ) -> Result<(Vec<u8>, Vec<Warning>), Error> {
        if format == Format::Dot {
            return Ok((self.to_dot().into(), Vec::new()));
        }
        self.check_size()?;
        match graphviz::draw(&self.to_dot(), format, self.blocks() < 100, must_stop) {
            Err(failure) if format == Format::Svg && !must_stop() => {
                Ok((self.to_svg()?.into(), Vec::from_iter(failure.warning_of_fallback())))
            }
            drawn => drawn.map_err(Error::from),
        }
    }
}

fn card<I>(blocks: &Blocks<I>, node: NodeIndex, spell: Spell<I>) -> Card {
    let block = &blocks[node];
    let spelled = |(op, origin): &(I, Origin)| {
        let mut text = String::new();
        spell(op, &mut text);
        (text, *origin)
    };
    let mut lines: Vec<(String, Origin)> = block.instructions.iter().map(spelled).collect();
    if block.is_linear {
        let mut exits: Vec<_> = blocks.edges(node).collect();
        exits.sort_by_key(EdgeRef::id);
        let labels = |is_side: bool| {
            let chosen = exits.iter().filter(|exit| is_side == (exit.weight().flow != Flow::Next));
            let names: Vec<&str> = chosen
                .filter_map(|exit| Some(blocks.node_weight(exit.target())?.names.first()?.as_str()))
                .collect();
            (!names.is_empty()).then(|| names.join(", "))
        };
        lines
            .last_mut()
            .zip(labels(true))
            .into_iter()
            .for_each(|((text, _), labels)| *text += &format!(" {labels}"));
        lines.extend(
            labels(false).filter(|_| block.jumps).map(|label| (format!("JUMP {label}"), Origin::NONE)),
        );
    }
    if block.cut || lines.is_empty() {
        lines.push(("...".into(), Origin::NONE));
    }
    lines.iter_mut().for_each(|(text, _)| *text = shortened(text));
    let names = (!block.names.is_empty()).then(|| shortened(&block.names.join(" = ")));
    let (look, title) = match block {
        Block { reachable: false, .. } => {
            (Look::Faint, Some(names.map_or("unused".into(), |names| names + ", unused")))
        }
        Block { cut: true, instructions, .. } if instructions.is_empty() => (Look::Faint, names),
        Block { shared: true, .. } => (Look::Shared, names),
        _ => (Look::Plain, names),
    };
    Card { title, lines, look, function: block.function }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(WIDEST_LINE) {
        Some((end, _)) => printable(&text[..end]) + "...",
        None => printable(text),
    }
}
