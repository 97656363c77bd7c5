//! A diff as text: its summary, and then hunks as `diff -u` has them.

use std::fmt::{self, Display, Formatter};

use anstyle::{AnsiColor, Style};

use super::summary::colour;
use super::{AFTER, BEFORE, CONTEXT, Diff, FunctionDiff, Listing, hunks};
use crate::text::{count, style};

/// A function lists this many of its temporaries that were renamed.
const SHOWN_RENAMED: usize = 8;

impl Diff {
    fn write_hunks(&self, f: &mut Formatter<'_>, function: &FunctionDiff, listing: Listing) -> fmt::Result {
        let (rows, title, cyan) =
            (listing.rows(), self.short_title(function), style(f, AnsiColor::Cyan.on_default()));
        let renamed = listing.renamed();
        let listed = renamed.iter().take(SHOWN_RENAMED).map(|[old, new]| format!("{old} to {new}"));
        let others = (renamed.len() > SHOWN_RENAMED)
            .then(|| format!("and {} more", count(renamed.len() - SHOWN_RENAMED)));
        if !renamed.is_empty() {
            writeln!(f, "\\ {title} renames {}", Vec::from_iter(listed.chain(others)).join(", "))?;
        }
        for hunk in hunks(&rows, f.precision().unwrap_or(CONTEXT)) {
            let rows = &rows[hunk];
            write!(f, "{cyan}{}{cyan:#} {title}", listing.hunk_heading(rows))?;
            listing.hunk_source(rows).iter().try_for_each(|source| write!(f, ", at {source}"))?;
            writeln!(f)?;
            for row in rows {
                let colour = colour(f, row.change);
                writeln!(f, "{colour}{}{colour:#}", row.signed())?;
            }
        }
        Ok(())
    }
}

impl Display for Diff {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write_summary(f, usize::MAX)?;
        if self.shown().next().is_some() {
            let bold = style(f, Style::new().bold());
            writeln!(
                f,
                "\n{bold}--- {}{bold:#}\n{bold}+++ {}{bold:#}",
                self.versions[BEFORE].name, self.versions[AFTER].name
            )?;
        }
        self.shown().try_for_each(|function| {
            self.listing(function).map_or(Ok(()), |listing| self.write_hunks(f, function, listing))
        })
    }
}
