//! A Bril program that has been read, with the arguments of its run.

use std::io;
use std::sync::Arc;

use super::code::{Op, Program, Variable};
use super::interpreter::Interpreter;
use super::layout::place;
use super::listing::Listed;
use super::syntax::Kind;
use super::value;
use crate::code::{Flow, Form, Linear, Origin, Weights, displayed};
use crate::exec::{Console, Outcome, Runner};
use crate::input::{Settings, Stage};
use crate::module::{Conventions, Function, Heading, InputFile, Module, Operands};
use crate::picture::{Captions, Frame, LineCaptions, Style, Written};
use crate::show::{InputLabels, forms};
use crate::text::{Error, ErrorKind, Warning, plural};

/// The reference interpreter reports its count of executed instructions under this name.
const COUNT: &str = "total_dyn_inst";

/// The settings that only Bril has. Each field has the meaning of the field of `Options` that has its name.
#[derive(Default)]
pub(crate) struct BrilSettings {
    pub arguments: Vec<String>,
    pub profile: bool,
    pub json: bool,
    pub optimise: bool,
}

pub(crate) struct Bril {
    pub program: Arc<Program>,
    pub module: Module<Op>,
    labels: InputLabels,
    pub own: BrilSettings,
    pub warnings: Vec<Warning>,
}

impl Bril {
    pub fn new(program: Program, own: BrilSettings) -> Bril {
        let functions = program.functions.iter().map(|it| Function::new(&it.name, it.code(false))).collect();
        let conventions = Conventions { sigil: "@", labels_both_arms: true, ..Conventions::new("Bril") };
        let module = Module::new(conventions, InputFile::new(&program.map), functions);
        let advice = [
            (&program.absent_callee, "without it, the program can be drawn but not run or checked"),
            (&program.unknown_name, "a run that comes here stops with an error"),
        ];
        let warnings =
            advice.iter().filter_map(|&(error, help)| Some(error.clone()?.and_help(help).into())).collect();
        Bril { program: Arc::new(program), module, labels: InputLabels::default(), own, warnings }
    }

    /// Returns the functions with typed operands, and with their headings.
    pub fn described(&self) -> Module {
        // Reaching the end of a function is the same as returning, but the input has no instruction for it.
        let mut module = self.module.described(|op, out| match op.kind {
            Kind::End => _ = out.text(Kind::Ret.name()).padding(),
            _ => op.print(out),
        });
        let mut out = Operands::default();
        for (described, function) in module.functions.iter_mut().zip(&self.program.functions) {
            Listed::with_heading_of(function, Vec::new()).print_heading(&mut out);
            let offset =
                self.program.map.spans().get(function.origin as usize).map(|span| span.mark as usize);
            described.heading = Some(Box::new(Heading { op: out.finish(Flow::Next), offset }));
        }
        module
    }

    /// Returns all the functions as one piece of linear code. [`TypedFunction::code`](super::code::TypedFunction::code) explains `keeps_jumps`.
    pub fn joined(&self, keeps_jumps: bool) -> Linear<Op> {
        self.join(|number| self.program.functions[number].code(keeps_jumps))
    }

    fn join(&self, code: impl Fn(usize) -> Linear<Op>) -> Linear<Op> {
        let part = |number: usize| {
            let (op, origin) = self.program.define(number);
            (op, origin, self.module.name(number), code(number))
        };
        Linear::join((0..self.program.functions.len()).map(part).collect(), self.program.start())
    }

    /// Returns the code of a function in the order in which `compile` writes it. Unless it is optimised or minimised, each edge
    /// that fell through in the source still does, so that no run takes more instructions than before.
    pub fn placed(&self, function: usize, settings: &Settings) -> Linear<Op> {
        let code = &self.module.functions[function].code;
        match settings.minimise {
            true => place(&self.module.functions[function].graph(settings).linearise(), Weights::LoopDepth),
            false => place(code, if self.own.optimise { Weights::LoopDepth } else { Weights::Equal }),
        }
    }

    pub fn form(&self, settings: &Settings) -> Form<Op> {
        if self.own.optimise && settings.stage == Stage::Linear {
            return Form::Linear(self.join(|function| self.placed(function, settings)));
        }
        forms::restructured(self.joined(false), settings)
    }

    /// Refuses a program that calls a function which is not in the file.
    pub fn require_whole(&self) -> Result<(), Error> {
        self.program.absent_callee.clone().map_or(Ok(()), Err)
    }

