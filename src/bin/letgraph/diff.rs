//! The command `diff`.

use std::path::Path;

use letgraph::check::{Diff, Version};
use letgraph::for_cli::on_threads;
use letgraph::{Error, ErrorKind, Input, Options, Source, SourceMap, Stage};

use crate::arguments::{Common, Reported};
use crate::diff_flags::DiffFlags;
use crate::inputs::{by_function, check_flags, input, usage};
use crate::results::{named_format, produce_report, render, show_with_precision, write_bytes, write_text};
use crate::{Verdict, files, progress, terminal};

pub fn execute(flags: &DiffFlags, Reported { json, common }: &Reported) -> Result<Verdict, Error> {
    let (format, is_page) = (named_format(common).map(|(_, format)| format), common.is_output_named("html"));
    if *json && (format.is_some() || is_page) {
        return Err(usage("--json does not write a picture or a page"));
    }
    let is_json = *json || common.is_output_named("json");
    if flags.stat && (is_json || format.is_some() || is_page) {
        return Err(usage("--stat is for the text of a report"));
    }
    if flags.by.is_some() && (format.is_some() || is_page) {
        return Err(usage("--by is for text and JSON"));
    }
    if flags.top.is_some() && flags.by.is_none() && !flags.stat {
        return Err(usage("--top is for --by and --stat"));
    }
    if flags.layout.is_some() && format.is_none() {
        return Err(usage("--layout is for pictures").with_help("add -o NAME.svg"));
    }
    let options = common.options(Stage::Linear);
    let limits = options.limits.clone();
    let [before, after] =
        if flags.passes { input(common, options)?.passes() } else { versions(flags, common, options) }?;
    progress::show("comparing");
    let diff = Diff::with_options(before, after, flags.options())?;
    let verdict = verdict(&diff, flags)?;
    let bytes = match format {
        Some(format) => {
            Some(render(&diff.picture(&limits).with_layout(flags.layout.unwrap_or_default()), format)?)
        }
        None => is_page.then(|| diff.to_html(&limits)).transpose()?.map(String::into_bytes),
    };
    produce_report(common, verdict, |out| match bytes {
        Some(bytes) => write_bytes(out, &bytes).map(drop),
        None if flags.stat => write_text(out, &diff.summary(), flags.top),
        None if let Some(by) = flags.by => show_with_precision(out, &diff.sum_by(by), is_json, flags.top),
        None => show_with_precision(out, &diff, is_json, flags.context),
    })
}

fn verdict(diff: &Diff, flags: &DiffFlags) -> Result<Verdict, Error> {
    if let Some(allowed) = flags.max_growth {
        let [before, after] =
            diff.bytes().ok_or_else(|| usage("--max-growth counts bytes, and so needs two binaries"))?;
        let (growth, (most, limit)) = (after.saturating_sub(before), allowed.of(before));
        if growth as f64 > most {
            let message =
                format!("code and data have grown by {growth} bytes, and --max-growth allows {limit}");
            return Ok(Verdict::TooMuch(Error::new(ErrorKind::Limit, message)));
        }
    }
    let passes = (diff.same || flags.max_growth.is_some()) && (diff.is_complete() || !flags.strict);
    Ok(if passes { Verdict::Success } else { Verdict::Negative })
}

/// Reads the two inputs, each on its own thread.
fn versions(flags: &DiffFlags, common: &Common, mut options: Options) -> Result<[Version; 2], Error> {
    let sources = sources(flags, common, &std::mem::take(&mut options.arguments))?;
    let mut later = options.clone();
    later.function = flags.against.clone().or(later.function);
    progress::show("reading");
    let mut read = on_threads(2, |side| read(&sources[side], [&options, &later][side]));
    let finish = |read: Result<(Option<Input>, Version), Error>, source: &Source| {
        let (input, version) = read?;
        if let Some(input) = input {
            // The report says itself where there are doubts.
            input.warnings().iter().filter(|warning| !warning.is_doubt()).for_each(terminal::warn);
            check_flags(input, source.name(), common)?;
        }
        Ok::<_, Error>(version)
    };
    Ok([finish(read.remove(0), &sources[0])?, finish(read.remove(0), &sources[1])?])
}

fn sources(flags: &DiffFlags, common: &Common, others: &[String]) -> Result<[Source; 2], Error> {
    match others {
        [] if flags.against.is_some() => files::read(common, None).map(|source| [source.clone(), source]),
        [] => Err(usage("diff needs two inputs")
            .with_help("give a second, or use --function with --against, or --passes")),
        [second]
            if second == "-"
                && common.input.file.as_deref() == Some(Path::new("-"))
                && common.input.text.is_none() =>
        {
            Err(usage("only one input can be standard input"))
        }
        [second] => Ok([files::read(common, None)?, files::read(common, Some(Path::new(second)))?]),
        [_, third, ..] => {
            Err(usage(format!("unexpected argument `{third}`")).with_help("diff takes two inputs"))
        }
    }
}

/// An empty file has no input, and a version with no functions. git passes one for a file that is new or deleted.
fn read(source: &Source, options: &Options) -> Result<(Option<Input>, Version), Error> {
    if source.is_empty() {
        return Ok((None, Version::new(&SourceMap::new(source, []))));
    }
    let input = by_function(Input::read(source, options)?)?;
    Ok((Some(input.clone()), input.compile()?.version()?))
}
