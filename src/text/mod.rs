//! Text as people bring it, places in it, and errors that point there.

mod colour;
mod decode;
mod error;
mod magic;
mod map;
mod named;
mod place;
mod source;
mod words;

pub use error::{Error, ErrorKind, Warning};
pub use map::SourceMap;
pub use place::Place;
pub use source::Source;

pub(crate) use colour::style;
pub(crate) use magic::{BinaryFormat, is_garbled};
pub(crate) use map::Span;
pub(crate) use named::{named, no_such_function, unknown_name};
pub(crate) use words::{
    canonical_name, count, grouped, in_bytes, is_among, is_space, matches_pattern, parse_integer,
    parse_number, plural, printable, range_in, shortened, single_spaced, suggest,
};
