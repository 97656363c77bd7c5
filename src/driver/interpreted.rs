//! Code for an interpreted machine, whichever language it came from.

use std::io::Write;

use super::inputs::ProgramInfo;
use super::{CompiledCode, Progress, lacks};
use crate::check::Report;
use crate::code::{Flow, Form, Graph, Linear};
use crate::exec::{Console, Outcome, Outcomes, Runner, Trace};
use crate::input::Settings;
use crate::machine::{Instance, Model, Opcode, PrintStyle, StateMode};
use crate::module::{Conventions, Heading, InputFile, Module, Operands};
use crate::page::Page;
use crate::picture::{GraphJson, Picture, Style};
use crate::show::forms;
use crate::text::Error;

pub(crate) struct Bytecode<M: Model> {
    pub form: Form<M::Op>,
    /// If true, linear code is laid out afresh when it is printed. It still runs as it was written.
    pub is_laid_out_again: bool,
    pub info: ProgramInfo,
}

fn runner<M: Model>(info: &ProgramInfo) -> Result<Runner<Instance<M>>, Error> {
    Ok(Instance::runner(&info.setup()?, &info.debug, info.settings.seed))
}

/// Returns the directives that say how the code is to be run.
fn directives(ProgramInfo { debug, modes, .. }: &ProgramInfo) -> Vec<String> {
    let mut lines = Vec::new();
    if modes.state != StateMode::Global || debug.variables.0.values().any(|variable| !variable.is_input) {
        lines.push(format!(".state {}", modes.state));
    }
    lines.extend(modes.interrupts.then(|| ".interrupts".into()));
    for (name, variable) in &debug.variables.0 {
        let value = variable.initial.map_or_else(String::new, |value| format!(" = {value}"));
        lines.push(format!("{} {name}{value}", if variable.is_input { ".input" } else { ".var" }));
    }
    lines
}

/// Returns the lines at the top of a listing. They say all that is needed to run the code again.
pub(crate) fn header(info: &ProgramInfo) -> String {
    directives(info)
        .iter()
        .fold(format!(".machine {}\n", info.settings.machine), |text, line| text + line + "\n")
}

/// Makes a module that has each piece of code as a function, with the directives as its heading.
pub(crate) fn module<M: Model>(codes: &[(&str, &Linear<M::Op>)], info: &ProgramInfo) -> Module {
    let (style, file) =
        (PrintStyle { variables: &info.debug.variables, in_term: false }, InputFile::new(&info.debug.map));
    let conventions = Conventions::new(format!("code for the {} machine", M::NAME));
    let mut module = Module::of_compiled(conventions, file, codes, |op, out| op.print(style, out));
    let heading = Operands::default().text(directives(info).join("; ")).finish(Flow::Next);
    for function in &mut module.functions {
        function.heading = Some(Box::new(Heading { op: heading.clone(), offset: None }));
    }
    module
}

/// Adds a view of the code to a page, with a trace of `linear`, which unravels as `graph` does.
pub(crate) fn add_to_page<M: Model>(
    page: &mut Page,
    graph: &Graph<M::Op>,
    linear: &Linear<M::Op>,
    report: &Report,
    info: &ProgramInfo,
) -> Result<(), Error> {
    let print_op = M::op_printer(&info.debug.variables, false);
    let merge_keys = M::merge_keys(&info.debug.variables, info.modes.state);
    let trace = runner::<M>(info)?.trace_with_printer(linear, &print_op);
    let (header, captions) = (&header(info), info.captions()?);
    let style = Style {
        header,
        merge_keys: Some(&merge_keys),
        is_whole: true,
        ..forms::style(&info.settings, &print_op, &*captions)
    };
    page.add_copies_in(|| module::<M>(&[("main", linear)], info), &info.settings)?;
    page.add_styled(M::NAME, graph, linear, report, Some(&trace), &style)
}

impl<M: Model> CompiledCode for Bytecode<M> {
    fn settings(&self) -> &Settings {
        &self.info.settings
    }

    fn write(&self, out: &mut dyn Write) -> Result<(), Error> {
        let ProgramInfo { debug, settings, .. } = &self.info;
        let laid_out_again = match &self.form {
            Form::Linear(code) if self.is_laid_out_again => {
                Some(Form::Linear(code.cfg().structure().linearise()))
            }
            _ => None,
        };
        let is_term = matches!(self.form, Form::Tree(_) | Form::Graph(_));
        let (print_op, header) = (M::op_printer(&debug.variables, is_term), &header(&self.info));
        let style = Style { header, ..forms::style(settings, &print_op, &()) };
        forms::write(laid_out_again.as_ref().unwrap_or(&self.form), &debug.map, settings, &style, out)
    }

    fn picture(&self) -> Result<Picture, Error> {
        let ProgramInfo { debug, modes, settings, .. } = &self.info;
        let (print_op, captions) = (M::op_printer(&debug.variables, false), self.info.captions()?);
        let merge_keys = M::merge_keys(&debug.variables, modes.state);
        let style = Style { merge_keys: Some(&merge_keys), ..forms::style(settings, &print_op, &*captions) };
        if settings.heat {
            forms::draw_with_heat(&self.form, settings, &style, runner::<M>(&self.info)?)
        } else {
            forms::draw(&self.form, settings, &style)
        }
    }

    fn write_graph(&self, out: &mut dyn Write) -> Result<(), Error> {
        let ProgramInfo { debug, settings, .. } = &self.info;
        let (print_op, captions) = (M::op_printer(&debug.variables, false), self.info.captions()?);
        let style = forms::style(settings, &print_op, &*captions);
        GraphJson::write(out, &debug.map, |json| {
            forms::add_to_json(json, "main", &self.form, settings, &style)
        })
    }

    fn module(&self) -> Result<Option<Module>, Error> {
        Ok(Some(module::<M>(&[("main", &self.form.to_linear())], &self.info)))
    }

    fn has_listing(&self) -> bool {
        matches!(self.form, Form::Linear(_))
    }

    fn run(&self, console: Console) -> Result<Outcome, Error> {
        runner::<M>(&self.info)?.run_with(&self.form, console)
    }

    fn trace(&self) -> Result<Trace, Error> {
        let runner = runner::<M>(&self.info)?;
        let Form::Linear(code) = &self.form else { return Err(lacks(self.settings(), "steps to trace")) };
        Ok(runner.trace_with_printer(code, &M::op_printer(&self.info.debug.variables, false)))
    }

    fn outcomes(&self, progress: Progress) -> Result<Outcomes, Error> {
        Ok(runner::<M>(&self.info)?.outcomes_with(&self.form, progress))
    }
}
