//! From the number of a source node to its text.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use super::place::Excerpt;
use super::source::QUOTED;
use super::{Error, ErrorKind, Place, Source};

/// The range of bytes of a source node. `mark` is where a message points, which is an infix operator or
/// else the start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub start: u32,
    pub mark: u32,
    pub end: u32,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Span {
        Span { start: range.start as u32, mark: range.start as u32, end: range.end as u32 }
    }
}

/// A source, and the part of it that each origin stands for. Clones share it.
///
/// With one, errors, traces, reports and pages point into your text. The default has no places.
///
/// ```
/// use letgraph::{Source, SourceMap};
///
/// let map = SourceMap::new(&Source::new("sum", "1 +\n22"), [0..1, 4..6]);
/// assert_eq!(map.place(1).unwrap().to_string(), "2:1");
/// ```
#[derive(Clone, Debug)]
pub struct SourceMap(Arc<Mapped>);

#[derive(Debug)]
struct Mapped {
    source: Source,
    spans: LazyLock<Vec<Span>, Box<dyn FnOnce() -> Vec<Span> + Send>>,
    /// A binary has no text, and has this in place of spans.
    disassembly: Option<Disassembly>,
}

/// The instructions of a binary, by their origins. The text of one is made only when it is shown.
struct Disassembly {
    addresses: Vec<u64>,
    text: Box<dyn Fn(u32) -> Option<String> + Send + Sync>,
}

impl fmt::Debug for Disassembly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Disassembly").finish_non_exhaustive()
    }
}

impl Default for SourceMap {
    fn default() -> SourceMap {
        SourceMap::new(&Source::new("", ""), [])
    }
}

impl SourceMap {
    /// `Origin::new(n)` stands for the `n`th of `spans`, which are ranges of bytes in [`Source::text`].
    pub fn new(source: &Source, spans: impl IntoIterator<Item = Range<usize>>) -> SourceMap {
        let spans: Vec<Span> = spans.into_iter().map(|range| source.clamp(range).into()).collect();
        SourceMap::lazy(source, move || spans)
    }

    /// Makes a map whose spans are computed only when a place is first asked for.
    pub(crate) fn lazy(source: &Source, spans: impl FnOnce() -> Vec<Span> + Send + 'static) -> SourceMap {
        SourceMap(Arc::new(Mapped {
            source: source.clone(),
            spans: LazyLock::new(Box::new(spans)),
            disassembly: None,
        }))
    }

    /// Makes the map of a binary. `addresses` has the address of each origin in turn, and `text` prints its instruction
    /// for as long as the code exists.
    #[cfg(feature = "binary")]
    pub(crate) fn of_binary(
        name: &str,
        addresses: Vec<u64>,
        text: impl Fn(u32) -> Option<String> + Send + Sync + 'static,
    ) -> SourceMap {
        let disassembly = Some(Disassembly { addresses, text: Box::new(text) });
        SourceMap(Arc::new(Mapped {
            source: Source::new(name, ""),
            spans: LazyLock::new(Box::new(Vec::new)),
            disassembly,
        }))
    }

    /// Returns all the text of a node.
    pub(crate) fn text(&self, node: u32) -> Option<Cow<'_, str>> {
        match &self.0.disassembly {
            Some(binary) => (binary.text)(node).map(Cow::from),
            None => Some(self.source().text()[self.spans().get(node as usize)?.range()].into()),
        }
    }

    pub(crate) fn source(&self) -> &Source {
        &self.0.source
    }

    pub(crate) fn spans(&self) -> &[Span] {
        &self.0.spans
    }

    /// Where the source node with this number is.
    pub fn place(&self, node: u32) -> Option<Place> {
        if let Some(binary) = &self.0.disassembly {
            let address = Some(*binary.addresses.get(node as usize)?);
            return Some(Place { line: node as usize + 1, column: 1, address });
        }
        Some(self.source().locate(self.spans().get(node as usize)?.mark as usize))
    }

    /// Returns the place and the text of a node, for a comment beside its code.
    pub(crate) fn cite(&self, node: u32) -> Option<String> {
        Some(format!("{} {}", self.place(node)?, self.quote(node)))
    }

    /// Returns the text of a node. If that is long, it returns only the part around the mark.
    pub(crate) fn quote(&self, node: u32) -> String {
        let Some(&span) = self.spans().get(node as usize) else { return String::new() };
        let (text, start, mark) = (self.source().text(), span.start as usize, span.mark as usize);
        let before = text[start..mark].char_indices().rev().take(QUOTED / 2).take_while(|&(_, c)| c != '\n');
        let from = before.last().map_or(mark, |(at, _)| start + at);
        let is_short = span.range().len() <= QUOTED && !text[span.range()].contains('\n');
        if is_short || from == start {
            return self.source().quote(span.range());
        }
        let is_mid_line = !text[..from].ends_with('\n');
        let whole_word = from + text[from..mark].find(' ').filter(|_| is_mid_line).unwrap_or(0);
        format!("... {}", self.source().quote(whole_word..span.end as usize).trim_start())
    }

    pub(crate) fn error(&self, kind: ErrorKind, node: Option<u32>, message: impl Into<String>) -> Error {
        let error = Error::new(kind, message);
        let Some(span) = node.and_then(|node| self.spans().get(node as usize)) else {
            let Some((place, text)) = node.and_then(|node| self.place(node).zip(self.text(node))) else {
                return error;
            };
            let excerpt = Source::new(self.source().name(), &*text).excerpt(0..text.len());
            return error.with_excerpt(Excerpt { place, ..excerpt });
        };
        if span.mark == span.start {
            return error.at(self.source(), span.range());
        }
        let rest = &self.source().text()[span.mark as usize..span.end as usize];
        let operator = rest.find(|c: char| c.is_whitespace() || c == '(' || c.is_numeric()).unwrap_or(0);
        error.at(self.source(), span.mark as usize..span.mark as usize + operator)
    }
}
