//! The report as text.

use std::cmp::Reverse;
use std::fmt::{self, Display, Formatter};

use anstyle::Style;
use indexmap::IndexMap;

use super::sums::{GenericNames, SumBy};
use super::words::{headline, percent, short_name};
use super::{Copies, CopyKind, Group};
use crate::module::generic_names::generic_name;
use crate::text::{count, grouped, plural, style};

const SHOWN_GROUPS: usize = 6;
const SHOWN_FUNCTIONS: usize = 6;
/// A group shows this many of its functions, of its lines, and of its instructions.
const SHOWN_NAMES: usize = 3;
const SHOWN_INSTRUCTIONS: usize = 5;
/// Fewer names are shown if they would be wider than this.
const WIDEST_LIST: usize = 72;

/// Says what a group is, as in `12 exact copies of a tail of 7 instructions`.
pub(crate) fn describe_group(group: &Group) -> String {
    let kind = match group.kind {
        CopyKind::Function => "function",
        CopyKind::Tail => "tail",
        CopyKind::Stretch => "stretch",
    };
    let (sort, plural) = (if group.exact { "exact" } else { "renamed" }, plural(group.instructions as u64));
    let mut text = format!(
        "{} {sort} copies of a {kind} of {} instruction{plural}",
        count(group.copies.len()),
        count(group.instructions)
    );
    match group.copies.iter().filter(|copy| copy.cleanup).count() {
        0 => {}
        all if all == group.copies.len() => text += ", all in cleanup code",
        some => text += &format!(", {} in cleanup code", count(some)),
    }
    text
}

/// Lists the commonest of some names, each with its count.
fn commonest(names: impl Iterator<Item = String>) -> Option<String> {
    let mut counts = IndexMap::<String, usize>::new();
    names.for_each(|name| *counts.entry(name).or_default() += 1);
    counts.sort_by_key(|_, count| Reverse(*count));
    let entry = |(name, &times): (&String, &usize)| {
        short_name(name) + &if times > 1 { format!(" ({})", count(times)) } else { String::new() }
    };
    let mut shown = Vec::from_iter(counts.iter().take(SHOWN_NAMES).map(entry));
    while shown.len() > 1 && shown.iter().map(String::len).sum::<usize>() > WIDEST_LIST {
        shown.pop();
    }
    let listed = shown.join(", ");
    match counts.len() - shown.len() {
        0 => Some(listed).filter(|it| !it.is_empty()),
        others => Some(format!("{listed} and {} more", count(others))),
    }
}

impl Copies {
    fn write_totals(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let bold = style(f, Style::new().bold());
        let bytes =
            self.total_bytes().map_or_else(String::new, |bytes| format!(", in {} bytes", grouped(bytes)));
        writeln!(f, "{bold}{}{bytes}{bold:#}", headline(self.wasted, self.instructions))?;
        let share = |part: &dyn Fn(&Group) -> f64| {
            percent(self.groups.iter().map(|it| it.wasted as f64 * part(it)).sum(), self.wasted)
        };
        let cleanup = share(&|group| {
            group.copies.iter().filter(|copy| copy.cleanup).count() as f64 / group.copies.len() as f64
        });
        let [functions, tails, stretches] = [CopyKind::Function, CopyKind::Tail, CopyKind::Stretch]
            .map(|kind| share(&|group| f64::from(group.kind == kind)));
        writeln!(f, "{cleanup} of that is in cleanup code, which only exceptions reach")?;
        writeln!(f, "{functions} is whole functions, {tails} tails and {stretches} stretches")?;
        match self
            .groups
            .iter()
            .filter(|it| it.kind == CopyKind::Function && it.exact)
            .map(|it| it.wasted)
            .sum()
        {
            0 => Ok(()),
            exact => writeln!(
                f,
                "exact copies of functions waste {}, and a linker can fold many of those, as lld does with --icf=all",
                count(exact)
            ),
        }
    }

    fn write_group(&self, f: &mut Formatter<'_>, number: usize, group: &Group) -> fmt::Result {
        let (bold, faint, mut names) =
            (style(f, Style::new().bold()), style(f, Style::new().dimmed()), GenericNames::default());
        let bytes = self
            .wasted_bytes(group)
            .map_or_else(String::new, |bytes| format!(" in {} bytes", grouped(bytes)));
        writeln!(
            f,
            "\n{bold}{number}. {} wasted{bytes}{bold:#}: {}",
            count(group.wasted),
            describe_group(group)
        )?;
        let copies = || group.copies.iter();
        let first_places = copies().filter_map(|copy| Some(self.places(copy).next()?.without_column()));
        let lists = [
            ("in", commonest(copies().map(|copy| names.of(self, copy).to_owned()))),
            ("of", commonest(copies().filter_map(|copy| Some(self.file_name(copy)?.to_owned())))),
            (
                "at",
                commonest(copies().filter_map(|copy| self.source(copy))).or_else(|| commonest(first_places)),
            ),
            (
                "each uses",
                commonest(
                    (0..group.instructions)
                        .flat_map(|nth| self.symbols(&group.copies[0], nth))
                        .map(|it| generic_name(&it)),
                ),
            ),
        ];
        for (word, list) in lists {
            list.iter().try_for_each(|list| writeln!(f, "   {word} {list}"))?;
        }
        // A call says more of what the code is for than a move does, so the sample ends with the first one.
        let text = |nth: usize| {
            String::from_iter(self.pieces(&group.copies[0], nth).into_iter().map(|(text, _)| text))
        };
        let telling = (0..group.instructions)
            .find(|&nth| self.symbols(&group.copies[0], nth).next().is_some())
            .unwrap_or_default();
        let start = (telling + 1).saturating_sub(SHOWN_INSTRUCTIONS);
        for nth in start..group.instructions.min(start + SHOWN_INSTRUCTIONS) {
            writeln!(f, "   {faint}|{faint:#} {}", short_name(&text(nth)))?;
        }
        Ok(())
    }
}

impl Display for Copies {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.groups.is_empty() {
            return writeln!(
                f,
                "no copy of {} or more instructions, among {}",
                count(self.min),
                count(self.instructions)
            );
        }
        self.write_totals(f)?;
        let shown = f.precision().unwrap_or(SHOWN_GROUPS);
        self.ranked().take(shown).try_for_each(|(number, group)| self.write_group(f, number, group))?;
        let others = || self.ranked().skip(shown).map(|(_, group)| group);
        if others().next().is_some() {
            let [all, idioms] = [false, true]
                .map(|only| count(others().filter(|it| it.is_idiom || !only).map(|it| it.wasted).sum()));
            writeln!(
                f,
                "\n{} more groups waste {all}, of which {idioms} is in idioms such as saving registers",
                count(others().count())
            )?;
        }
        let (sums, bold) = (self.sum_by(SumBy::Function), style(f, Style::new().bold()));
        if sums.rows.len() > 1 {
            writeln!(f, "\n{bold}by function{bold:#}")?;
            sums.write_rows(f, SHOWN_FUNCTIONS)?;
        }
        Ok(())
    }
}
