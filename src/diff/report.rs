//! What a comparison finds.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::edits::Edits;
use super::listing::Listing;
use super::merged::Merged;
use super::options::DiffOptions;
use super::version::{AFTER, BEFORE, BOTH, Version};
use crate::code::Origin;
use crate::module::generic_names::fitted;
use crate::text::Place;

/// What became of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DiffStatus {
    /// It unravels to the same tree in both versions.
    Same,
    /// It does not.
    Changed,
    /// Only the later version has it.
    Added,
    /// Only the earlier version has it.
    Removed,
}

/// One function, or one item of data, in two versions.
#[derive(Clone)]
#[non_exhaustive]
pub struct FunctionDiff {
    /// Its symbol, in the later version if that has it.
    pub name: String,
    /// Its symbol in the earlier version, if that is another.
    pub old_name: Option<String>,
    /// Whether it is the same.
    pub status: DiffStatus,
    /// The origins of the instructions and jumps that only the earlier version has.
    pub removed: Vec<Origin>,
    /// The origins of those that only the later version has.
    pub added: Vec<Origin>,
    /// True if the versions are so unlike that the search was cut short, and so more may be listed than has changed.
    pub coarse: bool,
    /// True if its two versions are alike only because temporaries may be renamed.
    pub renamed: bool,
    /// True if all that has changed is where in the source its panics are.
    pub only_positions: bool,
    /// Its position among the functions of each version.
    pub(super) positions: [Option<usize>; 2],
    /// There is none for a function that is the same.
    pub(super) change: Option<Arc<(Merged, [Edits; 2])>>,
}

impl fmt::Debug for FunctionDiff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let FunctionDiff { name, status, removed, added, .. } = self;
        let mut fields = f.debug_struct("FunctionDiff");
        fields
            .field("name", name)
            .field("status", status)
            .field("removed", removed)
            .field("added", added)
            .finish_non_exhaustive()
    }
}

/// What changed between two versions of some code, whatever happened to its labels and its layout.
///
/// Two functions are the same if they unravel to the same tree, where a branch equals its
/// [inverse](crate::code::Instruction::inverted) with the exits swapped. That verdict is exact. The instructions that
/// are listed for a change always explain it, and are usually as few as possible.
///
/// It prints as the report of `letgraph diff`, with colours under `{:#}` and N lines of context under `{:.N}`, and
/// serialises as that command's JSON.
///
/// ```
/// use letgraph::check::Diff;
/// use letgraph::code::{Flow, Instruction, Linear, Origin};
///
/// #[derive(Clone, Debug)]
/// enum Op { IfZero, IfNotZero, Return(u8) }
/// # impl std::fmt::Display for Op { fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { write!(f, "{self:?}") } }
///
/// impl Instruction for Op {
///     fn flow(&self) -> Flow {
///         if let Op::Return(_) = self { Flow::Stop } else { Flow::Branch }
///     }
///
///     fn inverted(&self) -> Option<Op> {
///         match self { Op::IfZero => Some(Op::IfNotZero), Op::IfNotZero => Some(Op::IfZero), _ => None }
///     }
/// }
///
/// let code = |test, next, side| {
///     let lines = [(test, Some(2)), (Op::Return(next), None), (Op::Return(side), None)];
///     Linear::from_lines(lines.into_iter().zip(0..).map(|((op, to), at)| (Some(op), Origin::new(at), to)))
/// };
/// assert!(Diff::of(&code(Op::IfZero, 1, 0)?, &code(Op::IfNotZero, 0, 1)?).same);
///
/// let diff = Diff::of(&code(Op::IfZero, 1, 0)?, &code(Op::IfNotZero, 0, 7)?);
/// assert_eq!(diff.functions[0].added, [Origin::new(2)]);
/// assert!(diff.to_string().contains("-    Return(1)\n+    Return(7)\n"));
/// # Ok::<(), letgraph::code::GraphError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diff {
    /// True if every function and all the data are the same. [`Diff::is_complete`] says whether that is all there is.
    pub same: bool,
    /// The functions in the order of the later version, and then those that it no longer has.
    pub functions: Vec<FunctionDiff>,
    /// The variables, the named constants and the aliases, in the same order. Their lines have no origins.
    pub data: Vec<FunctionDiff>,
    pub(super) options: DiffOptions,
    /// The number of pairs of undefined symbols that are taken to be the same although they are spelled differently.
    pub(super) assumed: usize,
    pub(crate) versions: Arc<[Version; 2]>,
}

impl Diff {
    /// False if a reader had a doubt, or could not read something that may differ.
    pub fn is_complete(&self) -> bool {
        self.assumed == 0
            && self.gaps().is_empty()
            && self.functions.iter().all(|function| self.doubts(function) == 0)
    }

    /// For two binaries, the bytes of code and data in each, without padding.
    pub fn bytes(&self) -> Option<[u64; 2]> {
        self.code_and_data_bytes().map(|[code, data]| BOTH.map(|side| code[side].saturating_add(data[side])))
    }

    pub(super) fn code_and_data_bytes(&self) -> Option<[[u64; 2]; 2]> {
        let code = BOTH.map(|side| self.functions.iter().map(|it| self.own_bytes(it)[side]).sum());
        let are_binaries = self.versions.iter().all(|it| it.is_binary() || it.functions.is_empty())
            && self.versions.iter().any(Version::is_binary);
        are_binaries.then(|| [code, BOTH.map(|side| self.versions[side].data_bytes)])
    }

