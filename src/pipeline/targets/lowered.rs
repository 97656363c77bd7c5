//! A back end for word-level code, as a target.

use std::io::Write;
use std::sync::Arc;

use super::{Abilities, Target};
use crate::check::Report;
use crate::code::Form;
use crate::exec::{Console, Outcome, World};
use crate::lang::lg::compile::low::Plan;
use crate::lang::lg::laws::Checker;
use crate::lang::lg::syntax::Ast;
use crate::low::{Backend, Low};
use crate::machine::Setup;
use crate::pipeline::artefact::{Artefact, lacks};
use crate::pipeline::{Compiled, Options, forms};
use crate::render::Picture;
use crate::text::Error;

pub(super) struct Lowered(pub &'static dyn Backend);

impl Target for Lowered {
    fn abilities(&self) -> Abilities {
        Abilities::BY_VALUE
    }

    fn compile(&self, ast: Arc<Ast>, options: &Options) -> Result<Arc<dyn Artefact>, Error> {
        let plan = Plan::new(&ast, &options.limits)?;
        let form = forms::at_stage(options, || plan.tree(), || plan.graph(), &|cfg| cfg.functions())?;
        if let Form::Linear(code) = &form {
            self.0.admit(code, &options.limits)?;
        }
        Ok(Arc::new(LowCode { form, backend: self.0 }))
    }

    fn check(&self, checker: &Checker) -> Result<Report, Error> {
        checker.check_low(self.0)
    }
}

struct LowCode {
    form: Form<Low>,
    backend: &'static dyn Backend,
}

impl Artefact for LowCode {
    fn write(&self, compiled: &Compiled, out: &mut dyn Write) -> Result<(), Error> {
        let Compiled { debug, options, .. } = compiled;
        match &self.form {
            Form::Linear(code) => self.backend.write(code, debug, options.annotate, out),
            form => forms::write(
                form,
                compiled,
                &forms::style(options, &|op: &Low, text| op.spell(&debug.variables, text), &()),
                out,
            ),
        }
    }

    fn picture(&self, compiled: &Compiled) -> Result<Picture, Error> {
        let spell = |op: &Low, text: &mut String| op.spell(&compiled.debug.variables, text);
        forms::draw(
            &self.form,
            &compiled.options,
            &forms::style(&compiled.options, &spell, &*compiled.captions()?),
        )
    }

    fn run(&self, compiled: &Compiled, setup: &Setup, console: Console) -> Result<Outcome, Error> {
        let Form::Linear(code) = &self.form else { return Err(lacks(compiled, "way to run")) };
        let finish = self.backend.load(code)?.run(setup, &mut World::new(console, compiled.options.seed))?;
        Ok(compiled.debug.outcome(finish, &setup.limits))
    }
}
