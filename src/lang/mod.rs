//! The source languages. None imports another.

pub(crate) mod lg;
