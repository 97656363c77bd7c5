//! Reads what only the load commands of a Mach-O file say.

use object::read::macho::MachOFile64;
use object::{Endianness, Object, ObjectSection, ObjectSegment, ObjectSymbol, ReadRef, SymbolIndex, macho};

use super::image::{Cell, Image, Linking};
use super::relocations::name_of;
use crate::read::budget::{Budget, Damage};

type LinkEdit = macho::LinkeditDataCommand<Endianness>;

pub fn read_commands<'a>(
    file: &MachOFile64<'a>,
    bytes: &'a [u8],
    image: &mut Image<'a>,
    budget: &Budget,
) -> Result<(), Damage> {
    let (endian, mut commands) = (file.endian(), file.macho_load_commands()?);
    let text = file.segments().find(|segment| segment.name() == Ok(Some("__TEXT")));
    image.base = text.filter(|_| image.linking != Linking::Object).map_or(0, |segment| segment.address());
    image.unread_pointers = (image.linking != Linking::Object)
        .then_some("the pointers that Apple's loader writes into data are not read");
    while let Some(command) = commands.next()? {
        match command.cmd() {
            macho::LC_FUNCTION_STARTS => {
                for start in command.data::<LinkEdit>()?.function_starts(endian, bytes, image.base)? {
                    budget.spend(size_of::<u64>())?;
                    image.function_starts.push(start?);
                }
            }
            macho::LC_DATA_IN_CODE => {
                let table = command.data::<LinkEdit>()?;
                let (offset, size) = (table.dataoff.get(endian), table.datasize.get(endian) as usize);
                budget.spend(size)?;
                let count = size / size_of::<macho::DataInCodeEntry<Endianness>>();
                let entries = bytes.read_slice_at::<macho::DataInCodeEntry<Endianness>>(offset.into(), count);
                for entry in
                    entries.map_err(|()| Damage("its table of data in code is outside the file".into()))?
                {
                    let start = image.base.wrapping_add(entry.offset.get(endian).into());
                    image.data_in_code.insert(start, start.saturating_add(entry.length.get(endian).into()));
                }
            }
            macho::LC_DYSYMTAB => {
                let symbols =
                    command.data::<macho::DysymtabCommand<Endianness>>()?.indirect_symbols(endian, bytes)?;
                add_got_entries(file, symbols, image, budget)?;
            }
            macho::LC_DYLD_CHAINED_FIXUPS => image.has_chained_pointers = true,
            _ => {}
        }
    }
    Ok(())
}

/// Each section of pointers says where in the list of indirect symbols the names of its entries start.
fn add_got_entries<'a>(
    file: &MachOFile64<'a>,
    indirect: &[object::U32<Endianness>],
    image: &mut Image<'a>,
    budget: &Budget,
) -> Result<(), Damage> {
    let endian = file.endian();
    for section in file.sections() {
        let header = section.macho_section();
        let kind = header.flags.get(endian) & macho::SECTION_TYPE;
        let is_got = matches!(kind, macho::S_NON_LAZY_SYMBOL_POINTERS | macho::S_LAZY_SYMBOL_POINTERS);
        let names =
            indirect.get(header.reserved1.get(endian) as usize..).filter(|_| is_got).unwrap_or_default();
        budget.spend(size_of_val(header))?;
        for (number, index) in (0..section.size() / 8).zip(names) {
            budget.spend(size_of::<u64>())?;
            let entry = section.address().wrapping_add(8 * number);
            let target = match file.symbol_by_index(SymbolIndex(index.get(endian) as usize)) {
                Ok(symbol) if symbol.is_undefined() => {
                    Some(image.add_cell(Cell::Import(name_of(&symbol, budget)?, 0)))
                }
                Ok(symbol) => Some(symbol.address()),
                // The entry is for a local symbol, and holds its address.
                Err(_) => image.read(entry, 8, false),
            };
            image.got.extend(target.map(|target| (entry, target)));
        }
    }
    Ok(())
}
