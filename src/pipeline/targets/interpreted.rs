//! A machine that has a `step`, as a target.

use std::io::Write;
use std::marker::PhantomData;
use std::sync::Arc;

use super::listing::Listing;
use super::{Abilities, Target};
use crate::check::Report;
use crate::code::cfg::Cfg;
use crate::code::{Form, Graph};
use crate::exec::verify::places;
use crate::exec::{Console, DebugInfo, Outcome, Outcomes, Runner, Trace, Variables};
use crate::lang::lg::captions::Names;
use crate::lang::lg::compile::Job;
use crate::lang::lg::laws::{Checker, OwnLaws};
use crate::lang::lg::syntax::Ast;
use crate::machine::{Instance, Model, Opcode, Setup, Spelling};
use crate::pipeline::artefact::{Artefact, Progress, lacks};
use crate::pipeline::inputs::{assign, setup};
use crate::pipeline::languages::Parsed;
use crate::pipeline::{Compiled, Language, Options, Program, forms};
use crate::render::{Captions, Page, Picture, Style};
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
        let (same, strategy, debug) = (ast.clone(), options.strategy, ast.debug.clone());
        let tree = move || Ok(Job::new(&same, strategy).tree::<M>());
        let graph = move || Ok(Job::new(&ast, strategy).graph::<M>());
        Ok(Arc::new(CodeFor::<M>::new(forms::at_stage(options, tree, graph, &apart::<M>(&debug))?)))
    }

    fn check(&self, checker: &Checker) -> Result<Report, Error> {
        checker.check::<M>()
    }

    fn explore(&self, page: &mut Page, program: &Program, options: &Options) -> Result<(), Error> {
        let (job, debug) = (Job::new(&program.ast, options.strategy), assign(&program.ast.debug, options)?);
        let graph =
            forms::graph_for(options, || Ok(job.tree::<M>()), || Ok(job.graph::<M>()), &apart::<M>(&debug))?;
        add_to_page::<M>(page, &graph, &program.check(options)?, &debug, &Names::new(&program.ast), options)
    }

    fn mnemonics(&self) -> &'static [&'static str] {
        M::Op::MNEMONICS
    }

    fn read(
        &self,
        source: &Source,
        language: Language,
        variables: Variables,
        options: &Options,
    ) -> Result<Arc<dyn Parsed>, Error> {
        Ok(Arc::new(Listing::<M>::read(source, language, variables, options)?))
    }
}

pub(super) fn apart<M: Model>(debug: &DebugInfo) -> impl Fn(&Cfg<&M::Op>) -> Vec<u32> {
    move |cfg| places(cfg, M::verifier(&debug.variables))
}

pub(super) fn add_to_page<M: Model>(
    page: &mut Page,
    graph: &Graph<M::Op>,
    report: &Report,
    debug: &DebugInfo,
    captions: &dyn Captions,
    options: &Options,
) -> Result<(), Error> {
    let (spell, apart, linear) = (speller::<M>(debug, false), apart::<M>(debug), &graph.linearise());
    let trace =
        Instance::<M>::runner(&setup(debug, options)?, debug, options.seed).trace_spelled(linear, &spell);
    let header = &forms::header(options, &debug.variables);
    let style =
        Style { header, apart: Some(&apart), is_whole: true, ..forms::style(options, &spell, captions) };
    page.add_styled(M::NAME, graph, linear, report, Some(&trace), &style)
}

pub(super) fn speller<M: Model>(debug: &DebugInfo, in_term: bool) -> impl Fn(&M::Op, &mut String) {
    move |op, text| op.spell(Spelling { variables: &debug.variables, in_term }, text)
}

pub(super) struct CodeFor<M: Model> {
    pub form: Form<M::Op>,
    /// Whether linear code is laid out afresh when it is written. It still runs as it stands.
    pub is_laid_out_again: bool,
}

impl<M: Model> CodeFor<M> {
    pub fn new(form: Form<M::Op>) -> Self {
        CodeFor { form, is_laid_out_again: false }
    }

    fn runner(compiled: &Compiled, setup: &Setup) -> Runner<Instance<M>> {
        Instance::runner(setup, &compiled.debug, compiled.options.seed)
    }
}

impl<M: Model> Artefact for CodeFor<M> {
    fn write(&self, compiled: &Compiled, out: &mut dyn Write) -> Result<(), Error> {
        let in_term = matches!(self.form, Form::Tree(_) | Form::Graph(_));
        let again = match &self.form {
            Form::Linear(code) if self.is_laid_out_again => {
                Some(Form::Linear(code.cfg().structure().linearise()))
            }
            _ => None,
        };
        let (spell, header) = (
            speller::<M>(&compiled.debug, in_term),
            &forms::header(&compiled.options, &compiled.debug.variables),
        );
        forms::write(
            again.as_ref().unwrap_or(&self.form),
            compiled,
            &Style { header, ..forms::style(&compiled.options, &spell, &()) },
            out,
        )
    }

    fn picture(&self, compiled: &Compiled) -> Result<Picture, Error> {
        let Compiled { debug, options, .. } = compiled;
        let (spell, apart, captions) = (speller::<M>(debug, false), apart::<M>(debug), compiled.captions()?);
        let style = Style { apart: Some(&apart), ..forms::style(options, &spell, &*captions) };
        if !options.heat {
            return forms::draw(&self.form, options, &style);
        }
        forms::draw_with_heat(&self.form, options, &style, Self::runner(compiled, &setup(debug, options)?))
    }

    fn run(&self, compiled: &Compiled, setup: &Setup, console: Console) -> Result<Outcome, Error> {
        Self::runner(compiled, setup).run_with(&self.form, console)
    }

    fn trace(&self, compiled: &Compiled, setup: &Setup) -> Result<Trace, Error> {
        let Form::Linear(code) = &self.form else { return Err(lacks(compiled, "steps to trace")) };
        Ok(Self::runner(compiled, setup).trace_spelled(code, &speller::<M>(&compiled.debug, false)))
    }

    fn outcomes(&self, compiled: &Compiled, setup: &Setup, progress: Progress) -> Result<Outcomes, Error> {
        Ok(Self::runner(compiled, setup).outcomes_with(&self.form, progress))
    }
}
