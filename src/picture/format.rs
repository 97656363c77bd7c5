//! The file formats of pictures.

/// A file format for [`Picture::render`](super::Picture::render).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Graphviz's own language.
    Dot,
    /// Through Graphviz, or through the built-in layout if Graphviz is missing, fails or is slow.
    Svg,
    /// Needs Graphviz.
    Png,
    /// Needs Graphviz.
    Pdf,
}
