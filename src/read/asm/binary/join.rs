//! Joins the functions that have been read into one program, with one listing.

use foldhash::HashMap;
use indexmap::IndexSet;

use super::constants;
use super::names::global_name;
use super::routines::{BREAKPOINT, Body};
use super::survey::Survey;
use crate::code::Origin;
use crate::module::opaque::{ImportedFile, UNNAMED};
use crate::read::asm::flow;
use crate::read::asm::flow::{Action, Destination, Program, Routine};
use crate::text::{Source, SourceMap, Span};

#[derive(Default)]
pub struct Joined {
    routines: Vec<Routine<'static>>,
    /// For each routine, its extent and the lines of its labels.
    homes: Vec<(usize, Vec<usize>)>,
    pub listing: String,
    pub addresses: Vec<u64>,
    lengths: Vec<u8>,
    constants: Vec<(Origin, u64, bool)>,
    pub callees: IndexSet<u64>,
    notes: HashMap<Origin, String>,
    /// The extents that have been read as parts of other functions.
    pub claimed: IndexSet<usize>,
}

impl Joined {
    pub fn count(&self) -> usize {
        self.routines.len()
    }

    pub fn add(
        &mut self,
        Body { parts, mut routine, listing, addresses, lengths, constants, labels, callees, notes }: Body,
    ) {
        let first = self.addresses.len() as u32;
        let moved =
            |origin: Origin| origin.node().map_or(origin, |node| Origin::new(first.wrapping_add(node)));
        let callees = Vec::from_iter(callees.into_iter().map(|address| self.callees.insert_full(address).0));
        for line in &mut routine.lines {
            line.origin = moved(line.origin);
            if let Action::Call(Some(callee)) | Action::Jump(Destination::Callee(callee)) = &mut line.action {
                *callee = callees[*callee];
            }
        }
        routine.doubts.iter_mut().for_each(|(_, doubt)| doubt.origin = moved(doubt.origin));
        self.notes.extend(notes.into_iter().map(|(origin, note)| (moved(origin), note)));
        self.routines.push(routine);
        self.homes.push((parts[0], labels));
        self.claimed.extend(&parts[1..]);
        self.listing += &listing;
        self.addresses.extend(addresses);
        self.lengths.extend(lengths);
        self.constants.extend(
            constants.into_iter().map(|(origin, address, is_table)| (moved(origin), address, is_table)),
        );
    }

    /// Makes code of the first `count` functions. The others only help to decide which calls return.
    pub fn finish(self, survey: &Survey, binary: &Source, count: usize, noreturn: &[String]) -> ImportedFile {
        let Joined { routines, homes, listing, mut addresses, lengths, constants, callees, notes, .. } = self;
        addresses.iter_mut().for_each(|address| *address = survey.image.shown_address(*address));
        let source = binary.listing(listing, addresses);
        let most_labels = homes.iter().map(|(_, labels)| labels.len()).max().unwrap_or_default();
        let labels = Vec::from_iter((1..=most_labels).map(|number| format!(".L{number}")));
        let names = Vec::from_iter(callees.iter().enumerate().map(|(number, &address)| match address {
            BREAKPOINT => "ebreak".into(),
            _ => global_name(survey, address).unwrap_or_else(|| format!("{UNNAMED}callee.{number}").into()),
        }));

        let mut program = Program { routines, ..Program::default() };
        let numbers: HashMap<usize, usize> = homes.iter().map(|(extent, _)| *extent).zip(0..).collect();
        // Several addresses can have one name, as two relocations of one import do.

        let renumbered = Vec::from_iter(callees.iter().zip(&names).map(|(&address, name)| {
            let routine =
                survey.extents.starting_at(address).and_then(|extent| numbers.get(&extent).copied());
            program.callees.insert_full(&**name, routine).0
        }));
        let mut texts = source.text().split('\n');
        for (routine, (extent, labelled)) in program.routines.iter_mut().zip(&homes) {
            routine.symbol = &survey.extents.0[*extent].name;
            routine.labels = labelled.iter().copied().zip(labels.iter().map(String::as_str)).collect();
            for line in routine.lines.iter_mut().filter(|line| line.origin != Origin::NONE) {
                line.text = texts.next().unwrap_or_default();
                match &mut line.action {
                    // Labels become edges.
                    Action::Jump(Destination::Line(_)) => {
                        line.text = line
                            .text
                            .rsplit_once(" .L")
                            .map_or(line.text, |(before, _)| before.trim_end_matches(','));
                    }
                    Action::Call(Some(callee)) | Action::Jump(Destination::Callee(callee)) => {
                        *callee = renumbered[*callee]
                    }
                    _ => {}
                }
            }
        }
        let (file, whole) = (flow::functions(&program, count, noreturn), source.clone());
        let spans = move || {
            let lines = whole.text().split_terminator('\n');
            lines
                .scan(0, |start, line| {
                    Some(Span::from(*start..std::mem::replace(start, *start + line.len() + 1) + line.len()))
                })
                .collect()
        };
        let unnamed_data = constants::hashes(survey, &constants);
        ImportedFile {
            map: SourceMap::lazy(&source, spans),
            lengths,
            unnamed_data,
            notes,
            is_chosen: true,
            ..file
        }
    }
}
