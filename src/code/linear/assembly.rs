//! Reads the lines, labels and jumps of assembly text, for any instruction set.

use std::ops::Range;

use indexmap::IndexMap;

use super::{Line, NO_TARGET};
use crate::code::{Instruction, Linear, Origin};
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

/// Where `#`, `//` or `--` starts a comment in a word.
fn comment_in(word: &str) -> Option<usize> {
    let bytes = word.as_bytes();
    (0..bytes.len()).find(|&index| matches!(bytes[index..], [b'#', ..] | [b'/', b'/', ..] | [b'-', b'-', ..]))
}

/// The words of one line, up to its comment.
///
/// `;` always starts a comment. So do `#`, `//` and `--`, but labels and names may hold these too.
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
        self.next().ok_or_else(|| self.missing(what))
    }

    /// The next word, in which only the start can be that of a comment.
    pub fn expect_name(&mut self, what: &str) -> Result<Word<'a>, Error> {
        self.peek().and_then(|_| self.next_whole()).ok_or_else(|| self.missing(what))
    }

    pub fn error(&self, word: Word, message: String) -> Error {
        self.source.error(word.range(), message)
    }

    fn missing(&self, what: &str) -> Error {
        self.source.error(self.end..self.end, format!("expected {what}"))
    }

    /// Takes the next word if a colon follows it.
    pub fn label(&mut self) -> Option<Word<'a>> {
        let mut ahead = self.clone();
        let word = ahead.next_whole()?;
        ahead.rest().trim_start_matches(separates).starts_with(':').then(|| {
            ahead.next_whole();
            *self = ahead;
            word
        })
    }

    fn rest(&self) -> &'a str {
        &self.source.text()[self.rest.clone()]
    }

    /// The next word, whatever is in it.
    fn next_whole(&mut self) -> Option<Word<'a>> {
        let rest = self.rest().trim_start_matches(separates);
        let length = match rest.find(|c: char| separates(c) || matches!(c, ':' | '=' | '+')) {
            Some(0) => 1,
            found => found.unwrap_or(rest.len()),
        };
        let word = (length > 0).then(|| Word { text: &rest[..length], start: self.rest.end - rest.len() })?;
        self.end = word.range().end;
        self.rest.start = self.end;
        Some(word)
    }

    fn finish(mut self) -> Result<(), Error> {
        self.next().map_or(Ok(()), |word| Err(self.error(word, "expected the end of the line".into())))
    }
}

fn separates(c: char) -> bool {
    is_space(c) || c == ','
}

impl<'a> Iterator for Words<'a> {
    type Item = Word<'a>;

    fn next(&mut self) -> Option<Word<'a>> {
        let (end, word) = (self.end, self.next_whole()?);
        let Some(length) = comment_in(word.text) else { return Some(word) };
        self.rest.start = self.rest.end;
        self.end = if length == 0 { end } else { word.start + length };
        (length > 0).then(|| Word { text: &word.text[..length], ..word })
    }
}

/// Each line that is not blank, up to any `;`.
pub(crate) fn lines(source: &Source) -> impl Iterator<Item = Words<'_>> {
    let mut start = 0;
    source.text().split('\n').filter_map(move |line| {
        let code = &line[..line.find(';').unwrap_or(line.len())];
        let words = Words { source, rest: start..start + code.len(), end: start };
        start += line.len() + 1;
        code.contains(|c| !separates(c)).then_some(words)
    })
}

/// Calls `directive` with the first word and the rest of each line that starts with a dot.
pub(crate) fn read_directives<'a>(
    source: &'a Source,
    mut directive: impl FnMut(Word<'a>, &mut Words<'a>) -> Result<(), Error>,
) -> Result<(), Error> {
    for mut words in lines(source).filter(|words| words.rest().trim_start_matches(separates).starts_with('.'))
    {
        if words.label().is_none() {
            directive(words.expect("a directive")?, &mut words)?;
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

/// Labels, each with what it stands for.
struct Names<'a, T> {
    exact: IndexMap<&'a str, T, foldhash::fast::RandomState>,
    any_case: Option<AnyCase>,
}

impl<'a, T> Names<'a, T> {
    fn new() -> Self {
        Names { exact: IndexMap::default(), any_case: None }
    }

    fn find_in_any_case(&mut self, name: &str) -> Option<usize> {
        self.any_case.get_or_insert_with(|| AnyCase::new(self.exact.keys().copied())).index_of(name)
    }
}

/// The rest of a line that starts like `#old: PRINT`. It is a comment, unless something jumps there.
struct Dormant<'a> {
    address: usize,
    words: Words<'a>,
}

struct Reader<'a, I, F> {
    source: &'a Source,
    instruction: F,
    /// A dormant line holds its place with a `None`.
    lines: Vec<Option<(Option<I>, Span)>>,
    /// The address of each label, and where its name starts.
    labels: Names<'a, (usize, usize)>,
    /// The address and the label operand of each instruction that has one, and the words after that.
    uses: Vec<(usize, Word<'a>, Words<'a>)>,
    dormant: Vec<Option<Dormant<'a>>>,
    /// Each label in a dormant line, with the line's position in `dormant`.
    dormant_labels: Names<'a, usize>,
}

