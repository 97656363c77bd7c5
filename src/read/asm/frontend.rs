//! Recognises assembly and binaries, and hands each to its reader.

use super::architecture::{self, Architecture};
use super::request::{Callees, Request};
use super::{dump, text};
use crate::input::footprint::BYTES_PER_INSTRUCTION;
use crate::input::{Features, Notation, Settings};
use crate::module::Module;
use crate::text::{Error, Source};

pub(crate) const NOTATION: Notation = Notation {
    recognise: architecture::claim,
    compiling_bytes: |text| text.split(['\n', ';']).count() as u64 * BYTES_PER_INSTRUCTION,
    features: Features { has_external_calls: true, ..Features::of_reader("GNU assembly") },
};

/// Reads a file for the `chosen` architecture. If there is none, this recognises one and stores it there.
pub(crate) fn read(
    source: &Source,
    settings: &Settings,
    callees: &Callees,
    chosen: &mut Option<Architecture>,
) -> Result<Module, Error> {
    callees.require_consistent(settings)?;
    let is_dump = dump::is_dump(source.text());
    let architecture = architecture::choose(source, is_dump, *chosen, settings)?;
    let read = if is_dump { dump::read } else { text::read };
    let (language, isa) = (NOTATION.features.title, chosen.insert(architecture).isa());
    read(source, Request { language, isa, callees, settings })
}
