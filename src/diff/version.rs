//! One of the two sides of a comparison.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::fmt::{self, Display};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::function::{ComparedFunction, HEADING};
use super::phis;
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::{ByNode, CfgNode};
use crate::code::{Instruction, Linear};
use crate::input::Settings;
use crate::module::demangle::with_variant;
use crate::module::table::{Meaning, OpNumber, OpTable};
use crate::module::{Conventions, InputFile, Module, Op, Operands};
use crate::text::{Error, Place, SourceMap, printable};

/// A position in an array that has something for each of the two versions.
pub(crate) const BEFORE: usize = 0;
pub(crate) const AFTER: usize = 1;
pub(crate) const BOTH: [usize; 2] = [BEFORE, AFTER];

/// The functions of a program at one time, for a [`Diff`](super::Diff) to compare with those at another.
pub struct Version {
    pub(crate) name: String,
    pub(crate) conventions: Conventions,
    /// True if the user chose the functions by name. Two versions that have one each then compare them, whatever their names.
    pub(crate) is_chosen: bool,
    /// True if each function is the same code at one pass of an optimiser.
    pub(crate) is_by_pass: bool,
    pub(super) file: Arc<InputFile>,
    pub(super) table: OpTable,
    /// The data is among these too.
    pub(super) functions: Vec<ComparedFunction>,
    /// The symbols of data that were made up.
    pub(super) anonymous: HashSet<u32>,
    /// The size of all the data, constants included.
    pub(super) data_bytes: u64,
    /// What the reader could not read, each as a sentence.
    pub(super) gaps: Vec<String>,
    /// How many functions have each symbol.
    definitions: HashMap<u32, usize>,
    operands: Operands,
}

impl fmt::Debug for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Version").field("name", &self.name).finish_non_exhaustive()
    }
}

impl Version {
    /// A version with no functions yet. Their origins will be places in this source, whose name it takes.
    pub fn new(map: &SourceMap) -> Version {
        Version::of_file(Arc::new(InputFile::new(map)), Conventions::new("code"))
    }

    fn of_file(file: Arc<InputFile>, conventions: Conventions) -> Version {
        let (is_chosen, is_by_pass, table, functions, definitions, operands) = Default::default();
        let (name, (anonymous, data_bytes, gaps)) = (printable(file.name()), Default::default());
        Version {
            name,
            conventions,
            is_chosen,
            is_by_pass,
            file,
            table,
            functions,
            anonymous,
            data_bytes,
            gaps,
            definitions,
            operands,
        }
    }

    /// Makes a version of the functions of a module that the settings select. They are not minimised, because that
    /// would make no difference to a diff.
    pub(crate) fn of_module(module: &Module, settings: &Settings) -> Result<Version, Error> {
        let mut version = Version::of_file(module.file.clone(), module.conventions.clone());
        version.is_chosen = settings.function.is_some();
        version.table.start_file(0, module.data.clone());
        let labels = || module.annotations.labels.iter().map(|(name, origin)| (&**name, *origin));
        let origins = HashMap::from_iter(labels());
        let names = LazyCell::new(|| HashMap::from_iter(labels().map(|(name, origin)| (origin, name))));
        module.for_each_chosen(settings, |function| {
            let mut code = Cow::Borrowed(&function.code);
            if code.lines.iter().flat_map(|line| &line.op).any(|op| !op.assignments().is_empty()) {
                code = Cow::Owned(phis::on_edges(&code, &|origin| names.get(&origin).copied()));
            }
            let heading = function.heading.as_ref().map(|heading| &heading.op);
            let node_at = version.add_code(&function.symbol, heading, &code);

            let by_origin =
                LazyCell::new(|| HashMap::from_iter(code.lines.iter().map(|it| it.origin).zip(0..)));
            let by_name =
                LazyCell::new(|| HashMap::from_iter(code.names.iter().map(|(&at, it)| (&**it, at))));
            let find = |name: &str, is_numbered: bool| {
                let address = if is_numbered { by_name.get(name) } else { by_origin.get(origins.get(name)?) };
                address.map(|&address| node_at[CfgNode::new(address)])
            };
            let added = version.functions.last_mut().expect("a function has just been added");
            added.tie_labels_to_their_uses(find, &mut version.table);
            (added.heading_place, added.doubts) = (module.place_of_heading(function), function.doubts.len());
            added.bytes = code.lines.iter().filter_map(|line| module.file.bytes(line.origin)).sum();
        })?;
        version.add_data(&module.data);
        version.table.forget_ops();
        Ok(version)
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
        mut describe: impl FnMut(&I, &mut Operands),
    ) {
        let code = self.operands.code(code, &mut describe);
        self.add_code(name, None, &code);
    }

