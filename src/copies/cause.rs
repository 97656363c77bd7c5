//! One reason for repeated code, with what acting on it would save.

use std::cmp::Reverse;

use indexmap::IndexMap;
use serde::Serialize;

/// To share some code costs about this many bytes at each use. The call takes five on x86, and the rest moves about three
/// arguments and a result.
pub(super) const CALL_BYTES: u64 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum CauseKind {
    /// A generic function or a template has several instances.
    Instances,
    /// A function was inlined many times.
    Inlined,
    /// The same code was written out many times, as by a macro.
    Expanded,
    /// A function has its cleanup code again at each exit.
    Cleanup,
    /// The functions of Rust have cleanup code for panics.
    Unwinding,
    /// Instances of Rust were compiled again, in other crates or in other units of one crate.
    Units,
    /// A linker would fold some functions.
    Fold,
}

#[derive(Clone, Debug)]
pub(super) struct Cause {
    pub kind: CauseKind,
    /// The function that it is about. This is empty for a cause in the whole program.
    pub name: String,
    /// About how many bytes acting on this cause alone would save.
    pub saving: u64,
    /// How many bytes the code that it is about has now.
    pub size: u64,
    /// How many instances, inlined calls, copies or functions there are.
    pub count: usize,
    /// True if the function is the user's own, and so can be changed.
    pub is_own: bool,
    pub is_rust: bool,
    /// Where the function is defined.
    pub defined: Option<String>,
    /// The user's lines that ask for the code or, without debug information, the functions that do.
    pub places: Tally,
}

impl Cause {
    pub fn new(kind: CauseKind, name: String) -> Cause {
        let (saving, size, count, is_own, is_rust, defined, places) = Default::default();
        Cause { kind, name, saving, size, count, is_own, is_rust, defined, places }
    }
}

/// Some names, each with how often it has been added.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally(IndexMap<String, usize>);

impl Extend<String> for Tally {
    fn extend<T: IntoIterator<Item = String>>(&mut self, names: T) {
        names.into_iter().for_each(|name| *self.0.entry(name).or_default() += 1);
    }
}

impl Tally {
    pub fn of(names: impl IntoIterator<Item = String>) -> Tally {
        let mut tally = Tally::default();
        tally.extend(names);
        tally
    }

    /// Returns the names from the commonest.
    pub fn ranked(&self) -> Vec<(&str, usize)> {
        let mut all = Vec::from_iter(self.0.iter().map(|(name, &count)| (&**name, count)));
        all.sort_by_key(|&(_, count)| Reverse(count));
        all
    }
}
