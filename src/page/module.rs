//! The page for a module, with a view of each function.

use super::excerpt::excerpt;
use super::functions::{Chapter, FunctionView, FunctionsPage};
use super::groups::groups_in;
use crate::host::in_batches;
use crate::input::Settings;
use crate::module::Module;
use crate::picture::Style;
use crate::show::ModuleCaptions;
use crate::text::Error;

impl Module {
    /// Returns the HTML of the page.
    pub fn page(&self, settings: &Settings) -> Result<String, Error> {
        let (chosen, captions) = (self.chosen(settings)?, ModuleCaptions::new(self, settings));
        self.require_few_blocks(&chosen, settings.limits.blocks, settings)?;
        let size = |&function: &usize| self.functions[function].code.size();
        let mut page = FunctionsPage::new(self.file.name(), chosen.iter().map(size).sum());
        let (is_packed, mut done) = (page.is_packed(), 0);
        let draw = |batch: &[usize]| {
            let views = batch.iter().map(|&function| self.view(function, &captions, settings));
            Ok((batch.len(), Chapter::new(views.collect::<Result<_, Error>>()?, is_packed)))
        };
        in_batches(&chosen, size, draw, |drawn: Result<_, Error>| {
            let (count, chapter) = drawn?;
            page.add(chapter);
            done += count;
            settings.show_progress("drawing functions", done, chosen.len());
            Ok::<(), Error>(())
        })?;
        Ok(page.into_html("copies", groups_in(self, settings)?))
    }

    /// Makes the part of the page that shows one function.
    fn view(
        &self,
        function: usize,
        captions: &ModuleCaptions,
        settings: &Settings,
    ) -> Result<FunctionView, Error> {
        let (code, graph) = (&self.functions[function].code, self.functions[function].graph(settings));
        let (counts, report) = self.check_function(function, settings);
        let advice = format!("name their folder with {}", settings.name("Options::source_folders"));
        let origins = code.lines.iter().map(|line| line.origin);
        let source = excerpt(origins, &self.file.locations, &captions.sources, &advice);
        FunctionView::new(
            &counts,
            &graph,
            code,
            &report,
            source,
            &Style { is_whole: true, ..captions.style(settings) },
        )
    }
}
