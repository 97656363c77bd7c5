//! Connects the bundled language to the driver: how it is recognised, read, compiled and checked.

use std::sync::Arc;

use super::captions::Names;
use super::compile::Job;
use super::footprint::{Work, require_room, require_room_to_parse};
use super::laws::{Checker, OwnLaws};
use super::long::{self, LongProgram};
use super::optimise::modules::pass_modules;
use super::optimise::sizes::PassSizes;
use super::optimise::{self, LOW_PASSES, Optimised, Pass};
use super::recipe::Recipe;
use super::semantics::evaluated::Evaluated;
use super::syntax::{self, Ast, Expr, foreign_word_advice, misspelt};
use super::{LgSettings, Strategy};
use crate::backend::Backend;
use crate::check::Report;
use crate::driver::inputs::{ProgramInfo, SourceHints, unsupported};
use crate::driver::interpreted::{self, Bytecode, add_to_page};
use crate::driver::word_level::{self, WordLevelCode};
use crate::driver::{CompiledCode, Parsed, on_target};
use crate::exec::{DebugInfo, Limits, fresh_seed};
use crate::input::{Claim, Features, MachineKind, Notation, Settings, Stage};
use crate::module::Module;
use crate::page::Page;
use crate::picture::Captions;
use crate::show::forms;
use crate::text::{Error, ErrorKind, Source, Warning};

pub(crate) const NOTATION: Notation = Notation {
    // Almost any text could be a program, so this language always makes a claim.
    recognise: |source| Some(if source.has_extension("lg") { Claim::Named } else { Claim::Resembles }),
    // The estimate depends on the work that is asked for, so each kind of work makes its own.
    compiling_bytes: |_| 0,
    features: Features {
        is_source: true,
        has_variables: true,
        has_back_ends: true,
        ..Features::none("the bundled language")
    },
};

#[derive(Clone)]
pub(crate) struct ParsedProgram {
    pub ast: Arc<Ast>,
    pub own: LgSettings,
}

pub(crate) fn parse(source: &Source, limits: &Limits) -> Result<Arc<Ast>, Error> {
    require_room_to_parse(source, limits)?;
    syntax::parse(source).map(Arc::new)
}

pub(crate) fn read(source: &Source, own: LgSettings, limits: &Limits) -> Result<Arc<dyn Parsed>, Error> {
    Ok(Arc::new(ParsedProgram { ast: parse(source, limits)?, own }))
}

struct Hints;

impl SourceHints for Hints {
    /// Parses the source again. Compiled code does not keep the syntax tree, because it is large and only
    /// captions need it.
    fn captions<'a>(&self, debug: &'a DebugInfo) -> Result<Box<dyn Captions + 'a>, Error> {
        Ok(Box::new(Names::new(&syntax::parse(debug.map.source())?)))
    }

    fn explain_unset(&self, error: Error, name: &str, debug: &DebugInfo) -> Error {
        if let Some(advice) = foreign_word_advice(name) {
            return error.with_help(advice);
        }
        let is_bound = |word: &&str| debug.variables.0.get(*word).is_none_or(|other| other.initial.is_some());
        error.suggesting(misspelt(name, debug.map.source(), is_bound))
    }
}

fn has_construct(machine: MachineKind, e: Expr) -> bool {
    !machine.is_arithmetic_only() || e.is_arithmetic()
}

