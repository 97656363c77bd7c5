//! Pictures of code, as DOT and SVG, and the text of traces, outcomes and reports.

mod dot;
mod format;
mod graphviz;
mod layers;
mod layout;
mod page;
mod picture;
mod report;
mod scene;
mod svg;
mod table;

pub use format::Format;
pub use page::Page;
pub use picture::Picture;

pub(crate) use page::Style;
