//! The page for imported code, with a view of each function.

use super::file::Imported;
use crate::copies::CopySearch;
use crate::host::in_batches;
use crate::input::Settings;
use crate::page::excerpt::excerpt;
use crate::page::{Chapter, FunctionView, FunctionsPage};
use crate::picture::Style;
use crate::text::Error;

impl Imported {
    pub(super) fn page(&self, settings: &Settings) -> Result<String, Error> {
        let (functions, chosen) = (&self.functions, self.functions.chosen(settings)?);
        functions.require_few_blocks(&chosen, settings.limits.blocks, settings)?;
        let size = |&function: &usize| functions.all[function].code.size();
        let mut page = FunctionsPage::new(self.file.map.source().name(), chosen.iter().map(size).sum());
        let (is_packed, mut done) = (page.is_packed(), 0);
        let draw = |batch: &[usize]| {
            let views = batch
                .iter()
                .map(|&function| self.view(function, settings))
                .collect::<Result<Vec<_>, Error>>()?;
            Ok((batch.len(), Chapter::new(views, is_packed)))
        };
        in_batches(&chosen, size, draw, |drawn: Result<_, Error>| {
            let (count, chapter) = drawn?;
            page.add(chapter);
            done += count;
            settings.show_progress("drawing functions", done, chosen.len());
            Ok::<(), Error>(())
        })?;
        let mut search = CopySearch::new();
        self.add_to_search(&mut search, settings)?;
        Ok(page.into_html_with(&search.finish()))
    }

    /// Makes the part of the page that shows one function.
    fn view(&self, function: usize, settings: &Settings) -> Result<FunctionView, Error> {
        let (functions, code) = (&self.functions, &self.functions.all[function].code);
        let style = Style { function: None, is_whole: true, ..functions.style(settings, self) };
        let graph = functions.graph(function, settings);
        let (facts, report) = functions.check_one(function, &graph, settings);
        let advice = format!("name their folder with {}", settings.name("Options::source_folders"));
        let source =
            excerpt(code.lines.iter().map(|line| line.origin), &self.file.locations, &self.sources, &advice);
        FunctionView::new(&facts, &graph, code, &report, source, &style)
    }
}
