//! Word-level code for a back end, whichever language it came from.

use std::io::Write;

use super::inputs::ProgramInfo;
use super::{CompiledCode, lacks};
use crate::backend::instruction::ValueType;
use crate::backend::{Backend, Low, Output};
use crate::code::{Form, Linear};
use crate::exec::{Console, DebugInfo, Outcome, World};
use crate::input::Settings;
use crate::machine::Setup;
use crate::module::{Conventions, InputFile, Module};
use crate::picture::{Captions, GraphJson, Picture};
use crate::show::forms;
use crate::text::Error;

/// What word-level code needs from the program that it was lowered from.
pub(crate) trait SourceProgram: Send + Sync {
    fn captions(&self) -> Result<Box<dyn Captions + '_>, Error>;

    /// Returns the start of a run, or an error if an input has no value.
    fn setup(&self) -> Result<Setup, Error>;

    /// If the program takes arguments from the command line, this returns their types, with the start of a run
    /// before they have been read.
    fn parameters(&self) -> Result<Option<(Vec<ValueType>, Setup)>, Error> {
        Ok(None)
    }

    /// Returns the variables to report at the end of a run, given those of the word-level code.
    fn reported_variables(&self, variables: Vec<(String, i64)>) -> Result<Vec<(String, i64)>, Error> {
        Ok(variables)
    }
}

impl SourceProgram for ProgramInfo {
    fn captions(&self) -> Result<Box<dyn Captions + '_>, Error> {
        ProgramInfo::captions(self)
    }

    fn setup(&self) -> Result<Setup, Error> {
        ProgramInfo::setup(self)
    }
}

pub(crate) struct WordLevelCode {
    form: Form<Low>,
    backend: &'static dyn Backend,
    program: Box<dyn SourceProgram>,
    debug: DebugInfo,
    settings: Settings,
}

impl WordLevelCode {
    /// Converts `code` to the stage that the settings name, and refuses it if it is too large for the back end.
    pub fn new(
        code: Form<Low>,
        backend: &'static dyn Backend,
        program: impl SourceProgram + 'static,
        debug: DebugInfo,
        settings: Settings,
    ) -> Result<WordLevelCode, Error> {
        let form = forms::at_stage(code, settings.stage);
        if let Form::Linear(code) = &form {
            backend.require_within_limits(code, &settings.limits)?;
        }
        Ok(WordLevelCode { form, backend, program: Box::new(program), debug, settings })
    }
}

impl CompiledCode for WordLevelCode {
    fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Writes the back end's output for linear code, and the word-level instructions for any other form.
    fn write(&self, out: &mut dyn Write) -> Result<(), Error> {
        let WordLevelCode { form, backend, program, debug, settings } = self;
        let Form::Linear(code) = form else {
            let print_op = Low::printer(&debug.variables);
            return forms::write(form, &debug.map, settings, &forms::style(settings, &print_op, &()), out);
        };
        let (types, setup) = program.parameters()?.unzip();
        let (setup, arguments) = (setup.map_or_else(|| program.setup(), Ok), types.as_deref());
        let captions = &*program.captions()?;
        backend.write(code, Output { debug, captions, settings, setup, arguments }, out)
    }

    fn picture(&self) -> Result<Picture, Error> {
        let (print_op, captions) = (Low::printer(&self.debug.variables), self.program.captions()?);
        forms::draw(&self.form, &self.settings, &forms::style(&self.settings, &print_op, &*captions))
    }

    fn write_graph(&self, out: &mut dyn Write) -> Result<(), Error> {
        let WordLevelCode { form, debug, settings, .. } = self;
        let (print_op, captions) = (Low::printer(&debug.variables), self.program.captions()?);
        let style = forms::style(settings, &print_op, &*captions);
        GraphJson::write(out, &debug.map, |json| forms::add_to_json(json, "main", form, settings, &style))
    }

    fn module(&self) -> Result<Option<Module>, Error> {
        Ok(Some(module(&[("main", &self.form.to_linear())], &self.debug)))
    }

    fn run(&self, console: Console) -> Result<Outcome, Error> {
        let setup = self.program.setup()?;
        let Form::Linear(code) = &self.form else { return Err(lacks(&self.settings, "way to run")) };
        let finish = self.backend.load(code)?.run(&setup, &mut World::new(console, self.settings.seed))?;
        let mut outcome = self.debug.outcome(finish, &setup.limits);
        outcome.variables = self.program.reported_variables(outcome.variables)?;
        Ok(outcome)
    }
}

/// Makes a module that has each piece of code as a function.
pub(crate) fn module(codes: &[(&str, &Linear<Low>)], debug: &DebugInfo) -> Module {
    let conventions = Conventions { before_label: ", ", ..Conventions::new("word-level code") };
    Module::of_compiled(conventions, InputFile::new(&debug.map), codes, |op, out| {
        op.print(&debug.variables, out)
    })
}