impl<'a, I: Instruction, F: FnMut(Word<'a>, &mut Words<'a>) -> Result<I, Error>> Reader<'a, I, F> {
    fn read_line(&mut self, mut words: Words<'a>) -> Result<(), Error> {
        let (address, mut is_labelled) = (self.lines.len(), false);
        loop {
            let before = words.clone();
            let Some(label) = words.label() else { break };
            if comment_in(label.text) == Some(0) {
                for label in [label].into_iter().chain(std::iter::from_fn(|| words.label())) {
                    self.dormant_labels.exact.entry(label.text).or_insert(self.dormant.len());
                }
                self.dormant.push(Some(Dormant { address, words: before }));
                self.lines.push(None);
                return Ok(());
            }
            self.define(label, address)?;
            is_labelled = true;
        }
        let line = self.read_instruction(words, address, is_labelled)?;
        self.lines.extend(line.map(Some));
        Ok(())
    }

    fn define(&mut self, label: Word<'a>, address: usize) -> Result<(), Error> {
        let Some((_, earlier)) = self.labels.exact.insert(label.text, (address, label.start)) else {
            return Ok(());
        };
        let line = self.source.locate(earlier).line;
        Err(self
            .source
            .error(label.range(), format!("the label `{}` is repeated from line {line}", label.text)))
    }

    fn read_instruction(
        &mut self,
        mut words: Words<'a>,
        address: usize,
        is_labelled: bool,
    ) -> Result<Option<(Option<I>, Span)>, Error> {
        let Some(first) = words.next() else { return Ok(None) };
        if first.text.starts_with('.') {
            let misplaced = || words.error(first, "a directive needs a line of its own".into());
            return if is_labelled { Err(misplaced()) } else { Ok(None) };
        }
        let is_jump = first.text.eq_ignore_ascii_case("JUMP");
        let op = if is_jump { None } else { Some((self.instruction)(first, &mut words)?) };
        if op.as_ref().is_none_or(|op| op.flow().exits() == 2) {
            let label = words.next_whole().ok_or_else(|| words.missing("a label"))?;
            self.uses.push((address, label, words.clone()));
        } else {
            words.clone().finish()?;
        }
        Ok(Some((op, Span::from(first.start..words.end))))
    }

    /// Reads each dormant line that something jumps to. What it jumps to in turn is read too.
    fn wake_targets(&mut self) -> Result<(), Error> {
        let mut looked_at = 0;
        while let Some(&(_, Word { text, .. }, _)) = self.uses.get(looked_at) {
            looked_at += 1;
            if self.labels.exact.contains_key(text) {
                continue;
            }
            let found = self.dormant_labels.exact.get_index_of(text).or_else(|| {
                let is_elsewhere = self.labels.find_in_any_case(text).is_some();
                self.dormant_labels.find_in_any_case(text).filter(|_| !is_elsewhere)
            });
            let line = found.and_then(|index| self.dormant[self.dormant_labels.exact[index]].take());
            let Some(Dormant { address, mut words }) = line else { continue };
            while let Some(label) = words.label() {
                self.define(label, address)?;
            }
            self.lines[address] = self.read_instruction(words, address, true)?;
        }
        self.labels.any_case = None;
        Ok(())
    }

    /// The position in `labels` of the label that `word` names. A comment may touch its end.
    fn resolve(&mut self, word: Word, rest: Words) -> Result<usize, Error> {
        let mut find =
            |name: &str| self.labels.exact.get_index_of(name).or_else(|| self.labels.find_in_any_case(name));
        if let Some(index) = find(word.text) {
            return rest.finish().map(|()| index);
        }
        comment_in(word.text).and_then(|length| find(&word.text[..length])).ok_or_else(|| {
            let error = self.source.error(word.range(), format!("unknown label `{}`", word.text));
            error.suggesting(suggest(word.text, self.labels.exact.keys().copied()))
        })
    }

    fn finish(mut self) -> Result<Assembly<I>, Error> {
        let (mut code, mut instructions, mut moved) = (Vec::new(), Vec::new(), Vec::new());
        for line in std::mem::take(&mut self.lines) {
            moved.push(code.len() as u32);
            if let Some((op, span)) = line {
                code.push(Line { op, target: NO_TARGET, origin: Origin::new(code.len() as u32) });
                instructions.push(span);
            }
        }
        moved.push(code.len() as u32);
        let (mut names, mut labels) = (IndexMap::new(), Vec::new());
        for (address, word, rest) in std::mem::take(&mut self.uses) {
            let index = self.resolve(word, rest)?;
            let (name, (target, start)) = (self.labels.exact.keys()[index], self.labels.exact[index]);
            code[moved[address] as usize].target = moved[target];
            names.entry(moved[target]).or_insert_with(|| {
                labels.push(start);
                name.to_string()
            });
        }
        Ok(Assembly { code: Linear { lines: code, names }, instructions, labels })
    }
}

pub(crate) fn read_code<'a, I: Instruction>(
    source: &'a Source,
    instruction: impl FnMut(Word<'a>, &mut Words<'a>) -> Result<I, Error>,
) -> Result<Assembly<I>, Error> {
    let (labels, dormant_labels) = (Names::new(), Names::new());
    let (uses, dormant) = (Vec::new(), Vec::new());
    let mut reader = Reader { source, instruction, lines: Vec::new(), labels, uses, dormant, dormant_labels };
    lines(source).try_for_each(|words| reader.read_line(words))?;
    if !reader.dormant.is_empty() {
        reader.wake_targets()?;
    }
    reader.finish()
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
