//! Finds where a jump through a register goes.
//!
//! A `switch` compiles to a jump through a table of labels, and so do most computed gotos. To find the table, this
//! takes a backward slice: it follows the registers that feed the jump until an instruction names a table. If none
//! does, the jump is guessed to go to any label of the function whose address is taken. If there is no such label,
//! its target stays unknown.

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use super::listing::Listing;
use super::slice::Slicer;
use super::symbols::LabelId;
use super::targets::Target;
use crate::module::Doubt;
use crate::read::asm::flow::{Action, Destination, Routine};

/// The search for a table passes through at most this many switches that stand after it in the text.
const MAX_NESTED_SWITCHES: usize = 16;

/// Where an address ended up: the number of its function, and its line there.
pub type Homes = [Option<(usize, usize)>];

/// The blocks of data that list code.
pub struct Tables {
    /// For each function, the blocks that list its labels, with those labels.
    of_function: HashMap<usize, IndexMap<usize, Vec<LabelId>>>,
    /// For a pool of constants, the other blocks whose addresses it has.
    pointees: Vec<Vec<usize>>,
    /// The labels from which others are measured. Their addresses are taken, but not in order to jump there.
    bases: HashSet<LabelId>,
}

impl Tables {
    pub fn new(listing: &Listing, homes: &Homes) -> Tables {
        let (of_function, bases) = Default::default();
        let mut tables = Tables { of_function, pointees: vec![Vec::new(); listing.data.len()], bases };
        for (block, data) in listing.data.iter().enumerate() {
            let (mut listed, mut base) = (Vec::new(), None);
            for (label, from) in listing.entries(block) {
                listed.extend(label);
                base = base
                    .or(from.filter(|_| label.is_some_and(|it| listing.symbols.labels[it].data.is_none())));
                tables.bases.extend(from);
            }
            // In a table of distances between labels, the distance of the base from itself is written as 0.
            listed.splice(..0, base.filter(|_| data.has_zero));
            for id in listed {
                let label = &listing.symbols.labels[id];
                match (label.data, homes[label.address]) {
                    (Some(other), _) => tables.pointees[block].push(other),
                    // An entry that names a function is a function pointer, and not a case of a switch.
                    (None, Some((function, line))) if line > 0 || listing.dialect.is_local(label.name) => {
                        tables.of_function.entry(function).or_default().entry(block).or_default().push(id);
                    }
                    _ => {}
                }
            }
        }
        tables
    }
}

/// A list of targets, known by where it is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Table {
    Data(usize),
    /// A row of jumps that starts at this line. On Arm, a switch can jump into such a row.
    Jumps(usize),
}

pub struct Resolver<'r, 'a> {
    pub listing: &'r Listing<'a>,
    pub tables: &'r Tables,
    pub homes: &'r Homes,
    pub function: usize,
}

/// A jump whose target is computed.
#[derive(Clone, Copy)]
pub struct Open<'a> {
    /// The line that has the jump's action, which is its delay slot if it has one.
    pub position: usize,
    pub address: usize,
    pub target: Target<'a>,
}

