//! The error type, and how it shows its place.

use std::{fmt, io};

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::place::Excerpt;
use super::{Place, printable};

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source, the assembly or an option is wrong, or asks for what the machine lacks.
    Input,
    /// The input is past a size limit.
    Limit,
    /// The program ended in an uncaught exception.
    Exception,
    /// The program ended in a fault.
    Fault,
    /// Reading, writing or running Graphviz failed.
    Io,
}

/// An error with its place in the source. `Display` gives one line, and [`Error::report`] the
/// source line with a caret.
///
/// ```
/// let error = "1 +\n  + 2".parse::<letgraph::Program>().unwrap_err();
/// assert_eq!(error.to_string(), "<source>:2:3: expected an expression, found `+`");
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    excerpt: Option<Excerpt>,
    help: Vec<String>,
    cause: Option<std::sync::Arc<io::Error>>,
}

impl Error {
    /// An error with no place.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        const MAX_LENGTH: usize = 400;
        let mut message = printable(&message.into());
        if message.len() > MAX_LENGTH {
            // A message this long quotes a huge word. The middle is cut, because both ends of the sentence
            // matter.
            let middle = message.floor_char_boundary(MAX_LENGTH / 2)
                ..message.ceil_char_boundary(message.len() - MAX_LENGTH / 2);
            message.replace_range(middle, "...");
        }
        Error(Box::new(Details { kind, message, excerpt: None, help: Vec::new(), cause: None }))
    }

    /// This error, with advice on what to do.
    pub fn with_help(mut self, help: impl Into<String>) -> Error {
        self.0.help.clear();
        self.and_help(help)
    }

    /// Returns this error with one more line of advice.
    pub(crate) fn and_help(mut self, help: impl Into<String>) -> Error {
        self.0.help.push(printable(&help.into()));
        self
    }

    /// Returns the error for work that the host has too little memory for.
    pub(crate) fn out_of_memory(work: &str) -> Error {
        Error::new(ErrorKind::Limit, format!("the system refused the memory for {work}"))
    }

    pub(super) fn with_excerpt(mut self, excerpt: Excerpt) -> Error {
        self.0.excerpt = Some(excerpt);
        self
    }

    /// This error, with the one of `known` that `word` probably misspells, if there is one.
    pub fn with_guess<'a>(self, word: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
        self.suggesting(super::suggest(word, known))
    }

    /// Returns this error with "did you mean" in front of its other advice.
    pub(crate) fn suggesting(mut self, word: Option<&str>) -> Error {
        self.0.help.splice(..0, word.map(|word| printable(&format!("did you mean `{word}`?"))));
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Where it went wrong, if there is such a place.
    pub fn place(&self) -> Option<&Place> {
        self.0.excerpt.as_ref().map(|excerpt| &excerpt.place)
    }

    /// The message, the source line with a caret, and any advice, with ANSI colours if `colour`.
    pub fn report(&self, colour: bool) -> String {
        self.report_as("error", AnsiColor::Red, colour)
    }

    fn report_as(&self, heading: &str, hue: AnsiColor, colour: bool) -> String {
        let style = |style: Style| if colour { style } else { Style::new() };
        let (hue, bold) = (style(hue.on_default().bold()), style(Style::new().bold()));
        let mut text =
            format!("{hue}{heading}{hue:#}{bold}: {}{bold:#}\n{}", self.0.message, self.snippet(colour));
        for help in &self.0.help {
            text += &format!("{bold}help{bold:#}: {help}\n");
        }
        text
    }

    /// Returns the message with neither its place nor its help.
    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    /// Returns the message and any advice, without the place.
    pub(crate) fn summary(&self) -> String {
        let Details { message, help, .. } = &*self.0;
        help.iter().fold(message.clone(), |text, help| {
            format!("{text}{} {help}", if text.ends_with('?') { "" } else { ";" })
        })
    }

    /// Returns the place and its source line, with carets under the part that is meant.
    pub(crate) fn snippet(&self, colour: bool) -> String {
        let Some(Excerpt { file, place, before, marked, after }) = &self.0.excerpt else {
            return String::new();
        };
        let style = |hue: AnsiColor| if colour { hue.on_default().bold() } else { Style::new() };
        let (red, blue) = (style(AnsiColor::Red), style(AnsiColor::Blue));
        let number = place.text_line().map_or_else(String::new, |line| line.to_string());
        let margin = " ".repeat(number.len());
        let (gap, carets) = (" ".repeat(before.width()), "^".repeat(marked.width().max(1)));
        format!(
            "{margin}{blue}-->{blue:#} {file}:{place}\n\
             {blue}{number} |{blue:#} {before}{marked}{after}\n\
             {margin} {blue}|{blue:#} {gap}{red}{carets}{red:#}\n"
        )
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Excerpt { file, place, .. }) = &self.0.excerpt {
            write!(f, "{file}:{place}: ")?;
        }
        f.write_str(&self.summary())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.cause.as_deref().map(|cause| cause as _)
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Error {
        let mut error = Error::new(ErrorKind::Io, cause.to_string());
        error.0.cause = Some(cause.into());
        error
    }
}

/// Something that is allowed, and probably a mistake. It prints as an [`Error`] does.
#[derive(Clone, Debug)]
pub struct Warning {
    error: Error,
    is_doubt: bool,
}

impl Warning {
    pub(crate) fn doubt(error: Error) -> Warning {
        Warning { error, is_doubt: true }
    }

    /// True if this only tells of a reader's [doubts](crate::check::Doubt), which a report lists too.
    pub fn is_doubt(&self) -> bool {
        self.is_doubt
    }

    /// The message, the source line with a caret, and any advice, with ANSI colours if `colour`.
    pub fn report(&self, colour: bool) -> String {
        self.error.report_as("warning", AnsiColor::Yellow, colour)
    }
}

impl From<Error> for Warning {
    fn from(error: Error) -> Warning {
        Warning { error, is_doubt: false }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}
