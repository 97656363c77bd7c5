//! A file of functions that have labels already, in any instruction set: choosing among them, and
//! printing, drawing and checking them.

use std::borrow::Cow;
use std::fmt::Display;
use std::hash::Hash;
use std::io::Write;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::Operands;
use super::details::{Details, File};
use super::names::matching;
use crate::check::{Check, Doubt, Function, Report};
use crate::code::{Form, Graph, Instruction, Linear, Origin, displayed};
use crate::copies::CopySearch;
use crate::diff::{Conventions, Version};
use crate::host::in_batches;
use crate::input::{Settings, Stage};
use crate::picture::{Captions, GraphJson, Style};
use crate::show::forms;
use crate::text::{Error, ErrorKind, Place, SourceMap, Warning, grouped, printable};

/// A refusal lists this many functions.
const MAX_LISTED: usize = 30;

pub(crate) struct LinearFunction<I> {
    pub symbol: String,
    pub code: Linear<I>,
    pub unknown_jumps: usize,
    /// Where the reader guessed, each with its reason.
    pub doubts: Vec<(Origin, String)>,
}

pub(crate) struct FunctionFile<I> {
    pub all: Vec<LinearFunction<I>>,
    /// True if these are only the functions that the settings select.
    pub is_chosen: bool,
    pub map: SourceMap,
    /// Maps a symbol to its name in the source, as demangling does.
    pub rename: fn(&str) -> Option<String>,
    /// The label of each instruction that has one. It is filled in when it is first needed.
    pub labels: OnceLock<HashMap<Origin, String>>,
}

impl<I: Instruction + Eq + Hash + Display + Sync> FunctionFile<I> {
    /// Returns the label that the input gave an instruction.
    pub fn label(&self, origin: Origin) -> Option<&str> {
        let collect = || {
            let labelled = self.all.iter().flat_map(|LinearFunction { code, .. }| {
                code.names.iter().map(|(&address, name)| (code.origin(address), printable(name)))
            });
            labelled.filter(|(origin, _)| *origin != Origin::NONE).collect()
        };
        self.labels.get_or_init(collect).get(&origin).map(String::as_str)
    }

    pub fn name(&self, function: usize) -> String {
        let symbol = &self.all[function].symbol;
        printable(&(self.rename)(symbol).unwrap_or_else(|| symbol.clone()))
    }

    /// Returns the functions that the settings select.
    pub fn chosen(&self, settings: &Settings) -> Result<Vec<usize>, Error> {
        match settings.function.as_deref().filter(|_| !self.is_chosen) {
            Some(wanted) => matching(
                wanted,
                self.map.source(),
                &Vec::from_iter(self.all.iter().map(|it| it.symbol.as_str())),
                self.rename,
            ),
            None => Ok((0..self.all.len()).collect()),
        }
    }

    pub fn graph(&self, function: usize, settings: &Settings) -> Graph<I> {
        forms::structure(&self.all[function].code, settings, &|cfg| cfg.functions())
    }

    pub fn style<'a>(&self, settings: &'a Settings, captions: &'a dyn Captions) -> Style<'a, I>
    where
        I: 'a,
    {
        forms::style(settings, &displayed, captions)
    }

    pub fn unreachable(&self, settings: &Settings) -> Option<Warning> {
        let codes = self.chosen(settings).ok()?.into_iter().map(|function| &self.all[function].code);
        let origins = codes.flat_map(|code| code.unreachable().map(|address| code.origin(address as u32)));
        forms::unreachable(origins.filter(|&origin| origin != Origin::NONE), &self.map)
    }

    /// Writes each function under its name, at a stage that has no labels.
    pub fn write(
        &self,
        settings: &Settings,
        captions: &dyn Captions,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        for (position, function) in self.chosen(settings)?.into_iter().enumerate() {
            let heading = format!("{}{}:\n", if position == 0 { "" } else { "\n" }, self.name(function));
            let print_op = |op: &I, text: &mut String| text.push_str(&printable(&op.to_string()));
            let style = Style { print_op: &print_op, ..self.style(settings, captions) };
            let form = forms::at_stage(Form::Graph(self.graph(function, settings)), settings.stage);
            if settings.stage == Stage::Tree {
                // A tree can be refused, and its heading must not be left standing alone.
                let mut text = heading.into_bytes();
                forms::write(&form, &self.map, settings, &style, &mut text)?;
                out.write_all(&text)?;
            } else {
                out.write_all(heading.as_bytes())?;
                forms::write(&form, &self.map, settings, &style, out)?;
            }
        }
        Ok(())
    }

    pub fn write_graph(
        &self,
        settings: &Settings,
        captions: &dyn Captions,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        let (chosen, style) =
            (self.chosen(settings)?, Style { function: None, ..self.style(settings, captions) });
        GraphJson::write(out, &self.map, |json| {
            chosen.into_iter().try_for_each(|function| {
                let LinearFunction { symbol, code, .. } = &self.all[function];
                forms::add_to_json(json, symbol, &Self::at_stage(code.clone(), settings), settings, &style)
            })
        })
    }

