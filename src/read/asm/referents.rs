//! Spells the addresses that instructions refer to.

use std::borrow::Cow;

/// The names of the data with no symbol in a binary start with this.
#[cfg(feature = "binary")]
pub const UNNAMED_CONSTANT: &str = ".LC";

pub fn with_offset(name: &str, offset: i64) -> Cow<'_, str> {
    if offset == 0 { name.into() } else { format!("{name}{offset:+}").into() }
}
