//! What a search for copies finds.

use std::cmp::Reverse;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::corpus::Corpus;
use crate::code::Origin;
use crate::module::InputFile;
use crate::module::table::Meaning;
use crate::text::{Place, printable};

/// A plain copy of up to this many instructions counts as an idiom, such as a prologue.
const LONGEST_IDIOM: usize = 16;

/// How far the copies of a group are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CopyKind {
    /// They are whole functions. Calls to equal functions count as equal.
    Function,
    /// They are the same to the end of their functions.
    Tail,
    /// They are the same for a while, branches included, and then go on differently.
    Stretch,
}

/// A group as the search finds it, with the nodes of each copy.
pub(super) struct Found {
    pub kind: CopyKind,
    pub is_exact: bool,
    pub copies: Vec<Vec<u32>>,
}

/// The repeated code that a [`CopySearch`](super::CopySearch) has found. It prints as the report of `letgraph copies`,
/// with colours under `{:#}` and N groups under `{:.N}`, and serialises as that command's JSON.
#[derive(Clone)]
#[non_exhaustive]
pub struct Copies {
    /// The instructions that were searched. Jumps, padding and code that nothing reaches are not counted.
    pub instructions: usize,
    /// The sum of what the groups waste.
    pub wasted: usize,
    /// The groups, from the one that wastes most. No instruction is in two copies.
    pub groups: Vec<Group>,
    pub(crate) min: usize,
    corpus: Arc<Corpus>,
}

/// Pieces of code that are copies of each other.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// How far they are the same.
    pub kind: CopyKind,
    /// False if temporaries are renamed.
    pub exact: bool,
    /// The instructions in one copy.
    pub instructions: usize,
    /// The instructions in all the copies but one.
    pub wasted: usize,
    /// The copies, in the order of the input.
    pub copies: Vec<Occurrence>,
    /// True for a short, straight run that names nothing, such as one that saves registers. A compiler writes those
    /// everywhere, and nobody can do much about them.
    pub(crate) is_idiom: bool,
}

/// One copy. Its nth instruction is the nth of every other copy in its group.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Occurrence {
    /// The symbol of its function.
    pub function: Arc<str>,
    /// The position of each instruction in that function's linear code.
    pub positions: Vec<usize>,
    /// The origin of each instruction.
    pub origins: Vec<Origin>,
    /// True if only handler edges lead to it.
    pub cleanup: bool,
    nodes: Vec<u32>,
}

impl fmt::Debug for Copies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Copies")
            .field("wasted", &self.wasted)
            .field("groups", &self.groups)
            .finish_non_exhaustive()
    }
}

impl Copies {
    pub(super) fn new(corpus: Arc<Corpus>, mut found: Vec<Found>, min: usize) -> Copies {
        found.sort_by_key(|it| (Reverse(it.copies[0].len() * (it.copies.len() - 1)), it.copies[0][0]));
        let occurrence = |nodes: Vec<u32>| {
            let own = || nodes.iter().map(|&node| &corpus.nodes[node as usize]);
            Occurrence {
                function: corpus.functions[corpus.function_of(nodes[0])].name.clone(),
                positions: own().map(|it| it.position as usize).collect(),
                origins: own().map(|it| it.origin).collect(),
                cleanup: own().all(|it| it.is_cleanup),
                nodes,
            }
        };
        let group = |Found { kind, is_exact: exact, copies }| {
            let (instructions, others) = (copies[0].len(), copies.len() - 1);
            let is_plain = |&node: &u32| {
                corpus.exits(node).len() < 2
                    && corpus.meanings(node).all(|(it, _)| matches!(it, Meaning::Temporary { .. }))
            };
            let is_idiom =
                kind != CopyKind::Function && instructions <= LONGEST_IDIOM && copies[0].iter().all(is_plain);
            Group {
                is_idiom,
                kind,
                exact,
                instructions,
                wasted: instructions * others,
                copies: copies.into_iter().map(occurrence).collect(),
            }
        };
        let groups = Vec::from_iter(found.into_iter().map(group));
        let instructions = corpus.functions.iter().map(|function| function.counted.len()).sum();
        Copies { instructions, wasted: groups.iter().map(|group| group.wasted).sum(), groups, min, corpus }
    }

