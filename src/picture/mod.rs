//! Pictures of code, as DOT, SVG and JSON.
//!
//! `build_scene` turns basic blocks into a `scene`, which has the boxes and the arrows but no positions. `dot` writes a
//! scene for Graphviz, and `layout` with `svg` draws one without it. Features such as a diff make scenes of their own.

mod build_scene;
mod dot;
mod follow;
mod format;
mod graphviz;
mod json;
mod layout;
mod mergeable;
mod output;
pub(crate) mod scene;
pub(crate) mod style;
mod svg;

pub use format::Format;
pub use output::{Layout, Picture};

pub(crate) use follow::Follower;
pub(crate) use json::GraphJson;
pub(crate) use scene::Change;
pub(crate) use style::{Captions, Frame, LineCaptions, SourceFrame, Style, Written};
