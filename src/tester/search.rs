//! Tries programs on the compiler until one fails, or for all the time: the user's files, then rows, and then generated programs.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::dice::Dice;
use super::findings::Findings;
use super::judge::{Case, Failure, Judge, Judgement};
use super::plan::{Compiler, TestPlan};
use super::report::TestReport;
use super::subject::{Run, Subject};
use super::symptom::Symptom;
use crate::host::on_threads;
use crate::text::{Error, ErrorKind, count};

/// The share of the time in which new programs are started.
const SEARCHING: f64 = 0.6;
/// That share is larger if the test keeps going, because each failure is then shrunk as soon as it is found.
const SEARCHING_AND_SHRINKING: f64 = 0.8;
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
    fn attempt(&self, number: usize, timeout: Duration) -> Result<Attempt<S::Program>, Error> {
        let Some(number) = number.checked_sub(self.files.len()) else {
            return self.try_case(self.files[number].clone(), timeout);
        };
        let Some(number) = number.checked_sub(self.rows.len()) else {
            return self.try_rows(&self.rows[number], timeout);
        };
        let mut dice = Dice::new(self.plan.seed, number);
        loop {
            let size = 1 + dice.below((2 + number / 2).min(LARGEST));
            let program = self.judge.subject.generate(&mut dice, size);
            if !self.judge.subject.is_unwanted(&program)
                && let Ok(case) = self.judge.case(program, STEPS_OF_A_GENERATED_PROGRAM)
            {
                return self.try_case(case, timeout);
            }
        }
    }

    fn try_case(&self, case: Case<S::Program>, timeout: Duration) -> Result<Attempt<S::Program>, Error> {
        Ok(match self.judge.judge(&case, timeout)? {
            Judgement::Passes(found, took) => Attempt::Passed { expected: case.expected, found, took },
            Judgement::Fails(failure) => Attempt::Failed(case, failure),
            Judgement::Unknown => Attempt::Unknown,
        })
    }

    /// A longer row is tried only once a shorter one has passed, so a compiler that copies never gets one that it cannot finish.
    fn try_rows(
        &self,
        rows: &[(usize, S::Program)],
        timeout: Duration,
    ) -> Result<Attempt<S::Program>, Error> {
        let (mut attempt, mut previous) = (Attempt::Unknown, None);
        for (length, program) in rows {
            let case = self.judge.case(program.clone(), STEPS_OF_A_GENERATED_PROGRAM);
            let case = case.map_err(|why| Error::new(ErrorKind::Input, format!("a row {why}")))?;
            attempt = self.try_case(case.clone(), timeout)?;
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

    /// Returns the attempts in order, from the number `first` up to the first that did not pass.
    fn attempts(
        &self,
        first: usize,
        stop: Instant,
        timeout: Duration,
    ) -> Result<Vec<Attempt<S::Program>>, Error> {
        let fixed = self.files.len() + self.rows.len();
        let (next, end) = (AtomicUsize::new(first), AtomicUsize::new(fixed.saturating_add(self.plan.count)));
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
                let attempt = self.attempt(number, timeout);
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
    let (mut findings, fixed) = (Findings::new(&search.judge, plan), search.files.len() + search.rows.len());
    let stop = start + plan.time.mul_f64(if plan.keeps_going { SEARCHING_AND_SHRINKING } else { SEARCHING });
    loop {
        let mut has_failed = false;
        for attempt in search.attempts(report.tried, stop, findings.timeout())? {
            match attempt {
                Attempt::Passed { expected, found, took } => {
                    report.add(&expected, &found);
                    findings.slowest = findings.slowest.max(Some(took));
                }
                Attempt::Failed(case, failure) => {
                    (report.tried, has_failed) = (report.tried + 1, true);
                    findings.add(case, failure, report.tried)?;
                }
                Attempt::Unknown => {}
            }
        }
        if !has_failed || !plan.keeps_going {
            break;
        }
    }
    report.set_failures(findings.finish(), plan.keeps_going);
    if report.tried == 0 {
        return Err(Error::new(ErrorKind::Limit, "no program was tried")
            .with_help("raise --time or --count, or name a file that runs"));
    }
    if (report.ok || plan.keeps_going) && report.tried < fixed {
        report.skipped.push(format!(
            "the time ran out after {} of the {fixed} files and rows; raise it with --time",
            report.tried
        ));
    }
    Ok(report)
}
