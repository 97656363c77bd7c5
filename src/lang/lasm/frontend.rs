//! Connects listings and terms to the driver.

use std::borrow::Cow;
use std::sync::Arc;

use super::read::{Header, read_header, read_listing, read_term_of};
use super::recognise::{Syntax, claim, likeliest_machine};
use crate::check::Report;
use crate::check::duplication::DuplicationTest;
use crate::check::naming::Naming;
use crate::check::runs::Trial;
use crate::check::stages::{Criteria, Stages};
use crate::code::{Form, Graph, Linear};
use crate::driver::inputs::{Modes, ProgramInfo, SourceHints};
use crate::driver::interpreted::{Bytecode, add_to_page};
use crate::driver::{CompiledCode, Parsed, on_target};
use crate::exec::{DebugInfo, Limits, Variables};
use crate::input::footprint::BYTES_PER_INSTRUCTION;
use crate::input::{Features, MachineKind, Notation, Settings, Stage};
use crate::machine::samples::Samples;
use crate::machine::{Instance, Model};
use crate::page::Page;
use crate::show::forms;
use crate::text::{Error, ErrorKind, Source, Warning};

pub(crate) const LISTING: Notation = Notation {
    recognise: |source| claim(source, Syntax::Listing),
    compiling_bytes: |text| text.lines().count() as u64 * BYTES_PER_INSTRUCTION,
    features: Features { has_variables: true, is_drawn_as_written: true, ..Features::none("assembly") },
};

pub(crate) const TERM: Notation = Notation {
    recognise: |source| claim(source, Syntax::Term),
    compiling_bytes: |text| text.split(['(', ',', '$']).count() as u64 * BYTES_PER_INSTRUCTION,
    features: Features { has_variables: true, ..Features::none("terms") },
};

/// Reads and verifies code. Its directives overrule the machine in `settings`, and `modes`.
pub(crate) fn read(
    source: &Source,
    syntax: Syntax,
    settings: &mut Settings,
    modes: &mut Modes,
) -> Result<Arc<dyn Parsed>, Error> {
    let Header { machine, machine_range, state, interrupts, variables } = read_header(source)?;
    settings.machine = match (machine, settings.machine) {
        (None, MachineKind::Stack) => likeliest_machine(source, syntax),
        (named, asked) => named.unwrap_or(asked),
    };
    modes.state = state.unwrap_or(modes.state);
    modes.interrupts |= interrupts;
    modes.require_support(settings)?;
    on_target!(settings.machine, M => Listing::<M>::read(source, syntax, variables, settings, modes), _ => {
        let message = format!("{} assembly is for reading, and cannot be run", settings.machine);
        let error = Error::new(ErrorKind::Input, message).with_help("give the program that it was compiled from, or code for an interpreted machine");
        Err(if machine_range.is_empty() { error } else { error.at(source, machine_range) })
    })
}

/// Verified code for one machine. A term has been linearised.
struct Listing<M: Model> {
    code: Linear<M::Op>,
    debug: DebugInfo,
    modes: Modes,
}

/// Code has no source besides its own lines, so the default hints are all that there is to give.
struct Hints;

impl SourceHints for Hints {}

impl<M: Model> Listing<M> {
    fn read(
        source: &Source,
        syntax: Syntax,
        variables: Variables,
        settings: &Settings,
        modes: &Modes,
    ) -> Result<Arc<dyn Parsed>, Error> {
        let (code, debug) = match syntax {
            Syntax::Listing => read_listing::<M>(source, variables, modes.state),
            Syntax::Term => read_term_of::<M>(source, variables, modes.state),
        }?;
        Ok(Arc::new(Listing::<M> {
            code,
            debug: modes.assign_inputs(&debug, settings)?,
            modes: modes.clone(),
        }))
    }

    fn info(&self, settings: &Settings) -> ProgramInfo {
        ProgramInfo {
            debug: self.debug.clone(),
            modes: self.modes.clone(),
            settings: settings.clone(),
            hints: &Hints,
        }
    }

    fn graph(&self, settings: &Settings) -> Graph<M::Op> {
        self.code.graph(settings.minimise, &M::merge_keys(&self.debug.variables, self.modes.state))
    }

    fn compiled(
        self: Arc<Self>,
        settings: &Settings,
        may_lay_out_again: bool,
    ) -> Result<Arc<dyn CompiledCode>, Error> {
        let (stage, info) = (forms::code_stage(settings, &self.debug.map)?, self.info(settings));
        let is_as_written = stage == Stage::Linear && !settings.minimise;
        // The graph is needed only to minimise it, because each form can be made straight from linear code.
        let form = if !settings.minimise {
            let code =
                Arc::try_unwrap(self).map_or_else(|shared| shared.code.clone(), |listing| listing.code);
            forms::at_stage(Form::Linear(code), stage)
        } else {
            let graph = self.graph(settings);
            drop(self);
            forms::at_stage(Form::Graph(graph), stage)
        };
        Ok(Arc::new(Bytecode::<M> { form, is_laid_out_again: is_as_written && may_lay_out_again, info }))
    }

    /// Holds each form of the graph to the listing, because there is no evaluator to compare with.
    fn check_graph(&self, graph: &Graph<M::Op>, settings: &Settings) -> Report {
        let Listing { code, debug, modes } = self;
        let minimised = settings.minimise.then(|| graph.linearise());
        let stages =
            Stages { listing: Some(minimised.as_ref().unwrap_or(code)), ..Stages::new(Cow::Borrowed(graph)) };
        let setup = modes.setup(Vec::new(), &settings.limits.or_steps(Limits::SEARCH_STEPS));

        let naming = Naming { print_op: Some(&M::op_printer(&debug.variables, false)), map: &debug.map };
        let samples = Samples::new(&debug.variables, &setup, settings.seed.unwrap_or_default());
        let trial = |setup| Trial::beside(Instance::<M>::runner(setup, debug, None), code);
        let mut trials = Vec::from_iter(samples.setups.iter().map(trial));
        let (shape, _) = stages.check_in_turn(
            |graph| graph.linearise(),
            &Criteria { naming, duplication_test: DuplicationTest::Strict, limits: &setup.limits },
            &M::merge_keys(&debug.variables, modes.state),
            &mut |form| trials.iter_mut().for_each(|trial| trial.run(form)),
        );
        let laws = shape.laws(Some(samples.sum_up_each(trials.into_iter().map(Trial::verdicts))));
        Report {
            inputs: samples.chosen.into_iter().collect(),
            ..shape.into_report(laws, code.size(), &debug.map)
        }
    }
}

impl<M: Model> Parsed for Listing<M> {
    fn unreachable(&self, _: &Settings) -> Option<Warning> {
        forms::unreachable(
            self.code.unreachable().map(|address| self.code.origin(address as u32)),
            &self.debug.map,
        )
    }

    fn compile(self: Arc<Self>, settings: &Settings) -> Result<Arc<dyn CompiledCode>, Error> {
        self.compiled(settings, true)
    }

    fn compile_as_written(self: Arc<Self>, settings: &Settings) -> Result<Arc<dyn CompiledCode>, Error> {
        self.compiled(settings, false)
    }

    fn check(&self, settings: &Settings) -> Result<Report, Error> {
        Ok(self.check_graph(&self.graph(settings), settings))
    }

    fn explore(&self, settings: &Settings) -> Result<String, Error> {
        let (graph, mut page) = (self.graph(settings), Page::new(&self.debug.map));
        let report = self.check_graph(&graph, settings);
        add_to_page::<M>(&mut page, &graph, &graph.linearise(), &report, &self.info(settings))?;
        Ok(page.to_html())
    }
}
