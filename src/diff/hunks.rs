//! Cuts a listing into hunks: its changed rows, with some of the others around them.

use std::ops::Range;

use super::listing::{Listing, Row};
use super::version::{AFTER, BEFORE, BOTH};
use crate::picture::Change;
use crate::text::Place;

/// The rows of context around a change, unless another number is asked for.
pub(crate) const CONTEXT: usize = 3;

/// Returns the rows of each hunk. Context stops where control does, because the code that is listed beyond a return or a
/// jump has nothing to do with the change. A context that is as long as the listing shows all of it.
pub(crate) fn hunks(rows: &[Row], context: usize) -> Vec<Range<usize>> {
    if context >= rows.len() {
        return Vec::from_iter((!rows.is_empty()).then_some(0..rows.len()));
    }
    let mut hunks = Vec::<Range<usize>>::new();
    for changed in (0..rows.len()).filter(|&row| rows[row].change != Change::Kept) {
        let covered = hunks.last().map_or(0, |last| last.end);
        let before =
            (covered.min(changed)..changed).rev().take(context).take_while(|&row| !rows[row].is_last).count();
        let is_context = |&row: &usize| !rows[row - 1].is_last && rows[row].change == Change::Kept;
        let end = changed + 1 + (changed + 1..rows.len()).take(context).take_while(is_context).count();
        match hunks.last_mut().filter(|last| last.end >= changed - before) {
            Some(last) => last.end = end,
            None => hunks.push(changed - before..end),
        }
    }
    hunks
}

impl Listing<'_> {
    /// Returns the line of source of the first changed row that has one.
    pub fn hunk_source(&self, rows: &[Row]) -> Option<String> {
        rows.iter().filter(|row| row.change != Change::Kept).find_map(|row| self.source(row.node))
    }

    /// Returns the heading of a hunk, such as `@@ -41,7 +57,8 @@`. For each version it has the place where the hunk
    /// starts, and the number of its rows.
    pub fn hunk_heading(&self, rows: &[Row]) -> String {
        let ranges = BOTH.map(|side| {
            let place = rows.iter().find_map(|row| self.place(row.node, side));
            let start = place.map_or("0".into(), |place: Place| {
                place.text_line().map_or_else(|| place.to_string(), |line| line.to_string())
            });
            format!("{start},{}", rows.iter().filter(|row| row.change.is_in(side)).count())
        });
        format!("@@ -{} +{} @@", ranges[BEFORE], ranges[AFTER])
    }
}
