//! From the number of a source node to its text.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use super::source::QUOTED;
use super::{Error, ErrorKind, Place, Source};

/// The bytes of a node. `mark` is where a message points: an infix operator, or else the start.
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

/// A source with the span of each node: expressions in a program, instructions in assembly.
#[derive(Debug)]
pub(crate) struct SourceMap {
    pub source: Source,
    pub spans: LazyLock<Vec<Span>, Box<dyn FnOnce() -> Vec<Span> + Send>>,
}

impl SourceMap {
    /// `spans` is called when a place is first asked for.
    pub fn new(source: &Source, spans: impl FnOnce() -> Vec<Span> + Send + 'static) -> Arc<SourceMap> {
        Arc::new(SourceMap { source: source.clone(), spans: LazyLock::new(Box::new(spans)) })
    }

    pub fn place(&self, node: u32) -> Place {
        self.source.locate(self.spans[node as usize].mark as usize)
    }

    /// The node's text or, if that is long, the part around its mark.
    pub fn quote(&self, node: u32) -> String {
        let span = self.spans[node as usize];
        let (text, start, mark) = (self.source.text(), span.start as usize, span.mark as usize);
        let before = text[start..mark].char_indices().rev().take(QUOTED / 2).take_while(|&(_, c)| c != '\n');
        let from = before.last().map_or(mark, |(at, _)| start + at);
        let is_short = span.range().len() <= QUOTED && !text[span.range()].contains('\n');
        if is_short || from == start {
            return self.source.quote(span.range());
        }
        let is_mid_line = !text[..from].ends_with('\n');
        let whole_word = from + text[from..mark].find(' ').filter(|_| is_mid_line).unwrap_or(0);
        format!("... {}", self.source.quote(whole_word..span.end as usize).trim_start())
    }

    pub fn error(&self, kind: ErrorKind, node: Option<u32>, message: impl Into<String>) -> Error {
        let error = Error::new(kind, message);
        let Some(span) = node.and_then(|node| self.spans.get(node as usize)) else { return error };
        if span.mark == span.start {
            return error.at(&self.source, span.range());
        }
        let rest = &self.source.text()[span.mark as usize..span.end as usize];
        let operator = rest.find(|c: char| c.is_whitespace() || c == '(' || c.is_numeric()).unwrap_or(0);
        error.at(&self.source, span.mark as usize..span.mark as usize + operator)
    }
}
