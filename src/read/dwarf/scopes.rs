//! Reads a unit's functions, and the calls that were inlined into them.
//!
//! The entries of a unit form a tree, which is read in one pass with a stack. The crate `addr2line` answers the same
//! question for one address at a time. It is not used because it recurses as deeply as the input nests, and because it
//! does not say which instructions are from one inlined call.

use std::ops::Range;
use std::path::PathBuf;

use foldhash::HashMap;
use gimli::{Abbreviation, AttributeValue, EntriesRaw, UnitOffset, UnitRef, constants};

use super::sections::Bytes;
use super::units::{UnitReader, Units};
use crate::module::locations::{Location, ScopeNumber};
use crate::module::provenance::is_from_toolchain;
use crate::read::budget::Damage;

/// An entry can leave its name to another. No more of those than this are followed, because they can form a cycle.
const MAX_REFERENCES: usize = 8;

/// An entry whose children are being read.
struct Open {
    depth: isize,
    /// There is none inside a function that has no wanted instruction.
    scope: Option<ScopeNumber>,
    /// The positions from the first instruction of its function to the last.
    function: Range<usize>,
}

/// What an entry says of its code.
#[derive(Default)]
struct Code<'d> {
    ranges: Vec<Range<u64>>,
    call_file: u64,
    call_line: u64,
    /// The entry that describes the function, if that is another.
    origin: Option<AttributeValue<Bytes<'d>>>,
}

/// Where the references of an entry can lead.
#[derive(Clone, Copy)]
struct Context<'c, 'd> {
    unit: UnitRef<'c, Bytes<'d>>,
    units: &'c Units<'d>,
    /// The units in the file of `dwz`, if there is one.
    shared: Option<&'c Units<'d>>,
}

impl<'c, 'd> Context<'c, 'd> {
    fn follow(self, reference: AttributeValue<Bytes<'d>>) -> Option<(Self, UnitOffset)> {
        let (units, offset) = match reference {
            AttributeValue::UnitRef(offset) => return Some((self, offset)),
            AttributeValue::DebugInfoRef(offset) => (self.units, offset),
            AttributeValue::DebugInfoRefSup(offset) => (self.shared?, offset),
            _ => return None,
        };
        units.find(offset).map(|(unit, offset)| (Context { unit, units, ..self }, offset))
    }
}

