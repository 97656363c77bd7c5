//! Decodes one function with all its parts, and finds where its jumps and its exceptions go.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::code::{Code, Decoded, Kind};
use super::decode::Decoder;
use super::effect::{Effect, Operation};
use super::exceptions::{CallSite, call_sites};
use super::propagate::{Analysis, analyse};
use super::survey::Survey;
use super::tables::TableReader;
use super::values::scan;
use crate::module::demangle::rust_name;
use crate::read::asm::flow::{Catches, throwing, whole_of};
use crate::read::asm::isa::Control;
use crate::read::budget::Damage;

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
    /// What becomes of an exception from each call, unless it is only passed on.
    pub catches: Vec<(usize, Arc<Catches<u64>>)>,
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
                (survey.extents.all[part].range.clone(), code.instructions.len(), sites.len());
            decoder.append(&mut code, range.clone())?;
            has_all_sites &= add_call_sites(survey, range, &mut sites)?;
            let jumps = code.instructions[first..].iter().filter(|it| it.control == Control::Jump);
            let targets = jumps
                .filter_map(|it| it.target)
                .chain(sites[first_site..].iter().filter_map(|site| site.pad));
            parts.extend(
                targets
                    .filter(|&target| !survey.extents.all[part].range.contains(&target))
                    .filter_map(|it| part_at(survey, extent, it)),
            );
            decoded += 1;
        }
        let (effects, (pads, covered, has_all_pads)) = (decoder.effects(&code), landing_pads(&code, &sites));
        let needs_flow = code.instructions.iter().zip(&effects).any(|(it, effect)| {
            it.is_computed() && !effect.sum.is_relative
                || it.control == Control::SystemCall
                || matches!(effect.operation, Operation::SetHigh(_) | Operation::SetHalf { .. })
                || effect.sum.is_relative && effect.sum.index.is_some()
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
            let name = Some(&*survey.extents.all[extent].name);
            parts.extend(taken.filter(|&it| {
                survey.extents.all[it].is_fragment && whole_of(&survey.extents.all[it].name) == name
            }));
        }
        if parts.len() == decoded {
            let has_all_pads = has_all_pads && has_all_sites;
            return finish(&DecodedFunction {
                parts: &parts,
                code: &code,
                effects: &effects,
                analysis,
                catches: catches(survey, extent, &code, &sites, &covered),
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
        let extent = &survey.extents.all[part];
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

/// `covered` has the call site of each instruction that can throw.
fn catches(
    survey: &Survey,
    extent: usize,
    code: &Code,
    sites: &[CallSite],
    covered: &HashMap<usize, usize>,
) -> Vec<(usize, Arc<Catches<u64>>)> {
    let has_table = |address: u64| {
        let entry = survey.unwinding.entries.range(..=address).next_back();
        entry.is_some_and(|(&start, it)| {
            it.exception_table.is_some()
                && it.end.map_or(survey.extents.holding(start) == survey.extents.holding(address), |end| {
                    address < end
                })
        })
    };
    // rustc leaves a call out of its table only if it cannot throw.
    let own = &survey.extents.all[extent];
    let is_rust = || {
        rust_name(&own.name).is_some()
            || survey.image.has_rust && !own.name.trim_start_matches('_').starts_with('Z')
    };
    let may_terminate = has_table(own.range.start) && !is_rust();
    let at = |(position, it): (usize, &Decoded)| match covered.get(&position) {
        Some(&site) => Some((position, sites[site].catches.clone()?)),
        None => (may_terminate && it.control == Control::Call && has_table(it.address))
            .then(|| (position, Arc::new(Catches::Terminates))),
    };
    if covered.is_empty() && !may_terminate {
        Vec::new()
    } else {
        code.instructions.iter().enumerate().filter_map(at).collect()
    }
}

/// Returns the landing pad and the call site of each instruction that has one, and whether every pad is an instruction of
/// the code.
fn landing_pads(code: &Code, sites: &[CallSite]) -> (HashMap<usize, usize>, HashMap<usize, usize>, bool) {
    let mut covered = HashMap::default();
    let (mut pads, mut is_whole, mut is_covered) =
        (HashMap::default(), true, vec![false; code.instructions.len()]);
    for (number, site) in sites.iter().enumerate() {
        let (pad, first) = (site.pad.and_then(|pad| code.position(pad)), code.position_from(site.code.start));
        is_whole &= site.pad.is_none() || pad.is_some() && first.is_some();
        let Some(first) = first else { continue };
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
        for position in throwing(&inside, is_call) {
            covered.insert(position, number);
            pads.extend(pad.map(|pad| (position, pad)));
        }
    }
    (pads, covered, is_whole)
}
