//! Joins the functions that have been read into one program.

use std::borrow::Cow;
use std::sync::{Arc, Weak};

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::body::Body;
use super::data::{DataBuilder, Uses};
use super::image::Linking;
use super::names::global_name;
use super::routines::BREAKPOINT;
use super::survey::Survey;
use crate::code::Origin;
use crate::host::join;
use crate::module::locations::Locations;
use crate::module::new_symbols::UNNAMED;
use crate::module::{Footprint, InputFile, Module, Op, Symbols};
use crate::read::asm::flow::{self, Action, Destination, Program, Returning, Routine};
use crate::read::asm::request::Request;
use crate::text::{Source, SourceMap};

#[derive(Default)]
pub struct Joined<'s> {
    routines: Vec<Routine<'static>>,
    /// For each routine, its extent and the lines of its labels.
    homes: Vec<(usize, Vec<usize>)>,
    footprints: Vec<Footprint>,
    ops: Vec<Op>,
    targets: Vec<(Origin, u32)>,
    pub addresses: Vec<u64>,
    lengths: Vec<u8>,
    uses: Uses,
    /// The name of each callee, with its last address. Several addresses can have one name, as two relocations of one import do.
    callees: IndexMap<Cow<'s, str>, u64, foldhash::fast::RandomState>,
    /// The position in `callees` of each address that is called.
    callee_at: HashMap<u64, usize>,
    notes: HashMap<Origin, String>,
    /// The extents that have been read as parts of other functions.
    pub claimed: IndexSet<usize>,
}

impl<'s> Joined<'s> {
    pub fn count(&self) -> usize {
        self.routines.len()
    }

    fn callee(&mut self, survey: &'s Survey, address: u64) -> usize {
        let number = self.callee_at.len();
        *self.callee_at.entry(address).or_insert_with(|| {
            let name = match address {
                BREAKPOINT => "ebreak".into(),
                _ => {
                    global_name(survey, address).unwrap_or_else(|| format!("{UNNAMED}callee.{number}").into())
                }
            };
            self.callees.insert_full(name, address).0
        })
    }

    pub fn add(&mut self, survey: &'s Survey, body: Body) {
        let Body {
            parts,
            mut routine,
            ops,
            addresses,
            lengths,
            targets,
            uses,
            labels,
            callees,
            notes,
            footprint,
        } = body;
        let first = self.addresses.len() as u32;
        let moved = |origin: Origin| origin.moved(first);
        let callees = Vec::from_iter(callees.into_iter().map(|address| self.callee(survey, address)));
        for line in &mut routine.lines {
            line.origin = moved(line.origin);
            if let Action::Call(Some(callee)) | Action::Jump(Destination::Callee(callee)) = &mut line.action {
                *callee = callees[*callee];
            }
        }
        routine.doubts.iter_mut().for_each(|(_, doubt)| doubt.origin = moved(doubt.origin));
        self.notes.extend(notes.into_iter().map(|(origin, note)| (moved(origin), note)));
        self.targets.extend(targets.into_iter().map(|(origin, label)| (moved(origin), label)));
        self.routines.push(routine);
        self.footprints.push(footprint);
        self.homes.push((parts[0], labels));
        self.claimed.extend(&parts[1..]);
        self.ops.extend(ops);
        self.addresses.extend(addresses);
        self.lengths.extend(lengths);
        self.uses.add(uses, moved);
    }

    /// Makes code of the first `count` functions. The others only help to decide which calls return. The module has no source
    /// lines yet.
    pub fn finish(self, survey: &Survey, binary: &Source, count: usize, request: Request) -> Module {
        let Joined {
            routines,
            homes,
            footprints,
            mut ops,
            targets,
            mut addresses,
            lengths,
            uses,
            callees,
            notes,
            ..
        } = self;
        let most_labels = homes.iter().map(|(_, labels)| labels.len()).max().unwrap_or_default();
        let labels = Vec::from_iter((1..=most_labels).map(|number| format!(".L{number}")));

        let numbers: HashMap<usize, usize> = homes.iter().map(|(extent, _)| *extent).zip(0..).collect();
        let routine_at = |address: u64| numbers.get(&survey.extents.starting_at(address)?).copied();
        let mut program = Program {
            routines,
            callees: callees.iter().map(|(name, &address)| (&**name, routine_at(address))).collect(),
        };
        for (routine, (extent, labelled)) in program.routines.iter_mut().zip(&homes) {
            routine.symbol = &survey.extents.all[*extent].name;
            routine.labels = labelled.iter().copied().zip(labels.iter().map(String::as_str)).collect();
        }
        let read_data = || {
            addresses.iter_mut().for_each(|address| *address = survey.image.shown_address(*address));
            DataBuilder::build(survey, &uses, &mut ops, request.settings.function.is_none())
        };
        let (returning, data) = join(lengths.len(), || Returning::new(&program, request.callees), read_data);
        drop(uses);
        let functions = survey.extents.all.iter().filter(|it| !it.has_symbol).map(|it| it.name.to_string());
        let is_unnamed =
            |&(_, &address): &(_, &u64)| address != BREAKPOINT && global_name(survey, address).is_none();
        let callees = callees.iter().filter(is_unnamed).map(|(name, _)| name.to_string());
        let exported =
            survey.image.symbols.iter().filter(|it| it.is_global && survey.image.linking == Linking::Object);
        let exported = exported.map(|it| it.name.to_owned()).collect();
        let symbols =
            Symbols { anonymous: functions.chain(callees).collect(), exported, ..Symbols::mangled() };
        let ops = Arc::new(ops);
        let map = SourceMap::of_binary(binary.name(), addresses, printer(Arc::downgrade(&ops), targets));
        let file = InputFile { map, locations: Locations::default(), lengths: Some(lengths), symbols };
        let ops_of = |routine: &Routine, _: &mut ()| {
            routine.lines.iter().map(|line| Some(ops[line.origin.node()? as usize].clone())).collect()
        };
        let mut module = flow::module((program, returning), count, ops_of, file, request);
        module.functions.iter_mut().zip(footprints).for_each(|(function, it)| function.footprint = Some(it));
        (module.annotations.notes, module.is_chosen) = (notes, true);
        (module.annotations.decoded, module.data) = (vec![ops], Arc::new(data));
        module
    }
}

/// Returns the function that prints the instruction with some origin. `targets` has the label of each jump. A report
/// keeps this function after the module has been freed, so it must not keep the instructions alive.
fn printer(ops: Weak<Vec<Op>>, targets: Vec<(Origin, u32)>) -> impl Fn(u32) -> Option<String> {
    move |node| {
        let op = ops.upgrade()?.get(node as usize)?.clone();
        let Ok(jump) = targets.binary_search_by_key(&Origin::new(node), |&(origin, _)| origin) else {
            return Some(op.to_string());
        };
        let has_operands = op.pieces().any(|(text, operand)| operand.is_some() || text.contains(','));
        Some(format!("{op}{}.L{}", if has_operands { ", " } else { " " }, targets[jump].1))
    }
}
