//! The page for a diff, with a view of each function that is not the same.

use serde_json::json;

use super::functions::{Chapter, FunctionView, FunctionsPage};
use crate::diff::{AFTER, BEFORE, CONTEXT, Diff, FunctionDiff, hunks, notes};
use crate::exec::Limits;
use crate::host::in_batches;
use crate::text::{Error, count};

impl Diff {
    /// One self-contained HTML page that lists the functions that are not the same, and shows the picture and the hunks
    /// of each.
    ///
    /// # Errors
    /// The picture of one function has more than [`Limits::blocks`].
    pub fn to_html(&self, limits: &Limits) -> Result<String, Error> {
        let shown = Vec::from_iter(self.shown());
        let size = |function: &&FunctionDiff| self.sizes(function).into_iter().sum();
        let name = format!("{} to {}", self.versions[BEFORE].name, self.versions[AFTER].name);
        let mut page = FunctionsPage::new(&name, shown.iter().map(size).sum());
        let (is_packed, summary) =
            (page.is_packed(), Vec::from_iter(self.headlines().into_iter().chain(notes(self))));
        let chapter = |functions: &[&FunctionDiff]| {
            let views = functions.iter().map(|function| self.view(Some(function), limits));
            Ok(Chapter::new(views.collect::<Result<_, Error>>()?, is_packed))
        };
        in_batches(&shown, size, chapter, |chapter: Result<_, Error>| {
            chapter.map(|chapter| page.add(chapter))
        })?;
        if shown.is_empty() {
            page.add(Chapter::new(vec![self.view(None, limits)?], false));
        }
        Ok(page.into_html("summary", json!(summary)))
    }

    /// With no function, this makes the view that says that all are the same.
    fn view(&self, function: Option<&FunctionDiff>, limits: &Limits) -> Result<FunctionView, Error> {
        let (listing, svg) =
            (function.and_then(|it| self.listing(it)), self.picture_of(function, limits).to_svg()?);
        let rows = listing.map(|listing| listing.rows()).unwrap_or_default();
        let headed = |hunk: std::ops::Range<usize>| {
            json!([listing.map(|it| it.hunk_heading(&rows[hunk.clone()])), hunk.start, hunk.end])
        };
        let (removed, added) =
            function.map_or((0, 0), |function| (function.removed.len(), function.added.len()));
        Ok(FunctionView(json!({
            "name": function.map(|function| self.title(function)).unwrap_or_default(),
            "remark": format!("\u{2212}{} +{}", count(removed), count(added)),
            "laws": [],
            "sizes": {"graph": removed + added},
            "graph": {"svg": svg, "rows": []},
            "assembly": Vec::from_iter(rows.iter().map(|row| row.signed())),
            "nodes": Vec::from_iter(rows.iter().map(|row| (!row.is_label).then_some(row.node))),
            "structured": [],
            "hunks": Vec::from_iter(hunks(&rows, CONTEXT).into_iter().map(headed)),
            "run": null,
        })))
    }
}