impl ParsedProgram {
    fn job(&self) -> Job<'_> {
        Job::new(&self.ast, self.own.strategy)
    }

    fn recipe(&self, &Settings { stage, minimise, .. }: &Settings) -> Recipe {
        Recipe { stage, minimise, no_share: self.own.no_share, optimise: self.own.optimise }
    }

    /// Refuses a construct, a mode or a strategy that the machine or the stage does not have.
    fn require_support(&self, settings: &Settings) -> Result<(), Error> {
        let (machine, is_cps) = (settings.machine, settings.stage == Stage::Cps);
        let (lacking, missing) = if is_cps {
            ("the cps stage".into(), self.ast.first_unsupported(Expr::is_core))
        } else {
            let missing =
                machine.is_arithmetic_only().then(|| self.ast.first_unsupported(Expr::is_arithmetic));
            (format!("the {machine} machine"), missing.flatten())
        };
        if let Some(e) = missing {
            let able = MachineKind::ALL.iter().filter(|&&other| has_construct(other, self.ast.expr(e)));
            let able: Vec<&str> = able.map(|other| other.name()).collect();
            let stages = if is_cps { "at the other stages, " } else { "" };
            let message = format!("{lacking} does not have {}", self.ast.expr(e).feature());
            let error = self.ast.debug.map.error(ErrorKind::Input, Some(e.0), message);
            return Err(error.with_help(format!("{stages}these machines do: {}", able.join(", "))));
        }
        self.own.modes.require_support(settings)?;
        match self.own.strategy {
            strategy @ (Strategy::Name | Strategy::Need) if !machine.is_interpreted() => {
                Err(unsupported(&format!("{machine} machine"), &format!("Strategy::{strategy:?}"), settings))
            }
            _ => Ok(()),
        }
    }

    fn info(&self, settings: &Settings) -> Result<ProgramInfo, Error> {
        self.require_support(settings)?;
        let debug = self.own.modes.assign_inputs(&self.ast.debug, settings)?;
        Ok(ProgramInfo { debug, modes: self.own.modes.clone(), settings: settings.clone(), hints: &Hints })
    }

    fn checker(&self, ProgramInfo { debug, modes, settings, .. }: &ProgramInfo) -> Checker<'_> {
        let setup = modes.setup(Vec::new(), &settings.limits);
        Checker::new(self.job(), &debug.variables, setup, settings.seed.unwrap_or_default())
    }

    fn compile_for_machine<M: Optimised>(self, info: ProgramInfo) -> Result<Arc<dyn CompiledCode>, Error> {
        let (settings, setup) = (&info.settings, &info.modes.setup(Vec::new(), &info.settings.limits));
        let recipe = self.recipe(settings);
        if !self.own.passes && self.ast.nodes.len() >= long::MIN_NODES && recipe.pieces(self.job()).is_some()
        {
            return Ok(Arc::new(LongProgram::<M>::new(self.ast, self.own.strategy, info)));
        }
        require_room(&self.ast, Work::Compiling, &settings.limits)?;
        if self.own.passes {
            let size = |passes: &[Pass]| {
                Ok(optimise::machine_code::<M>(self.job(), setup, passes)?.into_graph().cfg().size())
            };
            return Ok(Arc::new(PassSizes::measure(M::PASSES, settings, size)?));
        }
        let code = recipe.machine_code::<M>(self.job(), setup)?;
        // Freeing the syntax tree before the graph is linearised lowers the peak of memory.
        drop(self);
        let form = forms::at_stage(code, settings.stage);
        Ok(Arc::new(Bytecode::<M> { form, is_laid_out_again: false, info }))
    }

    fn compile_for_back_end(
        self,
        backend: &'static dyn Backend,
        info: ProgramInfo,
    ) -> Result<Arc<dyn CompiledCode>, Error> {
        let (settings, limits) = (&info.settings, &backend.limits(&info.settings.limits));
        require_room(&self.ast, Work::Compiling, &settings.limits)?;
        if self.own.passes {
            let size = |passes: &[Pass]| Ok(optimise::low_graph(&self.ast, limits, passes)?.cfg().size());
            return Ok(Arc::new(PassSizes::measure(LOW_PASSES, settings, size)?));
        }
        let code = self.recipe(settings).word_level_code(&self.ast, limits)?;
        let (debug, settings) = (info.debug.clone(), settings.clone());
        Ok(Arc::new(WordLevelCode::new(code, backend, info, debug, settings)?))
    }

    /// Adds the plain and the optimised code for one machine to a page, starting with the one that was asked for.
    fn add_views<M: OwnLaws>(
        &self,
        page: &mut Page,
        checker: &Checker,
        info: &ProgramInfo,
    ) -> Result<(), Error> {
        for optimise in [self.own.optimise, !self.own.optimise] {
            let recipe = Recipe { optimise, ..self.recipe(&info.settings) };
            let ((report, linear), (graph, _)) =
                (checker.check_machine::<M>(recipe)?, checker.code::<M>(recipe)?);
            add_to_page::<M>(page, &graph, &linear, &report, info)?;
            page.mark_optimised(optimise);
        }
        Ok(())
    }
}

