//! Follows values along the control flow of a function, which grows as jump tables are found.
//!
//! This is a forward data-flow analysis with one departure from the textbook. Where paths disagree on an address,
//! the first one to arrive is kept and marked as uncertain, and is not dropped. The reason is that we do not yet
//! know which calls return. A call that does not would seem to fall into the next block with other values in its
//! registers, and we would lose the address of a table that was loaded before a loop. Such edges are followed last,
//! so that the first value is from a real path. Only a certain address is taken as the target of a call.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use indexmap::IndexMap;

use super::code::{Decoded, Kind};
use super::known::{Entry, Known, Place, Value};
use super::tables::{Table, TableReader};
use super::values::{Finding, Values};
use crate::read::asm::isa::{Control, SystemCall};
use crate::read::budget::Damage;

/// The analysis gives up after this many steps for each instruction. What it has not found then becomes a doubt.
const STEPS_PER_INSTRUCTION: usize = 200;
/// It also stops storing values when it has this many.
const MAX_STORED: usize = 1 << 22;

#[derive(Default)]
pub struct Analysis {
    /// One for each instruction.
    pub findings: Vec<Finding>,
    pub tables: IndexMap<Entry, Table>,
    /// The system calls that end the program.
    pub exits: BTreeSet<usize>,
}

type Places = Vec<(Place, Known)>;

struct Propagator<'p, 'a> {
    reader: &'p TableReader<'p, 'a>,
    pads: &'p HashMap<usize, usize>,
    analysis: Analysis,
    is_join: Vec<bool>,
    is_visited: Vec<bool>,
    /// What is known at each join. The positions after the instructions stand for the tables, so that many jumps
    /// through one table do not each visit all its targets.
    known: BTreeMap<usize, Places>,
    pending: BTreeSet<usize>,
    /// The joins that follow calls, with what is known after each call.
    after_calls: BTreeMap<usize, Places>,
    steps_left: usize,
    stored: usize,
}

/// `pads` maps each instruction that has a landing pad to that pad.
pub fn analyse(reader: &TableReader, pads: &HashMap<usize, usize>) -> Result<Analysis, Damage> {
    let count = reader.code.instructions.len();
    let mut propagator = Propagator {
        reader,
        pads,
        analysis: Analysis { findings: vec![Finding::default(); count], ..Analysis::default() },
        is_join: reader.is_target.to_vec(),
        is_visited: vec![false; count],
        known: BTreeMap::new(),
        pending: BTreeSet::new(),
        after_calls: BTreeMap::new(),
        steps_left: STEPS_PER_INSTRUCTION * count,
        stored: 0,
    };
    // Code that is not reached from the entry is analysed too, so that its addresses have names.
    let at_entry = Values::at_entry(reader.survey.global_pointer).places;
    for start in 0..count {
        if !propagator.is_visited[start] && propagator.steps_left > 0 {
            propagator.is_join[start] = true;
            propagator.arrive(start, &at_entry);
            propagator.run()?;
        }
    }
    if propagator.steps_left == 0 {
        propagator.analysis.findings.iter_mut().for_each(|finding| finding.target = None);
    }
    Ok(propagator.analysis)
}

/// Returns what is known of a place that has one value on an earlier path, and perhaps another on a later one.
fn merged(first: Known, later: Option<Known>) -> Option<Known> {
    let is_certain = first.is_certain && later.is_some_and(|later| later.is_certain);
    let (value, is_certain) = match (first.value, later.map(|later| later.value)) {
        (one, Some(other)) if one == other => (one, is_certain),
        (Value::Number(_) | Value::Index(_), _) => return None,
        (Value::Element(table, _), other) => (
            Value::Element(table, None),
            is_certain && matches!(other, Some(Value::Element(it, _)) if it == table),
        ),
        (Value::Entry(entry), other) => {
            let unbounded = |entry| Entry { bound: None, ..entry };
            (
                Value::Entry(unbounded(entry)),
                is_certain && matches!(other, Some(Value::Entry(it)) if unbounded(it) == unbounded(entry)),
            )
        }
        (address, _) => (address, false),
    };
    Some(Known { value, is_certain })
}

