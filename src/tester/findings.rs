//! Keeps one shrunk program for each kind of failure.
//!
//! A crash or a refusal has a message that tells its kind. Wrong output does not, so there the operations of the shrunk
//! program stand for the mistake. Shrinking is slow, and so a program that fails and has all the operations of a known mistake
//! is usually taken to show that one. Now and then it is shrunk all the same, in case it shows another.

use std::collections::BTreeSet;
use std::time::Duration;

use super::judge::{Case, Failure, Judge};
use super::plan::TestPlan;
use super::report::{Counterexample, Example};
use super::shrink::Shrunk;
use super::subject::Subject;
use super::symptom::Symptom;
use crate::text::{Error, Source};

/// A program that is taken to show a known mistake is shrunk if the count of such programs has reached a power of this.
const SHRINK_AT_POWERS_OF: usize = 4;

struct Finding {
    symptom: Symptom,
    /// This is empty unless the symptom is wrong output.
    operations: BTreeSet<String>,
    counterexample: Counterexample,
}

pub(super) struct Findings<'a, S> {
    judge: &'a Judge<'a, S>,
    plan: &'a TestPlan,
    found: Vec<Finding>,
    /// The longest that the compiler has taken on a program that it got right.
    pub slowest: Option<Duration>,
}

impl<'a, S: Subject> Findings<'a, S> {
    pub fn new(judge: &'a Judge<'a, S>, plan: &'a TestPlan) -> Self {
        Findings { judge, plan, found: Vec::new(), slowest: None }
    }

    /// Waiting for the whole timeout again and again would leave no time to shrink a hang, or to look for other failures.
    fn impatient_timeout(&self) -> Duration {
        const PATIENCE: u32 = 10;
        const SHORTEST_WAIT: Duration = Duration::from_millis(250);
        let timeout = self.plan.timeout;
        self.slowest.map_or(timeout / 5, |slowest| SHORTEST_WAIT.max(slowest * PATIENCE)).min(timeout)
    }

    /// Returns how long the compiler may take on the next programs.
    pub fn timeout(&self) -> Duration {
        let has_hung = self.found.iter().any(|it| matches!(it.symptom, Symptom::Hangs));
        if has_hung { self.impatient_timeout() } else { self.plan.timeout }
    }

    fn operations(&self, case: &Case<S::Program>, symptom: &Symptom) -> BTreeSet<String> {
        if matches!(symptom, Symptom::Misbehaves) {
            self.judge.subject.operations(&case.program)
        } else {
            BTreeSet::new()
        }
    }

    /// Returns the finding whose mistake a failure probably shows.
    fn known(&mut self, case: &Case<S::Program>, symptom: &Symptom) -> Option<&mut Finding> {
        let operations = self.operations(case, symptom);
        // A mistake that needs no particular operation would otherwise account for every other.
        let accounts_for_it = |it: &Finding| {
            it.operations.is_subset(&operations) && it.operations.is_empty() == operations.is_empty()
        };
        self.found.iter_mut().find(|it| it.symptom.is_like(symptom) && accounts_for_it(it))
    }

    /// `number` counts the programs that have been tried, with this one.
    pub fn add(&mut self, case: Case<S::Program>, failure: Failure, number: usize) -> Result<(), Error> {
        let is_guess = matches!(failure.symptom, Symptom::Misbehaves);
        let known = self.known(&case, &failure.symptom).map(|it| &mut it.counterexample.alike);
        let was_counted = known.is_some();
        if let Some(alike) = known {
            *alike += 1;
            if !is_guess || SHRINK_AT_POWERS_OF.pow(alike.ilog(SHRINK_AT_POWERS_OF)) != *alike {
                return Ok(());
            }
        }
        let original = self.example(&case, &failure);
        let Shrunk { case, failure, is_finished } = match failure.symptom {
            Symptom::Grows => Shrunk { case, failure, is_finished: true },
            Symptom::Hangs => self.judge.shrink(case, failure, self.impatient_timeout(), self.plan)?,
            _ => self.judge.shrink(case, failure, self.timeout(), self.plan)?,
        };
        if let Some(known) = self.known(&case, &failure.symptom) {
            known.counterexample.alike += usize::from(!was_counted);
            return Ok(());
        }
        let example = self.example(&case, &failure);
        self.found.push(Finding {
            operations: self.operations(&case, &failure.symptom),
            symptom: failure.symptom,
            counterexample: Counterexample { example, shrunk: is_finished, number, alike: 0, original },
        });
        Ok(())
    }

    fn example(
        &self,
        case: &Case<S::Program>,
        Failure { reason, happened, output, symptom }: &Failure,
    ) -> Example {
        let subject = self.judge.subject;
        let as_text = output.as_ref().and_then(|output| subject.output_text(output));
        // A refusal should point into the output as it is shown.
        let refusal = as_text.as_ref().filter(|_| matches!(symptom, Symptom::Refused(_))).and_then(|text| {
            let error = subject.run_output(&case.program, &Source::new("output", text), 0).err()?;
            reason.ends_with(error.message()).then(|| error.report(false))
        });
        Example {
            reason: reason.clone(),
            program: subject.text(&case.program),
            arguments: subject.arguments(&case.program),
            input: subject.input(&case.program),
            expected: case.expected.transcript(),
            happened: refusal.unwrap_or_else(|| happened.clone()),
            output: as_text.or_else(|| Some(output.as_ref()?.text().into())),
        }
    }

    pub fn finish(self) -> Vec<Counterexample> {
        self.found.into_iter().map(|it| it.counterexample).collect()
    }
}
