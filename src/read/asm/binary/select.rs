//! Decides which functions to decode, and decodes them.

use foldhash::HashSet;

use super::body::Body;
use super::caches::Caches;
use super::decode::{BYTES_PER_INSTRUCTION, Decoder};
use super::function;
use super::processors::KnownOps;
use super::routines;
use super::survey::Survey;
use crate::host::in_batches;
use crate::input::Settings;
use crate::module::Symbols;
use crate::module::choice::{address_in, matching};
use crate::read::asm::flow::unsettled_callees;
use crate::read::budget::Damage;
use crate::text::{Error, Source};

pub fn size(survey: &Survey, extent: usize) -> u64 {
    let range = &survey.extents.all[extent].range;
    range.end - range.start
}

/// Returns the extents that a user means by a name, by another symbol for the same code, or by an address.
pub fn named(survey: &Survey, wanted: &str, file: &Source) -> Result<Vec<usize>, Error> {
    let Survey { image, extents, .. } = survey;
    let address = address_in(wanted);
    let holds = |extent: &usize| {
        let start = image.shown_address(extents.all[*extent].range.start);
        address.is_some_and(|address| address.wrapping_sub(start) < size(survey, *extent))
    };
    let at_address = Vec::from_iter((0..extents.all.len()).filter(holds));
    if !at_address.is_empty() {
        return Ok(at_address);
    }
    let aliases = image.symbols.iter().filter_map(|symbol| {
        let extent = extents.starting_at(symbol.address).filter(|&it| extents.all[it].name != symbol.name)?;
        Some((symbol.name, extent))
    });
    let all = extents.all.iter().map(|extent| &*extent.name).zip(0..).chain(aliases);
    // A cold part is demangled to the name of its function, but is read as a part of that.
    let symbols = all.filter(|&(name, it)| !extents.all[it].is_fragment || name == wanted);
    matching(wanted, file, symbols, |symbol| Symbols::mangled().title(symbol))
}

fn read_one<'a>(
    survey: &Survey<'a>,
    decoder: &Decoder<'a>,
    extent: usize,
    known: &mut KnownOps,
) -> Result<Body, Damage> {
    function::read(survey, decoder, extent, |function| routines::body(survey, decoder, function, known))
}

/// Reads the functions of some extents in parallel, and gives them to `add` in order.
pub fn read(
    survey: &Survey,
    extents: &[usize],
    settings: &Settings,
    caches: &Caches,
    add: &mut impl FnMut(Body),
) -> Result<(), Damage> {
    let read_batch = |batch: &[usize]| {
        let decoder = Decoder::new(survey.image, survey.budget)?;
        caches.with_ops(|known| {
            batch
                .iter()
                .map(|&extent| read_one(survey, &decoder, extent, known))
                .collect::<Result<Vec<Body>, Damage>>()
        })
    };
    let mut done = 0;
    in_batches(
        extents,
        |&extent| (size(survey, extent) / BYTES_PER_INSTRUCTION) as usize,
        read_batch,
        |bodies| {
            bodies?.into_iter().for_each(|body| {
                add(body);
                done += 1;
            });
            settings.show_progress("decoding functions", done, extents.len());
            Ok(())
        },
    )
}

/// Returns the callees whose code must be read to tell where a function's calls go on. `is_shown` is false if all that
/// matters is whether the function returns.
pub fn unsettled(body: &Body, is_shown: bool) -> impl Iterator<Item = u64> {
    unsettled_callees(&body.routine, is_shown).into_iter().map(|callee| body.callees[callee])
}

/// Reads the functions that some `callees` are, and those that are needed to tell whether they return. It leaves
/// out the extents that are `known`. Most functions plainly return, so the search ends soon.
pub fn read_callees(
    survey: &Survey,
    mut pending: Vec<u64>,
    known: &[usize],
    add: &mut impl FnMut(Body),
) -> Result<(), Damage> {
    let (decoder, mut seen) =
        (Decoder::new(survey.image, survey.budget)?, HashSet::from_iter(known.iter().copied()));
    let mut ops = KnownOps::default();
    while let Some(address) = pending.pop() {
        if let Some(extent) = survey.extents.starting_at(address).filter(|&extent| seen.insert(extent)) {
            let body = read_one(survey, &decoder, extent, &mut ops)?;
            pending.extend(unsettled(&body, false));
            add(body);
        }
    }
    Ok(())
}
