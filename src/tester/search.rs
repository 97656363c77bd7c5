//! Tries programs on the compiler until one fails: the user's files, then rows, and then generated programs.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::dice::Dice;
use super::judge::{Case, Failure, Judge, Judgement, Symptom};
use super::plan::{Compiler, TestPlan};
use super::report::{Counterexample, TestReport};
use super::shrink::Shrunk;
use super::subject::{Run, Subject};
use crate::host::on_threads;
use crate::text::{Error, ErrorKind, count};

/// The share of the time in which new programs are started.
const SEARCHING: f64 = 0.6;
const STEPS_OF_A_FILE: u64 = 100_000_000;
const STEPS_OF_A_GENERATED_PROGRAM: u64 = 20_000;
/// Programs start small, because a failure is then quick to shrink. They grow to this size, and then vary. Starting the
/// compiler takes most of the time, so a large program costs little more than a small one.
const LARGEST: usize = 100;
/// When the length of a row doubles, its code may grow by this factor. A polynomial of degree four would.
const MOST_GROWTH: usize = 16;

/// What came of one program, or of one family of rows.
enum Attempt<P> {
    Passed { expected: Run, found: Run, took: Duration },
    Failed(Case<P>, Failure),
    Unknown,
}

struct Search<'a, S: Subject> {
    judge: Judge<'a, S>,
    plan: &'a TestPlan,
    files: Vec<Case<S::Program>>,
    rows: Vec<Vec<(usize, S::Program)>>,
}

impl<S: Subject> Search<'_, S> {
    fn attempt(&self, number: usize) -> Result<Attempt<S::Program>, Error> {
        let Some(number) = number.checked_sub(self.files.len()) else {
            return self.try_case(self.files[number].clone());
        };
        let Some(number) = number.checked_sub(self.rows.len()) else {
            return self.try_rows(&self.rows[number]);
        };
        let mut dice = Dice::new(self.plan.seed, number);
        loop {
            let size = 1 + dice.below((2 + number / 2).min(LARGEST));
            if let Ok(case) =
                self.judge.case(self.judge.subject.generate(&mut dice, size), STEPS_OF_A_GENERATED_PROGRAM)
            {
                return self.try_case(case);
            }
        }
    }

    fn try_case(&self, case: Case<S::Program>) -> Result<Attempt<S::Program>, Error> {
        Ok(match self.judge.judge(&case, self.plan.timeout)? {
            Judgement::Passes(found, took) => Attempt::Passed { expected: case.expected, found, took },
            Judgement::Fails(failure) => Attempt::Failed(case, failure),
            Judgement::Unknown => Attempt::Unknown,
        })
    }

    /// A longer row is tried only once a shorter one has passed, so a compiler that copies never gets one that it cannot finish.
    fn try_rows(&self, rows: &[(usize, S::Program)]) -> Result<Attempt<S::Program>, Error> {
        let (mut attempt, mut previous) = (Attempt::Unknown, None);
        for (length, program) in rows {
            let case = self.judge.case(program.clone(), STEPS_OF_A_GENERATED_PROGRAM);
            let case = case.map_err(|why| Error::new(ErrorKind::Input, format!("a row {why}")))?;
            attempt = self.try_case(case.clone())?;
            let Attempt::Passed { found: Run { instructions: large, .. }, .. } = attempt else { break };
            if let Some((short, small)) = previous.replace((length, large))
                && large > MOST_GROWTH * small
            {
                let happened = format!("{} instructions", count(large));
                let reason = format!(
                    "the code grows exponentially: {short} catches give {}, and {length} give {happened}",
                    count(small)
                );
                let expected = format!("at most {} instructions", count(MOST_GROWTH * small));
                let case = Case { expected: Run { result: Some(expected), ..Run::default() }, ..case };
                return Ok(Attempt::Failed(
                    case,
                    Failure { symptom: Symptom::Grows, reason, happened, output: None },
                ));
            }
        }
        Ok(attempt)
    }

    /// Returns the attempts in order, up to the first that did not pass.
    fn attempts(&self, stop: Instant) -> Result<Vec<Attempt<S::Program>>, Error> {
        let fixed = self.files.len() + self.rows.len();
        let (next, end) = (AtomicUsize::new(0), AtomicUsize::new(fixed.saturating_add(self.plan.count)));
        let work = |_| {
            let mut done = Vec::new();
            while let number = next.fetch_add(1, Ordering::Relaxed)
                && number < end.load(Ordering::Relaxed)
                && (number < fixed || Instant::now() < stop)
            {
                (self.plan.progress)(&format!(
                    "seed {}: trying program {}",
                    self.plan.seed,
                    count(number + 1)
                ));
                let attempt = self.attempt(number);
                if !matches!(attempt, Ok(Attempt::Passed { .. })) {
                    end.fetch_min(number + 1, Ordering::Relaxed);
                }
                done.push((number, attempt));
            }
            done
        };
        let mut all = Vec::from_iter(on_threads(self.plan.jobs, work).into_iter().flatten());
        all.sort_by_key(|&(number, _)| number);
        let end = end.into_inner();
        all.into_iter().take_while(|&(number, _)| number < end).map(|(_, attempt)| attempt).collect()
    }
}

