//! A diff as text, and as a picture. The page is in `page/diff.rs`.

mod folding;
mod picture;
mod text;

pub(super) use text::notes;
