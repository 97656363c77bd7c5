//! The page of `letgraph explore`: `page.html`, `page.css` and the modules in `script/`, with the program's data as JSON.
//!
//! A program that runs has a `view` for each machine. A `module` or a `diff` has an `index` of its functions, and keeps
//! their views in `chapters`.

mod chapters;
mod diff;
mod excerpt;
mod groups;
mod index;
mod listing;
mod module;
mod packing;
mod template;
mod view;

use std::fmt::Display;

use serde_json::{Value as Json, json};

use crate::check::Report;
use crate::code::{Graph, Instruction, Linear, displayed};
use crate::copies::Copies;
use crate::exec::Trace;
use crate::input::Settings;
use crate::module::Module;
use crate::picture::Style;
use crate::text::{Error, SourceMap, printable};
use index::Index;
use listing::Listing;

/// One self-contained HTML page that links a source to the pictures, the listing and the run of its code.
///
/// The [tutorial](crate#a-machine) has an example.
#[derive(Clone, Debug)]
pub struct Page {
    map: SourceMap,
    views: Vec<Json>,
    copies: Option<Json>,
}

impl Page {
    /// A page for this source, with no code on it yet.
    pub fn new(map: &SourceMap) -> Page {
        Page { map: map.clone(), views: Vec::new(), copies: None }
    }

    /// Adds code, with its report and a trace of `graph.linearise()`. The page can switch between all
    /// that is added.
    ///
    /// # Errors
    /// As for [`Picture::to_svg`](crate::render::Picture::to_svg).
    pub fn add<I: Instruction + Display>(
        &mut self,
        graph: &Graph<I>,
        report: &Report,
        trace: &Trace,
    ) -> Result<(), Error> {
        self.add_styled(
            trace.machine,
            graph,
            &graph.linearise(),
            report,
            Some(trace),
            &Style::new(&displayed),
        )
    }

    /// Adds a view, as [`view::view`] makes it.
    pub(crate) fn add_styled<I: Instruction>(
        &mut self,
        name: &str,
        graph: &Graph<I>,
        linear: &Linear<I>,
        report: &Report,
        trace: Option<&Trace>,
        style: &Style<I>,
    ) -> Result<(), Error> {
        let listing = Listing::new(linear, None, style);
        let mut view = view::view((graph, &listing), report, trace, style, self.map.spans().len())?;
        view["name"] = printable(name).into();
        self.views.push(view);
        Ok(())
    }

    /// Lists some groups of copies, any two of which the page can show side by side. Only the first list is kept.
    pub fn add_copies(&mut self, copies: &Copies) {
        self.copies.get_or_insert_with(|| groups::groups(copies));
    }

    /// Lists the copies in a module, unless the page has a list already. `module` is called only if it has none.
    pub(crate) fn add_copies_in(
        &mut self,
        module: impl FnOnce() -> Module,
        settings: &Settings,
    ) -> Result<(), Error> {
        if self.copies.is_none() {
            self.copies = Some(groups::groups(&groups::copies_in(&module(), settings)?));
        }
        Ok(())
    }

    /// Marks the view that was added last as the plain or the optimised code for its machine.
    pub(crate) fn mark_optimised(&mut self, is_optimised: bool) {
        self.views.last_mut().into_iter().for_each(|view| view["isOptimised"] = json!(is_optimised));
    }

    /// Returns the spans of the source nodes in UTF-16 units, because that is how JavaScript indexes a
    /// string.
    fn spans(&self) -> Vec<[u32; 2]> {
        let text = self.map.source().text();
        let (mut units, mut count) = (vec![0; text.len() + 1], 0);
        for (offset, c) in text.char_indices() {
            count += c.len_utf16() as u32;
            units[offset + c.len_utf8()] = count;
        }
        self.map.spans().iter().map(|span| [units[span.start as usize], units[span.end as usize]]).collect()
    }

    /// The page. It needs no server, network or Graphviz.
    pub fn to_html(&self) -> String {
        let (source, index) = (self.map.source(), Index { copies: self.copies.clone(), ..Index::default() });
        let data = json!({"name": printable(source.name()), "source": source.text(), "spans": self.spans(), "views": self.views, "index": index});
        template::html(&data)
    }
}
