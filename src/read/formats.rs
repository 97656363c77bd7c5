//! Hands a binary to the reader for its format.

use super::asm::{Architecture, Callees};
#[cfg(feature = "binary")]
use super::{archive, asm, wasm};
use crate::input::{Features, Notation, Settings};
use crate::module::Module;
use crate::text::{BinaryFormat, Error, ErrorKind, Source};

pub(crate) const BINARY: Notation = Notation {
    // A `Source` knows whether it is a binary, so no text is ever taken for one.
    recognise: |_| None,
    // The reader makes its own estimate, once it knows which functions are wanted.
    compiling_bytes: |_| 0,
    features: Features { has_external_calls: true, ..Features::of_reader("machine code") },
};

fn refusal(source: &Source, what: &str) -> Error {
    Error::new(ErrorKind::Input, format!("{} {what}", source.name()))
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
    match source.binary() {
        None => Err(refusal(source, "is not in ELF, Mach-O or WebAssembly")),
        Some((BinaryFormat::Foreign(name, advice), _)) => {
            Err(refusal(source, &format!("is {name}, which letgraph does not read")).with_help(advice))
        }
        #[cfg(feature = "binary")]
        Some((BinaryFormat::Archive, bytes)) => {
            let (caches, chosen) = (asm::Caches::default(), *chosen);
            let read = move |member: &Source, settings: &Settings| {
                read_object(member, settings, callees, &mut chosen.clone(), caches.for_another_file())
            };
            archive::read(source, bytes, settings, Box::new(read))
        }
        #[cfg(feature = "binary")]
        Some(_) => read_object(source, settings, callees, chosen, Default::default())
            .transpose()?
            .filter(|it| !it.functions.is_empty())
            .ok_or_else(|| {
                refusal(source, "has no machine code").with_help(
                    "an object that was compiled with -flto has no machine code until it is linked",
                )
            }),
        #[cfg(not(feature = "binary"))]
        Some(_) => Err(refusal(source, "is a binary, and this build of letgraph lacks the feature `binary`")
            .with_help("build it with the default features")),
    }
}

/// Reads one file of code, which may have no functions. It returns `None` for anything else.
#[cfg(feature = "binary")]
fn read_object(
    source: &Source,
    settings: &Settings,
    callees: &Callees,
    chosen: &mut Option<Architecture>,
    caches: asm::Caches,
) -> Option<Result<Module, Error>> {
    let (format, bytes) = source.binary()?;
    Some(match format {
        BinaryFormat::Elf | BinaryFormat::MachO | BinaryFormat::Universal => {
            asm::read_machine_code(source, bytes, BINARY.features.title, settings, callees, chosen, caches)
        }
        BinaryFormat::WebAssembly => {
            let given = [
                ("Options::architecture", chosen.is_some()),
                ("Options::noreturn", !callees.noreturn.is_empty()),
                ("Options::returns", !callees.returns.is_empty()),
            ];
            let idle = given.iter().filter(|(_, is_given)| *is_given).map(|(setting, _)| {
                Error::new(
                    ErrorKind::Input,
                    format!("{} has no effect on WebAssembly", settings.name(setting)),
                )
                .into()
            });
            wasm::read(source, bytes, settings).map(|mut module| {
                module.warnings.extend(idle);
                module
            })
        }
        BinaryFormat::Archive | BinaryFormat::Foreign(..) => return None,
    })
}
