//! Imported code at one stage, to be printed, drawn or searched.

use std::io::Write;
use std::sync::Arc;

use foldhash::HashSet;

use super::file::Imported;
use crate::code::{Arms, Flow, Linear, Origin};
use crate::copies::CopySearch;
use crate::diff::Version;
use crate::driver::{CompiledCode, Progress};
use crate::exec::{Console, Limits, Outcome, Outcomes, Trace};
use crate::input::{Settings, Stage};
use crate::module::functions::{FunctionFile, LinearFunction};
use crate::module::opaque::Op;
use crate::picture::{Picture, Style};
use crate::show::forms;
use crate::text::{Error, ErrorKind};

/// Several functions are drawn together up to this many blocks.
const MAX_BLOCKS_TOGETHER: u64 = 2_000;

pub(super) struct ImportedAtStage {
    pub imported: Arc<Imported>,
    pub settings: Settings,
}

impl ImportedAtStage {
    fn not_run<T>(&self) -> Result<T, Error> {
        Err(Error::new(ErrorKind::Input, format!("letgraph does not run {}", self.imported.title))
            .with_help("use draw, explore, check, or compile --stage structured"))
    }

    /// Returns the limit on the blocks of several functions that are drawn together.
    fn most_blocks(&self) -> u64 {
        let limit = self.settings.limits.blocks;
        if [Limits::default().blocks, Limits::MANY_BLOCKS].contains(&limit) {
            MAX_BLOCKS_TOGETHER
        } else {
            limit
        }
    }

    fn draw(&self, chosen: Vec<usize>) -> Result<Picture, Error> {
        let (functions, settings) = (&self.imported.functions, &self.settings);
        functions.require_few_blocks(&chosen, self.most_blocks(), settings)?;
        let op = |text: &str, flow| Op { arms: Arms::TakenOrNot, text: text.into(), flow };
        let part = |function: usize| {
            let LinearFunction { symbol, code, .. } = &functions.all[function];
            (op(&functions.name(function), Flow::Function), Origin::NONE, symbol.clone(), code.clone())
        };
        let joined = Linear::join(chosen.into_iter().map(part).collect(), (op("", Flow::Stop), Origin::NONE));
        forms::draw(
            &FunctionFile::at_stage(joined, settings),
            settings,
            &Style { function: None, ..functions.style(settings, &*self.imported) },
        )
    }
}

impl CompiledCode for ImportedAtStage {
    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn write(&self, out: &mut dyn Write) -> Result<(), Error> {
        if self.settings.stage == Stage::Linear {
            let error =
                Error::new(ErrorKind::Input, format!("letgraph does not write {} back", self.imported.title));
            return Err(error.with_help("its stages are graph, tree and structured"));
        }
        self.imported.functions.write(&self.settings, &*self.imported, out)
    }

    fn picture(&self) -> Result<Picture, Error> {
        self.draw(self.imported.functions.chosen(&self.settings)?)
    }

    fn picture_of(&self, symbols: &[&str]) -> Result<Picture, Error> {
        let (functions, symbols, mut blocks) =
            (&self.imported.functions, HashSet::from_iter(symbols.iter().copied()), 0);
        let all = functions
            .chosen(&self.settings)?
            .into_iter()
            .filter(|&it| symbols.contains(functions.all[it].symbol.as_str()));
        let all = Vec::from_iter(all);
        let fits = |&&function: &&usize| {
            blocks += functions.all[function].code.census().blocks as u64;
            blocks <= self.most_blocks()
        };
        let shown = all.iter().take_while(fits).count().max(1).min(all.len());
        let mut picture = self.draw(all[..shown].to_vec())?;
        if shown < all.len() {
            let message =
                format!("only {shown} of the {} functions that have these copies are drawn", all.len());
            let advice = format!("to draw more, raise {}", self.settings.name("Limits::blocks"));
            picture.warnings.push(Error::new(ErrorKind::Limit, message).with_help(advice).into());
        }
        Ok(picture)
    }

    fn add_to_search(&self, search: &mut CopySearch) -> Result<(), Error> {
        self.imported.add_to_search(search, &self.settings)
    }

    fn version(&self) -> Result<Version, Error> {
        self.imported.version(&self.settings)
    }

    fn write_graph(&self, out: &mut dyn Write) -> Result<(), Error> {
        self.imported.functions.write_graph(&self.settings, &*self.imported, out)
    }

    fn run(&self, _: Console) -> Result<Outcome, Error> {
        self.not_run()
    }

    fn trace(&self) -> Result<Trace, Error> {
        self.not_run()
    }

    fn outcomes(&self, _: Progress) -> Result<Outcomes, Error> {
        self.not_run()
    }
}
