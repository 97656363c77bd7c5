//! Compares two versions of some code in any instruction set, by the trees that they unravel to.
//!
//! | Step | Files |
//! |---|---|
//! | Each version is read into a form without labels or jumps. | `version`, `function`, `phis`, `label_operands` |
//! | Its symbols are paired with those of the other, and equal instructions get equal numbers. | `pairing`, `numbering` |
//! | Each pair of functions is tested for being the same. | `same` |
//! | Those that are not are aligned, and merged into one graph. | `align`, `renaming`, `merged` |
//! | The result is read from that graph. | `edits`, `listing`, `hunks`, `blocks`, `report` |
//! | It is shown. | `text`, `picture`, `folding` |

mod align;
mod blocks;
mod edits;
mod folding;
mod function;
mod hunks;
mod label_operands;
mod listing;
mod merged;
mod numbering;
mod pairing;
mod phis;
mod picture;
mod renaming;
mod report;
mod same;
mod signatures;
mod text;
mod version;

use std::fmt::Display;
use std::sync::Arc;

use foldhash::HashMap;

use crate::code::{Instruction, Linear};
use crate::host::map_in_batches;
use crate::text::{Error, ErrorKind, SourceMap, count};
use function::HEADING;
use merged::Merged;
use numbering::Numbering;
use pairing::Pairing;

pub(crate) use blocks::{BlockEdge, MergedBlock};
pub(crate) use hunks::{CONTEXT, hunks};
pub(crate) use listing::{Listing, Row};
pub use report::{Diff, DiffStatus, FunctionDiff};
pub(crate) use text::notes;
pub use version::Version;
pub(crate) use version::{AFTER, BEFORE, BOTH};

impl Diff {
    /// Compares two pieces of code, whose instructions are the same if they print alike.
    pub fn of<I: Instruction + Display>(before: &Linear<I>, after: &Linear<I>) -> Diff {
        let version = |(name, code): (&str, &Linear<I>)| {
            let mut version = Version::new(&SourceMap::default());
            version.name = name.into();
            version.add("main", code);
            version
        };
        Diff::compare([("before", before), ("after", after)].map(version), false)
    }

    /// Compares two versions. Their functions are paired by symbol, then by their names in the source, and then by
    /// having the same code.
    ///
    /// # Errors
    /// The versions are different kinds of code, such as assembly for two processors.
    pub fn new(before: Version, after: Version) -> Result<Diff, Error> {
        require_one_kind([before, after]).map(|versions| Diff::compare(versions, false))
    }

    /// As [`Diff::new`], but the [temporaries](crate::check::Operands::temporary) of each function may be renamed, one to one.
    ///
    /// # Errors
    /// As for [`Diff::new`].
    pub fn with_renaming(before: Version, after: Version) -> Result<Diff, Error> {
        require_one_kind([before, after]).map(|versions| Diff::compare(versions, true))
    }

    /// Returns the start of the hunks, under the names of the two versions.
    pub(crate) fn first_lines(&self, [old, new]: [&str; 2], most: usize) -> Vec<String> {
        let mut lines = Vec::new();
        for listing in self.functions.iter().filter_map(|function| self.listing(function)) {
            let rows = listing.rows();
            lines.extend([format!("--- {old}"), format!("+++ {new}")]);
            for hunk in hunks(&rows, CONTEXT) {
                lines.push(listing.hunk_heading(&rows[hunk.clone()]));
                lines.extend(rows[hunk].iter().map(Row::signed));
            }
        }
        if lines.len() > most {
            let remark = format!("and {} more lines", count(lines.len() - most));
            lines.splice(most.., [remark]);
        }
        lines
    }

    pub(crate) fn compare(versions: [Version; 2], renames: bool) -> Diff {
        let pairing = Pairing::new(&versions, renames);
        let numbering = Numbering::new(&versions, renames, |side, symbol| pairing.identity(side, symbol));
        let pairs = paired_functions(&versions, &pairing);
        let size = |pair: &[Option<usize>; 2]| {
            BOTH.iter().filter_map(|&side| Some(versions[side].functions[pair[side]?].size)).sum()
        };
        let functions = map_in_batches(&pairs, size, |&pair| compare_function(&versions, &numbering, pair));
        Diff {
            same: functions.iter().all(|it| it.status == DiffStatus::Same),
            functions,
            versions: Arc::new(versions),
        }
    }
}

fn require_one_kind(mut versions: [Version; 2]) -> Result<[Version; 2], Error> {
    // An empty version is of any kind. That is how a file that is new, or that has been deleted, is compared.
    if let Some(empty) = BOTH.into_iter().find(|&side| versions[side].functions.is_empty()) {
        versions[empty].conventions = versions[1 - empty].conventions.clone();
    }
    if versions[BEFORE].conventions.kind() == versions[AFTER].conventions.kind() {
        return Ok(versions);
    }
    let [old, new] = versions.map(|version| format!("{} is {}", version.name, version.conventions.kind()));
    Err(Error::new(ErrorKind::Input, format!("{old}, but {new}")).with_help("compare two inputs of one kind"))
}

/// Returns the position of each function in each version.
fn paired_functions(versions: &[Version; 2], pairing: &Pairing) -> Vec<[Option<usize>; 2]> {
    let mut earlier: HashMap<u32, usize> =
        versions[BEFORE].functions.iter().map(|it| it.symbol).zip(0..).collect();
    let partner = |symbol: u32| earlier.remove(&pairing.partner(AFTER, symbol)?);
    let partners = versions[AFTER].functions.iter().map(|it| it.symbol).map(partner);
    let mut pairs = Vec::from_iter(partners.enumerate().map(|(new, old)| [old, Some(new)]));
    let mut removed = Vec::from_iter(earlier.into_values());
    removed.sort_unstable();
    pairs.extend(removed.into_iter().map(|old| [Some(old), None]));
    pairs
}

fn compare_function(
    versions: &[Version; 2],
    numbering: &Numbering,
    positions: [Option<usize>; 2],
) -> FunctionDiff {
    let functions = BOTH.map(|side| Some(&versions[side].functions[positions[side]?]));
    let [old_name, new_name] = BOTH.map(|side| Some(versions[side].name_of(functions[side]?.symbol)));
    let name = new_name.or(old_name).unwrap_or_default();
    let (status, alignment) = match BOTH.map(|side| Some(numbering.of(side, functions[side]?))) {
        [Some(old), Some(new)] if same::is_same([old, new]) => (DiffStatus::Same, None),
        [Some(old), Some(new)] => (DiffStatus::Changed, Some(renaming::align_with_renaming([old, new]))),
        [_, None] => (DiffStatus::Removed, None),
        [None, _] => (DiffStatus::Added, None),
    };
    let change = (status != DiffStatus::Same).then(|| {
        let merged = Merged::new(functions, alignment.as_ref());
        let edits = Listing { versions, functions, merged: &merged }.edits();
        Arc::new((merged, edits))
    });
    let [removed, added] = BOTH.map(|side| {
        let Some((function, change)) = functions[side].zip(change.as_ref()) else { return Vec::new() };
        let edits = &change.1[side];
        let instructions =
            edits.nodes.iter().filter(|&&node| node != HEADING).map(|&node| function.nodes[node].origin);
        instructions.chain(edits.jumps.iter().copied()).collect()
    });
    let (old_name, coarse) =
        (old_name.filter(|&old| old != name).map(String::from), alignment.is_some_and(|it| it.is_coarse));
    FunctionDiff { name: name.into(), old_name, status, removed, added, coarse, positions, change }
}
