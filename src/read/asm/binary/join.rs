//! Joins the functions that have been read into one program, with one listing.

use foldhash::HashMap;
use indexmap::IndexSet;

use super::constants;
use super::extents::UNNAMED;
use super::names::global_name;
use super::routines::{BREAKPOINT, Body};
use super::survey::Survey;
use crate::code::Origin;
use crate::module::locations::Locations;
use crate::module::{InputFile, Module, Operand, Symbols};
use crate::read::asm::flow::{self, Action, Destination, Program, Routine};
use crate::read::asm::operands::{OperandReader, Referent};
use crate::read::asm::request::Request;
use crate::text::{Source, SourceMap, Span};

#[derive(Default)]
pub struct Joined {
    routines: Vec<Routine<'static>>,
    /// For each routine, its extent and the lines of its labels.
    homes: Vec<(usize, Vec<usize>)>,
    pub listing: String,
    op_lengths: Vec<u32>,
    pub addresses: Vec<u64>,
    lengths: Vec<u8>,
    constants: Vec<(Origin, u64, bool)>,
    pub callees: IndexSet<u64>,
    notes: HashMap<Origin, String>,
    unapplied: Vec<(Origin, String)>,
    /// The extents that have been read as parts of other functions.
    pub claimed: IndexSet<usize>,
}

impl Joined {
    pub fn count(&self) -> usize {
        self.routines.len()
    }

    pub fn add(&mut self, body: Body) {
        let Body {
            parts, mut routine, listing, addresses, lengths, constants, labels, callees, notes, ..
        } = body;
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
        self.unapplied.extend(body.unapplied.into_iter().map(|(origin, symbol)| (moved(origin), symbol)));
        self.op_lengths.extend(body.op_lengths);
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
    pub fn finish(
        self,
        survey: &Survey,
        binary: &Source,
        count: usize,
        locations: Locations,
        request: Request,
    ) -> Module {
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
        let mut texts =
            source.text().split('\n').zip(self.op_lengths).map(|(line, length)| &line[..length as usize]);
        for (routine, (extent, labelled)) in program.routines.iter_mut().zip(&homes) {
            routine.symbol = &survey.extents.0[*extent].name;
            routine.labels = labelled.iter().copied().zip(labels.iter().map(String::as_str)).collect();
            for line in routine.lines.iter_mut().filter(|line| line.origin != Origin::NONE) {
                line.text = texts.next().unwrap_or_default();
                if let Action::Call(Some(callee)) | Action::Jump(Destination::Callee(callee)) =
                    &mut line.action
                {
                    *callee = renumbered[*callee];
                }
            }
        }
        let whole = source.clone();
        let spans = move || {
            let lines = whole.text().split_terminator('\n');
            lines
                .scan(0, |start, line| {
                    Some(Span::from(*start..std::mem::replace(start, *start + line.len() + 1) + line.len()))
                })
                .collect()
        };
        let mut operands = OperandReader::new(request.isa);
        operands.local_label = Operand::Label;
        operands.referents = constants::referents(survey, &constants, &notes);
        operands
            .referents
            .extend(self.unapplied.into_iter().map(|(origin, it)| (origin, Referent::Unapplied(it))));

        let functions = survey.extents.0.iter().filter(|it| !it.has_symbol).map(|it| it.name.to_string());
        let is_unnamed =
            |&(&address, _): &(&u64, _)| address != BREAKPOINT && global_name(survey, address).is_none();
        let callees = callees.iter().zip(&names).filter(is_unnamed).map(|(_, name)| name.to_string());
        let data = operands.referents.values().filter_map(|referent| match referent {
            Referent::Unnamed(symbol) => Some(symbol.clone()),
            _ => None,
        });
        let symbols =
            Symbols { anonymous: functions.chain(callees).chain(data).collect(), ..Symbols::mangled() };
        let file =
            InputFile { map: SourceMap::lazy(&source, spans), locations, lengths: Some(lengths), symbols };
        let mut module = flow::module(&program, count, operands, file, request);
        (module.annotations.notes, module.is_chosen) = (notes, true);
        module
    }
}
