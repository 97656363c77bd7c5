//! The page for a diff, with a view of each function that is not the same.

use std::cmp::Reverse;
use std::ops::Range;

use serde_json::{Value as Json, json};

use super::chapters::{Detail, Functions};
use super::index::{Entry, Index};
use crate::diff::{AFTER, BEFORE, CONTEXT, Diff, DiffStatus, FunctionDiff, hunks, notes};
use crate::exec::Limits;
use crate::module::{RowNames, SumBy};
use crate::text::{Error, count, printable};

impl Diff {
    /// One self-contained HTML page that lists the functions that are not the same, and shows the picture and the hunks
    /// of each. A picture that has more than [`Limits::blocks`] is left out, and the page says so.
    ///
    /// # Errors
    /// There are none at present.
    pub fn to_html(&self, limits: &Limits) -> Result<String, Error> {
        let changed_data = self.data.iter().filter(|it| it.status == DiffStatus::Changed);
        let all = Vec::from_iter(self.functions.iter().chain(changed_data));
        let index = self.index(&all);
        let mut order = Vec::from_iter((0..all.len()).filter(|&it| index.functions[it].unchanged.is_none()));
        order.sort_by_key(|&it| Reverse(index.functions[it].shade.abs()));
        let functions = Functions {
            order,
            size: &|function| self.sizes(all[function]).into_iter().sum(),
            view: &|function, detail| self.view(all[function], detail, limits),
            progress: &|_| {},
        };
        let name = format!("{} to {}", self.versions[BEFORE].name, self.versions[AFTER].name);
        Ok(functions.html(&printable(&name), &index))
    }

    /// `all` has the functions, and then some data.
    fn index(&self, all: &[&FunctionDiff]) -> Index {
        let (is_in_bytes, mut packages) = (self.bytes().is_some(), RowNames::default());
        let entry = |(number, function): (usize, &&FunctionDiff)| {
            let [before, after] = self.sizes_in(function, is_in_bytes);
            let package = match number < self.functions.len() {
                true => self.row_of(function, SumBy::Package, &mut packages),
                false => packages.row("(data that changed)"),
            };
            let unchanged = match function.status {
                DiffStatus::Same => Some("No difference was found in this function."),
                _ => function
                    .only_positions
                    .then_some("Only the positions of its panics in the source have changed."),
            };
            let change =
                format!("\u{2212}{} +{}", count(function.removed.len()), count(function.added.len()));
            Entry {
                symbol: printable(&function.name),
                name: self.title(function),
                aliases: function.old_name.iter().map(|name| printable(name)).collect(),
                package: packages.names[package].clone(),
                size: before.max(after),
                shade: after as i64 - before as i64,
                change: unchanged.is_none().then_some(change),
                unchanged,
                ..Entry::default()
            }
        };
        let index = Index::new(all.iter().enumerate().map(entry).collect(), is_in_bytes);
        Index { is_diff: true, summary: self.headlines().into_iter().chain(notes(self)).collect(), ..index }
    }

    fn view(&self, function: &FunctionDiff, detail: Detail, limits: &Limits) -> Json {
        let listing = self.listing(function);
        let rows = listing.map(|listing| listing.rows()).unwrap_or_default();
        let headed = |hunk: Range<usize>| {
            let (listing, own) = (listing?, &rows[hunk.clone()]);
            let source = listing.hunk_source(own).map(|source| format!(" at {source}")).unwrap_or_default();
            Some(json!([listing.hunk_heading(own) + &source, hunk.start, hunk.end]))
        };
        let mut view = json!({
            "assembly": Vec::from_iter(rows.iter().map(|row| row.signed())),
            "nodes": Vec::from_iter(rows.iter().map(|row| (!row.is_label).then_some(row.node))),
            "hunks": Vec::from_iter(hunks(&rows, CONTEXT).into_iter().filter_map(headed)),
        });
        match (detail == Detail::Whole).then(|| self.picture_of([function], limits).to_svg()) {
            Some(Ok(svg)) => view["graph"] = json!({"svg": svg, "rows": []}),
            Some(Err(error)) => view["refusal"] = error.message().into(),
            None => {}
        }
        view
    }
}
