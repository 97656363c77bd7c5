//! Connects assembly and binaries to the driver. They can be drawn and checked, but not run.

use std::sync::Arc;

use super::architecture::{self, Architecture};
use super::temporaries::AsmOperands;
use super::{dump, text};
use crate::driver::Parsed;
use crate::input::footprint::BYTES_PER_INSTRUCTION;
use crate::input::{Features, Notation, Settings};
use crate::read::imported;
use crate::read::imported::Imported;
use crate::text::{BinaryFormat, Error, ErrorKind, Source};

pub(crate) const NOTATION: Notation = Notation {
    recognise: architecture::claim,
    compiling_bytes: |text| text.split(['\n', ';']).count() as u64 * BYTES_PER_INSTRUCTION,
    features: Features { has_external_calls: true, ..imported::features("GNU assembly") },
};

pub(crate) const BINARY: Notation = Notation {
    // A `Source` knows whether it is a binary, so no text is ever taken for one.
    recognise: |_| None,
    // The reader makes its own estimate, once it knows which functions are wanted.
    compiling_bytes: |_| 0,
    features: Features { has_external_calls: true, ..imported::features("machine code") },
};

/// Reads a file for the `chosen` architecture. If there is none, this recognises one and stores it there.
pub(crate) fn read(
    source: &Source,
    settings: &Settings,
    noreturn: &[String],
    chosen: &mut Option<Architecture>,
) -> Result<Arc<dyn Parsed>, Error> {
    let architecture = architecture::choose(source, *chosen, settings)?;
    let read = if dump::is_dump(source.text()) { dump::read } else { text::read };
    let file = read(source, chosen.insert(architecture).isa(), noreturn)?;
    Imported::parsed(file, &NOTATION, AsmOperands::new(architecture.isa()), settings)
}

/// Reads a binary, and stores its architecture in `chosen`. That selects the part of a universal binary.
#[cfg_attr(not(feature = "binary"), allow(unused_variables))]
pub(crate) fn read_binary(
    source: &Source,
    settings: &Settings,
    noreturn: &[String],
    chosen: &mut Option<Architecture>,
) -> Result<Arc<dyn Parsed>, Error> {
    let refusal = |what: &str| Error::new(ErrorKind::Input, format!("{} is {what}", source.name()));
    match source.binary() {
        None => Err(refusal("not in ELF or Mach-O")),
        Some((BinaryFormat::Foreign(name, advice), _)) => {
            Err(refusal(&format!("{name}, which letgraph does not read")).with_help(advice))
        }
        #[cfg(feature = "binary")]
        Some((_, bytes)) => {
            let file = super::binary::read(source, bytes, settings, noreturn, chosen)?;
            Imported::parsed(file, &BINARY, AsmOperands::new(chosen.unwrap_or_default().isa()), settings)
        }
        #[cfg(not(feature = "binary"))]
        Some(_) => Err(refusal("a binary, and this build of letgraph lacks the feature `binary`")
            .with_help("build it with the default features")),
    }
}
