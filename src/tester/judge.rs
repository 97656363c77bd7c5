//! Holds the compiler to one program.

use std::time::{Duration, Instant};

use super::plan::{Compiler, Reply};
use super::subject::{Run, Subject};
use super::symptom::{Message, Symptom, last_line};
use crate::text::{Error, Source, shortened};

/// Compiled code may take this many times the steps of its program, and `FREE_STEPS` more.
const SLOWDOWN: u64 = 100;
const FREE_STEPS: u64 = 100_000;
const WIDEST_VALUE: usize = 60;
const WIDEST_MESSAGE: usize = 120;

/// A program that ends without a fault, with what it does. Only such programs are given to the compiler, because a
/// compiler may do as it likes with a faulty one.
#[derive(Clone)]
pub(super) struct Case<P> {
    pub program: P,
    pub expected: Run,
}

#[derive(Clone)]
pub(super) struct Failure {
    pub symptom: Symptom,
    pub reason: String,
    /// What the compiled code did or, if there is none, what went wrong in more words.
    pub happened: String,
    pub output: Option<Source>,
}

pub(super) enum Judgement {
    /// The compiled code ran like this, and the compiler took this long.
    Passes(Run, Duration),
    Fails(Failure),
    /// The time for the whole test ran out first.
    Unknown,
}

pub(super) struct Judge<'a, S> {
    pub subject: &'a S,
    pub compiler: Compiler<'a>,
    pub deadline: Instant,
}

impl<S: Subject> Judge<'_, S> {
    /// Runs a program to learn what it should do. If it cannot be given to the compiler, the error says why.
    pub fn case(&self, program: S::Program, steps: u64) -> Result<Case<S::Program>, String> {
        let expected = self
            .subject
            .run(&program, steps)
            .map_err(|error| format!("cannot be run: {}", error.summary()))?;
        expected
            .fault
            .clone()
            .or_else(|| self.subject.objection(&program))
            .map_or(Ok(Case { program, expected }), Err)
    }

    pub fn judge(&self, case: &Case<S::Program>, timeout: Duration) -> Result<Judgement, Error> {
        let (start, input) = (Instant::now(), self.subject.input(&case.program));
        let allowed = timeout.min(self.deadline.saturating_duration_since(start));
        let fails = |symptom, reason, happened, output| {
            Ok(Judgement::Fails(Failure { symptom, reason, happened, output }))
        };
        let output = match (self.compiler)(&input, allowed)? {
            Reply::Wrote(bytes) => Source::from_bytes("output", bytes),
            Reply::Failed(how, errors) => {
                let line = last_line(&errors);
                let colon = if line.is_empty() { "" } else { ": " };
                let reason = format!("the command {how}{colon}{}", shortened(line, WIDEST_MESSAGE));
                return fails(Symptom::Crashes(how, Message::new(line, &input)), reason, errors, None);
            }
            Reply::Hung if allowed < timeout => return Ok(Judgement::Unknown),
            Reply::Hung => {
                return fails(
                    Symptom::Hangs,
                    format!("the command does not finish within {:.1} s", timeout.as_secs_f64()),
                    String::new(),
                    None,
                );
            }
        };
        let (took, text) = (start.elapsed(), Some(output.clone()));
        match self.subject.run_output(&case.program, &output, FREE_STEPS + SLOWDOWN * case.expected.executed)
        {
            Err(error) => fails(
                Symptom::Refused(Message::new(error.message(), &input)),
                format!("the output is refused: {}", error.message()),
                error.report(false),
                text,
            ),
            Ok(run) => match difference(&run, &case.expected) {
                Some(reason) => fails(Symptom::Misbehaves, reason, run.transcript(), text),
                None => Ok(Judgement::Passes(run, took)),
            },
        }
    }
}

/// Says how a run first departs from the one that was expected.
fn difference(found: &Run, expected: &Run) -> Option<String> {
    let (mut ours, mut theirs) = (found.printed.lines(), expected.printed.lines());
    let mut lines =
        std::iter::from_fn(|| Some([ours.next(), theirs.next()]).filter(|lines| *lines != [None; 2]));
    let first = lines
        .find(|[ours, theirs]| ours != theirs)
        .map(|lines| lines.map(|line| line.map(|line| shortened(line, WIDEST_VALUE))));
    match (first, &found.fault) {
        (Some([Some(printed), Some(wanted)]), _) => Some(format!("prints {printed}, not {wanted}")),
        (Some([Some(printed), None]), _) => Some(format!("prints {printed}, where it should print no more")),
        (_, Some(fault)) => Some(fault.clone()),
        (Some([None, wanted]), None) => Some(format!("ends without printing {}", wanted.unwrap_or_default())),
        (None, None) => {
            let (given, wanted) = found.result.as_ref().zip(expected.result.as_ref())?;
            (given != wanted).then(|| format!("gives {given}, not {wanted}"))
        }
    }
}

impl Run {
    /// Returns what was printed, and then how the run ended unless that is plain.
    pub(super) fn transcript(&self) -> String {
        let ending = self.fault.as_ref().map(|fault| format!("(it {fault})")).or(self.result.clone());
        ending.iter().fold(self.printed.clone(), |text, ending| text + ending + "\n")
    }
}
