//! Reads the lines, labels and jumps of assembly text, for any instruction set.

use foldhash::HashMap;
use indexmap::IndexMap;

use super::words::{Word, Words, comment_in, lines};
use super::{Line, NO_TARGET};
use crate::code::{Flow, Instruction, Linear, Origin};
use crate::text::{Error, Source, SourceMap, Span, suggest};

/// Code as it was read, with the place of each part in the text. The origin of an instruction is its
/// address.
pub(crate) struct Assembly<I> {
    pub code: Linear<I>,
    pub instructions: Vec<Span>,
    /// Where the label of each target starts, in the order of `code.names`.
    pub labels: Vec<usize>,
}

/// A table of labels. A label that is not found as written is looked up again in any letter case.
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

/// A line that starts like `#old: PRINT`. A label may begin with `#`, so such a line is code if something
/// jumps to it, and otherwise a comment.
struct CommentedLine<'a> {
    address: usize,
    words: Words<'a>,
}

struct Reader<'a, I, F> {
    source: &'a Source,
    instruction: F,
    /// True if the directives, which start with a dot, have been read already and should be skipped.
    has_header: bool,
    /// A line that may be a comment holds its place with `None`, in case something jumps to it.
    lines: Vec<Option<(Option<I>, Span)>>,
    /// The address of each label, and where its name starts.
    labels: Names<'a, (usize, usize)>,
    /// Each use of a label, with the address of its line. The last use on a line also has the words that
    /// follow it.
    uses: Vec<(usize, Word<'a>, Option<Words<'a>>)>,
    commented: Vec<Option<CommentedLine<'a>>>,
    /// Each label on a line that may be a comment, with that line's position in `commented`.
    commented_labels: Names<'a, usize>,
}