    /// Refuses a program that the back ends cannot compile.
    pub fn require_compilable(&self) -> Result<(), Error> {
        self.require_whole()?;
        let Some(function) = self.program.functions.iter().find(|it| it.has_phi()) else { return Ok(()) };
        let message = format!("`@{}` has a `phi`, which only Bril's interpreter runs", function.name);
        Err(self
            .program
            .map
            .error(ErrorKind::Input, Some(function.origin), message)
            .with_help("name no machine, or use `set` and `get`"))
    }

    pub fn main(&self) -> Result<usize, Error> {
        self.require_whole()?;
        self.program.main().ok_or_else(|| self.program.map.source().error(0..0, "there is no `@main` to run"))
    }

    /// Runs the program as it was written, with its output discarded, and returns the count of instructions
    /// as a variable.
    pub fn count(&self, settings: &Settings) -> Result<Vec<(String, i64)>, Error> {
        Ok(self.counted(settings, Console { output: Some(&mut io::sink()), interrupt: None })?.variables)
    }

    pub fn counted(&self, settings: &Settings, console: Console) -> Result<Outcome, Error> {
        self.runner(settings, true)?.run_with(&self.joined(true), console)
    }

    pub fn arguments(&self) -> Result<Vec<i64>, Error> {
        let (map, main) = (&self.program.map, &self.program.functions[self.main()?]);
        let error = |message: String| {
            map.error(ErrorKind::Input, Some(main.origin), message)
                .with_help("give the arguments after the name of the file")
        };
        let (wanted, given) = (main.parameters.len(), self.own.arguments.len());
        if wanted != given {
            return Err(error(format!(
                "`@main` takes {wanted} argument{}, and was given {given}",
                plural(wanted as u64)
            )));
        }
        let parse = |(parameter, text): (&Variable, &String)| {
            let of = parameter.of.map_or_else(String::new, |of| of.to_string());
            parameter
                .of
                .and_then(|of| value::parse(text, of))
                .ok_or_else(|| error(format!("`{}` is {of}, and `{text}` is not", parameter.name)))
        };
        main.parameters.iter().zip(&self.own.arguments).map(parse).collect()
    }

    pub fn runner(&self, settings: &Settings, counts: bool) -> Result<Runner<Interpreter>, Error> {
        let start = Interpreter::new(&self.program, &self.arguments()?, &settings.limits, counts);
        Ok(Runner::new(start)
            .with_limits(settings.limits.clone())
            .with_source(&self.program.map)
            .with_variables(counts.then_some(COUNT)))
    }

    /// Returns the style for a picture. The `@` is dropped from the name of the chosen function, because
    /// frames are named without it.
    pub fn style<'a>(&'a self, settings: &'a Settings) -> Style<'a, Op> {
        let style = forms::style(settings, &displayed, self);
        Style { function: style.function.map(|name| name.trim_start_matches('@')), ..style }
    }
}

impl Captions for Bril {
    fn source(&self, origins: &[Origin]) -> Option<String> {
        LineCaptions(&self.program.map).source(origins)
    }

    fn frame(&self, _: &str, origin: Origin) -> Option<Frame> {
        let functions = &self.program.functions;
        let function =
            &functions[functions.binary_search_by_key(&origin.node()?, |function| function.origin).ok()?];
        let mut title = String::new();
        Listed::with_heading_of(function, Vec::new()).print_heading(&mut title);
        Some(Frame { name: function.name.clone(), title, continues: false })
    }

    fn label(&self, origin: Origin) -> Option<&str> {
        self.labels.get(&self.module, origin)
    }

    fn written(&self, origin: Origin) -> Written {
        let (functions, Some(node)) = (&self.program.functions, origin.node()) else {
            return Written::Absent;
        };
        let Some(function) = functions[..functions.partition_point(|it| it.origin < node)].last() else {
            return Written::Absent;
        };
        match function.body.get(function.position_of(origin)) {
            Some((op, targets)) if op.kind != Kind::End => {
                let labels = targets.iter().filter_map(|&target| function.label_at(target));
                Written::Text(labels.fold(op.to_string(), |text, label| format!("{text} .{label}")))
            }
            _ => Written::Absent,
        }
    }

    fn is_all_functions(&self) -> bool {
        true
    }
}