pub(crate) fn test<S: Subject>(
    subject: &S,
    plan: &TestPlan,
    compiler: Compiler,
) -> Result<TestReport, Error> {
    let start = Instant::now();
    let judge = Judge { subject, compiler, deadline: start + plan.time };
    let (mut report, mut files) = (TestReport::new(plan.seed, S::BASELINE), Vec::new());
    for source in &plan.files {
        match judge.case(subject.read(source)?, STEPS_OF_A_FILE) {
            Ok(case) => files.push(case),
            Err(why) => report.skipped.push(format!("{} does not count, because it {why}", source.name())),
        }
    }
    let search = Search { judge, plan, files, rows: subject.rows() };
    let (mut slowest, fixed) = (None, search.files.len() + search.rows.len());
    for attempt in search.attempts(start + plan.time.mul_f64(SEARCHING))? {
        match attempt {
            Attempt::Passed { expected, found, took } => {
                report.add(&expected, &found);
                slowest = slowest.max(Some(took));
            }
            Attempt::Failed(case, failure) => report.fail(counterexample(&search, case, failure, slowest)?),
            Attempt::Unknown => {}
        }
    }
    if report.tried == 0 {
        return Err(Error::new(ErrorKind::Limit, "no program was tried")
            .with_help("raise --time or --count, or name a file that runs"));
    }
    if report.ok && report.tried < fixed {
        report.skipped.push(format!(
            "the time ran out after {} of the {fixed} files and rows; raise it with --time",
            report.tried
        ));
    }
    Ok(report)
}

/// `slowest` is the longest that the compiler has taken on a program that it got right.
fn counterexample<S: Subject>(
    Search { judge, plan, .. }: &Search<S>,
    case: Case<S::Program>,
    failure: Failure,
    slowest: Option<Duration>,
) -> Result<Counterexample, Error> {
    const PATIENCE: u32 = 10;
    const SHORTEST_WAIT: Duration = Duration::from_millis(250);
    // Waiting for the whole timeout at every step would leave no time to shrink a hang.
    let impatient =
        slowest.map_or(plan.timeout / 5, |slowest| SHORTEST_WAIT.max(slowest * PATIENCE)).min(plan.timeout);
    let Shrunk { case, failure, is_finished } = match failure.symptom {
        Symptom::Grows => Shrunk { case, failure, is_finished: true },
        Symptom::Hangs => judge.shrink(case, failure, impatient, plan)?,
        _ => judge.shrink(case, failure, plan.timeout, plan)?,
    };
    let (subject, Failure { reason, happened, output, .. }) = (judge.subject, failure);
    Ok(Counterexample {
        reason,
        program: subject.text(&case.program),
        arguments: subject.arguments(&case.program),
        input: subject.input(&case.program),
        expected: case.expected.transcript(),
        happened,
        output: output.map(|output| subject.output_text(&output).unwrap_or_else(|| output.text().into())),
        shrunk: is_finished,
    })
}