impl Propagator<'_, '_> {
    fn arrive(&mut self, position: usize, places: &[(Place, Known)]) {
        self.steps_left = self.steps_left.saturating_sub(1);
        let Some(known) = self.known.get_mut(&position) else {
            let lasting = places
                .iter()
                .filter(|(_, it)| !matches!(it.value, Value::Number(_)) && self.stored < MAX_STORED);
            let lasting = Vec::from_iter(lasting.copied());
            self.stored += lasting.len();
            self.known.insert(position, lasting);
            self.pending.insert(position);
            return;
        };
        let mut has_changed = false;
        known.retain_mut(|(place, first)| {
            let new = merged(*first, places.iter().find(|(own, _)| own == place).map(|(_, later)| *later));
            has_changed |= new != Some(*first);
            new.inspect(|new| *first = *new).is_some()
        });
        self.pending.extend(has_changed.then_some(position));
    }

    fn run(&mut self) -> Result<(), Damage> {
        while self.steps_left > 0 {
            match self.pending.pop_first() {
                Some(position) if position < self.is_join.len() => self.visit(position)?,
                Some(position) => self.visit_table(position),
                None => {
                    let Some((position, places)) = self.after_calls.pop_first() else { break };
                    self.arrive(position, &places);
                }
            }
        }
        Ok(())
    }

    fn visit_table(&mut self, position: usize) {
        let (places, table) = (self.known[&position].clone(), position - self.is_join.len());
        for target in self.analysis.tables[table].targets.clone() {
            // The code before a new join must be visited again, to bring its own values there.
            if !std::mem::replace(&mut self.is_join[target], true) && self.is_visited[target] {
                self.pending.extend(self.known.range(..target).next_back().map(|(start, _)| *start));
            }
            self.arrive(target, &places);
        }
    }

    /// Goes from a join to the next one, or to where control does not fall through.
    fn visit(&mut self, start: usize) -> Result<(), Damage> {
        let TableReader { survey, code, effects, .. } = self.reader;
        let (mut values, mut follows_call) = (Values::of(self.known[&start].clone()), false);
        for (position, instruction) in code.instructions.iter().enumerate().skip(start) {
            if position > start && self.is_join[position] {
                match follows_call && !self.known.contains_key(&position) {
                    true => _ = self.after_calls.insert(position, values.places),
                    false => self.arrive(position, &values.places),
                }
                break;
            }
            (self.is_visited[position], self.steps_left) = (true, self.steps_left.saturating_sub(1));
            if instruction.control == Control::SystemCall && self.exits(position, &values) {
                self.analysis.exits.insert(position);
            }
            let finding = values.step(survey.image, instruction, &effects[position]);
            self.analysis.findings[position] = finding;
            if let Some(&pad) = self.pads.get(&position) {
                self.arrive(pad, &values.places);
            }
            self.follow_jump(instruction, position, &mut values)?;
            follows_call =
                instruction.control == Control::Call || follows_call && instruction.kind == Kind::Nop;
            if !instruction.falls_through() {
                break;
            }
        }
        Ok(())
    }

    fn follow_jump(
        &mut self,
        instruction: &Decoded,
        position: usize,
        values: &mut Values,
    ) -> Result<(), Damage> {
        if instruction.control != Control::Jump {
            return Ok(());
        }
        let (code, effect) = (self.reader.code, &self.reader.effects[position]);
        if let Some(target) = instruction.target.and_then(|target| code.position(target)) {
            let mut taken = values.clone();
            taken.leave_branch(effect, true);
            self.arrive(target, &taken.places);
        }
        values.leave_branch(effect, false);
        if let Some(Known { value: Value::Entry(entry), .. }) = self.analysis.findings[position].target {
            let table = match self.analysis.tables.get_index_of(&entry) {
                Some(table) => table,
                None => self.analysis.tables.insert_full(entry, self.reader.read(entry)?).0,
            };
            self.arrive(self.is_join.len() + table, &values.places);
        }
        Ok(())
    }

    fn exits(&self, position: usize, values: &Values) -> bool {
        let isa = self.reader.survey.image.processor.architecture.isa();
        let (mnemonic, operand) = self.reader.decoder.disassembler.system_call(self.reader.code, position);
        let value_of = &|register| match values.get(Place::Register(register))?.value {
            Value::Number(number) => Some(number),
            _ => None,
        };
        (isa.exits)(&SystemCall { mnemonic: &mnemonic, operand, value_of, may_be_simulated: false })
    }
}
