//! Makes a failing program as small as it can.
//!
//! Each edit that the language offers is tried in turn, and is kept if the compiler still fails in the same way. That goes
//! round until no edit is kept. Most edits make a program that is invalid or faulty, and those cost no run of the compiler.

use std::time::{Duration, Instant};

use super::judge::{Case, Failure, Judge, Judgement};
use super::plan::TestPlan;
use super::subject::Subject;
use crate::host::on_threads;
use crate::text::Error;

pub(super) struct Shrunk<P> {
    pub case: Case<P>,
    pub failure: Failure,
    /// False if the time ran out before the last edit had been tried.
    pub is_finished: bool,
}

impl<S: Subject> Judge<'_, S> {
    pub fn shrink(
        &self,
        mut case: Case<S::Program>,
        mut failure: Failure,
        timeout: Duration,
        plan: &TestPlan,
    ) -> Result<Shrunk<S::Program>, Error> {
        let (subject, mut edits) = (self.subject, self.subject.edits(&case.program));
        // After a success the list is made anew, and the search goes on at the same position. Starting again would try all
        // the large edits that have just failed.
        let (mut position, mut tried_in_vain) = (0, 0);
        // A file may have what generated programs do without, and then so may the programs that it is shrunk to.
        let (symptom, is_unwanted) = (failure.symptom.clone(), subject.is_unwanted(&case.program));
        while tried_in_vain < edits.len() && Instant::now() < self.deadline {
            let (weight, steps) = (subject.weight(&case.program), 1_000 + 4 * case.expected.executed);
            (plan.progress)(&format!(
                "seed {}: shrinking a program that fails, now of size {}",
                plan.seed, weight[0]
            ));
            let mut batch = Vec::new();
            while batch.len() < plan.jobs && tried_in_vain < edits.len() && Instant::now() < self.deadline {
                position %= edits.len();
                let smaller = subject
                    .edited(&case.program, &edits[position], steps)
                    .filter(|it| subject.weight(it) < weight && (is_unwanted || !subject.is_unwanted(it)));
                batch.extend(
                    smaller.and_then(|program| self.case(program, steps).ok()).map(|case| (position, case)),
                );
                (position, tried_in_vain) = (position + 1, tried_in_vain + 1);
            }
            // The first success in the order of the list is kept, so the result does not depend on the number of jobs.
            let judgements = on_threads(batch.len(), |job| self.judge(&batch[job].1, timeout));
            for ((at, smaller), judgement) in batch.into_iter().zip(judgements) {
                match judgement? {
                    Judgement::Fails(found) if found.symptom.is_like(&symptom) => {
                        (edits, position, tried_in_vain) = (subject.edits(&smaller.program), at, 0);
                        (case, failure) = (smaller, found);
                        break;
                    }
                    Judgement::Unknown => return Ok(Shrunk { case, failure, is_finished: false }),
                    _ => {}
                }
            }
        }
        Ok(Shrunk { case, failure, is_finished: tried_in_vain >= edits.len() })
    }
}
