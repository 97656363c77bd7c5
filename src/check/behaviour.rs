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
    /// If the program can only run in one way, and that reached a limit, this has what it printed until then.
    pub unfinished: Option<RawOutcome>,
    /// True if that run is known to repeat a state, so that no limit would be high enough.
    pub is_endless: bool,
}

/// A run that has reached the step limit gets at least this many steps more to repeat a state.
const STEPS_TO_REPEAT: u64 = 1 << 18;

pub(crate) fn skipped(what: &str, limit: Fault, limits: &Limits) -> NotHeld {
    let (reached, flag) = limit.describe(limits);
    NotHeld::Skipped(format!("{what} {reached}; raise it with {}", flag.unwrap_or_default()))
}

impl Behaviour {
    /// A run that reaches a limit gives no outcome to compare, because different stages count steps and
    /// frames differently.
    pub fn of_run(outcome: RawOutcome, limits: &Limits) -> Behaviour {
        let cut = outcome.ending.limit().map(|limit| skipped("the run", limit, limits));
        match cut {
            Some(_) => Behaviour { unfinished: Some(outcome), ..Behaviour::new(Vec::new(), cut) },
            None => Behaviour::new(vec![outcome], None),
        }
    }

    fn new(outcomes: Vec<RawOutcome>, cut: Option<NotHeld>) -> Behaviour {
        Behaviour { outcomes, cut, unfinished: None, is_endless: false }
    }

    /// If `process` has been stopped by the step limit, this finds out whether it goes on to repeat a state. The search for
    /// outcomes drops a path that does, so it then finishes with none.
    pub fn look_for_repetition(&mut self, process: &dyn Process<'_>, limits: &Limits) {
        if self.unfinished.as_ref().is_some_and(|run| run.ending == Ending::Fault(Fault::StepLimit)) {
            let steps = Some(STEPS_TO_REPEAT.max(limits.steps.unwrap_or_default() / 8));
            let found = search(process, &Limits { steps, ..limits.clone() }, false, &mut |_, _| {});
            self.is_endless = found.outcomes.is_empty() && found.stopped_by.is_none();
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
        let unfinished = outcomes.first().filter(|_| cut.is_some() && outcomes.len() == 1).map(outcome);
        let mut outcomes: Vec<RawOutcome> =
            outcomes.iter().filter(|outcome| outcome.ending.limit().is_none()).map(outcome).collect();
        outcomes.sort_by(|a, b| a.key().cmp(&b.key()));
        outcomes.dedup_by(|a, b| a.key() == b.key());
        Behaviour {
            unfinished,
            ..Behaviour::new(outcomes, cut.map(|limit| skipped("the evaluator", limit, limits)))
        }
    }

    /// If the program was seen to run in just one way, this returns that run, finished or not.
    pub fn only_run(&self) -> Option<&RawOutcome> {
        if let [only] = &self.outcomes[..] { Some(only) } else { self.unfinished.as_ref() }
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
    Behaviour::new(found.outcomes.into_iter().map(|(outcome, _)| outcome).collect(), cut)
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

/// Returns what a run printed where it first departs from another, and what that printed there. It returns `None` if its
/// output is the start of the other's.
fn first_departure(ours: &RawOutcome, theirs: &RawOutcome) -> Option<[Option<String>; 2]> {
    let number = (0..ours.output.len()).find(|&at| ours.output.get(at) != theirs.output.get(at));
    let numbers = number.map(|at| [ours, theirs].map(|run| run.output.get(at).map(i64::to_string)));
    numbers.or_else(|| {
        let same = ours.text.chars().zip(theirs.text.chars()).take_while(|(one, other)| one == other).count();
        let rests = [ours, theirs].map(|run| {
            Some(String::from_iter(run.text.chars().skip(same).take(40))).filter(|it| !it.is_empty())
        });
        rests[0].is_some().then(|| rests.map(|rest| rest.map(|text| format!("{text:?}"))))
    })
}

/// A run that was cut short has no outcome, but it can be wrong already.
fn judge_unfinished(
    (name, ours): (&str, &Behaviour),
    (other_name, theirs): (&str, &Behaviour),
) -> Result<(), NotHeld> {
    let Some(run) = &ours.unfinished else { return Ok(()) };
    let fail = |reason| Err(NotHeld::at(reason, Vec::from_iter(run.site.map(Origin::new))));
    for other in theirs.outcomes.iter().chain(&theirs.unfinished) {
        let instead = match first_departure(run, other) {
            Some([Some(printed), Some(wanted)]) => Some((printed, format!("prints {wanted}"))),
            Some([Some(printed), None]) if theirs.unfinished.is_none() => {
                Some((printed, "prints no more".into()))
            }
            _ => None,
        };
        if let Some((printed, instead)) = instead {
            return fail(format!(
                "before it reaches a limit, {name} prints {printed} where {other_name} {instead}"
            ));
        }
    }
    match theirs.outcomes.first().filter(|_| ours.is_endless) {
        Some(other) => fail(format!(
            "{name} repeats a state and so never ends, and {other_name} ends in {}",
            describe(other)
        )),
        None => Ok(()),
    }
}

/// Holds if each side can do everything that the other can. Even a side that was cut short can fail the
/// law, by having an outcome that the other side lacks, by printing something else, or by never ending.
pub(crate) fn agree(ours: (&str, &Behaviour), theirs: (&str, &Behaviour)) -> Verdict {
    for ((name, one), (other_name, other)) in [(ours, theirs), (theirs, ours)] {
        judge_unfinished((name, one), (other_name, other))?;
        let Ok(others) = other.whole() else { continue };
        let is_missing =
            |outcome: &&RawOutcome| others.binary_search_by(|other| other.key().cmp(&outcome.key())).is_err();
        if let Some(outcome) = one.outcomes.iter().find(is_missing) {
            let instead =
                if let [only] = others { format!("ends in {}", describe(only)) } else { "cannot".into() };
            let reason = format!("{name} can end in {}, and {other_name} {instead}", describe(outcome));
            return Err(NotHeld::at(reason, Vec::from_iter(outcome.site.map(Origin::new))));
        }
    }
    let (count, _) = (ours.1.whole()?.len(), theirs.1.whole()?);
    Ok((count > 1).then(|| format!("the same {count} outcomes, in both directions")))
}
