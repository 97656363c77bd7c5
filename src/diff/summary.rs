//! The summary of a diff: its verdict, what has grown or shrunk most, and what was not looked at.

use std::cmp::Reverse;
use std::fmt::{self, Display, Formatter};

use anstyle::{AnsiColor, Style};
use indexmap::IndexMap;

use super::{AFTER, BEFORE, BOTH, Diff, DiffStatus, FunctionDiff};
use crate::module::generic_names::generic_name;
use crate::picture::Change;
use crate::text::{count, grouped, plural, style};

/// A note names this many of the functions that it is about.
const NAMED_IN_NOTE: usize = 8;

pub(super) fn colour(f: &Formatter<'_>, change: Change) -> Style {
    match change {
        Change::Kept => Style::new(),
        Change::Removed => style(f, AnsiColor::Red.on_default()),
        Change::Added => style(f, AnsiColor::Green.on_default()),
    }
}

pub(super) fn growth([before, after]: [u64; 2]) -> String {
    match before.abs_diff(after) {
        0 => "0".into(),
        change => format!("{}{}", if after > before { '+' } else { '-' }, grouped(change)),
    }
}

/// Returns how many of some entries have each status, as in `1 changed, 2 the same`.
fn counts(entries: &[FunctionDiff]) -> String {
    let statuses = [
        (DiffStatus::Changed, "changed"),
        (DiffStatus::Added, "added"),
        (DiffStatus::Removed, "removed"),
        (DiffStatus::Same, "the same"),
    ];
    let counted =
        statuses.map(|(status, word)| (entries.iter().filter(|it| it.status == status).count(), word));
    Vec::from_iter(
        counted
            .iter()
            .filter(|(number, _)| *number > 0)
            .map(|(number, word)| format!("{} {word}", count(*number))),
    )
    .join(", ")
}

impl Diff {
    /// The report without its hunks. It has colours under `{:#}`, and lists N functions under `{:.N}`.
    pub fn summary(&self) -> impl Display {
        fmt::from_fn(|f| self.write_summary(f, f.precision().unwrap_or(usize::MAX)))
    }

    pub(super) fn write_summary(&self, f: &mut Formatter<'_>, most: usize) -> fmt::Result {
        let bold = style(f, Style::new().bold());
        for line in self.headlines() {
            writeln!(f, "{bold}{line}{bold:#}")?;
        }
        self.write_table(f, &self.functions, self.noun(1), most)?;
        self.write_table(f, &self.data, "data", most)?;
        notes(self).iter().try_for_each(|note| writeln!(f, "note: {note}"))
    }

