//! Pictures of code, as DOT and SVG, and the text of traces, outcomes and reports.

mod dot;
mod graphviz;
mod layers;
mod layout;
mod page;
mod picture;
mod report;
mod svg;
mod table;

pub use picture::{Format, Picture};

pub(crate) use page::{MachineView, Page};
