//! Connects Bril to the driver: how it is recognised, read, compiled and checked.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;
use std::sync::Arc;

use super::code::Op;
use super::layout::list;
use super::listing::Listed;
use super::program::{Bril, BrilSettings};
use super::syntax::{Kind, WrittenFunction};
use super::write::write_program;
use super::{json, text, typing, word_level};
use crate::check::law::NotHeld;
use crate::check::runs::Trial;
use crate::check::stages::Stages;
use crate::check::{Law, Report, placement};
use crate::code::{Form, displayed};
use crate::driver::{CompiledCode, Parsed, Progress, lacks};
use crate::exec::{Console, Outcome, Outcomes, Trace};
use crate::input::footprint::BYTES_PER_INSTRUCTION;
use crate::input::{Claim, Features, MachineKind, Notation, Settings, Stage};
use crate::module::Module;
use crate::page::Page;
use crate::picture::{Picture, Style};
use crate::show::forms;
use crate::text::{Error, ErrorKind, Source, Warning};

pub(crate) const TEXT: Notation = Notation {
    recognise: recognise_text,
    // An instruction of Bril holds its names as strings, so it takes about five times the usual memory.
    compiling_bytes: |text| text.split([';', '{']).count() as u64 * BYTES_PER_INSTRUCTION * 5,
    features: Features {
        has_arguments: true,
        has_profile: true,
        has_json: true,
        has_placement: true,
        has_separate_functions: true,
        has_back_ends: true,
        ..Features::none("Bril")
    },
};

pub(crate) const JSON: Notation = Notation { recognise: recognise_json, ..TEXT };

fn recognise_text(source: &Source) -> Option<Claim> {
    let start = text::skip_blanks(source.text());
    // In other languages, `@loop:` can be a label. In Bril it starts a function that has a body in braces.
    let is_label =
        || start.split_whitespace().next().is_some_and(|word| word.ends_with(':')) && !start.contains('{');
    (source.has_extension("bril") || start.starts_with('@') && !is_label()).then_some(Claim::Resembles)
}

fn recognise_json(source: &Source) -> Option<Claim> {
    let start = text::skip_blanks(source.text());
    // `{-` starts a comment in Haskell.
    (start.starts_with('{') && !start.starts_with("{-")).then_some(Claim::Distinctive)
}

pub(crate) fn read_text(
    source: &Source,
    settings: &Settings,
    own: BrilSettings,
) -> Result<Arc<dyn Parsed>, Error> {
    read(source, text::parse(source)?, settings, own)
}

pub(crate) fn read_json(
    source: &Source,
    settings: &Settings,
    own: BrilSettings,
) -> Result<Arc<dyn Parsed>, Error> {
    read(source, json::parse(source)?, settings, own)
}

fn read(
    source: &Source,
    written: Vec<WrittenFunction>,
    settings: &Settings,
    own: BrilSettings,
) -> Result<Arc<dyn Parsed>, Error> {
    let program = typing::check_program(source, written)?;
    // The default machine stands for Bril's own interpreter.
    if settings.machine != MachineKind::default() && settings.machine.is_interpreted() {
        let back_ends = MachineKind::ALL.iter().filter(|machine| !machine.is_interpreted());
        let back_ends: Vec<&str> = back_ends.map(|machine| machine.name()).collect();
        let message = format!("Bril does not compile to the {} machine", settings.machine);
        let advice =
            format!("name no machine to use Bril's interpreter, or one of these: {}", back_ends.join(", "));
        return Err(Error::new(ErrorKind::Input, message).with_help(advice));
    }
    Ok(Arc::new(Bril::new(program, own)))
}

impl Bril {
    /// Takes the instructions that we add out of the counts, because the file does not have them.
    fn count_only_written(&self, report: &mut Report, settings: &Settings) -> Result<(), Error> {
        for (counts, number) in report.functions.iter_mut().zip(self.module.chosen(settings)?) {
            let code = &self.module.functions[number].code;
            let is_added = |op: &Op| matches!(op.kind, Kind::End | Kind::Label);
            for (_, is_live) in
                code.lines.iter().zip(code.live()).filter(|(line, _)| line.op.as_ref().is_some_and(is_added))
            {
                counts.unreachable -= usize::from(!is_live);
                counts.instructions -= 1;
                report.size.source -= 1;
            }
        }
        Ok(())
    }

    /// Runs each form of the program, and holds it to the program as it was written.
    fn run_laws(&self, settings: &Settings) -> Result<Vec<Law>, Error> {
        let verdicts = match self.runner(settings, false) {
            Ok(runner) => {
                let listing = self.joined(false);
                let graph = listing.graph(settings.minimise, &|cfg| cfg.functions());
                Trial::beside(runner, &listing)
                    .run_all(&Stages::new(Cow::Borrowed(&graph)), &graph.linearise())
                    .map(Some)
            }
            Err(error) if self.own.arguments.is_empty() => {
                let skipped = Err(NotHeld::Skipped(format!("nothing was run: {}", error.summary())));
                [Some(skipped.clone()), None, Some(skipped), None]
            }
            Err(error) => return Err(error),
        };
        let names = ["tree-correct", "fold", "graph-correct", "linear-correct"];
        Ok(names
            .into_iter()
            .zip(verdicts)
            .filter_map(|(name, verdict)| Some(Law::new(name, verdict?)))
            .collect())
    }
}