    /// Converts the code of one function, or the joined code of several, to the stage that the settings name. Linear code stays
    /// as it was written, unless it is minimised.
    pub fn at_stage(code: Linear<I>, settings: &Settings) -> Form<I> {
        if settings.stage == Stage::Linear && !settings.minimise {
            return Form::Linear(code);
        }
        forms::at_stage(
            Form::Graph(forms::structure(&code, settings, &|cfg| cfg.functions())),
            settings.stage,
        )
    }

    /// Refuses to show several functions that have more than `most` blocks in all. The error lists the
    /// largest of them.
    pub fn require_few_blocks(&self, chosen: &[usize], most: u64, settings: &Settings) -> Result<(), Error> {
        let mut sizes: Vec<_> =
            chosen.iter().map(|&function| (self.all[function].code.census(), function)).collect();
        let total: u64 = sizes.iter().map(|(census, _)| census.blocks as u64).sum();
        if chosen.len() < 2 || total <= most {
            return Ok(());
        }
        sizes.sort_by_key(|(census, _)| std::cmp::Reverse(census.instructions));
        let message = format!(
            "{} has {} functions and {} blocks, which is too many for one picture",
            self.map.source().name(),
            grouped(chosen.len() as u64),
            grouped(total)
        );
        let advice = format!(
            "choose one with {} NAME; `check --json` lists them all, and these are the largest:",
            settings.name("Options::function")
        );
        let lines = sizes.iter().take(MAX_LISTED).map(|(census, function)| {
            format!(
                "{:>7} instructions, {:>5} blocks: {}",
                census.instructions,
                census.blocks,
                self.name(*function)
            )
        });
        Err(lines.fold(Error::new(ErrorKind::Limit, message).with_help(advice), Error::and_help))
    }

    /// Adds the chosen functions to a search, as a file of their own. `describer` makes the description of the
    /// instructions in one function.
    pub fn add_to_search<D: FnMut(&I, Origin, &mut Operands)>(
        &self,
        search: &mut CopySearch,
        details: Arc<dyn Details>,
        settings: &Settings,
        describer: impl Fn(&Linear<I>) -> D,
    ) -> Result<(), Error> {
        search.start(File { map: self.map.clone(), details });
        self.for_each_chosen(settings, |function| {
            let LinearFunction { symbol, code, .. } = &self.all[function];
            let code = if settings.minimise {
                Cow::Owned(self.graph(function, settings).linearise())
            } else {
                Cow::Borrowed(code)
            };
            search.add_with_origins(symbol, &code, describer(&code));
        })
    }

    /// Makes a version of the chosen functions. `add` is given the position and the code of each, and adds it. Minimising
    /// would make no difference to a diff, so it is not done.
    pub fn version(
        &self,
        details: Arc<dyn Details>,
        conventions: Conventions,
        settings: &Settings,
        add: impl Fn(&mut Version, usize, &Linear<I>),
    ) -> Result<Version, Error> {
        let mut version = Version::of_file(File { map: self.map.clone(), details }, conventions);
        version.is_chosen = settings.function.is_some();
        self.for_each_chosen(settings, |function| add(&mut version, function, &self.all[function].code))
            .map(|()| version)
    }

    fn for_each_chosen(&self, settings: &Settings, mut visit: impl FnMut(usize)) -> Result<(), Error> {
        let chosen = self.chosen(settings)?;
        for (done, &function) in chosen.iter().enumerate() {
            visit(function);
            settings.show_progress("listing functions", done + 1, chosen.len());
        }
        Ok(())
    }

    /// Checks one function. `graph` is what [`FunctionFile::graph`] returns for it.
    pub fn check_one(&self, function: usize, graph: &Graph<I>, settings: &Settings) -> (Function, Report) {
        let LinearFunction { symbol, code, unknown_jumps, doubts } = &self.all[function];
        let doubt = |(origin, reason): &(Origin, String)| {
            let place = origin.node().and_then(|node| self.map.place(node));
            Doubt {
                line: place.as_ref().and_then(Place::text_line),
                address: place.and_then(|it| it.address),
                reason: reason.clone(),
            }
        };
        let (title, doubts) = (self.name(function), doubts.iter().map(doubt).collect());
        let listing = if settings.minimise { Cow::Owned(graph.linearise()) } else { Cow::Borrowed(code) };
        (
            Function { title, unknown_jumps: *unknown_jumps, doubts, ..Function::of(symbol, code) },
            Check::new(graph).with_listing(&listing).with_source(&self.map).shape(),
        )
    }

    pub fn check(&self, settings: &Settings) -> Result<Report, Error> {
        let chosen = self.chosen(settings)?;
        let size = |&function: &usize| self.all[function].code.size();
        let check = |&function: &usize| self.check_one(function, &self.graph(function, settings), settings);
        let mut parts = Vec::new();
        in_batches(
            &chosen,
            size,
            |batch| Vec::from_iter(batch.iter().map(check)),
            |checked| {
                parts.extend(checked);
                settings.show_progress("checking functions", parts.len(), chosen.len());
                Ok::<(), Error>(())
            },
        )?;
        Ok(Report::of_functions(parts, &self.map))
    }
}
