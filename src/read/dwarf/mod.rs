//! Finds in DWARF the source line of each instruction, and the inlined calls that lead to it.
//!
//! `files` finds the debug information and `sections` loads it. Each unit is then read by itself, on any core: `lines`
//! reads its table of lines, and `scopes` its functions. `units` is what those two share.

mod files;
mod lines;
mod scopes;
mod sections;
mod units;

use std::path::PathBuf;
use std::sync::{Mutex, OnceLock};

use foldhash::HashSet;
use gimli::{Dwarf, DwarfPackage, DwoId, LittleEndian, UnitHeader, UnitRef, UnitType};

use crate::host::in_batches;
use crate::module::locations::{Location, Locations};
use crate::read::budget::{Budget, Damage};
use crate::text::printable;
use sections::{dwarf, section};
use units::{Findings, UnitReader, Units};

pub use files::Finder;
pub use sections::{Bytes, Sections, debug_name, sections};
pub use units::Instructions;

/// Reading this many bytes of a unit takes about as long as decoding one instruction does.
const BYTES_PER_INSTRUCTION: usize = 32;

struct Reader<'d> {
    instructions: Instructions<'d>,
    sections: &'d Sections<'d>,
    budget: &'d Budget,
    finder: Finder<'d>,
    units: Units<'d>,
    shared: Option<Units<'d>>,
    packages: &'d (dyn Fn() -> &'d [DwarfPackage<Bytes<'d>>] + Sync),
    /// The files of split units that have been read.
    split_files: Mutex<HashSet<PathBuf>>,
}

/// `instructions` has the address of each origin in turn, and `file` is the one that has the sections, if it is in ELF or
/// Mach-O. This also returns what was wrong with the first unit that could not be read, in whole or in part.
pub fn locations(
    sections: &Sections,
    instructions: Instructions,
    file: Option<&object::File>,
    finder: Finder,
) -> (Locations, Option<String>) {
    read_units(sections, instructions, file, finder)
        .unwrap_or_else(|Damage(what)| (Locations::default(), Some(what)))
}

fn read_units(
    sections: &Sections,
    Instructions { addresses, is_dropped }: Instructions,
    file: Option<&object::File>,
    finder: Finder,
) -> Result<(Locations, Option<String>), Damage> {
    if !sections.contains_key("info") {
        return Ok(Default::default());
    }
    let budget = &Budget::new(sections.values().map(|it| it.len()).sum::<usize>() + size_of_val(addresses));
    let shared_file = file.and_then(|file| finder.shared(file)).inspect(|bytes| budget.grant(bytes.len()));
    let shared_sections = shared_file.as_deref().map(|bytes| sections_in(bytes, budget)).transpose()?;
    let mut whole = dwarf(sections, false)?;
    shared_sections.iter().try_for_each(|it| dwarf(it, false).map(|shared| whole.set_sup(shared)))?;

    // A package is read only once a split unit is met.
    let (package_files, package_sections, packages) = (OnceLock::new(), OnceLock::new(), OnceLock::new());
    let packages = || -> &[_] {
        let files = package_files
            .get_or_init(|| Vec::from_iter(finder.packages().inspect(|it| budget.grant(it.len()))));
        let all = package_sections
            .get_or_init(|| Vec::from_iter(files.iter().flat_map(|it| sections_in(it, budget))));
        let package = |it| DwarfPackage::load(|id| section(it, id, true), Bytes::new(&[], LittleEndian));
        packages.get_or_init(|| Vec::from_iter(all.iter().flat_map(package)))
    };

    let mut sorted = Vec::from_iter(addresses.iter().copied().zip(0u32..));
    sorted.sort();
    let (addresses, origins): (Vec<u64>, Vec<u32>) = sorted.into_iter().unzip();
    let reader = Reader {
        instructions: Instructions { addresses: &addresses, is_dropped },
        sections,
        budget,
        finder,
        units: Units::of(whole)?,
        shared: shared_sections.as_ref().map(|it| Units::of(dwarf(it, false)?)).transpose()?,
        packages: &packages,
        split_files: Mutex::default(),
    };
    let (mut locations, mut by_address, mut damage) =
        (Locations::default(), vec![Location::default(); origins.len()], None);
    let size = |header: &UnitHeader<_>| header.unit_length() / BYTES_PER_INSTRUCTION + 1024;
    let read = |headers: &[UnitHeader<_>]| Vec::from_iter(headers.iter().map(|&header| reader.unit(header)));
    in_batches(&reader.units.headers, size, read, |units| {
        for (findings, result) in units {
            findings.add_to(&mut locations, &mut by_address);
            damage = damage.take().or(result.err().map(|Damage(what)| what));
        }
        Ok::<(), Damage>(())
    })?;
    locations.lines = vec![Location::default(); origins.len()];
    origins.into_iter().zip(by_address).for_each(|(origin, it)| locations.lines[origin as usize] = it);
    Ok((locations, damage))
}