impl UnitReader<'_, '_> {
    pub fn read_scopes<'d>(
        &mut self,
        unit: UnitRef<Bytes<'d>>,
        units: &Units<'d>,
        shared: Option<&Units<'d>>,
    ) -> Result<(), Damage> {
        let compiled =
            self.unit.comp_dir.iter().chain(&unit.name).map(|it| it.to_string_lossy().into_owned());
        let is_precompiled = is_from_toolchain(&PathBuf::from_iter(compiled));
        let (context, mut entries) = (Context { unit, units, shared }, unit.entries_raw(None)?);
        let (mut open, mut code, mut instances) = (Vec::<Open>::new(), Code::default(), HashMap::default());
        while !entries.is_empty() {
            let (depth, offset) = (entries.next_depth(), entries.next_offset());
            let Some(entry) = entries.read_abbreviation()? else { continue };
            while open.pop_if(|it| it.depth >= depth).is_some() {}
            let outer = open.last().filter(|_| entry.tag() == constants::DW_TAG_inlined_subroutine);
            if entry.tag() != constants::DW_TAG_subprogram && outer.is_none_or(|it| it.scope.is_none()) {
                entries.skip_attributes(entry.attributes())?;
                continue;
            }
            self.read_code(unit, &mut entries, entry, &mut code)?;
            let (searched, first) =
                (outer.map_or(self.instructions.all(), |it| it.function.clone()), self.findings.scopes.len());
            for range in code
                .ranges
                .iter()
                .filter(|&it| outer.is_some() || !(self.instructions.is_dropped)(it.clone()))
            {
                let positions = self.instructions.within(searched.clone(), range.clone());
                self.findings.scopes.extend(
                    (!positions.is_empty()).then_some((positions.start as u32..positions.end as u32, None)),
                );
            }
            let covered =
                || self.findings.scopes[first..].iter().map(|(it, _)| it.start as usize..it.end as usize);
            let hull = covered().reduce(|one, other| one.start.min(other.start)..one.end.max(other.end));
            let Some(function) = outer.map(|it| it.function.clone()).or(hull) else {
                open.push(Open { depth, scope: None, function: 0..0 });
                continue;
            };
            self.budget.spend(covered().map(|it| it.len()).sum::<usize>() + size_of::<Open>())?;
            let call = outer.map(|outer| {
                let call = self.location(self.unit, code.call_file, code.call_line);
                call.map(|call| Location { scope: outer.scope, ..call })
            });
            let (home, offset) = code.origin.and_then(|it| context.follow(it)).unwrap_or((context, offset));
            let key = (std::ptr::from_ref(home.unit.unit).addr(), offset);
            let instance = match instances.get(&key) {
                Some(&known) => known,
                None => *instances.entry(key).or_insert(self.instance(home, offset)?),
            };
            let scope = self.findings.locations.add_scope(instance, call.transpose()?, is_precompiled);
            self.findings.scopes[first..].iter_mut().for_each(|(_, own)| *own = scope);
            open.push(Open { depth, scope, function });
        }
        Ok(())
    }

    fn read_code<'d>(
        &self,
        unit: UnitRef<Bytes<'d>>,
        entries: &mut EntriesRaw<Bytes<'d>>,
        entry: &Abbreviation,
        code: &mut Code<'d>,
    ) -> Result<(), Damage> {
        let (mut start, mut end, mut length) = (None, None, None);
        code.ranges.clear();
        (code.call_file, code.call_line, code.origin) = (0, 0, None);
        for &specification in entry.attributes() {
            let attribute = entries.read_attribute(specification)?;
            match attribute.name() {
                constants::DW_AT_low_pc => start = unit.attr_address(attribute.value())?,
                constants::DW_AT_high_pc => {
                    (end, length) = (unit.attr_address(attribute.value())?, attribute.udata_value())
                }
                constants::DW_AT_ranges => {
                    let mut list = unit.attr_ranges(attribute.value())?;
                    while let Some(range) = list.as_mut().map(|list| list.next()).transpose()?.flatten() {
                        code.ranges.push(range.begin..range.end);
                    }
                    self.budget.spend(code.ranges.len() * size_of::<Range<u64>>())?;
                }
                constants::DW_AT_call_file => code.call_file = attribute.udata_value().unwrap_or_default(),
                constants::DW_AT_call_line => code.call_line = attribute.udata_value().unwrap_or_default(),
                constants::DW_AT_abstract_origin => code.origin = Some(attribute.value()),
                _ => {}
            }
        }
        code.ranges.extend(start.and_then(|start| Some(start..end.or(start.checked_add(length?))?)));
        Ok(())
    }

    /// Adds the function that an entry describes. A definition leaves out what its declaration says already.
    fn instance(&mut self, home: Context, offset: UnitOffset) -> Result<u32, Damage> {
        let (mut next, mut symbol, mut name, mut file, mut line) =
            (Some((home, offset)), None, None, None, None);
        for _ in 0..MAX_REFERENCES {
            let Some((context @ Context { unit, .. }, offset)) = next.take() else { break };
            let entry = unit.entry(offset)?;
            self.budget.spend(size_of_val(entry.attrs()))?;
            for attribute in entry.attrs() {
                let text = || unit.attr_string(attribute.value()).ok().map(|it| it.to_string_lossy());
                match attribute.name() {
                    constants::DW_AT_linkage_name | constants::DW_AT_MIPS_linkage_name => {
                        symbol = symbol.or_else(text)
                    }
                    constants::DW_AT_name => name = name.or_else(text),
                    constants::DW_AT_decl_file => {
                        file = file.or(attribute.udata_value().map(|file| (unit, file)))
                    }
                    constants::DW_AT_decl_line => line = line.or(attribute.udata_value()),
                    constants::DW_AT_abstract_origin | constants::DW_AT_specification => {
                        next = context.follow(attribute.value())
                    }
                    _ => {}
                }
            }
        }
        let place = match file.zip(line) {
            Some(((unit, file), line)) if unit.dwarf.file_type == gimli::DwarfFileType::Main => {
                self.location(unit, file, line)?
            }
            // A split unit numbers its files as its skeleton does.
            Some(((_, file), line)) => self.location(self.unit, file, line)?,
            None => Location::default(),
        };
        let name = name.unwrap_or_default();
        let symbol = symbol.as_ref().unwrap_or(&name);
        self.budget.spend(symbol.len() + name.len())?;
        Ok(self.findings.locations.add_instance(symbol, &name, place))
    }
}
