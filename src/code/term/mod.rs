//! Trees and graphs as terms in the papers' notation, in both directions.

mod print;
pub(crate) mod read;