    fn add_code(&mut self, name: &str, heading: Option<&Op>, code: &Linear<Op>) -> ByNode<Option<CfgNode>> {
        // Where a branch names both its targets, the input has a label on the one that it falls into here.
        let (labels, is_labelled) = (code.labels(), self.conventions.labels_both_arms);
        let label_at = |address: CfgNode| {
            labels
                .name(address.number())
                .or_else(|| code.names.get(&address.number()).filter(|_| is_labelled).cloned())
        };
        self.add_cfg(name, heading, &code.cfg_with_jumps(), label_at)
    }

    /// Adds a function as [`ComparedFunction::new`] makes it, and returns the node at each address.
    pub(crate) fn add_cfg(
        &mut self,
        name: &str,
        heading: Option<&Op>,
        code: &Cfg<&Op>,
        label_at: impl Fn(CfgNode) -> Option<String>,
    ) -> ByNode<Option<CfgNode>> {
        let symbol = self.new_symbol(name);
        let (function, node_at) = ComparedFunction::new(symbol, heading, code, label_at, &mut self.table);
        self.functions.push(function);
        node_at
    }

    /// Returns the symbol for a new definition, which gets a number if its name is taken.
    pub(super) fn new_symbol(&mut self, name: &str) -> u32 {
        let symbol = self.table.name(name);
        match *self.definitions.entry(symbol).and_modify(|count| *count += 1).or_insert(1) {
            1 => symbol,
            count => self.table.name(&format!("{name} ({count})")),
        }
    }

    /// True for a symbol that was made up, and so says nothing of what has that symbol in the other version.
    pub(super) fn is_anonymous(&self, symbol: u32) -> bool {
        self.anonymous.contains(&symbol) || self.file.symbols.anonymous.contains(self.name_of(symbol))
    }

    pub(super) fn is_binary(&self) -> bool {
        self.file.lengths.is_some()
    }

    pub(super) fn name_of(&self, symbol: u32) -> &str {
        &self.table.names[symbol as usize]
    }

    /// Returns the name that a symbol has in the source.
    pub(super) fn title_of(&self, symbol: &str) -> String {
        self.file.symbols.title_in_member(symbol)
    }

    pub(super) fn place(&self, function: &ComparedFunction, node: CfgNode) -> Option<Place> {
        match &function.datum {
            Some((_, places)) if self.is_binary() => {
                Some(Place { line: 1, column: 1, address: Some(places[node]) })
            }
            Some((_, places)) => Some(self.file.map.source().locate(places[node] as usize)),
            None if node == HEADING => function.heading_place.clone(),
            None => self.file.place(function.nodes[node].origin),
        }
    }

    /// Returns an instruction as it was written, without its labels. `demangles` gives its symbols their source names.
    pub(super) fn text(&self, function: &ComparedFunction, node: CfgNode, demangles: bool) -> String {
        self.text_of(function.nodes[node].shown, demangles)
    }

    pub(super) fn text_of(&self, op: OpNumber, demangles: bool) -> String {
        let piece = |(text, meaning): (&str, Option<Meaning>)| match meaning {
            Some(Meaning::Symbol { .. }) if demangles => {
                with_variant(&self.file.symbols.short_title(text), text)
            }
            _ => printable(text),
        };
        self.table.pieces(op).map(piece).collect()
    }
}
