//! Reads the lines, labels and jumps of assembly text, for any instruction set.

use std::ops::Range;

use indexmap::IndexMap;

use super::linear::{Line, NO_TARGET};
use super::{Instruction, Linear, Origin};
use crate::text::{Error, Source, Span, is_space, suggest};

/// A word of a line, and where it starts in the text.
#[derive(Clone, Copy)]
pub(crate) struct Word<'a> {
    pub text: &'a str,
    pub start: usize,
}

impl Word<'_> {
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

/// The words of one line, without its comment.
#[derive(Clone)]
pub(crate) struct Words<'a> {
    source: &'a Source,
    rest: Range<usize>,
    /// The end of the last word taken.
    end: usize,
}

impl<'a> Words<'a> {
    pub fn peek(&self) -> Option<Word<'a>> {
        self.clone().next()
    }

    /// Takes the next word if it is `text`.
    pub fn accept(&mut self, text: &str) -> bool {
        self.peek().is_some_and(|word| word.text == text) && self.next().is_some()
    }

    pub fn expect(&mut self, what: &str) -> Result<Word<'a>, Error> {
        self.next().ok_or_else(|| self.source.error(self.end..self.end, format!("expected {what}")))
    }

    pub fn error(&self, word: Word, message: String) -> Error {
        self.source.error(word.range(), message)
    }

    fn finish(mut self) -> Result<(), Error> {
        self.next().map_or(Ok(()), |word| Err(self.error(word, "expected the end of the line".into())))
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = Word<'a>;

    fn next(&mut self) -> Option<Word<'a>> {
        let separates = |c: char| is_space(c) || c == ',';
        let stands_alone = |c: char| matches!(c, ':' | '=' | '+');
        let rest = self.source.text()[self.rest.clone()].trim_start_matches(separates);
        let length = match rest.find(|c: char| separates(c) || stands_alone(c)) {
            Some(0) => 1,
            found => found.unwrap_or(rest.len()),
        };
        let word = (length > 0).then(|| Word { text: &rest[..length], start: self.rest.end - rest.len() })?;
        self.end = word.range().end;
        self.rest.start = self.end;
        Some(word)
    }
}

/// The lines that hold any word.
fn lines(source: &Source) -> impl Iterator<Item = Words<'_>> {
    let mut start = 0;
    source.text().split('\n').filter_map(move |line| {
        let rest = start..start + line.find(';').unwrap_or(line.len());
        let words = Words { source, rest, end: start };
        start += line.len() + 1;
        words.peek().map(|_| words)
    })
}

/// Calls `directive` with the first word and the rest of each line that starts with a dot.
pub(crate) fn read_directives<'a>(
    source: &'a Source,
    mut directive: impl FnMut(Word<'a>, &mut Words<'a>) -> Result<(), Error>,
) -> Result<(), Error> {
    for mut words in lines(source) {
        if let Some(first) = words.next().filter(|word| word.text.starts_with('.'))
            && !words.accept(":")
        {
            directive(first, &mut words)?;
            words.finish()?;
        }
    }
    Ok(())
}

/// Code as it was read, with its places. An instruction's origin is its address.
pub(crate) struct Assembly<I> {
    pub code: Linear<I>,
    pub instructions: Vec<Span>,
    /// Where the label of each target starts, in the order of `code.names`.
    pub labels: Vec<usize>,
}

pub(crate) fn read_code<'a, I: Instruction>(
    source: &'a Source,
    mut instruction: impl FnMut(Word<'a>, &mut Words<'a>) -> Result<I, Error>,
) -> Result<Assembly<I>, Error> {
    let mut labels: IndexMap<&str, (u32, usize), foldhash::fast::RandomState> = IndexMap::default();
    let mut uses: Vec<(usize, Word)> = Vec::new();
    let (mut code, mut ranges) = (Vec::new(), Vec::new());
    'lines: for mut words in lines(source) {
        let first = loop {
            let Some(word) = words.next() else { continue 'lines };
            if !words.accept(":") {
                break word;
            }
            if let Some((_, earlier)) = labels.insert(word.text, (code.len() as u32, word.start)) {
                let line = source.locate(earlier).line;
                return Err(
                    words.error(word, format!("the label `{}` is repeated from line {line}", word.text))
                );
            }
        };
        if first.text.starts_with('.') {
            if source.text()[..first.start].rsplit('\n').next().is_some_and(|before| before.contains(':')) {
                return Err(words.error(first, "a directive needs a line of its own".into()));
            }
            continue;
        }
        let is_jump = first.text.eq_ignore_ascii_case("JUMP");
        let op = if is_jump { None } else { Some(instruction(first, &mut words)?) };
        if op.as_ref().is_none_or(|op| op.flow().exits() == 2) {
            uses.push((code.len(), words.expect("a label")?));
        }
        ranges.push(Span::from(first.start..words.end));
        words.finish()?;
        code.push(Line { op, target: NO_TARGET, origin: Origin::new(code.len() as u32) });
    }

    let (mut names, mut starts) = (IndexMap::new(), Vec::new());
    let mut any_case = None;
    for (address, word) in uses {
        let found = labels.get_index_of(word.text).or_else(|| {
            any_case.get_or_insert_with(|| AnyCase::new(labels.keys().copied())).index_of(word.text)
        });
        let Some((name, &(target, start))) = found.and_then(|index| labels.get_index(index)) else {
            let error = source.error(word.range(), format!("unknown label `{}`", word.text));
            return Err(error.suggesting(suggest(word.text, labels.keys().copied())));
        };
        code[address].target = target;
        names.entry(target).or_insert_with(|| {
            starts.push(start);
            name.to_string()
        });
    }
    Ok(Assembly { code: Linear { lines: code, names }, instructions: ranges, labels: starts })
}

/// Finds a name that is written in another letter case, unless that could mean two names.
pub(crate) struct AnyCase(foldhash::HashMap<String, Option<usize>>);

impl AnyCase {
    pub fn new<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let mut folded = foldhash::HashMap::default();
        for (index, name) in names.enumerate() {
            folded.entry(name.to_uppercase()).and_modify(|only| *only = None).or_insert(Some(index));
        }
        AnyCase(folded)
    }

    pub fn index_of(&self, name: &str) -> Option<usize> {
        *self.0.get(&name.to_uppercase())?
    }
}
