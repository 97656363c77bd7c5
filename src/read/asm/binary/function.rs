//! Decodes one function with all its parts, and finds where its jumps and its exceptions go.

use std::ops::Range;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::budget::Damage;
use super::code::{Code, Kind};
use super::decode::Decoder;
use super::exceptions::{CallSite, call_sites};
use super::processors::{Effect, Operation};
use super::propagate::{Analysis, analyse};
use super::survey::Survey;
use super::tables::TableReader;
use super::values::scan;
use crate::read::asm::flow::{throwing, whole_of};
use crate::read::asm::isa::Control;

/// A part that only a table leads to makes the analysis start again, but no more often than this.
const MAX_ROUNDS: usize = 4;

pub struct DecodedFunction<'f> {
    /// The extent of the entry, and then those of the other parts.
    pub parts: &'f IndexSet<usize>,
    pub code: &'f Code,
    pub effects: &'f [Effect<'f>],
    pub analysis: Analysis,
    /// The landing pad of each instruction that has one.
    pub pads: HashMap<usize, usize>,
    /// False if an exception table, or some of it, could not be understood.
    pub has_all_pads: bool,
}

/// Reads the function that starts an extent, and gives it to `finish`.
pub fn read<'a, T>(
    survey: &Survey<'a>,
    decoder: &Decoder<'a>,
    extent: usize,
    finish: impl FnOnce(&DecodedFunction) -> Result<T, Damage>,
) -> Result<T, Damage> {
    let (mut parts, mut decoded, mut code) = (IndexSet::from([extent]), 0, Code::default());
    let (mut sites, mut has_all_sites, mut round) = (Vec::new(), true, 1);
    loop {
        while let Some(&part) = parts.get_index(decoded) {
            let (range, first, first_site) =
                (survey.extents.0[part].range.clone(), code.instructions.len(), sites.len());
            decoder.append(&mut code, range.clone())?;
            has_all_sites &= add_call_sites(survey, range, &mut sites)?;
            let jumps = code.instructions[first..].iter().filter(|it| it.control == Control::Jump);
            let targets =
                jumps.filter_map(|it| it.target).chain(sites[first_site..].iter().map(|site| site.pad));
            parts.extend(
                targets
                    .filter(|&target| !survey.extents.0[part].range.contains(&target))
                    .filter_map(|it| part_at(survey, extent, it)),
            );
            decoded += 1;
        }
        let (effects, (pads, has_all_pads)) = (decoder.effects(&code), landing_pads(&code, &sites));
        let needs_flow = code.instructions.iter().zip(&effects).any(|(it, effect)| {
            it.is_computed() && !effect.sum.is_relative
                || it.control == Control::SystemCall
                || matches!(effect.operation, Operation::SetHigh(_))
        });
        let analysis = if needs_flow || survey.global_pointer.is_some() {
            let mut is_target = vec![false; code.instructions.len()];
            let jumps = code.instructions.iter().filter(|it| it.control == Control::Jump);
            jumps
                .filter_map(|it| code.position(it.target?))
                .chain(pads.values().copied())
                .for_each(|it| is_target[it] = true);
            let (code, effects, is_target, starts_of_data) =
                (&code, &effects[..], &is_target[..], Default::default());
            analyse(
                &TableReader { survey, decoder, extent, code, effects, is_target, starts_of_data },
                &pads,
            )?
        } else {
            Analysis { findings: scan(survey.image, &code, &effects), ..Analysis::default() }
        };
        if round < MAX_ROUNDS {
            parts.extend(analysis.tables.values().flat_map(|table| &table.fragments));
            // With basic-block sections, the label of a computed goto starts a part of its own.
            let taken =
                analysis.findings.iter().filter_map(|finding| survey.extents.starting_at(finding.address?));
            let name = Some(&*survey.extents.0[extent].name);
            parts.extend(taken.filter(|&it| {
                survey.extents.0[it].is_fragment && whole_of(&survey.extents.0[it].name) == name
            }));
        }
        if parts.len() == decoded {
            let has_all_pads = has_all_pads && has_all_sites;
            return finish(&DecodedFunction {
                parts: &parts,
                code: &code,
                effects: &effects,
                analysis,
                pads,
                has_all_pads,
            });
        }
        round += 1;
    }
}

/// Returns the extent that a jump leads into, unless the jump is a tail call.
fn part_at(survey: &Survey, function: usize, address: u64) -> Option<usize> {
    survey.extents.holding(address).filter(|&part| {
        let extent = &survey.extents.0[part];
        survey.extents.may_be_part(function, part) || !extent.has_symbol && extent.range.start != address
    })
}

/// Returns false if a table could not be read.
fn add_call_sites(survey: &Survey, code: Range<u64>, sites: &mut Vec<CallSite>) -> Result<bool, Damage> {
    let mut is_whole = true;
    for (&start, entry) in survey.unwinding.entries.range(code.clone()) {
        survey.budget.spend(entry.size())?;
        let Some(table) = entry.exception_table else { continue };
        let end = entry.end.unwrap_or(code.end).max(start);
        survey.budget.spend((end - start).min(survey.image.bytes_from(table).len() as u64) as usize)?;
        let found = call_sites(survey.image, table, start..end);
        is_whole &= found.is_some();
        sites.extend(found.into_iter().flatten());
    }
    Ok(is_whole)
}

/// Also tells whether every pad is an instruction of the code.
fn landing_pads(code: &Code, sites: &[CallSite]) -> (HashMap<usize, usize>, bool) {
    let (mut pads, mut is_whole, mut is_covered) =
        (HashMap::default(), true, vec![false; code.instructions.len()]);
    for site in sites {
        let (Some(pad), Some(first)) = (code.position(site.pad), code.position_from(site.code.start)) else {
            is_whole = false;
            continue;
        };
        // Real call sites never overlap. Stopping where they do keeps the work linear.
        let is_inside = |&position: &usize| {
            let it = &code.instructions[position];
            it.kind != Kind::End
                && it.address < site.code.end
                && !std::mem::replace(&mut is_covered[position], true)
        };
        let inside = Vec::from_iter(
            (first..).take_while(is_inside).filter(|&it| code.instructions[it].kind != Kind::Nop),
        );
        let is_call = |position: usize| code.instructions[position].control == Control::Call;
        pads.extend(throwing(&inside, is_call).into_iter().map(|position| (position, pad)));
    }
    (pads, is_whole)
}
