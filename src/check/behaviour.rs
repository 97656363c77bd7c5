//! What a program can do at some stage, and whether two stages can do the same.

use super::law::{Doubt, Verdict, require};
use super::search::search;
use crate::runtime::{Ending, Fault, Finish, Limits, Process, Setup, World, run};

/// All the outcomes, in order, or why they are not known.
pub(super) type Behaviour = Result<Vec<Finish>, Doubt>;

pub(super) fn skipped(what: &str, limit: Fault, limits: &Limits) -> Doubt {
    let (reached, flag) = limit.describe(limits);
    Doubt::Skipped(format!("{what} {reached}; raise it with {}", flag.unwrap_or_default()))
}

/// Stages count steps and frames differently, so a run that meets a limit says nothing.
pub(super) fn within_limits(outcomes: Vec<Finish>, limits: &Limits) -> Behaviour {
    let limit = outcomes.iter().find_map(|finish| match finish.ending {
        Ending::Fault(fault) if fault.is_limit() => Some(fault),
        _ => None,
    });
    limit.map_or(Ok(outcomes), |limit| Err(skipped("the run", limit, limits)))
}

pub(super) fn seeded_run(process: &mut dyn Process<'_>, setup: &Setup, seed: u64) -> Behaviour {
    let finish =
        run(process, setup, &mut World::seeded(seed)).map_err(|error| Doubt::Skipped(error.to_string()))?;
    within_limits(vec![finish], &setup.limits)
}

pub(super) fn every_outcome(process: &dyn Process<'_>, setup: &Setup) -> Behaviour {
    let found = search(process, setup, &mut |_, _| {});
    match found.stopped_by {
        Some(limit) => Err(skipped("the search for outcomes", limit, &setup.limits)),
        None => within_limits(found.outcomes.into_iter().map(|(finish, _)| finish).collect(), &setup.limits),
    }
}

/// Both directions: each side can do all that the other can.
pub(super) fn agree(ours: (&str, &Behaviour), theirs: (&str, &Behaviour)) -> Verdict {
    let (a, b) = (ours.1.as_ref().map_err(Clone::clone)?, theirs.1.as_ref().map_err(Clone::clone)?);
    for ((name, outcomes), (other_name, others)) in
        [((ours.0, a), (theirs.0, b)), ((theirs.0, b), (ours.0, a))]
    {
        let is_missing = |finish: &&Finish| {
            others.binary_search_by(|other| other.visible().cmp(&finish.visible())).is_err()
        };
        if let Some(Finish { ending, output, variables, .. }) = outcomes.iter().find(is_missing) {
            let (output, variables) =
                (&output[..output.len().min(10)], &variables[..variables.len().min(10)]);
            let outcome = format!("{ending} (output {output:?}, variables {variables:?})");
            return require(false, || format!("{name} can end in {outcome}, and {other_name} cannot"));
        }
    }
    Ok((a.len() > 1).then(|| format!("the same {} outcomes, in both directions", a.len())))
}
