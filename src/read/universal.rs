//! Apple's universal binaries, which hold a file for each of several processors.

use object::read::macho::{FatArch, MachOFatFile32, MachOFatFile64};
use object::{FileKind, Object};

use crate::read::budget::Damage;

/// Returns each file in a universal binary with its architecture. Any other binary has none.
pub fn parts(bytes: &[u8]) -> Result<Vec<(object::Architecture, &[u8])>, Damage> {
    fn listed<'a>(
        parts: &[impl FatArch],
        bytes: &'a [u8],
    ) -> object::Result<Vec<(object::Architecture, &'a [u8])>> {
        parts.iter().map(|part| Ok((part.architecture(), part.data(bytes)?))).collect()
    }
    Ok(match FileKind::parse(bytes)? {
        FileKind::MachOFat32 => listed(MachOFatFile32::parse(bytes)?.arches(), bytes)?,
        FileKind::MachOFat64 => listed(MachOFatFile64::parse(bytes)?.arches(), bytes)?,
        _ => Vec::new(),
    })
}

/// Opens a file if it is for some processor, or else the part of a universal binary that is.
pub fn part_for(bytes: &[u8], architecture: object::Architecture) -> Option<object::File<'_>> {
    let part = parts(bytes).ok()?.into_iter().find(|part| part.0 == architecture);
    object::File::parse(part.map_or(bytes, |part| part.1)).ok().filter(|it| it.architecture() == architecture)
}
