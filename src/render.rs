//! Pictures of code as DOT and SVG, the page, and the sums of a report on copies.

pub use crate::copies::Sums;
pub use crate::module::SumBy;
pub use crate::page::Page;
pub use crate::picture::{Format, Layout, Picture};
