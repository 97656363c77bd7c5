//! What a test of a compiler finds, as text and as JSON.

use std::fmt::{self, Display, Formatter};

use anstyle::{AnsiColor, Style};
use serde::Serialize;

use super::subject::Run;
use crate::text::{count, grouped, plural, printable, style};

/// The text shows this many lines of an output. The JSON has them all.
const SHOWN_LINES: usize = 40;
/// The text shows the program that failed first only if it has at most this many lines.
const LONGEST_ORIGINAL: usize = 20;

/// The result of `letgraph test`. It is not part of the stable API, but its JSON is.
#[derive(Serialize)]
pub struct TestReport {
    /// True if the compiler got every program right.
    pub ok: bool,
    pub(super) tried: usize,
    seed: u64,
    #[serde(flatten)]
    first: Option<Counterexample>,
    /// One for each kind of failure, if the test kept going.
    #[serde(skip_serializing_if = "Option::is_none")]
    failures: Option<Vec<Counterexample>>,
    /// How many of the programs that passed the compiler changed, if it writes the language that it reads.
    changed: Option<usize>,
    /// The sums over the programs that passed, before and after the compiler.
    instructions: [u64; 2],
    executed: [u64; 2],
    /// What was to be tried and was not, each with its reason.
    pub(super) skipped: Vec<String>,
    #[serde(skip)]
    baseline: &'static str,
}

#[derive(Clone, Serialize)]
pub(super) struct Counterexample {
    #[serde(flatten)]
    pub example: Example,
    /// False if the time ran out while the program was being shrunk.
    pub shrunk: bool,
    /// The number of the program that failed first, counted from one.
    pub number: usize,
    /// How many later programs seemed to fail in the same way.
    pub alike: usize,
    /// That first program, before it was shrunk.
    pub original: Example,
}

/// A program, and how the compiler failed on it.
#[derive(Clone, Serialize)]
pub(super) struct Example {
    pub reason: String,
    pub program: String,
    pub arguments: Vec<String>,
    pub input: String,
    pub expected: String,
    pub happened: String,
    /// What the compiler wrote for the program.
    pub output: Option<String>,
}

impl TestReport {
    pub(super) fn new(seed: u64, baseline: &'static str) -> TestReport {
        TestReport {
            ok: true,
            tried: 0,
            seed,
            first: None,
            failures: None,
            changed: None,
            instructions: [0; 2],
            executed: [0; 2],
            skipped: Vec::new(),
            baseline,
        }
    }

    /// Counts a program that passed.
    pub(super) fn add(&mut self, expected: &Run, found: &Run) {
        self.tried += 1;
        if found.listing.is_some() {
            *self.changed.get_or_insert(0) += usize::from(found.listing != expected.listing);
        }
        for (side, run) in [expected, found].into_iter().enumerate() {
            self.instructions[side] += run.instructions as u64;
            self.executed[side] += run.executed;
        }
    }

    pub(super) fn set_failures(&mut self, failures: Vec<Counterexample>, has_kept_going: bool) {
        (self.ok, self.first) = (failures.is_empty(), failures.first().cloned());
        self.failures = has_kept_going.then_some(failures);
    }
}

fn write_part(f: &mut Formatter<'_>, heading: &str, text: &str, most_lines: usize) -> fmt::Result {
    let bold = style(f, Style::new().bold());
    writeln!(f, "\n{bold}{heading}{bold:#}")?;
    let lines = if text.trim().is_empty() { "(nothing)" } else { text }.lines();
    lines.clone().take(most_lines).try_for_each(|line| writeln!(f, "  {}", printable(line)))?;
    match lines.count().saturating_sub(most_lines) {
        0 => Ok(()),
        more => writeln!(f, "  and {} more lines, which --json has", count(more)),
    }
}

impl Example {
    fn heading(&self, start: &str) -> String {
        match self.arguments.is_empty() {
            true => start.into(),
            false => format!("{start}, with the arguments {}", printable(&self.arguments.join(" "))),
        }
    }
}

impl Counterexample {
    fn write(&self, f: &mut Formatter<'_>, seed: u64) -> fmt::Result {
        let (Counterexample { example, original, .. }, look) =
            (self, style(f, AnsiColor::Red.on_default().bold()));
        let reason = printable(&example.reason);
        writeln!(f, "{look}failed{look:#} at program {}, with --seed {seed}: {reason}", count(self.number))?;
        if self.alike > 0 {
            writeln!(f, "{} more seemed to fail in the same way", count(self.alike))?;
        }
        let heading = if self.shrunk {
            "the smallest program found"
        } else {
            "the program, shrunk until the time ran out"
        };
        write_part(f, &example.heading(heading), &example.program, usize::MAX)?;
        write_part(f, "expected", &example.expected, SHOWN_LINES)?;
        write_part(f, "happened", &example.happened, SHOWN_LINES)?;
        example
            .output
            .iter()
            .try_for_each(|output| write_part(f, "the command wrote", output, SHOWN_LINES))?;
        if (&original.input, &original.arguments) == (&example.input, &example.arguments) {
            return Ok(());
        }
        let text = match original.program.lines().count() {
            ..=LONGEST_ORIGINAL => format!("{}\n{}", original.reason, original.program),
            lines => {
                format!("{}\nThe program had {} lines, which --json has.", original.reason, count(lines))
            }
        };
        write_part(f, &original.heading("before it was shrunk"), &text, usize::MAX)
    }
}

impl TestReport {
    fn write_success(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let look = style(f, AnsiColor::Green.on_default().bold());
        let remark = if self.changed == Some(0) { ", but the command changed none of them" } else { "" };
        writeln!(
            f,
            "{look}ok{look:#}: no fault in {} programs, with --seed {}{remark}",
            count(self.tried),
            self.seed
        )?;
        for (what, [before, after]) in [("instructions", self.instructions), ("executed", self.executed)] {
            let change = 100.0 * (after as f64 / before.max(1) as f64 - 1.0);
            writeln!(
                f,
                "  {what:<12} {} against {} {} ({change:+.1}%)",
                grouped(after),
                grouped(before),
                self.baseline
            )?;
        }
        Ok(())
    }
}

impl Display for TestReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.skipped.iter().try_for_each(|skipped| writeln!(f, "note: {}", printable(skipped)))?;
        let Some(first) = &self.first else { return self.write_success(f) };
        let Some(failures) = &self.failures else { return first.write(f, self.seed) };
        for failure in failures {
            failure.write(f, self.seed)?;
            writeln!(f)?;
        }
        let kinds = failures.len() as u64;
        writeln!(f, "{kinds} kind{} of failure in {} programs", plural(kinds), count(self.tried))?;
        writeln!(
            f,
            "Kinds are told apart by their messages or their operations, so one mistake can be several kinds, and several one."
        )
    }
}
