//! Pictures of code as DOT and SVG, the page, and the sums of a report on copies.

pub use crate::copies::{SumBy, Sums};
pub use crate::page::Page;
pub use crate::picture::{Format, Layout, Picture};
