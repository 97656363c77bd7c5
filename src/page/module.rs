//! The page for a module, with a view of each function.

use foldhash::HashMap;
use indexmap::IndexSet;
use serde_json::{Value as Json, json};

use super::chapters::{Detail, Functions};
use super::excerpt::excerpt;
use super::groups::{copies_in, groups};
use super::index::{Entry, Index};
use super::listing::Listing;
use super::view::{listing_view, view};
use crate::host::map_in_batches;
use crate::input::Settings;
use crate::module::demangle::short_name;
use crate::module::{Doubt, Function, Module, RowNames, SumBy};
use crate::picture::Style;
use crate::show::ModuleCaptions;
use crate::text::{Error, printable};

/// A page that opens at a chosen function has the others too, unless the program has more instructions than this. The
/// page for that many takes a few seconds to make.
const MAX_AROUND_CHOICE: usize = 400_000;

impl Module {
    fn is_small_enough_for_page(&self) -> bool {
        self.unread_instructions + self.functions.iter().map(|it| it.code.size()).sum::<usize>()
            <= MAX_AROUND_CHOICE
    }

    /// True if only the chosen functions have been read, and the page has room for the others.
    pub fn is_worth_reading_whole_for_page(&self) -> bool {
        self.unread_instructions > 0 && !self.functions.is_empty() && self.is_small_enough_for_page()
    }

    /// Returns the HTML of the page.
    pub fn page(&self, settings: &Settings) -> Result<String, Error> {
        let chosen = self.chosen(settings)?;
        let Some(&first) = chosen.first().filter(|_| settings.function.is_some()) else {
            return ModulePage::new(self, settings)?.html(None);
        };
        let (symbol, whole) =
            (&self.functions[first].symbol, Settings { function: None, ..settings.clone() });
        self.page_at(symbol, if self.is_small_enough_for_page() { &whole } else { settings })
    }

    /// Returns a page of the functions that the settings select, which opens at the one that has this symbol.
    pub fn page_at(&self, symbol: &str, settings: &Settings) -> Result<String, Error> {
        ModulePage::new(self, settings)?.html(Some(symbol))
    }
}

struct ModulePage<'a> {
    module: &'a Module,
    settings: &'a Settings,
    captions: ModuleCaptions<'a>,
    /// The position in the module of each function of the page.
    chosen: Vec<usize>,
    /// The function of the page that each symbol names.
    by_symbol: HashMap<&'a str, usize>,
}

/// Returns each symbol in the instructions of a function, with the origin of its instruction.
fn symbols_in(function: &Function) -> impl Iterator<Item = (u32, &str)> {
    let ops = function.code.lines.iter().filter_map(|line| line.origin.node().zip(line.op.as_ref()));
    ops.flat_map(|(node, op)| op.symbols().map(move |symbol| (node, symbol)))
}

impl<'a> ModulePage<'a> {
    fn new(module: &'a Module, settings: &'a Settings) -> Result<Self, Error> {
        let (chosen, mut by_symbol) = (module.chosen(settings)?, HashMap::default());
        for (number, &function) in chosen.iter().enumerate() {
            let Function { symbol, aliases, .. } = &module.functions[function];
            aliases
                .iter()
                .chain([symbol])
                .for_each(|symbol| _ = by_symbol.entry(symbol.as_str()).or_insert(number));
        }
        Ok(ModulePage {
            module,
            settings,
            captions: ModuleCaptions::new(module, settings),
            chosen,
            by_symbol,
        })
    }

    fn function(&self, number: usize) -> &'a Function {
        &self.module.functions[self.chosen[number]]
    }

    fn html(&self, opening: Option<&str>) -> Result<String, Error> {
        let mut index = self.index()?;
        index.opening = opening.and_then(|symbol| self.by_symbol.get(symbol).copied());
        if self.module.unread_instructions > 0 || self.chosen.len() < self.module.functions.len() {
            let flag = self.settings.name("Options::function");
            index
                .summary
                .push(format!("This page has only what {flag} chose, so other functions cannot be visited."));
        }
        let functions = Functions {
            order: index.by_usefulness(),
            size: &|number| self.function(number).code.size(),
            view: &|number, detail| self.view(number, detail),
            progress: &|done| self.settings.show_progress("drawing functions", done, self.chosen.len()),
        };
        Ok(functions.html(&printable(self.module.file.name()), &index))
    }

    fn index(&self) -> Result<Index, Error> {
        let entry = |&function: &usize| {
            let own @ Function { symbol, aliases, .. } = &self.module.functions[function];
            let callees = symbols_in(own).filter_map(|(_, symbol)| self.by_symbol.get(symbol).copied());
            Entry {
                symbol: printable(symbol),
                name: self.module.name(function),
                operand: short_name(symbol),
                aliases: aliases.iter().map(|alias| printable(alias)).collect(),
                callees: IndexSet::<usize>::from_iter(callees).into_iter().collect(),
                ..Entry::default()
            }
        };
        let mut entries = map_in_batches(&self.chosen, |&it| self.module.functions[it].code.size(), entry);
        let (copies, mut packages) = (copies_in(self.module, self.settings)?, RowNames::default());
        for ((number, entry), sum) in entries.iter_mut().enumerate().zip(copies.by_function()) {
            let Function { symbol, code, .. } = self.function(number);
            let origins = code.lines.iter().map(|line| line.origin);
            let package = packages.of_function(SumBy::Package, &self.module.file, symbol, origins);
            entry.package.clone_from(&packages.names[package]);
            (entry.size, entry.shade, entry.is_own) = (sum.size, sum.repeated as i64, sum.is_own);
        }
        Ok(Index { copies: Some(groups(&copies)), ..Index::new(entries, copies.is_in_bytes()) })
    }

    fn view(&self, number: usize, detail: Detail) -> Json {
        let ModulePage { module, settings, captions, .. } = self;
        let (function, style) = (self.function(number), Style { is_whole: true, ..captions.style(settings) });
        let listing = Listing::new(&function.code, Some(&module.conventions), &style);
        let whole = || {
            let (_, report) = module.check_function(self.chosen[number], settings);
            view((&function.graph(settings), &listing), &report, None, &style, usize::MAX)
        };
        let mut shown = match (detail == Detail::Whole).then(whole) {
            Some(Ok(whole)) => whole,
            refused => {
                let mut shown = listing_view(&listing, &style, usize::MAX);
                shown["refusal"] =
                    json!(refused.and_then(Result::err).map(|error| error.message().to_owned()));
                shown
            }
        };
        let advice = format!("name their folder with {}", settings.name("Options::source_folders"));
        let origins = function.code.lines.iter().map(|line| line.origin);
        shown["source"] = json!(excerpt(origins, &module.file.locations, &captions.sources, &advice));
        let doubt = |it: &Doubt| {
            json!([module.file.place(it.origin).map(|it| it.without_column()), printable(&it.reason)])
        };
        shown["doubts"] = function.doubts.iter().map(doubt).collect();
        // A function becomes a link. Any other symbol is kept only if it is not shown as it is, so that a search can find it.
        let named = |(node, symbol): (u32, &str)| match self.by_symbol.get(symbol) {
            Some(function) => Some(json!([node, function])),
            None => short_name(symbol).map(|_| json!([node, printable(symbol)])),
        };
        shown["symbols"] = symbols_in(function).filter_map(named).collect();
        shown
    }
}