fn sections_in<'a>(bytes: &'a [u8], budget: &Budget) -> Result<Sections<'a>, Damage> {
    sections(&object::File::parse(bytes)?, budget)
}

impl<'d> Reader<'d> {
    fn unit(&self, header: UnitHeader<Bytes<'d>>) -> (Findings, Result<(), Damage>) {
        let mut findings = Findings::default();
        let result = self.read_unit(header, &mut findings);
        (findings, result)
    }

    fn read_unit(&self, header: UnitHeader<Bytes<'d>>, findings: &mut Findings) -> Result<(), Damage> {
        // The unit of a type has no code, although it names the lines of the unit that it came from.
        if matches!(header.type_(), UnitType::Type { .. } | UnitType::SplitType { .. } | UnitType::Partial) {
            return Ok(());
        }
        self.budget.spend(1024)?;
        let unit = self.units.dwarf.unit(header)?;
        let unit = unit.unit_ref(&self.units.dwarf);
        self.budget.spend(unit.line_program.as_ref().map_or(0, |it| it.header().header_length()))?;
        let mut reader = UnitReader::new(self.instructions, self.budget, unit, findings);
        if !reader.is_wanted()? {
            return Ok(());
        }
        reader.read_lines()?;
        match unit.dwo_id {
            Some(id) => self.read_split_unit(id, unit, &mut reader),
            None => reader.read_scopes(unit, &self.units, self.shared.as_ref()),
        }
    }

    /// With split DWARF, the binary has only the lines of a unit, and names the file that has its functions.
    fn read_split_unit(
        &self,
        id: DwoId,
        skeleton: UnitRef<Bytes<'d>>,
        reader: &mut UnitReader,
    ) -> Result<(), Damage> {
        for package in (self.packages)() {
            if let Some(split) = package.find_cu(id, skeleton.dwarf)?
                && read_if_same(split, reader)?
            {
                return Ok(());
            }
        }
        let name = skeleton.dwo_name()?.map(|name| skeleton.attr_string(name)).transpose()?;
        let written = PathBuf::from_iter(
            skeleton.comp_dir.iter().chain(&name).map(|it| it.to_string_lossy().into_owned()),
        );
        for path in self.finder.split_paths(written.clone()) {
            self.budget.spend(0)?;
            let Some(bytes) = self.finder.read(&path) else { continue };
            // Many units could name one large file, so only the first reading of a file adds to the budget.
            if self.split_files.lock().is_ok_and(|mut seen| seen.insert(path.canonicalize().unwrap_or(path)))
            {
                self.budget.grant(bytes.len());
            }
            self.budget.spend(bytes.len())?;
            let Ok(sections) = sections_in(&bytes, self.budget) else { continue };
            let mut split = dwarf(&sections, true)?;
            split.make_dwo(&dwarf(self.sections, false)?);
            if read_if_same(split, reader)? {
                return Ok(());
            }
        }
        let advice = self.finder.settings.name("Options::debug_files");
        let path = printable(&written.to_string_lossy());
        Err(Damage(format!(
            "what was inlined is in {path}, which is missing or from another build; {advice} can name its folder"
        )))
    }
}

/// Reads the functions of the unit that belongs to a skeleton, and tells whether there is one.
fn read_if_same(split: Dwarf<Bytes>, reader: &mut UnitReader) -> Result<bool, Damage> {
    let (units, skeleton) = (Units::of(split)?, reader.unit);
    let mut all = units.headers.iter().filter_map(|&header| units.dwarf.unit(header).ok());
    let Some(mut unit) = all.find(|unit| unit.dwo_id == skeleton.dwo_id) else { return Ok(false) };
    // A split unit has no relocations, so all that depends on the linker is in its skeleton.
    (unit.low_pc, unit.addr_base) = (skeleton.low_pc, skeleton.addr_base);
    if unit.header.version() < 5 {
        unit.rnglists_base = skeleton.rnglists_base;
    }
    reader.read_scopes(unit.unit_ref(&units.dwarf), &units, None).map(|()| true)
}
