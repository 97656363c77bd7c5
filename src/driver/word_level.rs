//! Word-level code for a back end, whichever language it came from.

use std::io::Write;

use super::lacks;
use crate::backend::instruction::ValueType;
use crate::backend::{Backend, Low, Output};
use crate::code::{Form, Linear};
use crate::diff::{Conventions, Version};
use crate::exec::{Console, DebugInfo, Outcome, World};
use crate::input::Settings;
use crate::machine::Setup;
use crate::module::describer::describe_word_level;
use crate::module::details::File;
use crate::picture::{Captions, GraphJson, Picture};
use crate::show::forms;
use crate::text::Error;

pub(crate) struct WordLevelCode {
    form: Form<Low>,
    backend: &'static dyn Backend,
    pub debug: DebugInfo,
    pub settings: Settings,
}

impl WordLevelCode {
    /// Converts `code` to the stage that the settings name, and refuses it if it is too large for the back end.
    pub fn new(
        code: Form<Low>,
        backend: &'static dyn Backend,
        debug: DebugInfo,
        settings: &Settings,
    ) -> Result<WordLevelCode, Error> {
        let form = forms::at_stage(code, settings.stage);
        if let Form::Linear(code) = &form {
            backend.require_within_limits(code, &settings.limits)?;
        }
        Ok(WordLevelCode { form, backend, debug, settings: settings.clone() })
    }

    /// Writes the back end's output for linear code, and the word-level instructions for any other form.
    /// The fields of [`Output`] explain `setup` and `arguments`.
    pub fn write(
        &self,
        setup: Result<Setup, Error>,
        arguments: Option<&[ValueType]>,
        captions: &dyn Captions,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        let WordLevelCode { debug, settings, .. } = self;
        let Form::Linear(code) = &self.form else {
            let print_op = Low::printer(&debug.variables);
            return forms::write(
                &self.form,
                &debug.map,
                settings,
                &forms::style(settings, &print_op, &()),
                out,
            );
        };
        let Settings { annotate, binary: is_binary, seed, .. } = *settings;
        self.backend.write(code, Output { debug, captions, annotate, is_binary, setup, arguments, seed }, out)
    }

    pub fn draw(&self, captions: &dyn Captions) -> Result<Picture, Error> {
        let print_op = Low::printer(&self.debug.variables);
        forms::draw(&self.form, &self.settings, &forms::style(&self.settings, &print_op, captions))
    }

    pub fn write_graph(&self, captions: &dyn Captions, out: &mut dyn Write) -> Result<(), Error> {
        let WordLevelCode { form, debug, settings, .. } = self;
        let print_op = Low::printer(&debug.variables);
        let style = forms::style(settings, &print_op, captions);
        GraphJson::write(out, &debug.map, |json| forms::add_to_json(json, "main", form, settings, &style))
    }

    pub fn version(&self) -> Version {
        version(&[("main", &self.form.to_linear())], &self.debug)
    }

    pub fn run(&self, setup: &Setup, console: Console) -> Result<Outcome, Error> {
        let Form::Linear(code) = &self.form else { return Err(lacks(&self.settings, "way to run")) };
        let finish = self.backend.load(code)?.run(setup, &mut World::new(console, self.settings.seed))?;
        Ok(self.debug.outcome(finish, &setup.limits))
    }
}

/// Makes a version that has each piece of code as a function.
pub(crate) fn version(codes: &[(&str, &Linear<Low>)], debug: &DebugInfo) -> Version {
    let conventions = Conventions { before_label: ", ", ..Conventions::new("word-level code") };
    let (mut version, print_op) =
        (Version::of_file(File::plain(&debug.map), conventions), Low::printer(&debug.variables));
    for (name, code) in codes {
        version.add_with(name, code, |op, out| {
            let mut text = String::new();
            print_op(op, &mut text);
            describe_word_level(&text, out);
        });
    }
    version
}
