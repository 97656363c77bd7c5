//! The source languages. None imports another.

pub(crate) mod bril;
pub(crate) mod lasm;
pub(crate) mod lg;
