//! Pictures of code, as DOT and SVG, and the text of traces, outcomes and reports.

mod build_scene;
mod copies;
mod diff;
mod dot;
mod follow;
mod format;
mod graphviz;
mod json;
mod layout;
mod page;
mod picture;
mod report;
mod scene;
mod style;
mod svg;
pub(crate) mod table;
mod waste;

pub use format::Format;
pub use page::Page;
pub(crate) use page::{Chapter, FunctionView, FunctionsPage, SourceLine};
pub use picture::{Layout, Picture};
pub use waste::{SumBy, Sums};

pub(crate) use follow::Follower;
pub(crate) use json::GraphJson;
pub(crate) use style::{Captions, Frame, LineCaptions, Style, Written};
