//! What a search for copies finds.

use std::cmp::Reverse;
use std::fmt;
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use serde::Serialize;

use super::authors::{Author, Authorship, authors};
use super::cause::CALL_BYTES;
use super::corpus::Corpus;
use crate::code::Origin;
use crate::host::map_in_batches;
use crate::module::InputFile;
use crate::module::locations::Location;
use crate::module::table::Meaning;
use crate::text::{Place, printable};

/// A plain copy of up to this many instructions counts as an idiom, such as a prologue.
const LONGEST_IDIOM: usize = 16;
/// The bytes of a jump, on x86. An exact tail is shared by one, and a shared stretch needs one more for each further exit.
const JUMP_BYTES: u64 = 5;
/// The line before a copy is looked for among this many instructions.
const MAX_STEPS_BACK: usize = 512;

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
    /// The instructions that are repeated, which is the sum of what the groups waste. Not all of them could be saved.
    pub wasted: usize,
    /// The groups, from the one that wastes most. No instruction is in two copies.
    pub groups: Vec<Group>,
    pub(crate) min: usize,
    pub(super) corpus: Arc<Corpus>,
    pub(super) authors: Arc<[Authorship]>,
    /// The functions that a linker would fold into others.
    pub(super) folded: Vec<usize>,
    /// For each node, one that leads to it.
    predecessors: OnceLock<Vec<Option<u32>>>,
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
    /// True if all the copies came precompiled with the toolchain.
    pub(super) is_precompiled: bool,
    /// About how many bytes sharing it would save.
    pub(super) saving: u64,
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
    /// The number of its function in the corpus.
    pub(crate) number: usize,
    pub(super) nodes: Vec<u32>,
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
    pub(super) fn new(corpus: Arc<Corpus>, mut found: Vec<Found>, folded: Vec<usize>, min: usize) -> Copies {
        found.sort_by_key(|it| (Reverse(it.copies[0].len() * (it.copies.len() - 1)), it.copies[0][0]));
        let instructions = corpus.functions.iter().map(|function| function.counted.len()).sum();
        let (authors, (wasted, groups, predecessors)) = (authors(&corpus).into(), Default::default());
        let report = Copies { instructions, wasted, groups, min, corpus, authors, folded, predecessors };
        let groups = map_in_batches(&found, |it| it.copies.len() * it.copies[0].len(), |it| report.group(it));
        Copies { wasted: groups.iter().map(|group| group.wasted).sum(), groups, ..report }
    }

    fn group(&self, &Found { kind, is_exact, ref copies }: &Found) -> Group {
        let corpus = &self.corpus;
        let occurrence = |nodes: &Vec<u32>| {
            let own = || nodes.iter().map(|&node| &corpus.nodes[node as usize]);
            let number = corpus.function_of(nodes[0]);
            Occurrence {
                function: corpus.functions[number].name.clone(),
                number,
                positions: own().map(|it| it.position as usize).collect(),
                origins: own().map(|it| it.origin).collect(),
                cleanup: own().all(|it| it.is_cleanup),
                nodes: nodes.clone(),
            }
        };
        let is_plain = |&node: &u32| {
            corpus.exits(node).len() < 2
                && corpus.meanings(node).all(|(it, _)| matches!(it, Meaning::Temporary { .. }))
        };
        let is_precompiled = |copy: &Occurrence| self.authors[copy.number].author == Author::Precompiled;
        let (instructions, occurrences) = (copies[0].len(), Vec::from_iter(copies.iter().map(occurrence)));
        let group = Group {
            is_idiom: kind != CopyKind::Function
                && instructions <= LONGEST_IDIOM
                && copies[0].iter().all(is_plain),
            is_precompiled: occurrences.iter().all(is_precompiled),
            saving: 0,
            kind,
            exact: is_exact,
            instructions,
            wasted: instructions * (copies.len() - 1),
            copies: occurrences,
        };
        Group {
            saving: self.saving(&group, group.copies.iter().filter(|copy| !is_precompiled(copy))),
            ..group
        }
    }

    /// Returns about how many bytes it would save if some copies of a group shared one piece of code.
    pub(super) fn saving<'a>(&self, group: &Group, copies: impl Iterator<Item = &'a Occurrence>) -> u64 {
        let nodes = &group.copies[0].nodes;
        let leaves = |&&exit: &&u32| !(nodes[0]..=nodes[nodes.len() - 1]).contains(&exit);
        let cost = match group.kind {
            CopyKind::Function => 0,
            CopyKind::Tail if group.exact => JUMP_BYTES,
            _ => {
                let exits = foldhash::HashSet::from_iter(
                    nodes.iter().flat_map(|&node| self.corpus.exits(node)).filter(leaves),
                );
                // Each further exit needs a test and a jump after the call.
                CALL_BYTES + 2 * JUMP_BYTES * exits.len().saturating_sub(1) as u64
            }
        };
        let sizes = Vec::from_iter(copies.map(|copy| self.corpus.bytes(copy.nodes.iter().copied())));
        sizes.iter().skip(1).sum::<u64>().saturating_sub(cost * sizes.len() as u64)
    }

    /// The groups in the order of the report, which is that of what sharing them would save. Idioms, such as saving
    /// registers, and code that came precompiled with the toolchain are last.
    pub fn ranked(&self) -> Vec<&Group> {
        let mut all = Vec::from_iter(&self.groups);
        all.sort_by_key(|group| (group.is_precompiled, group.is_idiom, Reverse(group.saving)));
        all
    }

    /// Returns the bytes of all the code.
    pub(super) fn size(&self) -> u64 {
        (0..self.corpus.functions.len()).map(|function| self.corpus.size(function)).sum()
    }

    fn file(&self, copy: &Occurrence) -> &InputFile {
        self.corpus.file_of(copy.number)
    }

    /// Returns the name of a copy's file, if several were searched.
    pub(crate) fn file_name(&self, copy: &Occurrence) -> Option<&str> {
        (self.corpus.files.len() > 1).then(|| self.file(copy).name())
    }

    /// Returns the name of a copy's function in the source.
    pub(crate) fn title(&self, copy: &Occurrence) -> String {
        self.file(copy).symbols.title_in_member(&copy.function)
    }

    pub(crate) fn places(&self, copy: &Occurrence) -> impl Iterator<Item = Place> {
        let file = self.file(copy);
        copy.origins.iter().filter_map(|&origin| file.place(origin))
    }

    /// Returns the innermost line of the user's own code that most of a copy's instructions have.
    pub(super) fn own_location(&self, copy: &Occurrence) -> Option<Location> {
        let (locations, mut counts) =
            (&self.file(copy).locations, IndexMap::<_, _, foldhash::fast::RandomState>::default());
        for own in copy.origins.iter().filter_map(|&origin| locations.own_line(locations.innermost(origin))) {
            counts.entry((own.location.file, own.location.line)).or_insert((0, own.location)).0 += 1;
        }
        counts.into_values().min_by_key(|&(count, _)| Reverse(count)).map(|(_, location)| location)
    }

    pub(super) fn own(&self, copy: &Occurrence) -> Option<String> {
        self.own_location(copy).map(|location| self.file(copy).locations.spelled(location))
    }

    /// Returns the last other line of the user's own that runs before a copy. The cleanup code at every exit of a function
    /// has the line of its closing brace, and only this tells which exit a copy is for.
    pub(super) fn line_before(&self, copy: &Occurrence) -> Option<String> {
        let (own, locations) =
            (self.own_location(copy).filter(|it| it.scope.is_some())?, &self.file(copy).locations);
        let predecessors = self.predecessors.get_or_init(|| self.corpus.predecessors());
        let before =
            std::iter::successors(predecessors[copy.nodes[0] as usize], |&node| predecessors[node as usize]);
        let mut lines = before
            .take(MAX_STEPS_BACK)
            .filter_map(|node| locations.own_line(self.corpus.location(copy.number, node)));
        lines
            .find(|it| (it.location.file, it.location.line) != (own.file, own.line))
            .map(|it| locations.spelled(it.location))
    }

    /// Returns one line of source for a copy, which is the user's own if it has any.
    pub(crate) fn source(&self, copy: &Occurrence) -> Option<String> {
        let locations = &self.file(copy).locations;
        let location =
            self.own_location(copy).or_else(|| copy.origins.iter().find_map(|&origin| locations.of(origin)));
        location.map(|location| locations.spelled(location))
    }

    /// Returns the names of what was inlined at the user's own lines in a copy.
    pub(super) fn inlined(&self, copy: &Occurrence) -> impl Iterator<Item = String> {
        let names = copy.origins.iter().filter_map(|&origin| self.file(copy).locations.inlined(origin));
        indexmap::IndexSet::<&str>::from_iter(names).into_iter().map(printable)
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
        self.is_in_bytes().then(|| self.groups.iter().filter_map(|group| self.wasted_bytes(group)).sum())
    }

    /// True if all the inputs are binaries.
    pub(crate) fn is_in_bytes(&self) -> bool {
        !self.corpus.files.is_empty() && self.corpus.files.iter().all(|file| file.lengths.is_some())
    }

    /// Returns the callees and the other global names in a copy's nth instruction.
    pub(crate) fn symbols(&self, copy: &Occurrence, nth: usize) -> impl Iterator<Item = String> {
        self.corpus.symbols(copy.nodes[nth]).map(|name| self.file(copy).symbols.title(name))
    }

    /// Returns the text of a copy's nth instruction in pieces, with its symbols as the source has them. The flag marks
    /// a temporary.
    pub(crate) fn pieces(&self, copy: &Occurrence, nth: usize) -> Vec<(String, bool)> {
        let piece = |(text, meaning): (&str, Option<Meaning>)| {
            let is_symbol = matches!(meaning, Some(Meaning::Symbol { .. }));
            let text = if is_symbol { self.file(copy).symbols.short_title(text) } else { printable(text) };
            (text, matches!(meaning, Some(Meaning::Temporary { .. })))
        };
        self.corpus.pieces(copy.nodes[nth]).into_iter().map(piece).collect()
    }
}