impl Parsed for Bril {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn unreachable(&self, settings: &Settings) -> Option<Warning> {
        self.module.unreachable(settings)
    }

    fn compile(self: Arc<Self>, settings: &Settings) -> Result<Arc<dyn CompiledCode>, Error> {
        if settings.stage == Stage::Eval {
            // Interpreting the program as it was written is what evaluating Bril means.
            return Ok(Arc::new(Interpreted {
                bril: self,
                settings: Settings { stage: Stage::Linear, ..settings.clone() },
            }));
        }
        forms::code_stage(settings, &self.program.map)?;
        match settings.machine.backend() {
            Some(backend) => word_level::compile(self, backend, settings),
            None => Ok(Arc::new(Interpreted { bril: self, settings: settings.clone() })),
        }
    }

    fn check(&self, settings: &Settings) -> Result<Report, Error> {
        self.require_whole()?;
        let mut report = self.module.check(settings)?;
        self.count_only_written(&mut report, settings)?;
        for function in self.module.chosen(settings)?.into_iter().filter(|_| self.own.optimise) {
            let code = self.module.functions[function].graph(settings).linearise();
            report.add_law(Law::new(
                "placement",
                placement::verdict(&code, &self.placed(function, settings), &displayed),
            ));
        }
        self.run_laws(settings)?.into_iter().for_each(|law| report.add_law(law));
        if let Some(backend) = settings.machine.backend() {
            report.laws.push(word_level::law(self, backend, settings)?);
        }
        Ok(report)
    }

    fn explore(&self, settings: &Settings) -> Result<String, Error> {
        let graph = self.joined(false).graph(settings.minimise, &|cfg| cfg.functions());
        let report =
            if self.require_whole().is_ok() { self.check(settings) } else { self.module.check(settings) };
        let (linear, report) = (graph.linearise(), report?);
        // Without the arguments of `main` there is no run, but the code is still worth showing.
        let trace = self.runner(settings, false).ok().map(|runner| runner.trace(&linear));
        let (mut page, style) =
            (Page::new(&self.program.map), Style { is_whole: true, ..self.style(settings) });
        page.add_styled("bril", &graph, &linear, &report, trace.as_ref(), &style)?;
        page.add_copies_in(|| self.described(), settings)?;
        Ok(page.to_html())
    }
}

/// A program at some stage, for Bril's interpreter.
struct Interpreted {
    bril: Arc<Bril>,
    settings: Settings,
}

impl CompiledCode for Interpreted {
    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn write(&self, out: &mut dyn Write) -> Result<(), Error> {
        let Interpreted { bril, settings } = self;
        if settings.stage != Stage::Linear {
            return bril.module.write(settings, bril.style(settings), out);
        }
        bril.require_whole()?;
        let chosen = bril.module.chosen(settings)?;
        let laid_out = |&function: &usize| {
            // A `phi` depends on the labels and on the order of the blocks, so its function stays as it is.
            if bril.program.functions[function].has_phi() {
                return Listed::as_written(&bril.program.functions[function]);
            }
            let listed = list(&bril.program.functions[function], &bril.placed(function, settings));
            if bril.own.optimise { listed.without_last_return() } else { listed }
        };
        Ok(write!(out, "{}", fmt::from_fn(|f| write_program(f, chosen.iter().map(laid_out), bril.own.json)))?)
    }

    fn picture(&self) -> Result<Picture, Error> {
        let Interpreted { bril, settings } = self;
        let (form, style) = (bril.form(settings), bril.style(settings));
        if settings.heat {
            forms::draw_with_heat(&form, settings, &style, bril.runner(settings, false)?)
        } else {
            forms::draw(&form, settings, &style)
        }
    }

    fn module(&self) -> Result<Option<Module>, Error> {
        Ok(Some(self.bril.described()))
    }

    fn has_listing(&self) -> bool {
        true
    }

    fn write_graph(&self, out: &mut dyn Write) -> Result<(), Error> {
        self.bril.module.write_graph(&self.settings, self.bril.style(&self.settings), out)
    }

    fn run(&self, console: Console) -> Result<Outcome, Error> {
        let Interpreted { bril, settings } = self;
        if bril.own.profile && settings.stage == Stage::Linear && !settings.minimise {
            return bril.counted(settings, console);
        }
        let mut outcome = bril.runner(settings, false)?.run_with(&bril.form(settings), console)?;
        if bril.own.profile {
            outcome.variables = bril.count(settings)?;
        }
        Ok(outcome)
    }

    fn trace(&self) -> Result<Trace, Error> {
        let Form::Linear(code) = self.bril.form(&self.settings) else {
            return Err(lacks(&self.settings, "steps to trace"));
        };
        Ok(self.bril.runner(&self.settings, false)?.trace(&code))
    }

    fn outcomes(&self, progress: Progress) -> Result<Outcomes, Error> {
        Ok(self.bril.runner(&self.settings, false)?.outcomes_with(&self.bril.form(&self.settings), progress))
    }
}
