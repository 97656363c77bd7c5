//! Recognises LLVM IR, and reads it.

use super::functions;
use crate::input::footprint::BYTES_PER_INSTRUCTION;
use crate::input::{Claim, Features, Notation};
use crate::module::{Conventions, Module};
use crate::text::{Error, Source};

/// Only this many lines are examined to recognise the language.
const SAMPLE: usize = 200;

pub(crate) const NOTATION: Notation = Notation {
    recognise,
    compiling_bytes: |text| text.lines().count() as u64 * BYTES_PER_INSTRUCTION * 2,
    features: Features { is_drawn_as_written: true, ..Features::of_reader("LLVM IR") },
};

fn recognise(source: &Source) -> Option<Claim> {
    let is_typical = |line: &str| {
        ["; ModuleID", "source_filename = ", "target triple = ", "target datalayout = "]
            .iter()
            .any(|it| line.starts_with(it))
            || (line.starts_with("define ") || line.starts_with("declare ")) && line.contains('@')
    };
    let has_typical_line = || source.text().lines().take(SAMPLE).map(str::trim_start).any(is_typical);
    (source.has_extension("ll") || has_typical_line()).then_some(Claim::Resembles)
}

pub(crate) fn read(source: &Source) -> Result<Module, Error> {
    let conventions = Conventions {
        before_label: ", ",
        before_handler: " unwind ",
        labels_both_arms: true,
        ..Conventions::new(NOTATION.features.title)
    };
    functions::read(source, conventions)
}
