//! Recognises assembly and binaries, and hands each to its reader.

use super::architecture::{self, Architecture};
use super::request::{Callees, Request};
use super::{dump, text};
use crate::input::footprint::BYTES_PER_INSTRUCTION;
use crate::input::{Features, Notation, Settings};
use crate::module::Module;
use crate::text::{BinaryFormat, Error, ErrorKind, Source};

pub(crate) const NOTATION: Notation = Notation {
    recognise: architecture::claim,
    compiling_bytes: |text| text.split(['\n', ';']).count() as u64 * BYTES_PER_INSTRUCTION,
    features: Features { has_external_calls: true, ..Features::of_reader("GNU assembly") },
};

pub(crate) const BINARY: Notation = Notation {
    // A `Source` knows whether it is a binary, so no text is ever taken for one.
    recognise: |_| None,
    // The reader makes its own estimate, once it knows which functions are wanted.
    compiling_bytes: |_| 0,
    features: Features { has_external_calls: true, ..Features::of_reader("machine code") },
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

/// Reads a binary, and stores its architecture in `chosen`. That selects the part of a universal binary.
#[cfg_attr(not(feature = "binary"), allow(unused_variables))]
pub(crate) fn read_binary(
    source: &Source,
    settings: &Settings,
    callees: &Callees,
    chosen: &mut Option<Architecture>,
) -> Result<Module, Error> {
    callees.require_consistent(settings)?;
    let refusal = |what: &str| Error::new(ErrorKind::Input, format!("{} is {what}", source.name()));
    match source.binary() {
        None => Err(refusal("not in ELF or Mach-O")),
        Some((BinaryFormat::Foreign(name, advice), _)) => {
            Err(refusal(&format!("{name}, which letgraph does not read")).with_help(advice))
        }
        #[cfg(feature = "binary")]
        Some((_, bytes)) => {
            super::binary::read(source, bytes, BINARY.features.title, settings, callees, chosen)
        }
        #[cfg(not(feature = "binary"))]
        Some(_) => Err(refusal("a binary, and this build of letgraph lacks the feature `binary`")
            .with_help("build it with the default features")),
    }
}
