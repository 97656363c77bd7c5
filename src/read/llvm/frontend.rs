//! Connects LLVM IR to the driver. It can be drawn and checked, but not run.

use std::sync::Arc;

use super::functions;
use super::operands::LlvmOperands;
use crate::driver::Parsed;
use crate::input::footprint::BYTES_PER_INSTRUCTION;
use crate::input::{Claim, Features, Notation, Settings};
use crate::read::imported;
use crate::read::imported::Imported;
use crate::text::{Error, Source};

/// Only this many lines are examined to recognise the language.
const SAMPLE: usize = 200;

pub(crate) const NOTATION: Notation = Notation {
    recognise,
    compiling_bytes: |text| text.lines().count() as u64 * BYTES_PER_INSTRUCTION * 2,
    features: Features { is_drawn_as_written: true, ..imported::features("LLVM IR") },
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

pub(crate) fn read(source: &Source, settings: &Settings) -> Result<Arc<dyn Parsed>, Error> {
    Imported::parsed(functions::read(source)?, &NOTATION, LlvmOperands::default(), settings)
}
