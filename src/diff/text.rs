//! A diff as text: a summary of the functions, and then hunks as `diff -u` has them.

use std::fmt::{self, Display, Formatter};

use anstyle::{AnsiColor, Style};

use super::{AFTER, BEFORE, BOTH, CONTEXT, Diff, DiffStatus, FunctionDiff, Listing, hunks};
use crate::picture::Change;
use crate::text::{count, plural, style};

/// A function lists this many of its temporaries that were renamed.
const SHOWN_RENAMED: usize = 8;

fn colour(f: &Formatter<'_>, change: Change) -> Style {
    match change {
        Change::Kept => Style::new(),
        Change::Removed => style(f, AnsiColor::Red.on_default()),
        Change::Added => style(f, AnsiColor::Green.on_default()),
    }
}

impl Diff {
    fn noun(&self, number: usize) -> &'static str {
        let nouns =
            if self.versions[AFTER].is_by_pass { ["pass", "passes"] } else { ["function", "functions"] };
        nouns[usize::from(number != 1)]
    }

    fn count_of(&self, number: usize) -> String {
        format!("{} {}", count(number), self.noun(number))
    }

    pub(crate) fn headline(&self) -> String {
        let number = |status| self.functions.iter().filter(|function| function.status == status).count();
        let sizes =
            BOTH.map(|side| self.functions.iter().map(|function| self.sizes(function)[side]).sum::<usize>());
        let all = self.count_of(self.functions.len());
        if self.same {
            return format!("the code is the same, in {all}");
        }
        let statuses = [
            (DiffStatus::Changed, "changed"),
            (DiffStatus::Added, "added"),
            (DiffStatus::Removed, "removed"),
            (DiffStatus::Same, "the same"),
        ];
        let counts = statuses
            .iter()
            .filter(|(status, _)| number(*status) > 0)
            .map(|&(status, word)| format!("{} {word}", count(number(status))));
        let counts = Vec::from_iter(counts).join(", ");
        // Passes follow each other, so the sum of their sizes would mean nothing.
        match self.versions[AFTER].is_by_pass {
            false => format!(
                "{all}: {counts}; {} instructions, from {}",
                count(sizes[AFTER]),
                count(sizes[BEFORE])
            ),
            true => format!("{all}: {counts}"),
        }
    }

    fn write_summary(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let bold = style(f, Style::new().bold());
        writeln!(f, "{bold}{}{bold:#}", self.headline())?;
        let is_listed = |function: &&FunctionDiff| {
            function.status != DiffStatus::Same || self.old_title(function).is_some()
        };
        let mut listed = self.functions.iter().filter(is_listed).peekable();
        if listed.peek().is_some() {
            writeln!(f, "            before    after  removed    added  {}", self.noun(1))?;
        }
        for function in listed {
            let word = match function.status {
                DiffStatus::Same => "renamed",
                DiffStatus::Changed => "changed",
                DiffStatus::Added => "added",
                DiffStatus::Removed => "removed",
            };
            let [before, after] = self.sizes(function).map(count);
            let [removed, added] = [(Change::Removed, &function.removed), (Change::Added, &function.added)]
                .map(|(change, origins)| {
                    let (colour, number) =
                        (colour(f, change), format!("{}{}", change.sign(), count(origins.len())));
                    format!("{colour}{:>8}{colour:#}", if origins.is_empty() { "" } else { &number })
                });
            writeln!(f, "  {word:<7} {before:>8} {after:>8} {removed} {added}  {}", self.title(function))?;
        }
        notes(self).iter().try_for_each(|note| writeln!(f, "note: {note}"))
    }

    fn write_hunks(&self, f: &mut Formatter<'_>, function: &FunctionDiff, listing: Listing) -> fmt::Result {
        let (rows, title, cyan) =
            (listing.rows(), self.title(function), style(f, AnsiColor::Cyan.on_default()));
        let renamed = listing.renamed();
        let listed = renamed.iter().take(SHOWN_RENAMED).map(|[old, new]| format!("{old} to {new}"));
        let others = (renamed.len() > SHOWN_RENAMED)
            .then(|| format!("and {} more", count(renamed.len() - SHOWN_RENAMED)));
        if !renamed.is_empty() {
            writeln!(f, "\\ {title} renames {}", Vec::from_iter(listed.chain(others)).join(", "))?;
        }
        for hunk in hunks(&rows, f.precision().unwrap_or(CONTEXT)) {
            let rows = &rows[hunk];
            let source =
                rows.iter().filter(|row| row.change != Change::Kept).find_map(|row| listing.source(row.node));
            write!(f, "{cyan}{}{cyan:#} {title}", listing.hunk_heading(rows))?;
            source.iter().try_for_each(|source| write!(f, ", at {source}"))?;
            writeln!(f)?;
            for row in rows {
                let colour = colour(f, row.change);
                writeln!(f, "{colour}{}{colour:#}", row.signed())?;
            }
        }
        Ok(())
    }
}

/// Says what a comparison did not look at, and where it may list too much.
pub(crate) fn notes(diff: &Diff) -> Vec<String> {
    let number = |has: &dyn Fn(&FunctionDiff) -> bool| {
        Some(diff.functions.iter().filter(|function| has(function)).count()).filter(|&number| number > 0)
    };
    let doubted = number(&|function| diff.doubts(function) > 0).map(|number| {
        format!(
            "the reader has doubts about {}, where it may have missed code; `letgraph check` lists them",
            diff.count_of(number)
        )
    });
    let coarse = number(&|function| function.coarse).map(|number| {
        format!(
            "the search was cut short in {} with little in common, where more may be listed than has changed",
            diff.count_of(number)
        )
    });
    let unreachable = Some(diff.unreachable()).filter(|&number| number > 0).map(|number| {
        format!(
            "code that nothing reaches is not compared, and the two versions have {} such instruction{}",
            count(number),
            plural(number as u64)
        )
    });
    let has_data = diff.versions[AFTER].conventions.has_data && diff.same;
    [
        doubted,
        unreachable,
        coarse,
        has_data.then(|| "data is not compared, apart from local constants".into()),
    ]
    .into_iter()
    .flatten()
    .collect()
}

impl Display for Diff {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write_summary(f)?;
        if !self.same {
            let bold = style(f, Style::new().bold());
            writeln!(
                f,
                "\n{bold}--- {}{bold:#}\n{bold}+++ {}{bold:#}",
                self.versions[BEFORE].name, self.versions[AFTER].name
            )?;
        }
        self.functions.iter().try_for_each(|function| {
            self.listing(function).map_or(Ok(()), |listing| self.write_hunks(f, function, listing))
        })
    }
}
