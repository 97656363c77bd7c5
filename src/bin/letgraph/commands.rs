//! What each command does.

use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::atomic::Ordering;

use clap::CommandFactory;
use letgraph::{Compiled, Console, Ending, Error, Input, Options, Stage};

use crate::allocator::{self, STATUS_WITHOUT_MEMORY};
use crate::arguments::{Cli, Command, Reported};
use crate::inputs::{as_graph, by_function, checked_input, input, languages_with, usage};
use crate::output::Output;
use crate::results::{
    picture_format, produce, produce_report, render, show, show_with_precision, write_bytes, write_json,
};
use crate::{Verdict, copies, diff, emit, files, progress, terminal, test};

pub fn execute(command: Command) -> Result<Verdict, Error> {
    match command {
        Command::Compile { stage, depth, annotate, passes, json, emit, common } => {
            let mut options = with_depth(common.options(stage.unwrap_or_default()), depth)?;
            if annotate && options.stage != Stage::Linear {
                return Err(usage("--annotate is for assembly, which is --stage linear"));
            }
            (options.annotate, options.passes) = (annotate, passes);
            (options.json, options.binary) = (
                json || common.is_output_named("json"),
                common.output.is_some() && !common.is_output_named("wat"),
            );
            let emit = emit.apply(&common, &mut options)?;
            let input = by_function(as_graph(input(&common, options)?))?;
            if json && (!input.language().features().has_json || input.options().stage != Stage::Linear) {
                return Err(usage(format!(
                    "compile --json is for {}, at the linear stage",
                    languages_with(|it| it.has_json)
                )));
            }
            emit::write(input, emit, &common)
        }
        Command::Run { stage, profile, report: Reported { json, common } } => {
            let mut options = common.options(stage.unwrap_or_default());
            options.profile = profile;
            let code = code(input(&common, options)?)?;
            produce(&common, |out| run(&code, json, out))
        }
        Command::Draw { stage, depth, heat, whole_blocks, layout, group, search, json, common } => {
            let format = picture_format(&common, json)?;
            if format.is_none() && (heat || layout.is_some()) {
                return Err(usage("--heat and --layout are for pictures, and not for JSON"));
            }
            if group.is_none() && (search.exact || search.min.is_some())
                || group.is_some() && format.is_none()
            {
                return Err(usage("--exact and --min are for --group, and that is for pictures"));
            }
            let mut options =
                common.options(stage.unwrap_or(if group.is_some() { Stage::Linear } else { Stage::Graph }));
            (options.heat, options.whole_blocks) = (heat, whole_blocks || group.is_some());
            if options.no_share && !options.minimise && options.stage == Stage::Graph {
                // With no sharing, the graph is the tree. It is drawn as a tree because that picture
                // colours the copies.
                options.stage = Stage::Tree;
            }
            let input = input(&common, with_depth(options, depth)?)?;
            let mut search = search.search();
            if group.is_some() {
                input.clone().at_stage(Stage::Linear).compile()?.add_to(&mut search)?;
            }
            let is_as_written = stage.is_none() && input.language().features().is_drawn_as_written;
            let code = code(if is_as_written { input.at_stage(Stage::Linear) } else { input })?;
            let Some(format) = format else {
                return produce(&common, |out| code.write_graph(out.writer()).map(|()| Verdict::Success));
            };
            progress::show("drawing");
            let picture = match group {
                Some(number) => code.picture_of(copies::group(&search.finish(), number)?)?,
                None => code.picture()?,
            };
            let bytes = render(&picture.with_layout(layout.unwrap_or_default()), format)?;
            produce(&common, |out| write_bytes(out, &bytes))
        }
        Command::Check { strict, max_copied, report: Reported { json, common } } => {
            // The process is about to end, and freeing a large input piece by piece would only delay that.
            let input =
                ManuallyDrop::new(by_function(as_graph(input(&common, common.options(Stage::Linear))?))?);
            let mut report = input.check()?;
            max_copied.into_iter().for_each(|most| report.limit_copied(most));
            let passes = report.ok() && (report.is_complete() || !strict);
            let verdict = if passes { Verdict::Success } else { Verdict::Negative };
            produce_report(&common, verdict, |out| show(out, &report, json))
        }
        Command::Copies { search, by, top, max_copied, report: Reported { json, common } } => {
            let (mut search, mut options) = (search.search(), common.options(Stage::Linear));
            let others = std::mem::take(&mut options.arguments);
            for other in [None].into_iter().chain(others.iter().map(|name| Some(Path::new(name)))) {
                let input = checked_input(&files::read(&common, other)?, &common, options.clone())?;
                let code = by_function(as_graph(input))?.compile()?;
                allocator::release_free_memory();
                code.add_to(&mut search)?;
                drop(code);
                allocator::release_free_memory();
            }
            progress::show("searching for copies");
            let copies = ManuallyDrop::new(search.finish());
            let verdict =
                max_copied.and_then(|most| most.excess(&copies)).map_or(Verdict::Success, Verdict::TooMuch);
            let sums = by.map(|by| copies.sum_by(by));
            produce_report(&common, verdict, |out| match sums {
                Some(sums) => show_with_precision(out, &sums, json, top),
                None => show_with_precision(out, &*copies, json, top),
            })
        }
        Command::Diff { flags, report } => diff::execute(&flags, &report),
        Command::Test(flags) => test::execute(flags),
        Command::Trace(Reported { json, common }) => {
            let trace = code(input(&common, common.options(Stage::Linear))?)?.trace()?;
            produce(&common, |out| show(out, &trace, json).map(|()| verdict(trace.outcome().error.clone())))
        }
        Command::Outcomes { stage, report: Reported { json, common } } => {
            let code = code(input(&common, common.options(stage.unwrap_or_default()))?)?;
            let outcomes = code.outcomes(|steps, found| {
                progress::show(format_args!("searching: {steps} steps, {found} outcomes"))
            })?;
            produce(&common, |out| show(out, &outcomes, json).map(|()| verdict(outcomes.incomplete())))
        }
        Command::Explore(common) => {
            let page = as_graph(input(&common, common.options(Stage::Linear))?).explore()?;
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

/// Compiles the input in order to run or draw it. Linear code that stays as it was written loses nothing,
/// and so gets no warning.
fn code(input: Input) -> Result<Compiled, Error> {
    let is_as_written = input.options().stage == Stage::Linear && !input.options().minimise;
    if is_as_written { input } else { as_graph(input) }.compile()
}

fn run(code: &Compiled, json: bool, out: &mut Output) -> Result<Verdict, Error> {
    let pending = code.options().interrupts.then(terminal::catch_interrupts).transpose()?;
    STATUS_WITHOUT_MEMORY.store(3, Ordering::Relaxed);
    let mut console = Console::default();
    console.interrupt = pending.as_deref();
    if !json {
        console.output = Some(out.writer());
    }
    let outcome = code.run_with(console)?;
    match (json, &outcome.error) {
        (true, _) => write_json(out, &outcome)?,
        (false, None) if outcome.ending != Ending::Finished => writeln!(out.writer(), "{}", outcome.ending)?,
        (false, _) => {}
    }
    for (name, count) in
        outcome.variables.iter().filter(|_| code.options().profile && outcome.error.is_none())
    {
        writeln!(io::stderr(), "{name}: {count}")?;
    }
    Ok(verdict(outcome.error))
}
