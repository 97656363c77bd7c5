//! Opens a file, and refuses the ones that are for a processor that we do not read.

use object::{Object, ObjectKind};

use super::processors::{self, Processor};
use crate::input::Settings;
use crate::read::asm::Architecture;
use crate::read::budget::damaged;
use crate::read::universal::parts;
use crate::text::{Error, ErrorKind, Source};

pub struct Container<'a> {
    pub file: object::File<'a>,
    /// The bytes of that file, which may be one part of a universal binary.
    pub bytes: &'a [u8],
    pub processor: &'static Processor,
}

fn processor_of(architecture: object::Architecture) -> Option<&'static Processor> {
    processors::ALL.into_iter().find(|processor| processor.machines.contains(&architecture))
}

fn name_of(architecture: object::Architecture) -> String {
    match architecture {
        object::Architecture::I386 => "32-bit x86".into(),
        object::Architecture::Unknown => "an unknown processor".into(),
        known => processor_of(known).map_or_else(|| format!("{known:?}"), |it| it.architecture.to_string()),
    }
}

pub fn open<'a>(
    source: &Source,
    mut bytes: &'a [u8],
    chosen: Option<Architecture>,
    settings: &Settings,
) -> Result<Container<'a>, Error> {
    let refusal = |what: String| Error::new(ErrorKind::Input, format!("{} is {what}", source.name()));
    let flag = settings.name("Options::architecture");
    let parts = parts(bytes).map_err(|damage| damaged(source, damage))?;
    let is_wanted = |processor: &Processor| chosen.is_none_or(|chosen| chosen == processor.architecture);
    let wanted = Vec::from_iter(parts.iter().filter(|part| processor_of(part.0).is_some_and(is_wanted)));
    match wanted[..] {
        [first, ..] if wanted.iter().all(|part| part.0 == first.0) => bytes = first.1,
        _ if parts.is_empty() => {}
        _ => {
            let names = Vec::from_iter(parts.iter().map(|part| name_of(part.0))).join(" and ");
            return Err(refusal(format!("a universal binary for {names}"))
                .with_help(format!("choose x86-64 or aarch64 with {flag}")));
        }
    }
    let file = object::File::parse(bytes).map_err(|error| damaged(source, error.into()))?;
    let machine = name_of(file.architecture());
    let Some(processor) = processor_of(file.architecture()).filter(|_| file.is_little_endian()) else {
        let order = if file.is_little_endian() { "" } else { "big-endian " };
        return Err(refusal(format!("a {order}binary for {machine}, which letgraph does not read")).with_help(
            "it reads binaries for x86-64, aarch64, arm and riscv; for 32-bit x86, try the text from `objdump -d`",
        ));
    };
    match (chosen, file.kind()) {
        (Some(chosen), _) if !is_wanted(processor) => {
            Err(refusal(format!("for {machine}, and not {chosen}")).with_help(format!("leave out {flag}")))
        }
        (_, ObjectKind::Core) => {
            Err(refusal("a core dump".into()).with_help("give letgraph the program itself"))
        }
        _ => Ok(Container { file, bytes, processor }),
    }
}
