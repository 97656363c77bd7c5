//! Finds the source line of each instruction in DWARF.

use std::ops::Range;
use std::path::PathBuf;

use foldhash::HashMap;
use gimli::{Dwarf, LittleEndian, Unit};

use super::budget::{Budget, Damage};
use super::image::{Bytes, Image, Linking, Role};
use crate::module::locations::{Location, Locations};

struct Reader<'a> {
    image: &'a Image<'a>,
    budget: &'a Budget,
    dwarf: Dwarf<Bytes<'a>>,
    /// The address of each instruction with its origin, in the order of the addresses.
    sorted: Vec<(u64, u32)>,
    locations: Locations,
}

/// `addresses` has the address of each origin in turn.
pub fn locations(image: &Image, addresses: &[u64], budget: &Budget) -> Result<Locations, Damage> {
    if let Some(what) = &image.debug_damage {
        return Err(Damage(what.clone()));
    }
    if !image.debug.contains_key("info") {
        return Ok(Locations::default());
    }
    let section = |id: gimli::SectionId| {
        let name = id.name().trim_start_matches(".debug_");
        // Mach-O cuts the name of a section at 16 characters.
        let bytes = image.debug.get(name).or(image.debug.get(&name[..name.len().min(8)]));
        Ok::<_, Damage>(Bytes::new(bytes.map_or(&[], |bytes| bytes), LittleEndian))
    };
    let mut sorted = Vec::from_iter(addresses.iter().copied().zip(0..));
    sorted.sort();
    let locations = Locations { lines: vec![Location::default(); addresses.len()], ..Locations::default() };
    let mut reader = Reader { image, budget, dwarf: Dwarf::load(section)?, sorted, locations };
    let mut headers = reader.dwarf.units();
    while let Some(header) = headers.next()? {
        // The unit of a type has no code, although it names the lines of the unit that it came from.
        if matches!(header.type_(), gimli::UnitType::Type { .. } | gimli::UnitType::SplitType { .. }) {
            continue;
        }
        let unit = reader.dwarf.unit(header)?;
        budget.spend(unit.line_program.as_ref().map_or(0, |it| it.header().header_length()) + 1024)?;
        if reader.is_wanted(&unit)? {
            reader.read_unit(&unit)?;
        }
    }
    Ok(reader.locations)
}

impl<'a> Reader<'a> {
    /// Returns the positions in `sorted` of the instructions at some addresses.
    fn within(&self, range: Range<u64>) -> Range<usize> {
        let [start, end] =
            [range.start, range.end].map(|bound| self.sorted.partition_point(|it| it.0 < bound));
        start..end.max(start)
    }

    fn is_wanted(&self, unit: &Unit<Bytes<'a>>) -> Result<bool, Damage> {
        let (mut ranges, mut has_ranges) = (self.dwarf.unit_ranges(unit)?, false);
        while let Some(range) = ranges.next()? {
            self.budget.spend(size_of_val(&range))?;
            has_ranges = true;
            if !self.within(range.begin..range.end).is_empty() {
                return Ok(true);
            }
        }
        Ok(!has_ranges)
    }

    /// Returns the end of each sequence of lines that starts at address zero, if there is code at that address.
    fn ends_of_sequences_at_zero(&self, unit: &Unit<Bytes<'a>>) -> Result<Vec<u64>, Damage> {
        let has_code = self.image.section_at(0).is_some_and(|section| section.role == Role::Code);
        let Some(program) = unit.line_program.clone().filter(|_| has_code) else { return Ok(Vec::new()) };
        let (mut rows, mut start, mut ends) = (program.rows(), None, Vec::new());
        while let Some((_, row)) = rows.next_row()? {
            let first = *start.get_or_insert(row.address());
            if row.end_sequence() {
                ends.extend((first == 0).then_some(row.address()));
                start = None;
            }
        }
        Ok(ends)
    }

    /// Where no symbol has a size, any address is taken for an end.
    fn is_end_of_function(&self, end: u64) -> bool {
        let last = end.checked_sub(1).and_then(|last| self.image.symbol_before(last));
        last.is_none_or(|symbol| symbol.size == 0 || symbol.address.checked_add(symbol.size) == Some(end))
    }

    fn read_unit(&mut self, unit: &Unit<Bytes<'a>>) -> Result<(), Damage> {
        let Some(program) = unit.line_program.clone() else { return Ok(()) };
        self.budget.spend(program.header().unit_length())?;
        let (mut rows, mut files) = (program.rows(), HashMap::default());
        let (mut last, mut is_discarded) = (None::<gimli::LineRow>, false);
        let mut ends = self.ends_of_sequences_at_zero(unit)?.into_iter();
        while let Some((header, &row)) = rows.next_row()? {
            // A linker leaves the lines of the code that it has dropped at address zero, where firmware has real code
            // too. The real lines are those that end where a function does.
            if last.is_none() {
                is_discarded = row.address() == 0
                    && self.image.linking != Linking::Object
                    && !ends.next().is_some_and(|end| self.is_end_of_function(end));
            }
            let before = std::mem::replace(&mut last, (!row.end_sequence()).then_some(row));
            let Some(before) = before.filter(|_| !is_discarded) else { continue };
            let (covered, line) = (self.within(before.address()..row.address()), before.line());
            let (Some(line), Some(entry), false) = (line, before.file(header), covered.is_empty()) else {
                continue;
            };
            self.budget.spend(covered.len())?;
            let file = match files.get(&before.file_index()) {
                Some(&file) => file,
                None => {
                    let mut path =
                        PathBuf::from(&*unit.comp_dir.map(|it| it.to_string_lossy()).unwrap_or_default());
                    for part in entry
                        .directory(header)
                        .filter(|_| entry.directory_index() > 0)
                        .into_iter()
                        .chain([entry.path_name()])
                    {
                        path.push(&*self.dwarf.attr_string(unit, part)?.to_string_lossy());
                    }
                    self.budget.spend(path.as_os_str().len())?;
                    *files.entry(before.file_index()).or_insert(self.locations.add_file(path))
                }
            };
            let location = Location { file, line: line.get().try_into().unwrap_or_default() };
            self.sorted[covered]
                .iter()
                .for_each(|&(_, origin)| self.locations.lines[origin as usize] = location);
        }
        Ok(())
    }
}
