//! What a language must provide, for compilers of it to be tested.

use std::collections::BTreeSet;

use super::dice::Dice;
use crate::exec::Limits;
use crate::text::{Error, Source};

/// What a program did, and what it cost.
#[derive(Clone, Default)]
pub(crate) struct Run {
    pub printed: String,
    /// What it gave, for a language whose programs have values.
    pub result: Option<String>,
    /// If the program met an error or did not end, this says so as a phrase, such as "does not end within 10 steps".
    pub fault: Option<String>,
    pub instructions: usize,
    pub executed: u64,
    /// The program in a standard spelling, if the compiler writes the language that it reads.
    pub listing: Option<String>,
}

pub(crate) trait Subject: Sync {
    type Program: Clone + Send + Sync;
    /// A change that may make a program smaller.
    type Edit;

    /// What the sizes of a compiler's code are compared with.
    const BASELINE: &str;

    /// Makes a program. It may be faulty, and is then replaced by another. `size` is about its number of operations.
    fn generate(&self, dice: &mut Dice, size: usize) -> Self::Program;

    fn read(&self, source: &Source) -> Result<Self::Program, Error>;

    /// Says why a program must never be given to the compiler, as a phrase such as "is not in SSA form".
    fn objection(&self, _program: &Self::Program) -> Option<String> {
        None
    }

    /// True if a program has something that the user has asked generated programs to do without.
    fn is_unwanted(&self, _program: &Self::Program) -> bool {
        false
    }

    /// Returns the operations of a program, without those that nearly every program has. Those of a shrunk program are the
    /// best sign of which mistake it shows.
    fn operations(&self, program: &Self::Program) -> BTreeSet<String>;

    /// Returns some families of programs. Those of one family have one shape, and each is given with its length, which is
    /// twice that of the one before. A compiler's code for them must not grow exponentially.
    fn rows(&self) -> Vec<Vec<(usize, Self::Program)>> {
        Vec::new()
    }

    /// Returns a program as the compiler is given it.
    fn input(&self, program: &Self::Program) -> String;

    /// Returns a program as a person reads it.
    fn text(&self, program: &Self::Program) -> String {
        self.input(program)
    }

    fn arguments(&self, _program: &Self::Program) -> Vec<String> {
        Vec::new()
    }

    /// Runs a program as it is, for at most some steps.
    fn run(&self, program: &Self::Program, steps: u64) -> Result<Run, Error>;

    /// Runs what the compiler wrote for a program.
    fn run_output(&self, program: &Self::Program, output: &Source, steps: u64) -> Result<Run, Error>;

    /// Returns what the compiler wrote as a person reads it, if that differs.
    fn output_text(&self, _output: &Source) -> Option<String> {
        None
    }

    /// Shrinking only ever lowers this, and so it ends. The first number is the one that a person would call the size.
    fn weight(&self, program: &Self::Program) -> [u64; 3];

    /// Lists the edits to try, those that remove most first.
    fn edits(&self, program: &Self::Program) -> Vec<Self::Edit>;

    /// The result need not be a valid program.
    fn edited(&self, program: &Self::Program, edit: &Self::Edit, steps: u64) -> Option<Self::Program>;
}

/// Returns the limits for one run. It gets less memory than usual, because many programs may run at once.
pub(crate) fn limits(steps: u64) -> Limits {
    Limits { steps: Some(steps), memory: 256 << 20, ..Limits::default() }
}
