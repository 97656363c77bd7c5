//! Runs Graphviz. Its layout can take minutes on a few hundred blocks, so each run has a deadline,
//! which `graphviz_rust::exec` does not offer.

use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use super::Format;
use crate::text::{Error, ErrorKind, Warning};

/// How long Graphviz gets before a quicker layout takes over.
const TIME_LIMIT: Duration = Duration::from_secs(10);
const A_DAY: Duration = Duration::from_secs(24 * 60 * 60);
const POLL: Duration = Duration::from_millis(2);
/// A small PNG is drawn at twice the usual resolution.
const HIGH_RESOLUTION: &str = "-Gdpi=192";
/// These flags trade the quality of the layout for speed.
const QUICK_LAYOUT: [&str; 3] = ["-Gsplines=line", "-Gnslimit=1", "-Gmclimit=0.1"];

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("this picture needs Graphviz, and `dot` is not on the PATH")]
    Missing,
    #[error("Graphviz did not finish in {} seconds", .0.as_secs())]
    Slow(Duration),
    #[error("the picture is too large for a PNG; Graphviz says: {0}")]
    Shrunk(String),
    #[error("Graphviz failed: {0}")]
    Broken(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        if error.kind() == io::ErrorKind::NotFound {
            Failure::Missing
        } else {
            Failure::Broken(error.to_string())
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        let error = |kind| Error::new(kind, failure.to_string());
        match failure {
            Failure::Missing => error(ErrorKind::Io)
                .with_help("install the package `graphviz` (apt install graphviz, brew install graphviz), or write an .svg"),
            Failure::Shrunk(_) => error(ErrorKind::Limit).with_help("write an .svg: SVG has no limit on its size"),
            _ => error(ErrorKind::Io).with_help("write an .svg or a .dot"),
        }
    }
}

impl Failure {
    /// Returns the warning to give when the built-in layout takes over. There is none if Graphviz is simply
    /// not installed.
    pub fn warning_of_fallback(self) -> Option<Warning> {
        let warning = Error::new(ErrorKind::Io, self.to_string()).with_help("the built-in layout was used");
        (!matches!(self, Failure::Missing)).then(|| warning.into())
    }
}

/// Returns the picture, with any warnings that Graphviz gave.
pub(super) fn draw(
    dot: &str,
    format: Format,
    is_small: bool,
    has_no_time_limit: bool,
    must_stop: &dyn Fn() -> bool,
) -> Result<(Vec<u8>, Vec<Warning>), Failure> {
    let flag = match format {
        Format::Dot | Format::Svg => "-Tsvg",
        Format::Png => "-Tpng",
        Format::Pdf => "-Tpdf",
    };
    let attempt = |more: &[&str], deadline| {
        run(dot, &[&[flag], more].concat(), if has_no_time_limit { A_DAY } else { deadline }, must_stop)
    };
    let is_high_resolution = is_small && format == Format::Png;
    match attempt(if is_high_resolution { &[HIGH_RESOLUTION] } else { &[] }, TIME_LIMIT) {
        Err(Failure::Shrunk(_)) if is_high_resolution => attempt(&[], TIME_LIMIT),
        Err(Failure::Slow(_)) if format != Format::Svg => attempt(&QUICK_LAYOUT, 6 * TIME_LIMIT),
        drawn => drawn,
    }
}

/// Kills `dot` when it is dropped, so that no early return leaves the process running.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn run(
    dot: &str,
    arguments: &[&str],
    time_limit: Duration,
    must_stop: &dyn Fn() -> bool,
) -> Result<(Vec<u8>, Vec<Warning>), Failure> {
    let mut command = Command::new("dot");
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let Running(child) = &mut Running(command.spawn()?);
    let (Some(mut stdin), Some(stdout), Some(stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        unreachable!("all three are piped")
    };
    let text = dot.to_owned();
    // A failed write is ignored, because the exit status of `dot` gives the real reason.
    thread::Builder::new().spawn(move || stdin.write_all(text.as_bytes()))?;
    let (picture, stderr_text) = (read_all(stdout)?, read_all(stderr)?);
    let deadline = Instant::now() + time_limit;
    let status = loop {
        match child.try_wait()? {
            Some(status) => break status,
            None if must_stop() => return Err(Failure::Broken("it was stopped".into())),
            None if Instant::now() > deadline => return Err(Failure::Slow(time_limit)),
            None => thread::sleep(POLL),
        }
    };
    let take = |pipe: Receiver<io::Result<Vec<u8>>>| pipe.recv_timeout(TIME_LIMIT).unwrap_or(Ok(Vec::new()));
    let (picture, stderr_text) =
        (take(picture)?, String::from_utf8_lossy(&take(stderr_text)?).trim().to_owned());
    let with_stderr = |what: String| {
        if stderr_text.is_empty() { what } else { format!("{what}, and said: {stderr_text}") }
    };
    if !status.success() {
        return Err(Failure::Broken(with_stderr(format!("`dot` ended with {status}"))));
    }
    if picture.is_empty() {
        return Err(Failure::Broken(with_stderr("`dot` wrote nothing".into())));
    }
    if stderr_text.contains("too large") && stderr_text.contains("Scaling") {
        return Err(Failure::Shrunk(stderr_text));
    }
    let warning =
        (!stderr_text.is_empty()).then(|| Error::new(ErrorKind::Io, format!("Graphviz says: {stderr_text}")));
    Ok((picture, Vec::from_iter(warning.map(Warning::from))))
}

fn read_all(mut pipe: impl Read + Send + 'static) -> io::Result<Receiver<io::Result<Vec<u8>>>> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let mut bytes = Vec::new();
        _ = sender.send(pipe.read_to_end(&mut bytes).map(|_| bytes));
    })?;
    Ok(receiver)
}
