//! A machine that has a `step`, as a target.

use std::io::Write;
use std::marker::PhantomData;
use std::sync::Arc;

use super::{Abilities, Target};
use crate::check::Report;
use crate::code::Form;
use crate::exec::{Console, DebugInfo, Outcome, Outcomes, Runner, Trace, Variables};
use crate::lang::lg::compile::Job;
use crate::lang::lg::laws::{Checker, OwnLaws};
use crate::lang::lg::syntax::Ast;
use crate::machine::notation::assembly;
use crate::machine::{Instance, Model, Opcode, Setup, Spelling};
use crate::pipeline::artefact::{Artefact, Progress, lacks};
use crate::pipeline::inputs::{assign, setup};
use crate::pipeline::{Compiled, Options, Program, forms};
use crate::render::{Page, Picture, Style};
use crate::text::{Error, Source};

pub(super) struct Interpreted<M>(Abilities, PhantomData<fn() -> M>);

impl<M> Interpreted<M> {
    pub const fn new(abilities: Abilities) -> Self {
        Interpreted(abilities, PhantomData)
    }
}

impl<M: OwnLaws> Target for Interpreted<M> {
    fn abilities(&self) -> Abilities {
        self.0
    }

    fn compile(&self, ast: Arc<Ast>, options: &Options) -> Result<Arc<dyn Artefact>, Error> {
        // Each closure owns the syntax tree, so that it is freed before the graph is linearised.
        let (same, strategy) = (ast.clone(), options.strategy);
        let tree = move || Ok(Job::new(&same, strategy).tree::<M>());
        let graph = move || Ok(Job::new(&ast, strategy).graph::<M>());
        Ok(Arc::new(CodeFor::<M>(forms::at_stage(options, tree, graph)?)))
    }

    fn check(&self, checker: &Checker) -> Result<Report, Error> {
        checker.check::<M>()
    }

    fn explore(&self, page: &mut Page, program: &Program, options: &Options) -> Result<(), Error> {
        let (job, debug) = (Job::new(&program.ast, options.strategy), assign(&program.ast.debug, options)?);
        let graph = forms::shared_or_not(options, || Ok(job.tree::<M>()), || Ok(job.graph::<M>()))?;
        let (linear, spell) = (graph.linearise(), speller::<M>(&debug, false));
        let trace = Instance::<M>::runner(&setup(&debug, options)?, &debug, options.seed)
            .trace_spelled(&linear, &spell);
        let header = &forms::header(options, &debug.variables);
        let style = Style { spell: &spell, arms: forms::ARMS, header, limits: &options.limits };
        page.add_styled(&graph, &linear, &program.check(options)?, &trace, &style)
    }

    fn mnemonics(&self) -> &'static [&'static str] {
        M::Op::MNEMONICS
    }

    fn assemble(
        &self,
        source: &Source,
        variables: Variables,
        _: &Options,
    ) -> Result<(Arc<dyn Artefact>, DebugInfo), Error> {
        let (code, debug) = assembly::read::<M>(source, variables)?;
        Ok((Arc::new(CodeFor::<M>(Form::Linear(code))), debug))
    }
}

fn speller<M: Model>(debug: &DebugInfo, in_term: bool) -> impl Fn(&M::Op, &mut String) {
    move |op, text| op.spell(Spelling { variables: &debug.variables, in_term }, text)
}

struct CodeFor<M: Model>(Form<M::Op>);

impl<M: Model> CodeFor<M> {
    fn runner(compiled: &Compiled, setup: &Setup) -> Runner<Instance<M>> {
        Instance::runner(setup, &compiled.debug, compiled.options.seed)
    }
}

impl<M: Model> Artefact for CodeFor<M> {
    fn write(&self, compiled: &Compiled, out: &mut dyn Write) -> Result<(), Error> {
        let in_term = matches!(self.0, Form::Tree(_) | Form::Graph(_));
        forms::write(&self.0, compiled, &speller::<M>(&compiled.debug, in_term), out)
    }

    fn picture(&self, compiled: &Compiled) -> Result<Picture, Error> {
        forms::draw(&self.0, &compiled.options, &speller::<M>(&compiled.debug, false))
    }

    fn run(&self, compiled: &Compiled, setup: &Setup, console: Console) -> Result<Outcome, Error> {
        Self::runner(compiled, setup).run_with(&self.0, console)
    }

    fn trace(&self, compiled: &Compiled, setup: &Setup) -> Result<Trace, Error> {
        let Form::Linear(code) = &self.0 else { return Err(lacks(compiled, "steps to trace")) };
        Ok(Self::runner(compiled, setup).trace_spelled(code, &speller::<M>(&compiled.debug, false)))
    }

    fn outcomes(&self, compiled: &Compiled, setup: &Setup, progress: Progress) -> Result<Outcomes, Error> {
        Ok(Self::runner(compiled, setup).outcomes_with(&self.0, progress))
    }
}
