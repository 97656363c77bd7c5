//! Prints and draws the functions of a module, at the stage that the settings name.

use std::fmt::Display;
use std::hash::Hash;
use std::io::Write;

use foldhash::HashSet;

use super::{ModuleCaptions, forms};
use crate::code::{Flow, Form, Instruction, Linear, Origin};
use crate::exec::Limits;
use crate::host::map_in_batches;
use crate::input::{Settings, Stage};
use crate::module::generic_names::fitted;
use crate::module::{Function, Module, Operands};
use crate::picture::{GraphJson, Picture, Style};
use crate::text::{Error, ErrorKind, Warning, grouped};

/// A refusal lists this many functions, which is about a screenful.
const MAX_LISTED: usize = 30;

/// Several functions are drawn together up to this many blocks. A larger picture is too big to find anything in.
const MAX_BLOCKS_TOGETHER: u64 = 2_000;
/// The picture of a group is for comparing its copies, which needs a picture that a screen can show much of.
const MAX_BLOCKS_OF_GROUP: u64 = 200;
const WIDEST_TITLE: usize = 100;

impl<I: Instruction + Eq + Hash + Display + Sync> Module<I> {
    /// Warns of the instructions that nothing reaches, because a graph of the code leaves them out.
    pub fn unreachable(&self, settings: &Settings) -> Option<Warning> {
        let codes = Vec::from_iter(
            self.chosen(settings).ok()?.into_iter().map(|function| &self.functions[function].code),
        );
        let unreachable =
            |code: &&Linear<I>| Vec::from_iter(code.unreachable().map(|address| code.origin(address as u32)));
        let origins = map_in_batches(&codes, |code| code.size(), unreachable).into_iter().flatten();
        forms::unreachable(origins.filter(|&origin| origin != Origin::NONE), &self.file.map)
    }

    /// Writes each function under its name, at a stage that has no labels.
    pub fn write(&self, settings: &Settings, style: Style<I>, out: &mut dyn Write) -> Result<(), Error> {
        let shown = style.shown();
        let print_op = |op: &I, text: &mut String| text.push_str(&shown(op));
        let style = Style { print_op: &print_op, ..style };
        for (position, function) in self.chosen(settings)?.into_iter().enumerate() {
            let heading = format!("{}{}:\n", if position == 0 { "" } else { "\n" }, self.name(function));
            let form = forms::at_stage(Form::Graph(self.functions[function].graph(settings)), settings.stage);
            if settings.stage == Stage::Tree {
                // A tree can be refused, and its heading must not be left standing alone.
                let mut text = heading.into_bytes();
                forms::write(&form, &self.file.map, settings, &style, &mut text)?;
                out.write_all(&text)?;
            } else {
                out.write_all(heading.as_bytes())?;
                forms::write(&form, &self.file.map, settings, &style, out)?;
            }
        }
        Ok(())
    }

    /// Writes the graph of each function as JSON.
    pub fn write_graph(
        &self,
        settings: &Settings,
        style: Style<I>,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        let (chosen, style) = (self.chosen(settings)?, Style { function: None, ..style });
        GraphJson::write(out, &self.file.map, |json| {
            chosen.into_iter().try_for_each(|function| {
                let Function { symbol, code, .. } = &self.functions[function];
                forms::add_to_json(
                    json,
                    symbol,
                    &forms::restructured(code.clone(), settings),
                    settings,
                    &style,
                )
            })
        })
    }
}

impl Module {
    /// Draws the functions that the settings select.
    pub fn picture(&self, settings: &Settings) -> Result<Picture, Error> {
        self.draw(&self.chosen(settings)?, settings)
    }

    /// Draws as many of the functions that have these symbols as fit in one picture, from the smallest.
    pub fn picture_of(&self, symbols: &[&str], settings: &Settings) -> Result<Picture, Error> {
        let (symbols, mut all, mut blocks) = (HashSet::from_iter(symbols), self.chosen(settings)?, 0);
        all.retain(|&function| symbols.contains(&self.functions[function].symbol.as_str()));
        let size = |function: usize| self.functions[function].code.census().blocks as u64;
        all.sort_by_cached_key(|&function| size(function));
        let fits = |&&function: &&usize| {
            blocks += size(function);
            blocks <= most_blocks(settings, MAX_BLOCKS_OF_GROUP)
        };
        let shown = all.iter().take_while(fits).count().max(1).min(all.len());
        let mut picture = self.draw(&all[..shown], settings)?;
        if shown < all.len() {
            let message =
                format!("only {shown} of the {} functions that have these copies are drawn", all.len());
            let advice = format!("to draw more, raise {}", settings.name("Limits::blocks"));
            picture.warnings.push(Error::new(ErrorKind::Limit, message).with_help(advice).into());
        }
        Ok(picture)
    }

    fn draw(&self, chosen: &[usize], settings: &Settings) -> Result<Picture, Error> {
        self.require_few_blocks(chosen, most_blocks(settings, MAX_BLOCKS_TOGETHER), settings)?;
        let mut out = Operands::default();
        let part = |&function: &usize| {
            let Function { symbol, code, .. } = &self.functions[function];
            (
                out.text(fitted(&self.name(function), WIDEST_TITLE)).finish(Flow::Function),
                Origin::NONE,
                symbol.clone(),
                code.clone(),
            )
        };
        let joined = Linear::join(chosen.iter().map(part).collect(), (out.finish(Flow::Stop), Origin::NONE));
        let captions = ModuleCaptions::new(self, settings);
        forms::draw(&forms::restructured(joined, settings), settings, &captions.style(settings))
    }

    /// Refuses to show several functions that have more than `most` blocks in all. The error lists the
    /// largest of them.
    fn require_few_blocks(&self, chosen: &[usize], most: u64, settings: &Settings) -> Result<(), Error> {
        let mut sizes: Vec<_> =
            chosen.iter().map(|&function| (self.functions[function].code.census(), function)).collect();
        let total: u64 = sizes.iter().map(|(census, _)| census.blocks as u64).sum();
        if chosen.len() < 2 || total <= most {
            return Ok(());
        }
        sizes.sort_by_key(|(census, _)| std::cmp::Reverse(census.instructions));
        let message = format!(
            "{} has {} functions and {} blocks, which is too many for one picture",
            self.file.name(),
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
                fitted(&self.name(*function), WIDEST_TITLE)
            )
        });
        Err(lines.fold(Error::new(ErrorKind::Limit, message).with_help(advice), Error::and_help))
    }
}

/// Returns the limit on the blocks of several functions that are drawn together. A limit that the user set wins.
fn most_blocks(settings: &Settings, usual: u64) -> u64 {
    let limit = settings.limits.blocks;
    if [Limits::default().blocks, Limits::MANY_BLOCKS].contains(&limit) { usual } else { limit }
}
