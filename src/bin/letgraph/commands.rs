//! What each command does.

use std::fmt::Display;
use std::io::{self, Write};

use clap::CommandFactory;
use letgraph::render::Format;
use letgraph::{Compiled, Console, Error, ErrorKind, Options, Program, Source, Stage};
use serde::Serialize;

use crate::Verdict;
use crate::arguments::{Cli, Command, Common, Reported};
use crate::files::{self, Output, Text};
use crate::terminal::{self, Progress};

pub fn execute(command: Command) -> Result<Verdict, Error> {
    match command {
        Command::Compile { stage, depth, annotate, common } => {
            let mut options = with_depth(common.options(stage.unwrap_or_default()), depth)?;
            if annotate && options.stage != Stage::Linear {
                return Err(usage("--annotate is for assembly, which is --stage linear"));
            }
            options.annotate = annotate;
            let code = Compiled::from_source(&program(&common, "compile")?, &options)?;
            produce(&common, |out| code.write(&mut out.writer).map(|()| Verdict::Success))
        }
        Command::Run { stage, report: Reported { json, common } } => {
            let code = code(&common, stage, common.options(stage.unwrap_or_default()))?;
            produce(&common, |out| run(&code, json, out))
        }
        Command::Draw { stage, depth, common } => {
            let format = picture_format(&common)?;
            let mut options = common.options(stage.unwrap_or(Stage::Graph));
            if options.no_share && options.stage == Stage::Graph {
                // With no sharing the graph is the tree, whose picture colours the copies.
                options.stage = Stage::Tree;
            }
            let bytes = code(&common, stage, with_depth(options, depth)?)?.picture()?.render(format)?;
            produce(&common, |out| write_bytes(out, &bytes))
        }
        Command::Check(Reported { json, common }) => {
            let report =
                Program::parse(&program(&common, "check")?)?.check(&common.options(Stage::Linear))?;
            let verdict = if report.ok() { Verdict::Success } else { Verdict::LawFails };
            produce(&common, |out| show(out, &report, json).map(|()| verdict))
        }
        Command::Trace(Reported { json, common }) => {
            let trace = code(&common, None, common.options(Stage::Linear))?.trace()?;
            produce(&common, |out| show(out, &trace, json).map(|()| verdict(trace.outcome().error.clone())))
        }
        Command::Outcomes { stage, report: Reported { json, common } } => {
            let (code, mut progress) =
                (code(&common, stage, common.options(stage.unwrap_or_default()))?, Progress::new());
            let outcomes = code.outcomes(move |steps, found| progress.show(steps, found))?;
            produce(&common, |out| show(out, &outcomes, json).map(|()| verdict(outcomes.incomplete())))
        }
        Command::Explore(common) => {
            let page =
                Program::parse(&program(&common, "explore")?)?.explore(&common.options(Stage::Linear))?;
            produce(&common, |out| write_bytes(out, page.as_bytes()))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "letgraph", &mut script);
            io::stdout().write_all(&script)?;
            Ok(Verdict::Success)
        }
    }
}

fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

fn verdict(error: Option<Error>) -> Verdict {
    error.map_or(Verdict::Success, Verdict::Stopped)
}

fn with_depth(mut options: Options, depth: Option<usize>) -> Result<Options, Error> {
    if depth.is_some() && options.stage != Stage::Tree {
        return Err(usage("--depth is for trees").with_help("add --stage tree"));
    }
    options.depth = depth;
    Ok(options)
}

fn program(common: &Common, command: &str) -> Result<Source, Error> {
    match files::read(common)? {
        Text::Program(source) => Ok(source),
        Text::Assembly(source) => {
            Err(usage(format!("{} is assembly, and `{command}` needs a program", source.name()))
                .with_help("`run`, `trace`, `draw` and `outcomes` take assembly"))
        }
    }
}

/// The code of a program or of assembly. `stage` is what the user asked for, if anything.
fn code(common: &Common, stage: Option<Stage>, options: Options) -> Result<Compiled, Error> {
    let source = match files::read(common)? {
        Text::Program(source) => return Compiled::from_source(&source, &options),
        Text::Assembly(source) => source,
    };
    let code = Compiled::assemble(&source, &options)?;
    let Options { machine, state, .. } = *code.options();
    let conflict = match common {
        _ if stage.is_some_and(|stage| stage != Stage::Linear) => {
            "is linear code, and has no other --stage".into()
        }
        Common { no_share: true, .. } => "is compiled already, so --no-share cannot change it".into(),
        Common { machine: Some(asked), .. } if *asked != machine => {
            format!("says `.machine {machine}`, not --machine {asked}")
        }
        Common { state: Some(asked), .. } if *asked != state => {
            format!("says `.state {state}`, not --state {asked}")
        }
        _ => return Ok(code),
    };
    Err(usage(format!("{} {conflict}", source.name())))
}

fn picture_format(common: &Common) -> Result<Format, Error> {
    let Some(path) = common.output.as_deref().filter(|path| path.extension().is_some()) else {
        return Ok(Format::Dot);
    };
    let formats = [
        ("svg", Format::Svg),
        ("png", Format::Png),
        ("pdf", Format::Pdf),
        ("dot", Format::Dot),
        ("gv", Format::Dot),
    ];
    let found = formats.into_iter().find(|(extension, _)| files::has_extension(path, extension));
    found.map(|(_, format)| format).ok_or_else(|| {
        usage(format!("cannot tell a picture format from {}", path.display()))
            .with_help("end the name in .svg, .png, .pdf or .dot")
    })
}

fn produce(
    common: &Common,
    write: impl FnOnce(&mut Output) -> Result<Verdict, Error>,
) -> Result<Verdict, Error> {
    let mut output = Output::open(common)?;
    let verdict = write(&mut output)?;
    output.finish().map(|()| verdict)
}

fn write_bytes(out: &mut Output, bytes: &[u8]) -> Result<Verdict, Error> {
    out.writer.write_all(bytes)?;
    Ok(Verdict::Success)
}

fn write_json(out: &mut Output, value: &impl Serialize) -> Result<(), Error> {
    serde_json::to_writer(&mut out.writer, value).map_err(io::Error::from)?;
    Ok(writeln!(out.writer)?)
}

fn show(out: &mut Output, result: &(impl Display + Serialize), json: bool) -> Result<(), Error> {
    match (json, out.has_colour) {
        (true, _) => write_json(out, result),
        (false, true) => Ok(write!(out.writer, "{result:#}")?),
        (false, false) => Ok(write!(out.writer, "{result}")?),
    }
}

fn run(code: &Compiled, json: bool, out: &mut Output) -> Result<Verdict, Error> {
    let pending = code.options().interrupts.then(terminal::catch_interrupts).transpose()?;
    let mut console = Console::default();
    console.interrupt = pending.as_deref();
    if !json {
        console.output = Some(&mut out.writer);
    }
    let outcome = code.run_with(console)?;
    match (json, &outcome.error) {
        (true, _) => write_json(out, &outcome)?,
        (false, None) => writeln!(out.writer, "{}", outcome.ending)?,
        (false, Some(_)) => {}
    }
    Ok(verdict(outcome.error))
}
