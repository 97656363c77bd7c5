//! Finds the causes that only the groups of copies show: cleanup code that is written again, and macros.

use foldhash::HashMap;
use indexmap::IndexMap;

use super::authors::Author;
use super::cause::{Cause, CauseKind};
use super::{Copies, CopyKind, Group, Occurrence};
use crate::module::generic_names::generic_name;
use crate::module::locations::Location;
use crate::text::matches_pattern;

/// The symbols of the functions that free memory or destroy a value, in C, C++ and Rust.
#[rustfmt::skip]
const RELEASING: [&str; 12] = [
    "free", "_free", "*_free", "*_ZdlPv*", "*_ZdaPv*", "*D1Ev", "*D2Ev", "*_M_dispose*", "*_M_release*", "*__rust_dealloc*",
    "*drop_in_place*", "*drop_slow*",
];

/// Copies on different lines must each be edited. They count only if that saves this many bytes for each.
const WORTH_AN_EDIT: u64 = 128;

impl Copies {
    /// True if most of what a group calls releases something, or if only exceptions reach it.
    fn is_cleanup(&self, group: &Group) -> bool {
        let symbols =
            Vec::from_iter(group.copies[0].nodes.iter().flat_map(|&node| self.corpus.symbols(node)));
        let releasing =
            symbols.iter().filter(|it| RELEASING.iter().any(|pattern| matches_pattern(pattern, it)));
        2 * releasing.count() > symbols.len() || group.copies.iter().all(|copy| copy.cleanup)
    }

    /// Adds some copies of a group to a cause. `place` says where one of them is.
    fn add_to(
        &self,
        cause: &mut Cause,
        group: &Group,
        copies: &[&Occurrence],
        place: impl Fn(&Occurrence) -> Option<String>,
    ) {
        cause.saving += self.saving(group, copies.iter().copied());
        cause.size += copies.iter().map(|copy| self.corpus.bytes(copy.nodes.iter().copied())).sum::<u64>();
        cause.count += copies.len();
        cause.places.extend(copies.iter().filter_map(|copy| place(copy)));
    }

    fn add_cleanup(&self, group: &Group, causes: &mut IndexMap<usize, Cause>) {
        for copies in group.copies.chunk_by(|one, other| one.number == other.number) {
            let (first, copies) = (&copies[0], Vec::from_iter(copies));
            let (own, locations) =
                (&self.authors[first.number], &self.corpus.file_of(first.number).locations);
            if own.scope.map_or(own.author == Author::User, |scope| locations.is_editable(scope))
                && self.saving(group, copies.iter().copied()) > 0
            {
                let new = || Cause::new(CauseKind::Cleanup, generic_name(&self.title(first)));
                let place = |copy: &Occurrence| self.line_before(copy);
                self.add_to(causes.entry(first.number).or_insert_with(new), group, &copies, place);
            }
        }
    }

    /// The copies in other instances of a function, or in other calls of it that were inlined, have another cause. So
    /// of each function in the source, only the first body counts here.
    fn add_expansions(&self, group: &Group, causes: &mut IndexMap<(usize, u32, u32), Cause>) {
        let input = self.corpus.functions[group.copies[0].number].file;
        let (locations, mut bodies) = (&self.corpus.files[input].locations, HashMap::default());
        // A library's code can have a little of the user's inlined into it, as a sort has its comparison.
        let is_mostly_own = |copy: &Occurrence| {
            let own =
                copy.origins.iter().filter_map(|&origin| locations.own_line(locations.innermost(origin)));
            self.corpus.functions[copy.number].file == input && 4 * own.count() >= 3 * copy.origins.len()
        };
        let in_first_body = |copy| {
            let own = self.own_location(copy).filter(|_| is_mostly_own(copy))?;
            own.scope.filter(|&scope| locations.is_editable(scope))?;
            (*bodies.entry(locations.instance(own.scope?).definition).or_insert(own.scope) == own.scope)
                .then_some((copy, own))
        };
        let (copies, lines): (Vec<&Occurrence>, Vec<Location>) =
            group.copies.iter().filter_map(in_first_body).unzip();
        let Some((scope, first)) =
            lines.iter().min_by_key(|it| (it.file, it.line)).and_then(|it| Some((it.scope?, it)))
        else {
            return;
        };
        let is_one_line = lines.iter().all(|line| line == first);
        let least = if is_one_line { 1 } else { WORTH_AN_EDIT * copies.len() as u64 };
        if self.saving(group, copies.iter().copied()) < least {
            return;
        }
        // A macro of Rust keeps its own lines, and those that are repeated in one function are taken to be of one macro.
        let place = if is_one_line { locations.definition(scope).place } else { *first };
        let symbol = &locations.instance(scope).symbol;
        let name = || self.corpus.files[input].symbols.generic_title(symbol);
        let cause = causes
            .entry((input, place.file, place.line))
            .or_insert_with(|| Cause::new(CauseKind::Expanded, name()));
        self.add_to(cause, group, &copies, |copy| self.own(copy));
    }
}

pub(super) fn causes(report: &Copies) -> impl Iterator<Item = Cause> {
    let (mut cleanups, mut expansions) = (IndexMap::new(), IndexMap::new());
    let is_worth_sharing = |it: &&Group| it.kind != CopyKind::Function && !it.is_idiom && it.saving > 0;
    for group in report.groups.iter().filter(is_worth_sharing) {
        match report.is_cleanup(group) {
            true => report.add_cleanup(group, &mut cleanups),
            false => report.add_expansions(group, &mut expansions),
        }
    }
    cleanups.into_values().chain(expansions.into_values())
}
