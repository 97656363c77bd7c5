//! Refuses work beforehand if there is not the memory for it.

use super::Notation;
use crate::exec::Limits;
use crate::host;
use crate::text::{Error, ErrorKind, Source, in_bytes};

/// Work that needs less than this is never refused, so that a small memory limit can be set for the run
/// alone.
const NEGLIGIBLE: u64 = 1 << 20;
/// No language estimates more than this many bytes of memory for each byte of source.
const MAX_PER_BYTE: u64 = 240;
/// One instruction of code that is read as input takes about this much memory to compile.
pub(crate) const BYTES_PER_INSTRUCTION: u64 = 240;

#[derive(Clone, Copy)]
pub(crate) enum Work {
    Compiling,
    Checking,
}

impl Work {
    /// Returns the name of the work, and its memory as a percentage of the memory for compiling.
    fn cost(self) -> (&'static str, u64) {
        match self {
            Work::Compiling => ("compiling", 100),
            Work::Checking => ("checking", 400),
        }
    }
}

pub(crate) fn require_room(
    source: &Source,
    notation: &Notation,
    work: Work,
    limits: &Limits,
) -> Result<(), Error> {
    let (text, (name, percent)) = (source.text(), work.cost());

    // The estimate costs a pass over the text, so it is skipped whenever even the worst case fits.
    if fits(text.len() as u64 * MAX_PER_BYTE * percent / 100, limits) {
        return Ok(());
    }
    require_bytes(source, name, (notation.compiling_bytes)(text) * percent / 100, limits)
}

fn is_within_limit(bytes: u64, limits: &Limits) -> bool {
    limits.compile_memory.is_none_or(|limit| bytes <= limit)
}

pub(crate) fn fits(bytes: u64, limits: &Limits) -> bool {
    bytes <= NEGLIGIBLE || is_within_limit(bytes, limits) && host::can_use(bytes).is_ok()
}

/// Refuses some work on a source unless there is this much memory for it.
pub(crate) fn require_bytes(source: &Source, work: &str, bytes: u64, limits: &Limits) -> Result<(), Error> {
    if fits(bytes, limits) {
        return Ok(());
    }
    let need = format!("{work} {} needs about {} MiB of memory", source.name(), bytes >> 20);
    Err(match limits.compile_memory.filter(|_| !is_within_limit(bytes, limits)) {
        Some(limit) => Error::new(ErrorKind::Limit, format!("{need}, and the limit is {}", in_bytes(limit)))
            .with_help(format!("raise the limit with {}", limits.name("Limits::compile_memory"))),
        None => Error::new(ErrorKind::Limit, format!("{need}, which is more than the system will give"))
            .with_help("split the program, or give the process more memory"),
    })
}
