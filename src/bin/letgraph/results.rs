//! Writes the result of a command as text, JSON or a picture.

use std::fmt::Display;
use std::io;

use letgraph::Error;
use letgraph::render::{Format, Picture};
use serde::Serialize;

use crate::arguments::Common;
use crate::inputs::usage;
use crate::output::Output;
use crate::system::HeldSignals;
use crate::{Verdict, progress, terminal};

/// Returns the format of a picture that `-o` names, with its extension.
pub fn named_format(common: &Common) -> Option<(&'static str, Format)> {
    let formats = [
        ("svg", Format::Svg),
        ("png", Format::Png),
        ("pdf", Format::Pdf),
        ("dot", Format::Dot),
        ("gv", Format::Dot),
    ];
    formats.into_iter().find(|(extension, _)| common.is_output_named(extension))
}

/// Makes the bytes of a picture, and prints any warnings.
pub fn render(picture: &Picture, format: Format) -> Result<Vec<u8>, Error> {
    // Signals are held back meanwhile, so that Graphviz is stopped before this process ends.
    let held = (format != Format::Dot).then(HeldSignals::hold);
    let (bytes, warnings) =
        picture.render_with(format, &|| held.as_ref().is_some_and(HeldSignals::is_one_waiting))?;
    drop(held);
    warnings.iter().for_each(terminal::warn);
    Ok(bytes)
}

/// Returns the format of the picture, or `None` if the graph is wanted as JSON.
pub fn picture_format(common: &Common, json: bool) -> Result<Option<Format>, Error> {
    match (named_format(common), common.output.as_deref().filter(|path| path.extension().is_some())) {
        (Some((extension, _)), _) if json => Err(usage(format!("--json does not write a .{extension} file"))),
        (Some((_, format)), _) => Ok(Some(format)),
        _ if json || common.is_output_named("json") => Ok(None),
        (None, None) => Ok(Some(Format::Dot)),
        (None, Some(path)) => Err(usage(format!("cannot tell a picture format from {}", path.display()))
            .with_help("end the name in .svg, .png, .pdf, .dot or .json")),
    }
}

pub fn produce(
    common: &Common,
    write: impl FnOnce(&mut Output) -> Result<Verdict, Error>,
) -> Result<Verdict, Error> {
    progress::finish();
    let mut output = Output::open(common)?;
    let verdict = write(&mut output)?;
    output.finish().map(|()| verdict)
}

/// Writes a report whose verdict is known already.
pub fn produce_report(
    common: &Common,
    verdict: Verdict,
    write: impl FnOnce(&mut Output) -> Result<(), Error>,
) -> Result<Verdict, Error> {
    despite_closed_pipe(produce(common, |out| write(out).map(|()| Verdict::Success)).map(drop), verdict)
}

/// A verdict stands even if the reader of a pipe has stopped before the end of the report.
pub fn despite_closed_pipe(written: Result<(), Error>, verdict: Verdict) -> Result<Verdict, Error> {
    match written {
        Err(error) if !is_broken_pipe(&error) => Err(error),
        _ => Ok(verdict),
    }
}

pub fn is_broken_pipe(error: &Error) -> bool {
    let cause = std::error::Error::source(error).and_then(|cause| cause.downcast_ref::<io::Error>());
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

pub fn write_bytes(out: &mut Output, bytes: &[u8]) -> Result<Verdict, Error> {
    out.writer().write_all(bytes)?;
    Ok(Verdict::Success)
}

pub fn write_json(out: &mut Output, value: &impl Serialize) -> Result<(), Error> {
    serde_json::to_writer(out.writer(), value).map_err(io::Error::from)?;
    Ok(writeln!(out.writer())?)
}

pub fn show(out: &mut Output, result: &(impl Display + Serialize), json: bool) -> Result<(), Error> {
    show_with_precision(out, result, json, None)
}

/// Does as [`show`] does, with the precision that the result's `Display` takes, if one is given.
pub fn show_with_precision(
    out: &mut Output,
    result: &(impl Display + Serialize),
    json: bool,
    precision: Option<u16>,
) -> Result<(), Error> {
    if json { write_json(out, result) } else { write_text(out, result, precision) }
}

pub fn write_text(out: &mut Output, result: &impl Display, precision: Option<u16>) -> Result<(), Error> {
    Ok(match (precision.map(usize::from), out.has_colour) {
        (None, true) => write!(out.writer(), "{result:#}"),
        (None, false) => write!(out.writer(), "{result}"),
        (Some(precision), true) => write!(out.writer(), "{result:#.precision$}"),
        (Some(precision), false) => write!(out.writer(), "{result:.precision$}"),
    }?)
}
