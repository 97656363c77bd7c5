//! One of the two sides of a comparison.

use std::cell::RefCell;
use std::fmt::{self, Display};

use foldhash::HashMap;

use super::descriptions::Descriptions;
use super::function::{Function, HEADING, Reading};
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::CfgNode;
use crate::code::{Instruction, Linear, Origin};
use crate::module::details::File;
use crate::module::operands::{Meaning, Operands};
use crate::text::{Place, SourceMap, printable};

/// A position in an array that has something for each of the two versions.
pub(crate) const BEFORE: usize = 0;
pub(crate) const AFTER: usize = 1;
pub(crate) const BOTH: [usize; 2] = [BEFORE, AFTER];

/// How a kind of code is spoken of, and how its labels are written.
#[derive(Clone)]
pub(crate) struct Conventions {
    /// What a message calls this kind of code. Only versions of one kind can be compared.
    pub kind: String,
    /// True if each function is the same code at one pass of an optimiser.
    pub is_by_pass: bool,
    /// What stands between the last operand of a branch and its label.
    pub before_label: &'static str,
    /// What stands between an instruction and the label of its handler.
    pub before_handler: &'static str,
    /// True if a branch has a label for each of its exits, and falls into neither.
    pub labels_both_arms: bool,
    /// True if an input can have data, which is not compared.
    pub has_data: bool,
}

impl Conventions {
    pub fn new(kind: impl Into<String>) -> Conventions {
        Conventions {
            kind: kind.into(),
            is_by_pass: false,
            before_label: " ",
            before_handler: " ",
            labels_both_arms: false,
            has_data: false,
        }
    }
}

/// The functions of a program at one time, for a [`Diff`](super::Diff) to compare with those at another.
pub struct Version {
    pub(crate) name: String,
    pub(crate) conventions: Conventions,
    /// True if the user chose the functions by name. Two versions that have one each then compare them, whatever their names.
    pub(crate) is_chosen: bool,
    pub(super) file: File,
    pub(super) descriptions: Descriptions,
    pub(super) functions: Vec<Function>,
    /// How many functions have each symbol.
    definitions: HashMap<u32, usize>,
}

impl fmt::Debug for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Version").field("name", &self.name).finish_non_exhaustive()
    }
}

impl Version {
    /// A version with no functions yet. Their origins will be places in this source, whose name it takes.
    pub fn new(map: &SourceMap) -> Version {
        Version::of_file(File::plain(map), Conventions::new("code"))
    }

    pub(crate) fn of_file(file: File, conventions: Conventions) -> Version {
        let (name, (descriptions, functions, definitions)) =
            (printable(file.map.source().name()), Default::default());
        Version { name, conventions, is_chosen: false, file, descriptions, functions, definitions }
    }

    /// Adds a function. Two instructions are the same if they print alike.
    pub fn add<I: Instruction + Display>(&mut self, name: &str, code: &Linear<I>) {
        self.add_with(name, code, |op, out| _ = out.text(op));
    }

    /// Adds a function. `describe` prints an instruction without its labels, and marks its temporaries and its callees.
    pub fn add_with<I: Instruction>(
        &mut self,
        name: &str,
        code: &Linear<I>,
        describe: impl FnMut(&I, &mut Operands),
    ) {
        let describe = RefCell::new(describe);
        self.add_read(name, code, &Reading::new(&|op, _, out| describe.borrow_mut()(op, out)));
    }

    pub(crate) fn add_read<I: Instruction>(&mut self, name: &str, code: &Linear<I>, reading: &Reading<I>) {
        let labels = code.labels();
        self.add_cfg(name, &code.cfg_with_jumps(), |address| labels.name(address.number()), reading);
    }

    pub(crate) fn add_cfg<I: Instruction>(
        &mut self,
        name: &str,
        code: &Cfg<&I>,
        label_at: impl Fn(CfgNode) -> Option<String>,
        reading: &Reading<I>,
    ) {
        let mut symbol = self.descriptions.operands.intern(name);
        let count = *self.definitions.entry(symbol).and_modify(|count| *count += 1).or_insert(1);
        if count > 1 {
            symbol = self.descriptions.operands.intern(&format!("{name} ({count})"));
        }
        self.functions.push(Function::new(symbol, code, label_at, reading, &mut self.descriptions));
    }

    /// Counts all the instructions but jumps, whether anything reaches them or not.
    pub(crate) fn instructions(&self) -> usize {
        self.functions.iter().map(|function| function.size + function.unreachable).sum()
    }

    pub(super) fn name_of(&self, symbol: u32) -> &str {
        &self.descriptions.operands.names[symbol as usize]
    }

    /// Returns the name that a symbol has in the source.
    pub(super) fn title_of(&self, symbol: &str) -> String {
        printable(self.file.details.title(symbol).as_deref().unwrap_or(symbol))
    }

    pub(super) fn place_of(&self, origin: Origin) -> Option<Place> {
        self.file.map.place(origin.node()?)
    }

    pub(super) fn place(&self, function: &Function, node: CfgNode) -> Option<Place> {
        if node == HEADING {
            function.heading_place.clone()
        } else {
            self.place_of(function.nodes[node].origin)
        }
    }

    /// Returns an instruction as it was written, without its labels. `demangles` gives its symbols their source names.
    pub(super) fn text(&self, function: &Function, node: CfgNode, demangles: bool) -> String {
        let piece = |(text, meaning): (&str, Option<Meaning>)| match meaning {
            Some(Meaning::Symbol { .. }) if demangles => self.title_of(text),
            _ => printable(text),
        };
        self.descriptions.pieces(function.nodes[node].shown).map(piece).collect()
    }

    /// Returns the start of the local constant that an instruction uses.
    pub(super) fn preview(&self, function: &Function, node: CfgNode) -> Option<&str> {
        self.descriptions.meanings(function.nodes[node].shown).find_map(|meaning| match meaning {
            Meaning::Constant(content) => self.descriptions.operands.previews.get(&content).map(|it| &**it),
            _ => None,
        })
    }
}