    fn noun(&self, number: usize) -> &'static str {
        let nouns =
            if self.versions[AFTER].is_by_pass { ["pass", "passes"] } else { ["function", "functions"] };
        nouns[usize::from(number != 1)]
    }

    fn count_of(&self, number: usize) -> String {
        format!("{} {}", count(number), self.noun(number))
    }

    pub(crate) fn headlines(&self) -> Vec<String> {
        let all = self.count_of(self.functions.len());
        if self.same {
            return vec![match (self.is_complete(), self.data.is_empty()) {
                (false, _) => format!(
                    "incomplete: no difference was found in {all}, but not everything could be compared"
                ),
                _ if self.options.code_only => {
                    format!("the code is the same, in {all}; named data was left out")
                }
                (true, true) => format!("the code is the same, in {all}"),
                (true, false) => format!("the code is the same, in {all}, and so is the data"),
            }];
        }
        let bytes = self.code_and_data_bytes().map(|both| {
            let [code, data] =
                both.map(|sizes| format!("{} bytes ({})", grouped(sizes[AFTER]), growth(sizes)));
            format!("code: {code}; data: {data}")
        });
        let [before, after] =
            BOTH.map(|side| count(self.functions.iter().map(|it| self.sizes(it)[side]).sum()));
        // Passes follow each other, so the sum of their sizes would mean nothing.
        let sizes = if self.versions[AFTER].is_by_pass {
            String::new()
        } else {
            format!("; {after} instructions, from {before}")
        };
        let data = self
            .data
            .iter()
            .any(|it| it.status != DiffStatus::Same)
            .then(|| format!("data: {}", counts(&self.data)));
        bytes.into_iter().chain([format!("{all}: {}{sizes}", counts(&self.functions))]).chain(data).collect()
    }

    /// Lists what is not the same, from the greatest change in size. The instances of a generic function stay together.
    fn write_table(
        &self,
        f: &mut Formatter<'_>,
        entries: &[FunctionDiff],
        noun: &str,
        most: usize,
    ) -> fmt::Result {
        let has_bytes = self.versions.iter().any(|it| it.is_binary());
        let sizes = |it: &FunctionDiff| {
            if has_bytes { self.own_bytes(it) } else { self.sizes(it).map(|size| size as u64) }
        };
        let total = |group: &[&FunctionDiff]| {
            BOTH.map(|side| group.iter().map(|it| sizes(it)[side]).fold(0, u64::saturating_add))
        };
        let rank = |sizes: [u64; 2]| Reverse(sizes[BEFORE].abs_diff(sizes[AFTER]));
        let mut groups = IndexMap::<String, Vec<&FunctionDiff>>::new();
        for entry in entries
            .iter()
            .filter(|it| it.status != DiffStatus::Same && !it.only_positions || self.old_title(it).is_some())
        {
            let title = self.title(entry);
            groups
                .entry(if title.contains(" -> ") { title } else { generic_name(&title) })
                .or_default()
                .push(entry);
        }
        groups.sort_by_cached_key(|_, group| rank(total(group)));
        if !groups.is_empty() {
            let columns = if has_bytes {
                "             bytes     were   growth"
            } else {
                "            before    after"
            };
            writeln!(f, "{columns}  removed    added  {noun}")?;
        }
        let size_columns = |sizes: [u64; 2]| match (has_bytes, sizes.map(grouped)) {
            (true, [before, after]) => format!("{after:>8} {before:>8} {:>8}", growth(sizes)),
            (false, [before, after]) => format!("{before:>8} {after:>8}"),
        };
        let others = groups.len().saturating_sub(most);
        for (name, mut group) in groups.into_iter().take(most) {
            if group.len() > 1 {
                writeln!(
                    f,
                    "  {:<7} {} {:17}  {name}, in {} instances",
                    "",
                    size_columns(total(&group)),
                    "",
                    count(group.len())
                )?;
            }
            group.sort_by_key(|it| rank(sizes(it)));
            for entry in &group {
                let word = match entry.status {
                    DiffStatus::Same => "renamed",
                    DiffStatus::Changed => "changed",
                    DiffStatus::Added => "added",
                    DiffStatus::Removed => "removed",
                };
                let [removed, added] = [(Change::Removed, &entry.removed), (Change::Added, &entry.added)]
                    .map(|(change, origins)| {
                        let (colour, number) =
                            (colour(f, change), format!("{}{}", change.sign(), count(origins.len())));
                        format!("{colour}{:>8}{colour:#}", if origins.is_empty() { "" } else { &number })
                    });
                let indent = if group.len() > 1 { "  " } else { "" };
                writeln!(
                    f,
                    "  {word:<7} {} {removed} {added}  {indent}{}",
                    size_columns(sizes(entry)),
                    self.short_title(entry)
                )?;
            }
        }
        if others > 0 { writeln!(f, "  and {} more", count(others)) } else { Ok(()) }
    }
}

/// Says what a comparison did not look at, what it has not listed, and where it may list too much.
pub(crate) fn notes(diff: &Diff) -> Vec<String> {
    let having = |has: &dyn Fn(&FunctionDiff) -> bool| {
        Some(Vec::from_iter(diff.functions.iter().filter(|it| has(it)))).filter(|it| !it.is_empty())
    };
    let moved = diff.functions.iter().chain(&diff.data).filter(|it| it.only_positions).count();
    let moved = (moved > 0).then(|| {
        format!("{} of those that changed differ only in where their panics are in the source, and are not listed; --ignore-positions overlooks that", count(moved))
    });
    let renamed = having(&|it| it.renamed).map(|all| {
        let others =
            (all.len() > NAMED_IN_NOTE).then(|| format!("and {} more", count(all.len() - NAMED_IN_NOTE)));
        let names = Vec::from_iter(all.iter().take(NAMED_IN_NOTE).map(|it| diff.title(it)).chain(others));
        format!("temporaries had to be renamed in {}", names.join(", "))
    });
    let doubted = having(&|it| diff.doubts(it) > 0).map(|all| {
        format!(
            "the reader has doubts about {}, where it may have missed code; `letgraph check` lists them",
            diff.count_of(all.len())
        )
    });
    let unreachable = Some(diff.unreachable()).filter(|&number| number > 0).map(|number| {
        format!(
            "code that nothing reaches is not compared, and the two versions have {} such instruction{}",
            count(number),
            plural(number as u64)
        )
    });
    let coarse = having(&|it| it.coarse).map(|all| {
        format!(
            "the search was cut short in {} with little in common, where more may be listed than has changed",
            diff.count_of(all.len())
        )
    });
    let assumed = (diff.assumed > 0).then(|| {
        format!("neither version defines {} symbol{} whose hash or number has changed, so each is taken to be the same", count(diff.assumed), plural(diff.assumed as u64))
    });
    let notes = [moved, renamed, doubted, unreachable, coarse, assumed].into_iter().flatten();
    notes.chain(diff.gaps().into_iter().map(String::from)).collect()
}
