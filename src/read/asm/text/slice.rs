//! Follows a value backwards, from where it is used to the instructions that computed it.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use crate::read::asm::flow::{Action, Destination, Routine};
use crate::read::asm::isa::operands::{first_word, operands, starts_with_any, words};
use crate::read::asm::isa::{Isa, Register};

/// All the searches in a function may together look at this many instructions for each one that it has.
const EFFORT: usize = 100;

/// Where a value is kept.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place<'a> {
    Register(Register),
    /// A slot of the stack frame, which is known by the text of its operand.
    Slot(&'a str),
}

/// Returns the registers that an operand reads, and the operand itself if it is a slot of the stack frame.
fn reads<'a>(isa: &Isa, operand: &'a str) -> Vec<Place<'a>> {
    let registers: Vec<Register> = words(operand).filter_map(isa.register).collect();
    let is_slot =
        operand.contains(['(', '[']) && matches!(registers[..], [only] if isa.frame.contains(&only));
    registers.into_iter().map(Place::Register).chain(is_slot.then_some(Place::Slot(operand))).collect()
}

/// If an instruction sets `place`, this returns the operands that it reads.
pub fn inputs<'a>(isa: &Isa, text: &'a str, place: Place) -> Option<Vec<&'a str>> {
    let (mnemonic, rest) = isa.split(text);
    let has_commas = rest.contains([',', '[']);
    let mut all: Vec<&str> =
        if has_commas { operands(rest).collect() } else { rest.split_whitespace().collect() };
    let is_store = starts_with_any(&mnemonic, &["st", "sd", "sw", "sh", "sb"])
        && all.iter().skip(1).any(|operand| operand.contains(['(', '[']));
    let (count, is_last) = (all.len(), is_store || (isa.sets_last)(rest));
    let set = all.remove(count.checked_sub(1).map(|last| if is_last { last } else { 0 })?);
    let is_memory = set.contains(['(', '[']);
    let written =
        if is_memory { Some(Place::Slot(set)) } else { (isa.register)(first_word(set)).map(Place::Register) };
    all.extend((!is_memory && !(isa.overwrites)(&mnemonic, count)).then_some(set));
    (written == Some(place) && !starts_with_any(&mnemonic, isa.sets_nothing)).then_some(all)
}

pub struct Slicer<'i, 'a> {
    isa: &'i Isa,
    /// For each line, the jumps that lead to it.
    jumps_to: HashMap<usize, Vec<usize>>,
    /// For each line, the tables that list it, and for each table, the jumps that use it. Jumps times targets would
    /// be too many edges to list.
    tables_with: HashMap<usize, Vec<usize>>,
    jumps_through: HashMap<usize, Vec<usize>>,
    /// What an earlier search found by going back through a table. All the computed gotos of an interpreter ask
    /// the same question, and this answers it once.
    answers: HashMap<(usize, Place<'a>), &'a str>,
    effort: usize,
}

impl<'i, 'a> Slicer<'i, 'a> {
    pub fn new(isa: &'i Isa, routine: &Routine) -> Self {
        let mut jumps_to = HashMap::<usize, Vec<usize>>::default();
        for (position, line) in routine.lines.iter().enumerate() {
            if let Action::Jump(Destination::Line(target)) = line.action {
                jumps_to.entry(target).or_default().push(position);
            }
        }
        let (tables_with, jumps_through, answers) = Default::default();
        Slicer { isa, jumps_to, tables_with, jumps_through, answers, effort: EFFORT * routine.lines.len() }
    }

    /// Tells later searches that a jump uses a table.
    pub fn add_switch(&mut self, routine: &Routine, jump: usize, table: usize) {
        let jumps = self.jumps_through.entry(table).or_default();
        if jumps.is_empty() {
            routine.tables[table].iter().for_each(|&to| self.tables_with.entry(to).or_default().push(table));
        }
        jumps.push(jump);
    }

    /// Searches the instructions that feed some operands at a line, nearest first, until `find` accepts one. It
    /// goes back through a table only when nothing else is left.
    pub fn search<T>(
        &mut self,
        routine: &Routine<'a>,
        (start, used): (usize, &'a str),
        mut find: impl FnMut(&'a str) -> Option<T>,
    ) -> Option<T> {
        let isa = self.isa;
        let places = |inputs: Vec<&'a str>| inputs.into_iter().flat_map(|operand| reads(isa, operand));
        // Each entry is a place whose value is wanted just before a line.
        let mut wanted: VecDeque<_> = places(operands(used).collect()).map(|place| (start, place)).collect();
        let (mut tables, mut passed, mut seen) =
            (IndexSet::<(usize, Place)>::new(), 0usize, HashSet::default());
        let mut sources = Vec::new();
        loop {
            let place = if let Some((position, place)) = wanted.pop_front() {
                let falls = |&before: &usize| {
                    let line = &routine.lines[before];
                    line.is_conditional
                        || matches!(line.action, Action::Next | Action::Nop | Action::Call(_) | Action::Pause)
                };
                sources.extend(position.checked_sub(1).filter(falls));
                sources.extend(self.jumps_to.get(&position).into_iter().flatten());
                for &table in self.tables_with.get(&position).into_iter().flatten() {
                    self.effort = self.effort.checked_sub(1)?;
                    if let Some(found) = self.answers.get(&(table, place)).and_then(|text| find(text)) {
                        return Some(found);
                    }
                    tables.insert((table, place));
                }
                place
            } else {
                let &(table, place) = tables.get_index(passed)?;
                passed += 1;
                sources.extend(&self.jumps_through[&table]);
                place
            };
            for before in sources.drain(..) {
                self.effort = self.effort.checked_sub(1)?;
                let line = &routine.lines[before];
                let is_result =
                    matches!(line.action, Action::Call(_)) && place == Place::Register(isa.result);
                if is_result || !seen.insert((before, place)) {
                    continue;
                }
                let is_plain = line.action == Action::Next || line.is_in_slot;
                match is_plain.then(|| inputs(isa, line.text, place)).flatten() {
                    Some(_) if let Some(found) = find(line.text) => {
                        self.answers.extend(passed.checked_sub(1).map(|last| (tables[last], line.text)));
                        return Some(found);
                    }
                    Some(inputs) => wanted.extend(places(inputs).map(|place| (before, place))),
                    None => wanted.push_back((before, place)),
                }
            }
        }
    }
}
