//! The report as text.

use std::fmt::{self, Display, Formatter};

use anstyle::Style;

use super::authors::Author;
use super::batch::BYTES_PER_INSTRUCTION;
use super::cause::{Cause, Tally};
use super::words::{commonest, headline, percent};
use super::{Copies, CopyKind, Group, Occurrence};
use crate::module::generic_names::generic_name;
use crate::text::{count, grouped, plural, shortened, style};

/// So many causes and groups fill about one screen each.
const SHOWN_CAUSES: usize = 6;
const SHOWN_GROUPS: usize = 3;
const SHOWN_INSTRUCTIONS: usize = 5;
const WIDEST_INSTRUCTION: usize = 100;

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

impl Copies {
    /// Returns a size in the unit of the report, which is bytes only in a binary.
    pub(super) fn in_unit(&self, bytes: u64) -> u64 {
        if self.is_in_bytes() { bytes } else { bytes / u64::from(BYTES_PER_INSTRUCTION) }
    }

    fn amount(&self, bytes: u64) -> String {
        let (number, unit) = (self.in_unit(bytes), if self.is_in_bytes() { "byte" } else { "instruction" });
        format!("{} {unit}{}", grouped(number), plural(number))
    }

    fn write_totals(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let bold = style(f, Style::new().bold());
        let bytes =
            self.total_bytes().map(|bytes| format!(": {} of {} bytes", grouped(bytes), grouped(self.size())));
        writeln!(
            f,
            "{bold}{}{}{bold:#}",
            headline(self.wasted, self.instructions),
            bytes.unwrap_or_default()
        )?;
        let precompiled = || self.authors.iter().zip(0..).filter(|(it, _)| it.author == Author::Precompiled);
        let copies = self.groups.iter().flat_map(|group| &group.copies[1..]);
        let copies = copies.filter(|copy| self.authors[copy.number].author == Author::Precompiled);
        let repeated = self.corpus.bytes(copies.flat_map(|copy| copy.nodes.iter().copied()));
        if repeated == 0 {
            return Ok(());
        }
        let size = self.amount(precompiled().map(|(_, function)| self.corpus.size(function)).sum());
        let basis =
            if precompiled().any(|(it, _)| it.scope.is_some()) { "" } else { ", going by their names" };
        let repeated = grouped(self.in_unit(repeated));
        writeln!(f, "{repeated} of those are in {size} that come precompiled with the toolchain{basis}")
    }

