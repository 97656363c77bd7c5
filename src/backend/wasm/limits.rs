//! The limits that engines have agreed on in the WebAssembly JavaScript interface, where the validator does
//! not already hold a module to them.

use crate::text::{Error, ErrorKind, grouped};

pub(super) const MAX_LOCALS: usize = 50_000;
pub(super) const MAX_TABLE_TARGETS: usize = 65_520;
pub(super) const MAX_FUNCTION_BYTES: usize = 7_654_321;

pub(super) fn past_limit(what: &str, found: usize, limit: usize) -> Error {
    let message = format!(
        "a function needs {} {what}, and WebAssembly engines allow {}",
        grouped(found as u64),
        grouped(limit as u64)
    );
    Error::new(ErrorKind::Limit, message).with_help("split it into several functions")
}
