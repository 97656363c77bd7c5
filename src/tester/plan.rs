//! What to test, and for how long.

use std::time::Duration;

use crate::text::{Error, Source, named};

named! {
    /// Something that generated programs of Bril can do without.
    Extension, "extension" {
        /// Pointers, and the operations on them.
        #[default]
        Memory = "memory",
        /// Floating-point numbers.
        Float = "float",
        /// Functions other than `main`.
        Calls = "calls",
        /// Integers that JavaScript's numbers cannot hold.
        BigIntegers = "big-integers",
        /// Instructions and labels that nothing reaches.
        DeadCode = "dead-code",
        /// Functions that have no instruction.
        EmptyFunctions = "empty-functions",
    }
}

/// The settings of `letgraph test`. It is not part of the stable API.
pub struct TestPlan {
    /// This decides every program that is generated.
    pub seed: u64,
    /// The programs to try before any are generated.
    pub files: Vec<Source>,
    /// The most programs to generate.
    pub count: usize,
    /// The time for the whole test. New programs are tried for most of it, and the rest is kept for shrinking.
    pub time: Duration,
    /// A compiler that takes longer than this on one program hangs.
    pub timeout: Duration,
    /// How many programs are compiled at once.
    pub jobs: usize,
    /// True if the test goes on after a failure, to find one program for each kind.
    pub keeps_going: bool,
    /// For Bril: what generated programs must not have.
    pub without: Vec<Extension>,
    /// For Bril: true if the compiler must be given programs in SSA form.
    pub takes_ssa: bool,
    /// For Bril: true if what the compiler writes must be in that form.
    pub gives_ssa: bool,
    /// For the bundled language: the constructors that generated programs have, if not the usual four.
    pub constructors: Vec<String>,
    /// This is told now and then what is being done.
    pub progress: fn(&str),
}

/// What came of giving a program to the compiler.
pub enum Reply {
    /// It succeeded, and wrote this.
    Wrote(Vec<u8>),
    /// It failed in the way that the first text says, and wrote the second to standard error.
    Failed(String, String),
    /// It was still running when its time was up.
    Hung,
}

/// Gives some text to the compiler, and waits for at most some time. An error ends the whole test.
pub type Compiler<'a> = &'a (dyn Fn(&str, Duration) -> Result<Reply, Error> + Sync);