    /// Says what better input would add to the report.
    fn note(&self) -> Option<&'static str> {
        let mut real = self.corpus.files.iter().filter(|file| file.symbols.are_mangled).peekable();
        let (has_lines, has_inlining) =
            (!real.peek()?.locations.lines.is_empty(), real.any(|it| !it.locations.scopes.is_empty()));
        match (has_lines, has_inlining) {
            (true, false) => Some(
                "this input does not say what was inlined; the object or the binary does, and leads to your own lines",
            ),
            _ if self.authors.iter().any(|it| it.author == Author::User && it.scope.is_some()) => None,
            (_, true) => Some(
                "the debug information has no function of your own; build with it, or say with --own where your source is",
            ),
            (false, false) => {
                Some("with debug information, the report names your own lines and finds what was inlined")
            }
        }
    }

    fn write_cause(&self, f: &mut Formatter<'_>, cause: &Cause) -> fmt::Result {
        let bold = style(f, Style::new().bold());
        writeln!(
            f,
            "\n{bold}save about {}{bold:#}: {}",
            self.amount(cause.saving),
            cause.description(&self.amount(cause.size))
        )?;
        cause
            .defined
            .iter()
            .filter(|_| cause.is_own)
            .try_for_each(|place| writeln!(f, "   defined at {place}"))?;
        commonest(&cause.places)
            .iter()
            .try_for_each(|list| writeln!(f, "   {} {list}", cause.before_places()))?;
        writeln!(f, "   to do: {}", cause.advice())
    }

    fn write_shares(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let share = |part: &dyn Fn(&Group) -> f64| {
            percent(self.groups.iter().map(|it| it.wasted as f64 * part(it)).sum(), self.wasted)
        };
        let cleanup = share(&|group| {
            group.copies.iter().filter(|copy| copy.cleanup).count() as f64 / group.copies.len() as f64
        });
        let [functions, tails, stretches] = [CopyKind::Function, CopyKind::Tail, CopyKind::Stretch]
            .map(|kind| share(&|group| f64::from(group.kind == kind)));
        writeln!(
            f,
            "\nof what is repeated, {functions} is whole functions, {tails} tails and {stretches} stretches"
        )?;
        writeln!(f, "{cleanup} is in cleanup code, which only exceptions reach")
    }

    fn write_group(&self, f: &mut Formatter<'_>, number: usize, group: &Group) -> fmt::Result {
        let (bold, faint, first) =
            (style(f, Style::new().bold()), style(f, Style::new().dimmed()), &group.copies[0]);
        writeln!(f, "\n{bold}{number}. {}{bold:#}", describe_group(group))?;
        let repeated =
            self.amount(self.corpus.bytes(group.copies[1..].iter().flat_map(|it| it.nodes.iter().copied())));
        match self.in_unit(group.saving) {
            0 => writeln!(f, "   repeats {repeated}, but sharing would cost as much")?,
            saving => {
                writeln!(f, "   repeats {repeated}, of which sharing would save about {}", grouped(saving))?
            }
        }
        let listed = |name: &dyn Fn(&Occurrence) -> Option<String>| {
            commonest(&Tally::of(group.copies.iter().filter_map(name)))
        };
        let is_one_line =
            group.copies.iter().all(|copy| copy.number == first.number && self.own(copy) == self.own(first));
        let uses =
            (0..group.instructions).flat_map(|nth| self.symbols(first, nth)).map(|it| generic_name(&it));
        let lists = [
            ("in", listed(&|copy| Some(generic_name(&self.title(copy))))),
            ("of", listed(&|copy| self.file_name(copy).map(String::from))),
            (
                "at",
                listed(&|copy| self.source(copy))
                    .or_else(|| listed(&|copy| Some(self.places(copy).next()?.without_column()))),
            ),
            ("after", listed(&|copy| is_one_line.then(|| self.line_before(copy))?)),
            ("inlined from", commonest(&Tally::of(self.inlined(first)))),
            ("each uses", commonest(&Tally::of(uses))),
        ];
        for (word, list) in lists {
            list.iter().try_for_each(|list| writeln!(f, "   {word} {list}"))?;
        }
        // A call says more of what the code is for than a move does, so the sample ends with the first one.
        let text = |nth: usize| String::from_iter(self.pieces(first, nth).into_iter().map(|(text, _)| text));
        let telling = (0..group.instructions)
            .find(|&nth| self.symbols(first, nth).next().is_some())
            .unwrap_or_default();
        let start = (telling + 1).saturating_sub(SHOWN_INSTRUCTIONS);
        for nth in start..group.instructions.min(start + SHOWN_INSTRUCTIONS) {
            writeln!(f, "   {faint}|{faint:#} {}", shortened(&text(nth), WIDEST_INSTRUCTION))?;
        }
        Ok(())
    }

    fn write_groups(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut groups = self.ranked();
        groups.retain(|group| !group.is_precompiled);
        let (shown, others) = groups.split_at(groups.len().min(f.precision().unwrap_or(SHOWN_GROUPS)));
        shown.iter().zip(1..).try_for_each(|(group, number)| self.write_group(f, number, group))?;
        if others.is_empty() {
            return Ok(());
        }
        let repeated = |is_wanted: fn(&Group) -> bool| {
            count(others.iter().filter(|it| is_wanted(it)).map(|it| it.wasted).sum())
        };
        let (all, short) = (repeated(|_| true), repeated(|group| group.is_idiom || group.saving == 0));
        let (number, ending) = (count(others.len()), plural(others.len() as u64));
        writeln!(
            f,
            "\n{all} instructions are repeated in {number} more group{ending}; {short} of them are in idioms, or in copies too short to share"
        )
    }
}

impl Display for Copies {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.groups.is_empty() {
            writeln!(
                f,
                "no copy of {} or more instructions, among {}",
                count(self.min),
                count(self.instructions)
            )?;
        } else {
            self.write_totals(f)?;
            self.note().iter().try_for_each(|note| writeln!(f, "note: {note}"))?;
        }
        let (causes, shown) = (self.causes(), f.precision().unwrap_or(SHOWN_CAUSES));
        causes.iter().take(shown).try_for_each(|cause| self.write_cause(f, cause))?;
        if causes.len() > 1 {
            let others = causes
                .len()
                .checked_sub(shown)
                .filter(|&it| it > 0)
                .map(|it| format!("; {} more save less", count(it)));
            writeln!(
                f,
                "\neach saving is an estimate for that change alone, so they do not add up{}",
                others.unwrap_or_default()
            )?;
        }
        if self.groups.iter().all(|group| group.is_precompiled) {
            return Ok(());
        }
        self.write_shares(f)?;
        self.write_groups(f)
    }
}
