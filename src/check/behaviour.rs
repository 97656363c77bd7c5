//! What a program can do at some stage, and whether two stages can do the same.

use super::law::{Doubt, Verdict};
use crate::exec::search::search;
use crate::exec::{Ending, Fault, Finish, Limits, Process, Setup, World, run};

/// The ways in which a program was seen to end.
#[derive(Clone)]
pub(crate) struct Behaviour {
    /// In order.
    pub outcomes: Vec<Finish>,
    /// Why there may be more.
    pub cut: Option<Doubt>,
}

pub(crate) fn skipped(what: &str, limit: Fault, limits: &Limits) -> Doubt {
    let (reached, flag) = limit.describe(limits);
    Doubt::Skipped(format!("{what} {reached}; raise it with {}", flag.unwrap_or_default()))
}

impl Behaviour {
    /// Stages count steps and frames differently, so a run that meets a limit says nothing.
    pub fn of_run(finish: Finish, limits: &Limits) -> Behaviour {
        match finish.ending.limit() {
            Some(limit) => Behaviour { outcomes: Vec::new(), cut: Some(skipped("the run", limit, limits)) },
            None => Behaviour { outcomes: vec![finish], cut: None },
        }
    }

    pub fn whole(&self) -> Result<&[Finish], Doubt> {
        self.cut.clone().map_or(Ok(&self.outcomes), Err)
    }
}

pub(crate) fn seeded_run(process: &mut dyn Process<'_>, setup: &Setup, seed: u64) -> Behaviour {
    let finish = run(process, setup, &mut World::seeded(seed)).expect("collecting output does no I/O");
    Behaviour::of_run(finish, &setup.limits)
}

pub(crate) fn every_outcome(process: &dyn Process<'_>, setup: &Setup) -> Behaviour {
    let found = search(process, setup, &mut |_, _| {});
    let cut = found.stopped_by.map(|limit| skipped("the search for outcomes", limit, &setup.limits));
    Behaviour { outcomes: found.outcomes.into_iter().map(|(finish, _)| finish).collect(), cut }
}

fn describe(Finish { ending, output, variables, .. }: &Finish) -> String {
    let (output, variables) = (&output[..output.len().min(10)], &variables[..variables.len().min(10)]);
    let ending = match ending {
        Ending::Fault(fault) => format!("the fault \"{}\"", fault.describe(&Limits::default()).0),
        ending => ending.to_string(),
    };
    format!("{ending} (output {output:?}, variables {variables:?})")
}

/// Both directions: each side can do all that the other can. A side that was cut short can still
/// show something that the other lacks.
pub(crate) fn agree(ours: (&str, &Behaviour), theirs: (&str, &Behaviour)) -> Verdict {
    for ((name, one), (other_name, other)) in [(ours, theirs), (theirs, ours)] {
        let Ok(others) = other.whole() else { continue };
        let is_missing =
            |finish: &&Finish| others.binary_search_by(|other| other.key().cmp(&finish.key())).is_err();
        if let Some(finish) = one.outcomes.iter().find(is_missing) {
            return Err(Doubt::Fails(format!(
                "{name} can end in {}, and {other_name} cannot",
                describe(finish)
            )));
        }
    }
    let (count, _) = (ours.1.whole()?.len(), theirs.1.whole()?);
    Ok((count > 1).then(|| format!("the same {count} outcomes, in both directions")))
}
