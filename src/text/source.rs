//! A named text, and lines and columns in it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::decode::{decode, normalise};
use super::magic::{BinaryFormat, format_of};
use super::place::Excerpt;
use super::{Error, ErrorKind, Place, printable};

/// The line and column are recorded once in every so many bytes. So finding a place is quick, even on a
/// line of many megabytes.
const STRIDE: usize = 256;
/// How many characters of a long line a message shows on each side of the place.
const CONTEXT: usize = 60;
/// How many characters of source a table or a comment shows.
pub(super) const QUOTED: usize = 40;

/// The text of a program or of an assembly file, with a name for messages. Clones share the text.
///
/// ```
/// let source = letgraph::Source::from_bytes("sum.lg", b"\xEF\xBB\xBF1 +\r\n2".to_vec());
/// assert_eq!(source.text(), "1 +\n2");
/// ```
#[derive(Clone, Debug)]
pub struct Source(Arc<Named>);

#[derive(Debug, Default)]
struct Named {
    name: String,
    text: String,
    /// The whole file, if it is not text.
    binary: Option<(BinaryFormat, Vec<u8>)>,
    waypoints: OnceLock<Vec<(usize, usize)>>,
}

fn advance((line, column): (usize, usize), bytes: &[u8]) -> (usize, usize) {
    bytes.iter().fold((line, column), |(line, column), &byte| match byte {
        b'\n' => (line + 1, 1),
        0x80..=0xBF => (line, column),
        _ => (line, column + 1),
    })
}

/// Returns at most `limit` characters of the first line, and whether the line goes on after them.
fn clip(text: &str, limit: usize) -> (&str, bool) {
    match text.char_indices().enumerate().find(|&(count, (_, c))| c == '\n' || count == limit) {
        Some((_, (end, c))) => (&text[..end], c != '\n'),
        None => (text, false),
    }
}

impl Source {
    /// A source with this text.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        Source(Arc::new(Named { name: name.into(), text: normalise(text.into()), ..Named::default() }))
    }

    /// A source from the bytes of a file: text in UTF-8, UTF-16, UTF-32 or a legacy code page, or else a binary,
    /// whose text is empty.
    pub fn from_bytes(name: impl Into<String>, bytes: Vec<u8>) -> Source {
        match format_of(&bytes) {
            None => Source::new(name, decode(bytes)),
            Some(format) => Source(Arc::new(Named {
                name: name.into(),
                binary: Some((format, bytes)),
                ..Named::default()
            })),
        }
    }

    pub(crate) fn binary(&self) -> Option<(BinaryFormat, &[u8])> {
        self.0.binary.as_ref().map(|(format, bytes)| (*format, bytes.as_slice()))
    }

    /// True if there is neither text nor a binary.
    pub fn is_empty(&self) -> bool {
        self.text().is_empty() && self.binary().is_none()
    }

    /// The name that messages show.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Returns true if the name ends in this extension, in any letter case.
    pub(crate) fn has_extension(&self, extension: &str) -> bool {
        std::path::Path::new(self.name())
            .extension()
            .is_some_and(|found| found.eq_ignore_ascii_case(extension))
    }

    /// The decoded text, in which every line end is a line feed.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub(crate) fn locate(&self, offset: usize) -> Place {
        let bytes = self.text().as_bytes();
        let waypoints = self.0.waypoints.get_or_init(|| {
            let ends = bytes.chunks(STRIDE).scan((1, 1), |at, chunk| {
                *at = advance(*at, chunk);
                Some(*at)
            });
            [(1, 1)].into_iter().chain(ends).collect()
        });
        let (line, column) = advance(waypoints[offset / STRIDE], &bytes[offset - offset % STRIDE..offset]);
        Place { line, column, address: None }
    }

    /// Returns the start of some text, cut short enough for a table or a comment.
    pub(crate) fn quote(&self, range: Range<usize>) -> String {
        let whole = &self.text()[range];
        let (start, _) = clip(whole, QUOTED);
        printable(start.trim_end()) + if start.len() < whole.len() { " ..." } else { "" }
    }

    pub(super) fn excerpt(&self, range: Range<usize>) -> Excerpt {
        let text = self.text();
        let line_start =
            text[..range.start].char_indices().rev().take(CONTEXT).take_while(|&(_, c)| c != '\n');
        let from = line_start.last().map_or(range.start, |(at, _)| at);
        let clipped = from > 0 && !text[..from].ends_with('\n');
        let (marked, _) = clip(&text[range.clone()], CONTEXT);
        let (after, goes_on) = clip(&text[range.start + marked.len()..], CONTEXT);
        Excerpt {
            file: printable(self.name()),
            place: self.locate(range.start),
            before: if clipped { "..." } else { "" }.to_owned() + &printable(&text[from..range.start]),
            marked: printable(marked),
            after: printable(after) + if goes_on { "..." } else { "" },
        }
    }

    /// Refuses a source over 2 GiB, because offsets and node numbers are 32 bits wide, and one byte of
    /// source can make two nodes.
    pub(crate) fn require_size(&self) -> Result<(), Error> {
        if self.text().len() > i32::MAX as usize {
            return Err(Error::new(ErrorKind::Limit, "no source can be larger than 2 GiB"));
        }
        Ok(())
    }

    /// Returns the nearest range that is inside the text and does not split a character.
    pub(super) fn clamp(&self, range: Range<usize>) -> Range<usize> {
        let start = self.text().floor_char_boundary(range.start);
        start..self.text().ceil_char_boundary(range.end.max(start))
    }

    /// An error in the input, with a caret under these bytes of [`Source::text`].
    pub fn error(&self, range: Range<usize>, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Input, message).at(self, self.clamp(range))
    }
}

impl Error {
    /// Returns this error with a caret under these bytes of the source.
    pub(crate) fn at(self, source: &Source, range: Range<usize>) -> Error {
        self.with_excerpt(source.excerpt(range))
    }
}
