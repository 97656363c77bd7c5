//! Compares two versions of some code in any instruction set, by the trees that they unravel to.
//!
//! | Step | Files |
//! |---|---|
//! | Each version is read into a form without labels or jumps. | `version`, `function`, `phis`, `label_operands`, `data` |
//! | Its symbols are paired with those of the other, and equal instructions get equal numbers. | `pairing`, `numbering` |
//! | Each pair of functions is tested for being the same. | `same`, `pinned` |
//! | Those that are not are aligned, and merged into one graph. | `align`, `renaming`, `merged` |
//! | The result is read from that graph. | `edits`, `listing`, `hunks`, `blocks`, `values`, `report` |
//! | It is shown. | `summary`, `sums`, `text`, `picture`, `folding` |

mod align;
mod blocks;
mod data;
mod edits;
mod folding;
mod function;
mod hunks;
mod label_operands;
mod listing;
mod merged;
mod numbering;
mod options;
mod pairing;
mod phis;
mod picture;
mod pinned;
mod renaming;
mod report;
mod same;
mod signatures;
mod summary;
mod sums;
mod text;
mod values;
mod version;

use std::fmt::Display;
use std::sync::Arc;

use foldhash::HashMap;

use crate::code::{Instruction, Linear};
use crate::host::map_in_batches;
use crate::module::data::DatumKind;
use crate::text::{Error, ErrorKind, SourceMap, count};
use function::HEADING;
use merged::Merged;
use numbering::Numbering;
use pairing::Pairing;

pub(crate) use blocks::{BlockEdge, MergedBlock};
pub(crate) use hunks::{CONTEXT, hunks};
pub(crate) use listing::{Listing, Row};
pub use options::DiffOptions;
pub use report::{Diff, DiffStatus, FunctionDiff};
pub(crate) use summary::notes;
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
        Diff::compare([("before", before), ("after", after)].map(version), DiffOptions::default())
    }

    /// Compares two versions. Their functions are paired by symbol, then by their names in the source, and then by
    /// having the same code.
    ///
    /// # Errors
    /// The versions are different kinds of code, such as assembly for two processors.
    pub fn new(before: Version, after: Version) -> Result<Diff, Error> {
        Diff::with_options(before, after, DiffOptions::default())
    }

    /// As [`Diff::new`], but the [temporaries](crate::check::Operands::temporary) of each function may be renamed, one to one.
    ///
    /// # Errors
    /// As for [`Diff::new`].
    pub fn with_renaming(before: Version, after: Version) -> Result<Diff, Error> {
        Diff::with_options(before, after, DiffOptions { rename: true, ..DiffOptions::default() })
    }

    /// As [`Diff::new`], but some things may be overlooked.
    ///
    /// # Errors
    /// As for [`Diff::new`].
    pub fn with_options(before: Version, after: Version, options: DiffOptions) -> Result<Diff, Error> {
        require_one_kind([before, after]).map(|versions| Diff::compare(versions, options))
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

    pub(crate) fn compare(versions: [Version; 2], options: DiffOptions) -> Diff {
        // Positions change all over a program at once, so they have no say in which function is which.
        let without_positions = DiffOptions { ignore_positions: true, ..options };
        let pairing = Pairing::new(&versions, without_positions);
        let number =
            |options| Numbering::new(&versions, options, |side, symbol| pairing.identity(side, symbol));
        let has_positions = versions.iter().flat_map(|it| &it.table.constants).any(|it| it.is_position);
        let (numbering, with_positions) = (
            number(without_positions),
            (has_positions && !options.ignore_positions).then(|| number(options)),
        );
        let kinds = |pair: [Option<usize>; 2]| {
            BOTH.map(|side| pair[side].map(|it| versions[side].functions[it].datum_kind()))
        };
        let is_data = |pair| !kinds(pair).contains(&Some(None));
        let mut pairs = paired_functions(&versions, &pairing);
        // That a symbol of another module is declared, or no longer is, shows in the code that uses it.
        let is_left_out = |pair: [Option<usize>; 2]| {
            let is_declaration = kinds(pair).contains(&Some(Some(DatumKind::Declaration)));
            options.code_only && is_data(pair) || is_declaration && pair.contains(&None)
        };
        pairs.retain(|&pair| !is_left_out(pair));
        let size = |pair: &[Option<usize>; 2]| {
            BOTH.iter().filter_map(|&side| Some(versions[side].functions[pair[side]?].size)).sum()
        };
        let functions = map_in_batches(&pairs, size, |&pair| {
            compare_function(&versions, &numbering, with_positions.as_ref(), pair)
        });
        let (mut data, functions): (Vec<_>, Vec<_>) =
            functions.into_iter().partition(|it| is_data(it.positions));
        // The order of a section changes with nearly any other change, and is worth listing only if it is the one difference.
        let is_order = |it: &FunctionDiff| kinds(it.positions).contains(&Some(Some(DatumKind::Order)));
        let is_same = |it: &FunctionDiff| it.status == DiffStatus::Same;
        let has_other = !functions.iter().chain(&data).all(|it| is_same(it) || is_order(it));
        data.retain(|it| !is_order(it) || !has_other && !is_same(it));
        let assumed = if versions[AFTER].is_chosen { 0 } else { pairing.assumed() };
        let same = functions.iter().chain(&data).all(is_same);
        Diff { same, functions, data, options, assumed, versions: Arc::new(versions) }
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

/// `numbering` ignores the positions of panics. `with_positions` does not, and is given if they can make a difference.
fn compare_function(
    versions: &[Version; 2],
    numbering: &Numbering,
    with_positions: Option<&Numbering>,
    positions: [Option<usize>; 2],
) -> FunctionDiff {
    let functions = BOTH.map(|side| Some(&versions[side].functions[positions[side]?]));
    let [old_name, new_name] = BOTH.map(|side| Some(versions[side].name_of(functions[side]?.symbol)));
    let name = new_name.or(old_name).unwrap_or_default();
    let both = functions[BEFORE].zip(functions[AFTER]).map(<[_; 2]>::from);
    let code = both.map(|both| BOTH.map(|side| numbering.of(side, both[side])));
    let needs_renaming = code.and_then(same::needs_renaming);
    let placed =
        both.zip(with_positions).map(|(both, numbering)| BOTH.map(|side| numbering.of(side, both[side])));
    let placed = placed.filter(|&placed| needs_renaming.is_some() && !same::is_same(placed));
    let (status, alignment) = match placed.or(code.filter(|_| needs_renaming.is_none())) {
        Some(code) => (DiffStatus::Changed, Some(renaming::align_with_renaming(code))),
        None if both.is_some() => (DiffStatus::Same, None),
        None if functions[AFTER].is_none() => (DiffStatus::Removed, None),
        None => (DiffStatus::Added, None),
    };
    let (renamed, only_positions) = (needs_renaming == Some(true), placed.is_some());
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
    FunctionDiff {
        name: name.into(),
        old_name,
        status,
        removed,
        added,
        coarse,
        renamed,
        only_positions,
        positions,
        change,
    }
}
