//! Code for an interpreted machine, whichever language it came from.

use std::io::Write;

use super::inputs::ProgramInfo;
use super::{CompiledCode, Progress, lacks};
use crate::check::Report;
use crate::code::{Form, Graph, Linear, Origin};
use crate::copies::CopySearch;
use crate::diff::{Conventions, Reading, Version};
use crate::exec::{Console, Outcome, Outcomes, Runner, Trace};
use crate::input::Settings;
use crate::machine::{Instance, Model, StateMode};
use crate::module::Operands;
use crate::module::describer::describe_printed;
use crate::module::details::File;
use crate::page::Page;
use crate::picture::{GraphJson, Picture, Style};
use crate::show::forms;
use crate::text::Error;

pub(crate) struct MachineCode<M: Model> {
    pub form: Form<M::Op>,
    /// If true, linear code is laid out afresh when it is printed. It still runs as it was written.
    pub is_laid_out_again: bool,
    pub info: ProgramInfo,
}

fn runner<M: Model>(info: &ProgramInfo) -> Result<Runner<Instance<M>>, Error> {
    Ok(Instance::runner(&info.setup()?, &info.debug, info.settings.seed))
}

/// Returns the directives at the top of a listing. They say all that is needed to run the code again.
fn directives(ProgramInfo { debug, modes, settings, .. }: &ProgramInfo) -> String {
    let mut text = format!(".machine {}\n", settings.machine);
    if modes.state != StateMode::Global || debug.variables.0.values().any(|variable| !variable.is_input) {
        text += &format!(".state {}\n", modes.state);
    }
    if modes.interrupts {
        text += ".interrupts\n";
    }
    for (name, variable) in &debug.variables.0 {
        let value = variable.initial.map_or_else(String::new, |value| format!(" = {value}"));
        text += &format!("{} {name}{value}\n", if variable.is_input { ".input" } else { ".var" });
    }
    text
}

fn describer<M: Model>(info: &ProgramInfo) -> impl Fn(&M::Op, Origin, &mut Operands) {
    let print_op = M::op_printer(&info.debug.variables, false);
    move |op, _, out| {
        let mut text = String::new();
        print_op(op, &mut text);
        describe_printed(&text, out);
    }
}

fn add_to_search<M: Model>(search: &mut CopySearch, code: &Linear<M::Op>, info: &ProgramInfo) {
    search.start_file(&info.debug.map);
    search.add_with_origins("main", code, describer::<M>(info));
}

/// Makes a version that has each piece of code as a function. The directives are compared as their headings.
pub(crate) fn version<M: Model>(codes: &[(&str, &Linear<M::Op>)], info: &ProgramInfo) -> Version {
    let conventions = Conventions::new(format!("code for the {} machine", M::NAME));
    let (mut version, describe) =
        (Version::of_file(File::plain(&info.debug.map), conventions), describer::<M>(info));
    let heading = Vec::from_iter(directives(info).lines().skip(1)).join("; ");
    let reading = Reading { heading: &|out| _ = out.text(&heading), ..Reading::new(&describe) };
    codes.iter().for_each(|(name, code)| version.add_read(name, code, &reading));
    version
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
    let (header, captions) = (&directives(info), info.captions()?);
    let style = Style {
        header,
        merge_keys: Some(&merge_keys),
        is_whole: true,
        ..forms::style(&info.settings, &print_op, &*captions)
    };
    let mut search = CopySearch::new();
    add_to_search::<M>(&mut search, linear, info);
    page.add_copies(&search.finish());
    page.add_styled(M::NAME, graph, linear, report, Some(&trace), &style)
}

impl<M: Model> CompiledCode for MachineCode<M> {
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
        let (print_op, header) = (M::op_printer(&debug.variables, is_term), &directives(&self.info));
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

    fn add_to_search(&self, search: &mut CopySearch) -> Result<(), Error> {
        let Form::Linear(code) = &self.form else {
            return Err(lacks(self.settings(), "code to search for copies"));
        };
        add_to_search::<M>(search, code, &self.info);
        Ok(())
    }

    fn version(&self) -> Result<Version, Error> {
        Ok(version::<M>(&[("main", &self.form.to_linear())], &self.info))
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