    /// Returns the groups with their numbers, in the order in which they are worth a look. Idioms come last.
    pub(crate) fn ranked(&self) -> impl Iterator<Item = (usize, &Group)> {
        [false, true]
            .into_iter()
            .flat_map(|is_idiom| (1..).zip(&self.groups).filter(move |(_, it)| it.is_idiom == is_idiom))
    }

    fn file(&self, copy: &Occurrence) -> &InputFile {
        &self.corpus.files[self.corpus.functions[self.corpus.function_of(copy.nodes[0])].file]
    }

    /// Returns the name of a copy's file, if several were searched.
    pub(crate) fn file_name(&self, copy: &Occurrence) -> Option<&str> {
        (self.corpus.files.len() > 1).then(|| self.file(copy).name())
    }

    /// Returns the name of a copy's function in the source.
    pub(crate) fn title(&self, copy: &Occurrence) -> String {
        self.file(copy).symbols.title(&copy.function)
    }

    pub(crate) fn places(&self, copy: &Occurrence) -> impl Iterator<Item = Place> {
        let file = self.file(copy);
        copy.origins.iter().filter_map(|&origin| file.place(origin))
    }

    /// Returns the source file and the line of each instruction.
    pub(crate) fn sources(&self, copy: &Occurrence) -> impl Iterator<Item = Option<(&str, u32)>> {
        let file = self.file(copy);
        copy.origins.iter().map(|&origin| file.source(origin))
    }

    /// Returns one line of source for a copy. Much of it may be inlined from libraries, so a line in the file of its
    /// own function is preferred.
    pub(crate) fn source(&self, copy: &Occurrence) -> Option<String> {
        let entry = self.corpus.functions[self.corpus.function_of(copy.nodes[0])].entry;
        let own = self.file(copy).source(self.corpus.nodes[entry as usize].origin).map(|(file, _)| file);
        let all = || self.sources(copy).flatten();
        all()
            .find(|(file, _)| Some(*file) == own)
            .or(all().next())
            .map(|(file, line)| format!("{file}:{line}"))
    }

    /// Returns the length of a copy, if it is machine code.
    pub(crate) fn bytes(&self, copy: &Occurrence) -> Option<u64> {
        let file = self.file(copy);
        copy.origins.iter().map(|&origin| file.bytes(origin)).sum()
    }

    /// Returns the bytes in all the copies of a group but the first.
    pub(crate) fn wasted_bytes(&self, group: &Group) -> Option<u64> {
        group.copies[1..].iter().map(|copy| self.bytes(copy)).sum()
    }

    pub(crate) fn total_bytes(&self) -> Option<u64> {
        let has_lengths = self.corpus.files.iter().any(|file| file.lengths.is_some());
        self.groups.iter().map(|group| self.wasted_bytes(group)).sum::<Option<u64>>().filter(|_| has_lengths)
    }

    /// Returns the callees and the other global names in a copy's nth instruction.
    pub(crate) fn symbols(&self, copy: &Occurrence, nth: usize) -> impl Iterator<Item = String> {
        let symbols = self
            .corpus
            .pieces(copy.nodes[nth])
            .into_iter()
            .filter(|(_, it)| matches!(it, Some(Meaning::Symbol { .. })));
        symbols.map(|(name, _)| self.file(copy).symbols.title(name))
    }

    /// Returns the text of a copy's nth instruction in pieces, with its symbols as the source has them. The flag marks
    /// a temporary.
    pub(crate) fn pieces(&self, copy: &Occurrence, nth: usize) -> Vec<(String, bool)> {
        let piece = |(text, meaning): (&str, Option<Meaning>)| {
            let is_symbol = matches!(meaning, Some(Meaning::Symbol { .. }));
            let text = if is_symbol { self.file(copy).symbols.title(text) } else { printable(text) };
            (text, matches!(meaning, Some(Meaning::Temporary { .. })))
        };
        self.corpus.pieces(copy.nodes[nth]).into_iter().map(piece).collect()
    }
}
