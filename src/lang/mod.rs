//! The source languages. None imports another.

pub(crate) mod bril;
pub(crate) mod gnu;
pub(crate) mod lg;
