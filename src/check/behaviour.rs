//! What a program can do at some stage, and whether two stages can do the same.

use super::law::{NotHeld, Verdict};
use crate::code::Origin;
use crate::exec::search::search;
use crate::exec::{Ending, Fault, Limits, Outcome, Process, RawOutcome, World, run};

/// The ways in which a program was seen to end.
#[derive(Clone)]
pub(crate) struct Behaviour {
    /// The outcomes, in sorted order.
    pub outcomes: Vec<RawOutcome>,
    /// If a limit was reached, so that there may be more outcomes, this says which.
    pub cut: Option<NotHeld>,
}

pub(crate) fn skipped(what: &str, limit: Fault, limits: &Limits) -> NotHeld {
    let (reached, flag) = limit.describe(limits);
    NotHeld::Skipped(format!("{what} {reached}; raise it with {}", flag.unwrap_or_default()))
}

impl Behaviour {
    /// A run that reaches a limit gives no outcome to compare, because different stages count steps and
    /// frames differently.
    pub fn of_run(outcome: RawOutcome, limits: &Limits) -> Behaviour {
        match outcome.ending.limit() {
            Some(limit) => Behaviour { outcomes: Vec::new(), cut: Some(skipped("the run", limit, limits)) },
            None => Behaviour { outcomes: vec![outcome], cut: None },
        }
    }

    /// Makes the behaviour that a user's evaluator reports.
    pub fn expected(outcomes: &[Outcome], limits: &Limits) -> Behaviour {
        let outcome = |outcome: &Outcome| {
            let variables = outcome.variables.iter().map(|(_, value)| *value).collect();
            RawOutcome {
                output: outcome.output.clone(),
                text: outcome.text.clone(),
                ..RawOutcome::new(outcome.ending, variables, None)
            }
        };
        let cut = outcomes.iter().find_map(|outcome| outcome.ending.limit());
        let mut outcomes: Vec<RawOutcome> =
            outcomes.iter().filter(|outcome| outcome.ending.limit().is_none()).map(outcome).collect();
        outcomes.sort_by(|a, b| a.key().cmp(&b.key()));
        outcomes.dedup_by(|a, b| a.key() == b.key());
        Behaviour { outcomes, cut: cut.map(|limit| skipped("the evaluator", limit, limits)) }
    }

    pub fn whole(&self) -> Result<&[RawOutcome], NotHeld> {
        self.cut.clone().map_or(Ok(&self.outcomes), Err)
    }
}

pub(crate) fn seeded_run(process: &mut dyn Process<'_>, limits: &Limits, world: &mut World) -> Behaviour {
    Behaviour::of_run(run(process, limits, world).expect("collecting output does no I/O"), limits)
}

pub(crate) fn every_outcome(process: &dyn Process<'_>, limits: &Limits, has_interrupts: bool) -> Behaviour {
    let found = search(process, limits, has_interrupts, &mut |_, _| {});
    let cut = found.stopped_by.map(|limit| skipped("the search for outcomes", limit, limits));
    Behaviour { outcomes: found.outcomes.into_iter().map(|(outcome, _)| outcome).collect(), cut }
}

fn describe(RawOutcome { ending, output, text, variables, .. }: &RawOutcome) -> String {
    let (output, variables) = (&output[..output.len().min(10)], &variables[..variables.len().min(10)]);
    let ending = match ending {
        Ending::Fault(fault) => format!("the fault \"{}\"", fault.describe(&Limits::default()).0),
        ending => ending.to_string(),
    };
    let text = if text.is_empty() {
        String::new()
    } else {
        format!(", text {:?}", &text[..text.floor_char_boundary(60)])
    };
    format!("{ending} (output {output:?}{text}, variables {variables:?})")
}

/// Holds if each side can do everything that the other can. Even a side that was cut short can fail the
/// law, by having an outcome that the other side lacks.
pub(crate) fn agree(ours: (&str, &Behaviour), theirs: (&str, &Behaviour)) -> Verdict {
    for ((name, one), (other_name, other)) in [(ours, theirs), (theirs, ours)] {
        let Ok(others) = other.whole() else { continue };
        let is_missing =
            |outcome: &&RawOutcome| others.binary_search_by(|other| other.key().cmp(&outcome.key())).is_err();
        if let Some(outcome) = one.outcomes.iter().find(is_missing) {
            let instead =
                if let [only] = others { format!("ends in {}", describe(only)) } else { "cannot".into() };
            let reason = format!("{name} can end in {}, and {other_name} {instead}", describe(outcome));
            return Err(NotHeld::Failed {
                reason,
                origins: Vec::from_iter(outcome.site.map(Origin::new)),
                difference: Vec::new(),
            });
        }
    }
    let (count, _) = (ours.1.whole()?.len(), theirs.1.whole()?);
    Ok((count > 1).then(|| format!("the same {count} outcomes, in both directions")))
}