impl<'a, I: Instruction, F: FnMut(Word<'a>, &mut Words<'a>) -> Result<I, Error>> Reader<'a, I, F> {
    fn read_line(&mut self, mut words: Words<'a>) -> Result<(), Error> {
        let (address, mut is_labelled) = (self.lines.len(), false);
        loop {
            let before = words.clone();
            let Some(label) = words.label() else { break };
            if comment_in(label.text) == Some(0) {
                for label in [label].into_iter().chain(std::iter::from_fn(|| words.label())) {
                    self.commented_labels.exact.entry(label.text).or_insert(self.commented.len());
                }
                self.commented.push(Some(CommentedLine { address, words: before }));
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
        if self.has_header && first.text.starts_with('.') {
            let misplaced = || words.error(first, "a directive needs a line of its own");
            return if is_labelled { Err(misplaced()) } else { Ok(None) };
        }
        let is_jump = first.text.eq_ignore_ascii_case("JUMP");
        let op = if is_jump { None } else { Some((self.instruction)(first, &mut words)?) };
        let exits = op.as_ref().map_or(Some(2), |op| op.flow().exits());
        if exits.is_some_and(|exits| exits < 2) {
            words.clone().finish()?;
        }
        while exits.is_none_or(|exits| exits == 2) {
            let label = words.expect_whole("a label")?;
            let is_last = exits.is_some() || words.peek().is_none();
            self.uses.push((address, label, is_last.then(|| words.clone())));
            if is_last {
                break;
            }
        }
        Ok(Some((op, Span::from(first.start..words.end))))
    }

    /// Reads as code each commented line that something jumps to. Such a line may jump to others in turn.
    fn read_commented_targets(&mut self) -> Result<(), Error> {
        let mut looked_at = 0;
        while let Some(&(_, Word { text, .. }, _)) = self.uses.get(looked_at) {
            looked_at += 1;
            if self.labels.exact.contains_key(text) {
                continue;
            }
            let found = self.commented_labels.exact.get_index_of(text).or_else(|| {
                let is_elsewhere = self.labels.find_in_any_case(text).is_some();
                self.commented_labels.find_in_any_case(text).filter(|_| !is_elsewhere)
            });
            let line = found.and_then(|index| self.commented[self.commented_labels.exact[index]].take());
            let Some(CommentedLine { address, mut words }) = line else { continue };
            while let Some(label) = words.label() {
                self.define(label, address)?;
            }
            self.lines[address] = self.read_instruction(words, address, true)?;
        }
        self.labels.any_case = None;
        Ok(())
    }

    /// Returns the position in `labels` of the label that `word` names. A comment may follow the name with
    /// no space between. `exact` is the label that is spelled as `word` is, if there is one.
    fn resolve(&mut self, word: Word, exact: Option<usize>, rest: Option<Words>) -> Result<usize, Error> {
        let mut find =
            |name: &str| self.labels.exact.get_index_of(name).or_else(|| self.labels.find_in_any_case(name));
        if let Some(index) = exact.or_else(|| find(word.text)) {
            return rest.map_or(Ok(()), Words::finish).map(|()| index);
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
        // Looking up the labels, finding their addresses and patching the lines are separate loops, because in
        // a short loop the processor can wait for several misses of the cache at once.
        let uses = std::mem::take(&mut self.uses);
        let exact = Vec::from_iter(uses.iter().map(|(_, word, _)| self.labels.exact.get_index_of(word.text)));
        let resolve = |((address, word, rest), exact)| Ok((moved[address], self.resolve(word, exact, rest)?));
        let uses: Vec<(u32, usize)> =
            uses.into_iter().zip(exact).map(resolve).collect::<Result<_, Error>>()?;
        let targets = Vec::from_iter(self.labels.exact.values().map(|&(target, _)| moved[target]));
        let (mut tables, mut chosen) = (HashMap::<u32, Vec<u32>>::default(), vec![None; moved.len()]);
        for (address, label) in uses {
            match &mut code[address as usize] {
                Line { op: Some(op), .. } if op.flow() == Flow::Switch => {
                    tables.entry(address).or_default().push(targets[label])
                }
                line => line.target = targets[label],
            }
            chosen[targets[label] as usize].get_or_insert(label as u32);
        }
        // Of the labels at one address, the first to be used is kept.
        let chosen = || {
            (0..).zip(&chosen).filter_map(|(address, label)| {
                Some((address, self.labels.exact.get_index((*label)? as usize)?))
            })
        };
        let names = chosen().map(|(address, (name, _))| (address, name.to_string())).collect();
        let labels = chosen().map(|(_, (_, &(_, start)))| start).collect();
        Ok(Assembly { code: Linear { lines: code, names, tables }, instructions, labels })
    }
}

pub(crate) fn read_code<'a, I: Instruction>(
    source: &'a Source,
    has_header: bool,
    instruction: impl FnMut(Word<'a>, &mut Words<'a>) -> Result<I, Error>,
) -> Result<Assembly<I>, Error> {
    let (labels, commented_labels) = (Names::new(), Names::new());
    let (uses, commented) = (Vec::new(), Vec::new());
    let mut reader = Reader {
        source,
        instruction,
        has_header,
        lines: Vec::new(),
        labels,
        uses,
        commented,
        commented_labels,
    };
    lines(source).try_for_each(|words| reader.read_line(words))?;
    if !reader.commented.is_empty() {
        reader.read_commented_targets()?;
    }
    reader.finish()
}

impl<I: Instruction> Linear<I> {
    /// Reads a listing back. Labels, `JUMP` and comments are dealt with, and `instruction` gets the
    /// first word of every other line and the words after it. It leaves any label operands, which are last.
    ///
    /// The origin of each instruction is its address, and the map has its place in `source`.
    ///
    /// ```
    /// # use letgraph::{Source, code::*};
    /// # #[derive(Clone, Debug)] enum Op { Push(i64), Jz }
    /// # impl Instruction for Op { fn flow(&self) -> Flow { if let Op::Jz = self { Flow::Branch } else { Flow::Next } } }
    /// let read = |text: &str| {
    ///     Linear::read(&Source::new("listing", text), |first, words| match first.text {
    ///         "PUSH" => Ok(Op::Push(words.parse("an integer")?)),
    ///         "JZ" => Ok(Op::Jz),
    ///         _ => Err(words.error(first, "unknown instruction")),
    ///     })
    /// };
    /// assert_eq!(read("top: PUSH 0 ; again\nJZ top\nJUMP top")?.0.size(), 3);
    /// assert_eq!(read("top: JZ tpo").unwrap_err().to_string(), "listing:1:9: unknown label `tpo`; did you mean `top`?");
    /// # Ok::<(), letgraph::Error>(())
    /// ```
    ///
    /// # Errors
    /// What `instruction` gives, a word that it leaves over, or a label that is unknown or repeated.
    pub fn read<'a>(
        source: &'a Source,
        instruction: impl FnMut(Word<'a>, &mut Words<'a>) -> Result<I, Error>,
    ) -> Result<(Linear<I>, SourceMap), Error> {
        source.require_size()?;
        let Assembly { code, instructions, .. } = read_code(source, false, instruction)?;
        Ok((code, SourceMap::lazy(source, move || instructions)))
    }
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
