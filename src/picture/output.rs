//! A scene, and the ways to make a file of it.

use std::fmt::Display;

use super::follow::Heat;
use super::scene::Scene;
use super::{Format, Style, build_scene, graphviz};
use crate::code::{Blocks, displayed};
use crate::exec::Limits;
use crate::text::{Error, ErrorKind, Warning, grouped, named};

/// Graphviz takes seconds on pictures that are larger than this.
const MAX_FOR_GRAPHVIZ: (usize, usize) = (200, 400);

named! {
    /// What arranges the blocks of a picture.
    Layout, "layout" {
        /// Graphviz, unless an SVG is large or Graphviz is missing, fails or is slow.
        #[default]
        Auto = "auto",
        /// The built-in layout, which makes only SVG.
        Builtin = "builtin",
        /// Graphviz, for as long as it takes.
        Graphviz = "graphviz",
    }
}

/// Basic blocks, ready to draw. Shared blocks stand out and carry their names, copies share a colour,
/// and each function has a frame. The text of instructions stays text.
///
/// The [tutorial](crate#tutorial) has an example.
#[derive(Clone, Debug)]
pub struct Picture {
    pub(crate) scene: Scene,
    most_blocks: u64,
    rename: fn(&str) -> String,
    layout: Layout,
    pub(crate) warnings: Vec<Warning>,
}

impl Picture {
    /// A picture of the `blocks()` of a tree, a graph or linear code.
    pub fn new<I: Display>(blocks: &Blocks<I>) -> Picture {
        Picture::styled(blocks, &Style::new(&displayed), None).expect("no function is asked for")
    }

    pub(crate) fn styled<I>(
        blocks: &Blocks<I>,
        style: &Style<I>,
        heat: Option<&Heat>,
    ) -> Result<Picture, Error> {
        Ok(Picture::of_scene(build_scene::scene(blocks, style, heat)?, &style.limits))
    }

    pub(crate) fn of_scene(scene: Scene, &Limits { blocks: most_blocks, rename, .. }: &Limits) -> Picture {
        Picture { scene, most_blocks, rename, layout: Layout::Auto, warnings: Vec::new() }
    }

    /// This picture, for [`Picture::render`] to arrange in another way.
    pub fn with_layout(self, layout: Layout) -> Picture {
        Picture { layout, ..self }
    }

    /// This picture with another limit on the blocks that are laid out. The default is 100,000.
    pub fn with_block_limit(self, most_blocks: u64) -> Picture {
        Picture { most_blocks, ..self }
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
        self.check_size().map(|()| super::svg::write(&self.scene))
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
        let (blocks, edges) = MAX_FOR_GRAPHVIZ;
        let is_large = self.blocks() > blocks || self.scene.graph.edge_count() > edges;
        let (bytes, warnings) = match (format, self.layout) {
            (Format::Dot, _) => (self.to_dot().into(), Vec::new()),
            (Format::Svg, layout) if layout == Layout::Builtin || layout == Layout::Auto && is_large => {
                (self.to_svg()?.into(), Vec::new())
            }
            (_, Layout::Builtin) => {
                return Err(Error::new(ErrorKind::Input, "the built-in layout makes only SVG"));
            }
            (_, layout) => {
                self.check_size()?;
                match graphviz::draw(
                    &self.to_dot(),
                    format,
                    self.blocks() < 100,
                    layout == Layout::Graphviz,
                    must_stop,
                ) {
                    Err(failure) if format == Format::Svg && layout == Layout::Auto && !must_stop() => {
                        (self.to_svg()?.into(), Vec::from_iter(failure.warning_of_fallback()))
                    }
                    drawn => drawn?,
                }
            }
        };
        Ok((bytes, [&self.warnings[..], &warnings].concat()))
    }
}
