//! The units of DWARF, and what is kept while one of them is read.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::OnceLock;

use foldhash::HashMap;
use gimli::{DebugInfoOffset, Dwarf, Unit, UnitHeader, UnitOffset, UnitRef};

use super::sections::Bytes;
use crate::module::locations::{Location, Locations, ScopeNumber};
use crate::read::budget::{Budget, Damage};

/// The units of one file. An entry may refer to one in another unit, and that unit is then parsed and kept.
pub struct Units<'d> {
    pub dwarf: Dwarf<Bytes<'d>>,
    pub headers: Vec<UnitHeader<Bytes<'d>>>,
    parsed: Vec<OnceLock<Option<Box<Unit<Bytes<'d>>>>>>,
}

impl<'d> Units<'d> {
    pub fn of(dwarf: Dwarf<Bytes<'d>>) -> Result<Self, Damage> {
        let (mut all, mut headers) = (dwarf.units(), Vec::new());
        while let Some(header) = all.next()? {
            headers.push(header);
        }
        Ok(Units { dwarf, parsed: headers.iter().map(|_| OnceLock::new()).collect(), headers })
    }

    /// Returns the unit that an offset in the whole section is in, and the offset within that unit.
    pub fn find(&self, offset: DebugInfoOffset) -> Option<(UnitRef<'_, Bytes<'d>>, UnitOffset)> {
        let position = self.headers.partition_point(|header| header.offset().0 <= offset.0).checked_sub(1)?;
        let unit =
            self.parsed[position].get_or_init(|| self.dwarf.unit(self.headers[position]).ok().map(Box::new));
        Some((unit.as_ref()?.unit_ref(&self.dwarf), offset.to_unit_offset(&self.headers[position])?))
    }
}

/// The instructions whose locations are wanted.
#[derive(Clone, Copy)]
pub struct Instructions<'a> {
    /// Tells whether some addresses are those of code that the linker has dropped.
    pub is_dropped: &'a (dyn Fn(Range<u64>) -> bool + Sync),
    /// Their addresses. While units are read these are in order, and a *position* is one in this list.
    pub addresses: &'a [u64],
}

impl Instructions<'_> {
    pub fn all(self) -> Range<usize> {
        0..self.addresses.len()
    }

    /// Returns those of some positions whose addresses are in a range.
    pub fn within(self, positions: Range<usize>, addresses: Range<u64>) -> Range<usize> {
        let start =
            positions.start + self.addresses[positions.clone()].partition_point(|&it| it < addresses.start);
        start..start + self.addresses[start..positions.end].partition_point(|&it| it < addresses.end)
    }
}

/// What one unit says. Its files and its scopes have numbers of their own, so that units can be read in parallel.
#[derive(Default)]
pub struct Findings {
    pub locations: Locations,
    /// The line of the instructions at some positions.
    pub lines: Vec<(Range<u32>, Location)>,
    /// The scope of the instructions at some positions. An inlined scope comes after the one around it.
    pub scopes: Vec<(Range<u32>, Option<ScopeNumber>)>,
}

impl Findings {
    pub fn add_to(self, whole: &mut Locations, by_position: &mut [Location]) {
        let moved = whole.absorb(self.locations);
        for (positions, location) in self.lines {
            let Location { file, line, .. } = moved(location);
            for it in &mut by_position[positions.start as usize..positions.end as usize] {
                (it.file, it.line) = (file, line);
            }
        }
        for (positions, scope) in self.scopes {
            let scope = moved(Location { scope, ..Location::default() }).scope;
            by_position[positions.start as usize..positions.end as usize]
                .iter_mut()
                .for_each(|it| it.scope = scope);
        }
    }
}

pub struct UnitReader<'r, 'd> {
    pub instructions: Instructions<'r>,
    pub budget: &'r Budget,
    /// The unit that has the table of lines. With split DWARF, another has the functions.
    pub unit: UnitRef<'r, Bytes<'d>>,
    pub findings: &'r mut Findings,
    /// The file that each number stands for, in the unit that is at some address in memory.
    files: HashMap<(usize, u64), Option<u32>>,
}

impl<'r, 'd> UnitReader<'r, 'd> {
    pub fn new(
        instructions: Instructions<'r>,
        budget: &'r Budget,
        unit: UnitRef<'r, Bytes<'d>>,
        findings: &'r mut Findings,
    ) -> Self {
        UnitReader { instructions, budget, unit, findings, files: HashMap::default() }
    }

    pub fn is_wanted(&self) -> Result<bool, Damage> {
        let (mut ranges, mut has_ranges) = (self.unit.unit_ranges()?, false);
        while let Some(range) = ranges.next()? {
            self.budget.spend(size_of_val(&range))?;
            has_ranges = true;
            if !self.instructions.within(self.instructions.all(), range.begin..range.end).is_empty() {
                return Ok(true);
            }
        }
        Ok(!has_ranges)
    }

    /// Returns a line of the file that has some number in a unit. It has no line if there is no such file.
    pub fn location(&mut self, unit: UnitRef<Bytes>, file: u64, line: u64) -> Result<Location, Damage> {
        let key = (std::ptr::from_ref(unit.unit).addr(), file);
        let file = match self.files.get(&key) {
            Some(&known) => known,
            None => {
                let path = path_of(unit, file)?;
                self.budget.spend(path.as_ref().map_or(0, |path| path.as_os_str().len()))?;
                *self.files.entry(key).or_insert(path.map(|path| self.findings.locations.add_file(path)))
            }
        };
        let line = u32::try_from(line).ok().filter(|&line| line > 0);
        Ok(file.zip(line).map_or_else(Location::default, |(file, line)| Location { file, line, scope: None }))
    }
}

fn path_of(unit: UnitRef<Bytes>, file: u64) -> Result<Option<PathBuf>, Damage> {
    let header = unit.line_program.as_ref().map(|program| program.header());
    let Some((header, entry)) = header.and_then(|header| Some((header, header.file(file)?))) else {
        return Ok(None);
    };
    let mut path = PathBuf::from(&*unit.comp_dir.map(|it| it.to_string_lossy()).unwrap_or_default());
    let folder = entry.directory(header).filter(|_| entry.directory_index() > 0);
    for part in folder.into_iter().chain([entry.path_name()]) {
        path.push(&*unit.attr_string(part)?.to_string_lossy());
    }
    Ok(Some(path))
}
