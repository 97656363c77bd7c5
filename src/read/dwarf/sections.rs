//! Loads the sections of DWARF.

use std::borrow::Cow;
use std::io::Read;

use foldhash::HashMap;
use gimli::{Dwarf, LittleEndian, SectionId};
use object::{CompressionFormat, File, Object, ObjectSection, SectionFlags, elf};

use crate::read::budget::{Budget, Damage};

/// Bytes as gimli reads them.
pub type Bytes<'a> = gimli::EndianSlice<'a, gimli::LittleEndian>;

/// The sections that lines and inlined calls need. Mach-O cuts a name at 16 characters, which makes `str_offs`. All
/// those of split DWARF are loaded too, because the index of a package is checked against each.
#[rustfmt::skip]
const NEEDED: [&str; 12] =
    ["abbrev", "addr", "cu_index", "info", "line", "line_str", "ranges", "rnglists", "str", "str_offsets", "str_offs", "tu_index"];

/// Each section by the part of its name after `debug_`.
pub type Sections<'a> = HashMap<&'a str, Cow<'a, [u8]>>;

/// Returns the part of a section's name after `debug_`. With `-fdebug-types-section`, an object has further sections of one
/// name, each in a group. They describe only types, and give `None`.
pub fn debug_name<'a>(section: &object::Section<'a, '_>) -> Option<&'a str> {
    let is_in_group = matches!(section.flags(), SectionFlags::Elf { sh_flags } if sh_flags & u64::from(elf::SHF_GROUP) != 0);
    section.name().ok().filter(|_| !is_in_group)?.trim_start_matches(['.', '_', 'z']).strip_prefix("debug_")
}

pub fn sections<'a>(file: &File<'a>, budget: &Budget) -> Result<Sections<'a>, Damage> {
    let mut found = HashMap::default();
    for section in file.sections() {
        let Some(name) = debug_name(&section).filter(|name| NEEDED.contains(name) || name.ends_with(".dwo"))
        else {
            continue;
        };
        let stored = section.compressed_data()?;
        let size = usize::try_from(stored.uncompressed_size)?;
        let bytes = match stored.format {
            CompressionFormat::None => Some(stored.data.into()),
            format => budget.spend(size).map(|()| decompressed(format, stored.data, size).map(Cow::from))?,
        };
        let bytes =
            bytes.ok_or_else(|| Damage(format!("the section debug_{name} cannot be decompressed")))?;
        found.insert(name, bytes);
    }
    Ok(found)
}

/// Returns at most `size` bytes.
fn decompressed(format: CompressionFormat, data: &[u8], size: usize) -> Option<Vec<u8>> {
    match format {
        CompressionFormat::Zlib => miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(data, size).ok(),
        CompressionFormat::Zstandard => {
            // A linker may compress a section in several frames, to use several threads.
            let (mut rest, mut bytes) = (data, Vec::new());
            while !rest.is_empty() && bytes.len() < size {
                let frame = ruzstd::decoding::StreamingDecoder::new(&mut rest).ok()?;
                frame.take((size - bytes.len()) as u64).read_to_end(&mut bytes).ok()?;
            }
            Some(bytes)
        }
        _ => None,
    }
}

/// Returns one section, which is empty if the file lacks it. `is_split` asks for the one that a `.dwo` file has.
pub fn section<'d>(sections: &'d Sections, id: SectionId, is_split: bool) -> Result<Bytes<'d>, Damage> {
    let name =
        if is_split { id.dwo_name().unwrap_or_default() } else { id.name() }.trim_start_matches(".debug_");
    let bytes = sections.get(name).or(sections.get("str_offs").filter(|_| name == "str_offsets"));
    Ok(Bytes::new(bytes.map_or(&[], |bytes| bytes), LittleEndian))
}

pub fn dwarf<'d>(sections: &'d Sections, is_split: bool) -> Result<Dwarf<Bytes<'d>>, Damage> {
    Dwarf::load(|id| section(sections, id, is_split))
}
