//! What a test of a compiler finds, as text and as JSON.

use std::fmt::{self, Display, Formatter};

use anstyle::{AnsiColor, Style};
use serde::Serialize;

use super::subject::Run;
use crate::text::{count, grouped, printable, style};

/// The text shows this many lines of an output. The JSON has them all.
const SHOWN_LINES: usize = 40;

/// The result of `letgraph test`. It is not part of the stable API, but its JSON is.
#[derive(Serialize)]
pub struct TestReport {
    /// True if the compiler got every program right.
    pub ok: bool,
    pub(super) tried: usize,
    seed: u64,
    #[serde(flatten)]
    counterexample: Option<Counterexample>,
    /// The sums over the programs that passed, before and after the compiler.
    instructions: [u64; 2],
    executed: [u64; 2],
    /// What was to be tried and was not, each with its reason.
    pub(super) skipped: Vec<String>,
    #[serde(skip)]
    baseline: &'static str,
}

#[derive(Serialize)]
pub(super) struct Counterexample {
    pub reason: String,
    pub program: String,
    pub arguments: Vec<String>,
    pub input: String,
    pub expected: String,
    pub happened: String,
    /// What the compiler wrote for the program.
    pub output: Option<String>,
    /// False if the time ran out while the program was being shrunk.
    pub shrunk: bool,
}

impl TestReport {
    pub(super) fn new(seed: u64, baseline: &'static str) -> TestReport {
        TestReport {
            ok: true,
            tried: 0,
            seed,
            counterexample: None,
            instructions: [0; 2],
            executed: [0; 2],
            skipped: Vec::new(),
            baseline,
        }
    }

    /// Counts a program that passed.
    pub(super) fn add(&mut self, expected: &Run, found: &Run) {
        self.tried += 1;
        for (side, run) in [expected, found].into_iter().enumerate() {
            self.instructions[side] += run.instructions as u64;
            self.executed[side] += run.executed;
        }
    }

    /// Counts the program that failed.
    pub(super) fn fail(&mut self, counterexample: Counterexample) {
        (self.ok, self.tried, self.counterexample) = (false, self.tried + 1, Some(counterexample));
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

impl Display for TestReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let colour = if self.ok { AnsiColor::Green } else { AnsiColor::Red };
        let (look, seed) = (style(f, colour.on_default().bold()), self.seed);
        self.skipped.iter().try_for_each(|skipped| writeln!(f, "note: {}", printable(skipped)))?;
        let Some(Counterexample { reason, program, arguments, expected, happened, output, shrunk, .. }) =
            &self.counterexample
        else {
            writeln!(f, "{look}ok{look:#}: no fault in {} programs, with --seed {seed}", count(self.tried))?;
            for (what, [before, after]) in [("instructions", self.instructions), ("executed", self.executed)]
            {
                let change = 100.0 * (after as f64 / before.max(1) as f64 - 1.0);
                writeln!(
                    f,
                    "  {what:<12} {} against {} {} ({change:+.1}%)",
                    grouped(after),
                    grouped(before),
                    self.baseline
                )?;
            }
            return Ok(());
        };
        writeln!(
            f,
            "{look}failed{look:#} at program {}, with --seed {seed}: {}",
            count(self.tried),
            printable(reason)
        )?;
        let heading =
            if *shrunk { "the smallest program found" } else { "the program, shrunk until the time ran out" };
        let with_arguments = if arguments.is_empty() {
            String::new()
        } else {
            format!(", with the arguments {}", arguments.join(" "))
        };
        write_part(f, &format!("{heading}{}", printable(&with_arguments)), program, usize::MAX)?;
        write_part(f, "expected", expected, SHOWN_LINES)?;
        write_part(f, "happened", happened, SHOWN_LINES)?;
        output.iter().try_for_each(|output| write_part(f, "the command wrote", output, SHOWN_LINES))
    }
}
