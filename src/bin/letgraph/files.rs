//! Reads the input.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use letgraph::{Error, ErrorKind, Source};

use crate::arguments::Common;

pub fn failure(doing: &str, path: &Path, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {doing} {}: {error}", path.display()))
}

/// Reads the first input, or else `other`.
pub fn read(common: &Common, other: Option<&Path>) -> Result<Source, Error> {
    let text = common.input.text.as_deref().filter(|_| other.is_none());
    read_within(text, other.or(common.input.file.as_deref()), common.limits.max_source)
}

/// Reads a text from the command line or else a file, which may be standard input, of at most `limit` bytes.
pub fn read_within(text: Option<&OsStr>, file: Option<&Path>, limit: u64) -> Result<Source, Error> {
    let (name, bytes) = match (text, file.filter(|&path| path != "-")) {
        (Some(text), _) => ("-e".into(), read_up_to(text.as_encoded_bytes(), 0, limit)?),
        (None, None) => ("<stdin>".into(), read_up_to(io::stdin().lock(), 0, limit)?),
        (None, Some(path)) => {
            let bytes = File::open(path).and_then(|file| read_up_to(&file, file.metadata()?.len(), limit));
            (path.display().to_string(), bytes.map_err(|error| failure("read", path, &error))?)
        }
    };
    let Some(bytes) = bytes else {
        let size = if limit.is_multiple_of(1 << 20) {
            format!("{} MiB", limit >> 20)
        } else {
            format!("{limit} bytes")
        };
        let error = Error::new(ErrorKind::Limit, format!("{name} is larger than the source limit of {size}"));
        return Err(error.with_help("raise the limit with --max-source"));
    };
    Ok(Source::from_bytes(name, bytes))
}

/// Reads everything, but returns `None` if there are more than `limit` bytes.
fn read_up_to(reader: impl Read, known_size: u64, limit: u64) -> io::Result<Option<Vec<u8>>> {
    if known_size > limit {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    bytes.try_reserve(known_size as usize + 1)?;
    reader.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}