    pub(super) fn own_bytes(&self, function: &FunctionDiff) -> [u64; 2] {
        BOTH.map(|side| function.positions[side].map_or(0, |it| self.versions[side].functions[it].bytes))
    }

    /// Returns what either reader could not read of the data, unless that was left out anyway.
    pub(super) fn gaps(&self) -> IndexSet<&str> {
        self.versions
            .iter()
            .flat_map(|it| &it.gaps)
            .map(String::as_str)
            .filter(|_| !self.options.code_only)
            .collect()
    }

    /// Returns the functions that are not the same, and the data that has changed. Data that only one version has can be
    /// vast, and its name and its size say enough.
    pub(crate) fn shown(&self) -> impl Iterator<Item = &FunctionDiff> {
        let data = self.data.iter().filter(|it| it.status == DiffStatus::Changed);
        self.functions
            .iter()
            .filter(|it| it.status != DiffStatus::Same)
            .chain(data)
            .filter(|it| !it.only_positions)
    }

    /// Returns `None` for a function that is the same.
    pub(crate) fn listing<'a>(&'a self, function: &'a FunctionDiff) -> Option<Listing<'a>> {
        let functions = BOTH.map(|side| Some(&self.versions[side].functions[function.positions[side]?]));
        Some(Listing { versions: &self.versions, functions, merged: &function.change.as_ref()?.0 })
    }

    /// Returns the number of instructions that each version has in a function, without jumps and padding.
    pub(crate) fn sizes(&self, function: &FunctionDiff) -> [usize; 2] {
        BOTH.map(|side| function.positions[side].map_or(0, |it| self.versions[side].functions[it].size))
    }

    /// Returns the name of a function in the source. If that has changed, it returns both.
    pub(crate) fn title(&self, function: &FunctionDiff) -> String {
        let title = self.versions[usize::from(function.positions[AFTER].is_some())].title_of(&function.name);
        self.old_title(function).map_or_else(|| title.clone(), |old| format!("{old} -> {title}"))
    }

    /// Returns that with each name shortened, if it is long.
    pub(super) fn short_title(&self, function: &FunctionDiff) -> String {
        const WIDEST_NAME: usize = 160;
        Vec::from_iter(self.title(function).split(" -> ").map(|name| fitted(name, WIDEST_NAME))).join(" -> ")
    }

    /// Returns the name that a function had in the source, if it has been given another.
    pub(crate) fn old_title(&self, function: &FunctionDiff) -> Option<String> {
        let [before, after] = &*self.versions;
        let old = function.old_name.as_ref()?;
        let is_renamed =
            before.file.symbols.lasting_name(old) != after.file.symbols.lasting_name(&function.name);
        (is_renamed && !before.is_anonymous(before.functions[function.positions[BEFORE]?].symbol))
            .then(|| before.title_of(old))
    }

    /// Counts the places where a reader guessed, in both versions.
    pub(crate) fn doubts(&self, function: &FunctionDiff) -> usize {
        BOTH.iter()
            .filter_map(|&side| Some(self.versions[side].functions[function.positions[side]?].doubts))
            .sum()
    }

    /// Counts the instructions that nothing reaches, in both versions.
    pub(crate) fn unreachable(&self) -> usize {
        self.versions.iter().flat_map(|version| &version.functions).map(|function| function.unreachable).sum()
    }

    /// Returns the lines or the addresses of what only one version has of a function.
    fn places(&self, function: &FunctionDiff, side: usize) -> Vec<u64> {
        let Some((position, change)) = function.positions[side].zip(function.change.as_ref()) else {
            return Vec::new();
        };
        let (version, Edits { nodes, jumps }) = (&self.versions[side], &change.1[side]);
        let places = nodes.iter().map(|&node| version.place(&version.functions[position], node));
        let places = places.chain(jumps.iter().map(|&origin| version.file.place(origin))).flatten();
        let mut numbers =
            Vec::from_iter(places.map(|Place { line, address, .. }| address.unwrap_or(line as u64)));
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }
}

impl Serialize for Diff {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("same", &self.same)?;
        map.serialize_entry("complete", &self.is_complete())?;
        map.serialize_entry("unread", &Vec::from_iter(self.gaps()))?;
        if let Some([code, data]) = self.code_and_data_bytes() {
            map.serialize_entry("bytes", &serde_json::json!({"code": code, "data": data}))?;
        }
        map.serialize_entry(
            "functions",
            &Vec::from_iter(self.functions.iter().map(|function| Entry(self, function))),
        )?;
        map.serialize_entry("data", &Vec::from_iter(self.data.iter().map(|datum| Entry(self, datum))))?;
        map.end()
    }
}

struct Entry<'a>(&'a Diff, &'a FunctionDiff);

impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (&Entry(diff, function), mut map) = (self, serializer.serialize_map(None)?);
        map.serialize_entry("name", &function.name)?;
        function.old_name.iter().try_for_each(|name| map.serialize_entry("old_name", name))?;
        map.serialize_entry("status", &function.status)?;
        map.serialize_entry("removed", &diff.places(function, BEFORE))?;
        map.serialize_entry("added", &diff.places(function, AFTER))?;
        map.serialize_entry("instructions", &diff.sizes(function))?;
        map.serialize_entry("doubts", &diff.doubts(function))?;
        if diff.versions.iter().any(Version::is_binary) {
            map.serialize_entry("bytes", &diff.own_bytes(function))?;
        }
        map.serialize_entry("coarse", &function.coarse)?;
        map.serialize_entry("renamed", &function.renamed)?;
        map.serialize_entry("only_positions", &function.only_positions)?;
        map.end()
    }
}