impl<'a> Resolver<'_, 'a> {
    /// Makes a switch of each of these jumps whose targets can be found.
    pub fn resolve(&self, routine: &mut Routine<'a>, mut open: Vec<Open<'a>>) {
        let (mut slicer, mut is_target) = (Slicer::new(self.listing.isa, routine), routine.targets());
        let (mut used, mut resolved) = (HashMap::default(), Vec::new());
        // The search from one jump may have to pass through another's table, so it is repeated while tables are found.
        for _ in 0..MAX_NESTED_SWITCHES {
            let waiting = open.len();
            open.retain(|jump| {
                let Some(table) = self.table_of(jump, routine, &mut slicer, |_| true) else { return true };
                let number = *used.entry(table).or_insert_with(|| self.add(table, routine, &mut is_target));
                routine.lines[jump.position].action = Action::Switch(number);
                slicer.add_switch(routine, jump.position, number);
                resolved.push((*jump, number));
                false
            });
            if open.len() == waiting {
                break;
            }
        }
        // A conditional move can choose between tables. Only the tables that are left over are looked for, because a
        // longer search could stray into the table of an enclosing switch.
        let own = self.tables.of_function.get(&self.function).map_or(0, IndexMap::len);
        for (jump, number) in resolved {
            while used.len() < own
                && let Some(table) = self.table_of(&jump, routine, &mut slicer, |it| !used.contains_key(&it))
            {
                used.insert(table, number);
                self.add(table, routine, &mut is_target);
                let others = routine.tables.pop().unwrap_or_default();
                routine.tables[number].extend(others);
            }
        }
        let guessed = if open.is_empty() { IndexSet::new() } else { self.addresses_taken(routine, &used) };
        if guessed.is_empty() {
            return;
        }
        let table = self.add_labels(guessed, routine);
        for Open { position, .. } in open {
            let reason =
                "no table was found for this jump, so it is taken to go to any label whose address is taken";
            routine.lines[position].action = Action::Switch(table);
            routine.doubts.push((position, Doubt::new(routine.actor(position), reason)));
            routine.guesses.push(position);
        }
    }

    fn line_of(&self, label: LabelId) -> Option<usize> {
        let label = &self.listing.symbols.labels[label];
        let (function, line) = self.homes[label.address].filter(|_| label.data.is_none())?;
        (function == self.function).then_some(line)
    }

    fn listed(&self, block: usize) -> Option<&[LabelId]> {
        Some(self.tables.of_function.get(&self.function)?.get(&block)?)
    }

    fn table_of(
        &self,
        jump: &Open<'a>,
        routine: &Routine<'a>,
        slicer: &mut Slicer<'_, 'a>,
        is_wanted: impl Fn(Table) -> bool,
    ) -> Option<Table> {
        let Target::Computed(operands) = jump.target else {
            // On Arm, `pc` reads as two instructions ahead, so a jump to the default case can come before the table.
            let blocks =
                (1..=2).filter_map(|distance| self.listing.inline_data.get(&(jump.address + distance)));
            let data = blocks.copied().find(|&block| self.listed(block).is_some());
            return data
                .map(Table::Data)
                .or_else(|| row_of_jumps(routine, jump.position + 2))
                .filter(|it| is_wanted(*it));
        };
        let named = |text: &'a str| {
            self.listing
                .labels_in(text)
                .find_map(|label| self.table_at(label, routine).filter(|it| is_wanted(*it)))
        };
        let start = jump.position - usize::from(routine.lines[jump.position].is_in_slot);
        named(routine.lines[start].text).or_else(|| slicer.search(routine, (start, operands), named))
    }

    fn table_at(&self, label: LabelId, routine: &Routine) -> Option<Table> {
        /// A pool of constants is no larger than a load can reach.
        const MAX_POOL: usize = 1024;
        let Some(block) = self.listing.symbols.labels[label].data else {
            return row_of_jumps(
                routine,
                self.line_of(label).filter(|_| !self.tables.bases.contains(&label))?,
            );
        };
        if self.listed(block).is_some() {
            return Some(Table::Data(block));
        }
        let mut in_pool =
            self.tables.pointees[block].iter().take(MAX_POOL).filter(|&&it| self.listed(it).is_some());
        in_pool.next().filter(|first| in_pool.all(|other| other == *first)).copied().map(Table::Data)
    }

    /// Adds a table to the routine, and returns its number.
    fn add(&self, table: Table, routine: &mut Routine<'a>, is_target: &mut [bool]) -> usize {
        match table {
            Table::Data(block) => {
                self.add_labels(self.listed(block).unwrap_or_default().iter().copied(), routine)
            }
            Table::Jumps(first) => {
                let others =
                    (first + 1..).take_while(|&line| is_plain_jump(routine, line) && !is_target[line]);
                let row: Vec<usize> = [first].into_iter().chain(others).collect();
                row.iter().for_each(|&line| is_target[line] = true);
                routine.tables.push(row);
                routine.tables.len() - 1
            }
        }
    }

    fn add_labels(&self, labels: impl IntoIterator<Item = LabelId>, routine: &mut Routine<'a>) -> usize {
        let named = |label| Some((self.line_of(label)?, self.listing.symbols.labels[label].name));
        let named: Vec<_> = labels.into_iter().filter_map(named).collect();
        routine.tables.push(named.iter().map(|&(line, _)| line).collect());
        routine.labels.extend(named);
        routine.tables.len() - 1
    }

    /// Returns the labels that the function's other tables list, and those whose addresses its instructions take.
    fn addresses_taken(&self, routine: &Routine<'a>, used: &HashMap<Table, usize>) -> IndexSet<LabelId> {
        let listing = self.listing;
        let tables = self.tables.of_function.get(&self.function).into_iter().flatten();
        let unused = tables.filter(|&(&block, _)| {
            listing.data[block].is_ordinary && !used.contains_key(&Table::Data(block))
        });
        let plain = || {
            routine
                .lines
                .iter()
                .filter(|line| line.action == Action::Next || line.is_in_slot)
                .map(|line| line.text)
        };
        // Position-independent code names labels in order to find the global offset table. On RISC-V, `%pcrel_lo`
        // names the instruction that loaded the high half. Neither is there to be jumped to.
        let is_anchor = |text: &&str| {
            text.contains("_GLOBAL_OFFSET_TABLE_") || text.contains("pcrel_lo(") || text.contains("$pb")
        };
        let anchors: HashSet<LabelId> =
            plain().filter(is_anchor).flat_map(|text| listing.labels_in(text)).collect();
        let in_code = plain().flat_map(|text| listing.labels_in(text)).filter(|label| {
            !anchors.contains(label)
                && !self.tables.bases.contains(label)
                && self.line_of(*label).is_some_and(|line| line > 0)
        });
        unused.flat_map(|(_, labels)| labels.iter().copied()).chain(in_code).collect()
    }
}

fn is_plain_jump(routine: &Routine, position: usize) -> bool {
    routine.lines.get(position).is_some_and(|line| {
        matches!(line.action, Action::Jump(Destination::Line(_)))
            && !line.is_conditional
            && !line.text.is_empty()
    })
}

fn row_of_jumps(routine: &Routine, first: usize) -> Option<Table> {
    (is_plain_jump(routine, first) && is_plain_jump(routine, first + 1)).then_some(Table::Jumps(first))
}