impl Parsed for ParsedProgram {
    fn warnings(&self) -> &[Warning] {
        &self.ast.warnings
    }

    fn compile(self: Arc<Self>, settings: &Settings) -> Result<Arc<dyn CompiledCode>, Error> {
        let (info, program) = (self.info(settings)?, Arc::unwrap_or_clone(self));
        if let Stage::Eval | Stage::Cps = settings.stage {
            return Ok(Arc::new(Evaluated { ast: program.ast, strategy: program.own.strategy, info }));
        }
        on_target!(
            settings.machine,
            M => program.compile_for_machine::<M>(info),
            backend => program.compile_for_back_end(backend, info),
        )
    }

    fn check(&self, settings: &Settings) -> Result<Report, Error> {
        let info = self.info(&Settings { stage: Stage::Linear, ..settings.clone() })?;
        let is_in_turn = !self.own.optimise && settings.machine.is_interpreted();
        require_room(
            &self.ast,
            if is_in_turn { Work::CheckingInTurn } else { Work::Checking },
            &settings.limits,
        )?;
        let (checker, recipe) = (self.checker(&info), self.recipe(&info.settings));
        on_target!(
            settings.machine,
            M => checker.check_machine::<M>(recipe).map(|(report, _)| report),
            backend => checker.check_word_level(backend, recipe),
        )
    }

    fn passes(&self, settings: &Settings) -> Option<Result<[Module; 2], Error>> {
        Some(self.info(settings).and_then(|info| {
            require_room(&self.ast, Work::Compiling, &settings.limits)?;
            let setup = &info.modes.setup(Vec::new(), &settings.limits);
            on_target!(
                settings.machine,
                M => {
                    let code = |passes: &[Pass]| Ok(optimise::machine_code::<M>(self.job(), setup, passes)?.into_linear());
                    pass_modules(M::PASSES, settings, code, |codes| interpreted::module::<M>(codes, &info))
                },
                backend => {
                    let code = |passes: &[Pass]| Ok(optimise::low_graph(&self.ast, &backend.limits(&settings.limits), passes)?.linearise());
                    pass_modules(LOW_PASSES, settings, code, |codes| word_level::module(codes, &info.debug))
                },
            )
        }))
    }

    fn explore(&self, settings: &Settings) -> Result<String, Error> {
        // The seed is fixed here so that every machine shows the same run.
        let seed = Some(settings.seed.unwrap_or_else(fresh_seed));
        let info_for =
            |machine| self.info(&Settings { machine, seed, stage: Stage::Linear, ..settings.clone() });
        let chosen = info_for(settings.machine)?;
        require_room(&self.ast, Work::Checking, &settings.limits)?;
        let others =
            MachineKind::ALL.iter().filter(|&&other| other != settings.machine && other.is_interpreted());

        let (mut page, checker) = (Page::new(&self.ast.debug.map), self.checker(&chosen));
        for info in [chosen].into_iter().chain(others.filter_map(|&other| info_for(other).ok())) {
            on_target!(info.settings.machine, M => self.add_views::<M>(&mut page, &checker, &info)?, _ => {
                let message = format!("the {} machine has no steps for a page to show", settings.machine);
                return Err(Error::new(ErrorKind::Input, message).with_help(settings.advise_defaults()));
            });
        }
        Ok(page.to_html())
    }
}
