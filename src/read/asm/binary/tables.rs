//! Reads the targets out of a jump table.
//!
//! A binary does not say how long a table is. The comparison before the jump usually does, but a `match` on an enum
//! of Rust and a computed goto have none. So a table also ends where its symbol or its section does, where other
//! data that some code refers to starts, and at an entry that is no instruction of the function.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::code::{Code, Kind};
use super::decode::Decoder;
use super::effect::{Effect, Operation};
use super::known::Entry;
use super::survey::Survey;
use super::values::scan;
use crate::read::asm::isa::Control;
use crate::read::budget::Damage;

/// This much of the code after a function is searched for the table that follows its own.
const NEIGHBOURING_BYTES: u64 = 1 << 15;

/// If the next data is further from a table of narrow entries than this, other data probably lies between.
const MAX_TRUSTED_ENTRIES: u64 = 16;

/// A case takes about this much memory as an edge, which is what it counts as in the budget.
const BYTES_PER_CASE: usize = 32;

#[derive(Default)]
pub struct Table {
    /// Positions in the code. If there are none, this was no jump table.
    pub targets: Vec<usize>,
    /// Its length, up to the last of those.
    pub bytes: u64,
    /// True if nothing showed where it ends.
    pub is_guess: bool,
    /// The extents that it leads to, which are parts of the function that have not been decoded.
    pub fragments: Vec<usize>,
}

pub struct TableReader<'r, 'a> {
    pub survey: &'r Survey<'a>,
    pub decoder: &'r Decoder<'a>,
    pub extent: usize,
    pub code: &'r Code,
    pub effects: &'r [Effect<'r>],
    /// Marks the instructions that a jump names.
    pub is_target: &'r [bool],
    /// The addresses at which the function finds tables or other data.
    pub starts_of_data: OnceCell<BTreeSet<u64>>,
}

impl TableReader<'_, '_> {
    pub fn read(&self, entry: Entry) -> Result<Table, Damage> {
        if entry.bytes == 0 {
            return self.read_branches(entry);
        }
        let (Survey { image, extents, budget, .. }, width) = (self.survey, u64::from(entry.bytes));
        let (mut table, own) = (Table::default(), &extents.all[self.extent]);
        // Almost any byte or half word leads to an instruction, so only wider entries show the end by themselves.
        let is_narrow = entry.bytes < 4;
        let mut bound = entry.bound.map(u64::from);
        let mut room = image.bytes_from(entry.table).len() as u64 / width;
        match image.symbol_at(entry.table).filter(|symbol| (1..u64::MAX).contains(&symbol.size)) {
            Some(symbol) => bound = Some(bound.unwrap_or(u64::MAX).min(symbol.size / width)),
            None => {
                room = room.min(self.next_data(entry.table, is_narrow && bound.is_none())?.div_ceil(width))
            }
        }
        let end_in_code = image.end_of_data_in_code(entry.table);
        room = end_in_code.map_or(room, |end| room.min((end - entry.table) / width));
        let count = room.min(bound.unwrap_or(u64::MAX));
        let is_uncertain =
            is_narrow && bound.is_none() && end_in_code.is_none() && count > MAX_TRUSTED_ENTRIES;
        for number in 0..count {
            budget.spend(BYTES_PER_CASE)?;
            let address = entry.table + number * width;
            let Some(value) = image.read(address, entry.bytes, entry.is_signed) else { break };
            let target = image.code_at(image.wrapped(entry.base.wrapping_add(value << entry.shift)));
            // A zero pads a table among code to a whole instruction.
            if end_in_code.is_some() && value == 0 && bound.is_none() {
                break;
            }
            if number > 0
                && bound.is_none()
                && entry.base == entry.table
                && self.starts_another_table(address, value)?
            {
                break;
            }
            let fragment = || {
                let is_ours = |&it: &usize| {
                    let other = &extents.all[it];
                    extents.may_be_part(self.extent, it)
                        && (bound.is_some() || other.is_guess || other.name.starts_with(&*own.name))
                };
                extents.holding(target).filter(is_ours)
            };
            // One part can start where another ends.
            let is_end = |position: &usize| self.code.instructions[*position].kind == Kind::End;
            match self.code.position(target).filter(|position| !is_end(position) || fragment().is_none()) {
                Some(position) if !is_uncertain || self.may_start_block(position) => {
                    table.targets.push(position);
                    table.bytes = (number + 1) * width;
                }
                None if let Some(fragment) = fragment() => table.fragments.push(fragment),
                // A case that cannot happen may lead anywhere.
                _ if bound.is_some()
                    && (entry.base != 0 || value == 0 || extents.starting_at(target).is_none()) => {}
                _ if bound.is_some() => return Ok(Table::default()),
                _ => {
                    table.is_guess = is_narrow && end_in_code.is_none();
                    break;
                }
            }
        }
        // A table of pointers to functions can look like a jump table, if its first entries are this function or the
        // one that starts where this ends. It is told apart because every target is the entry of a function.
        let is_function = |&position: &usize| {
            extents
                .starting_at(self.code.instructions[position].address)
                .is_some_and(|it| !extents.all[it].is_fragment)
        };
        if entry.base == 0 && table.targets.iter().all(is_function) {
            table.targets.clear();
        }
        Ok(table)
    }

