//! The limits on size and work.

use std::fmt;

use crate::text::{Error, ErrorKind, grouped};

/// The limits on size and work. An error names the one that it met.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Steps of a run or of a search. `None` means no limit for a run, 10,000,000 for a check or a
    /// search, and 10,000 for a trace or a page.
    pub steps: Option<u64>,
    /// Calls that have not yet returned.
    pub depth: u64,
    /// Bytes of stack, registers, closures and collected output in one run.
    pub memory: u64,
    /// Bytes for compiling or checking. `None` means all that the system will give.
    pub compile_memory: Option<u64>,
    /// Instructions in a tree that is printed, drawn or compiled without sharing.
    pub tree: u64,
    /// Blocks in a picture that is laid out.
    pub blocks: u64,
    /// The size of a program for the native machine: about its number of source nodes, and more for
    /// what slows Cranelift down.
    pub native: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            steps: None,
            depth: 10_000_000,
            memory: 2 << 30,
            compile_memory: None,
            tree: 1_000_000,
            blocks: 5_000,
            native: 100_000,
        }
    }
}

impl Limits {
    pub(crate) const SEARCH_STEPS: u64 = 10_000_000;
    pub(crate) const TRACE_STEPS: u64 = 10_000;

    /// These limits, with `steps` as the step limit unless one was chosen.
    pub(crate) fn or_steps(&self, steps: u64) -> Limits {
        Limits { steps: self.steps.or(Some(steps)), ..self.clone() }
    }

    /// The refusal of something whose `size` is past `limit`, with any other way out than the flag.
    pub(crate) fn refusal(size: impl fmt::Display, limit: u64, flag: &str, way_out: Option<&str>) -> Error {
        let or_else = way_out.map_or_else(String::new, |way_out| format!(", or {way_out}"));
        Error::new(ErrorKind::Limit, format!("{size}, and the limit is {}", grouped(limit)))
            .with_help(format!("raise the limit with {flag}{or_else}"))
    }
}
