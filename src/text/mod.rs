//! Text as people bring it, places in it, and errors that point there.

mod decode;
mod error;
mod map;
mod named;
mod source;
mod words;

pub use error::{Error, ErrorKind, Warning};
pub use map::SourceMap;
pub use source::{Place, Source};

pub(crate) use map::Span;
pub(crate) use named::{named, unknown_name};
pub(crate) use words::{
    canonical_name, grouped, in_bytes, is_space, no_such_function, parse_integer, parse_number, printable,
    suggest,
};