    /// Reads a table of Arm whose entries are branches of four bytes, to one of which the jump goes.
    fn read_branches(&self, entry: Entry) -> Result<Table, Damage> {
        let is_branch = |&position: &usize| {
            let it = &self.code.instructions[position];
            it.control == Control::Jump && it.length == 4 && it.target.is_some() && !it.is_conditional
        };
        let branches =
            self.code.position(entry.table).into_iter().flat_map(|first| first..).take_while(is_branch);
        let targets = Vec::from_iter(branches.take(entry.bound.map_or(usize::MAX, |bound| bound as usize)));
        self.survey.budget.spend(BYTES_PER_CASE * targets.len())?;
        let is_whole = entry.bound.is_none_or(|bound| targets.len() == bound as usize);
        Ok(if is_whole { Table { targets, ..Table::default() } } else { Table::default() })
    }

    /// Returns the distance from a table to the next address that is known to hold something else.
    fn next_data(&self, table: u64, asks_neighbours: bool) -> Result<u64, Damage> {
        let Survey { image, extents, .. } = self.survey;
        let starts = self.starts_of_data.get_or_init(|| {
            // A load from a fixed address may be of one entry in the middle of a table.
            let is_start =
                |effect: &Effect| matches!(effect.operation, Operation::Set(_)) || effect.sum.index.is_some();
            let findings = scan(image, self.code, self.effects).into_iter().zip(self.effects);
            findings
                .filter(|(_, effect)| is_start(effect))
                .filter_map(|(finding, _)| finding.address)
                .collect()
        });
        let own = starts.range(table.saturating_add(1)..).next().copied();
        let symbol =
            image.symbols.get(image.symbols.partition_point(|it| it.address <= table)).map(|it| it.address);
        let mut next = own.into_iter().chain(symbol).min().unwrap_or(u64::MAX);
        let limit = extents.all[self.extent].range.end.saturating_add(NEIGHBOURING_BYTES);
        for neighbour in (self.extent + 1..extents.all.len())
            .take_while(|&it| asks_neighbours && extents.all[it].range.start < limit)
        {
            let references = self.survey.references(self.decoder, neighbour)?;
            next = next
                .min(references.get(references.partition_point(|&it| it <= table)).copied().unwrap_or(next));
        }
        Ok(next - table)
    }

    /// Tells whether an entry is the first of a later function's table of distances. If that function is near, the
    /// entry can also seem to lead into this one.
    fn starts_another_table(&self, address: u64, distance: u64) -> Result<bool, Damage> {
        let target = address.wrapping_add(distance);
        match self.survey.extents.holding(target).filter(|_| {
            self.code.position_from(target).is_none_or(|it| self.code.instructions[it].length == 0)
        }) {
            Some(other) => Ok(self.survey.references(self.decoder, other)?.binary_search(&address).is_ok()),
            None => Ok(false),
        }
    }

    fn may_start_block(&self, position: usize) -> bool {
        let before = position.checked_sub(1).map(|before| &self.code.instructions[before]);
        self.is_target[position] || before.is_none_or(|before| before.control != Control::Next)
    }
}
