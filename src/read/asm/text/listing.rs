//! A file's instructions and data, before they are divided among functions.

use std::path::PathBuf;

use foldhash::{HashMap, HashSet};

use super::dialect::Dialect;
use super::pieces::Pieces;
use super::symbols::{LabelId, Symbols};
use crate::read::asm::isa::operands::{operands, words};
use crate::read::asm::isa::{Isa, Transfer};

/// What stands between an instruction and the one before it.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Gap {
    #[default]
    None,
    /// Alignment, or bytes that are known to be a prefix.
    Harmless,
    /// Bytes that may encode any instruction.
    Bytes,
}

pub struct Written<'a> {
    pub text: &'a str,
    pub transfer: Transfer<'a>,
    pub is_nop: bool,
    /// The number of the source file, and the line there.
    pub location: (u32, u32),
    pub gap: Gap,
    /// True if instructions of another section stand between this one and the one before it.
    pub resumes_section: bool,
    /// True if a directive after this instruction's label moves the stack frame.
    pub has_new_frame: bool,
    /// True if the instructions here have several widths, as in Thumb.
    pub is_compressed: bool,
    pub is_macro: bool,
    /// True if its function has an exception table, and an exception from a call that is not in it ends the program.
    pub must_list_calls: bool,
}

/// The data between one label and the next.
#[derive(Default)]
pub struct Data<'a> {
    /// The arguments of the directives that are not plain numbers.
    pub arguments: Vec<&'a str>,
    pub has_zero: bool,
    /// True in the sections where compilers put tables. Other sections are for tools, such as a profiler.
    pub is_ordinary: bool,
}

pub struct Listing<'a> {
    pub isa: &'a Isa,
    pub dialect: Dialect,
    /// The instructions of each section in turn. An *address* is a position here. `None` marks a place where code
    /// ends, and every section ends with one.
    pub lines: Vec<Option<Written<'a>>>,
    /// The name of each section that has code, by its first address.
    pub sections: HashMap<usize, &'a str>,
    /// The ends that a directive such as `.size` declares to be that of a function.
    pub declared_ends: HashSet<usize>,
    pub symbols: Symbols<'a>,
    pub data: Vec<Data<'a>>,
    /// The data that stands among the code, by the address of the end that it makes.
    pub inline_data: HashMap<usize, usize>,
    /// All the data, as it is compared.
    pub pieces: Pieces<'a>,
    /// The directives in the exception tables, each with its arguments.
    pub exception_entries: Vec<(&'a str, &'a str)>,
    /// The position among those at which each label of the tables stands.
    pub exception_labels: HashMap<&'a str, usize>,
    /// The directives that were not expanded, each with the address at which it stands.
    pub unexpanded: Vec<(usize, &'a str)>,
    /// The path of each source file, by its number.
    pub files: HashMap<u32, PathBuf>,
    /// The folder in which the compiler ran, if the text says.
    pub folder: PathBuf,
}

impl<'a> Listing<'a> {
    pub fn instruction(&self, address: usize) -> Option<&Written<'a>> {
        self.lines.get(address)?.as_ref()
    }

    /// Returns the labels that an instruction's operands name.
    pub fn labels_in(&self, text: &'a str) -> impl Iterator<Item = LabelId> {
        let names = words(self.isa.split(text).1).filter(|word| (self.isa.register)(word).is_none());
        names.filter_map(|word| self.symbols.find(word))
    }

    /// Reads an entry of a table, such as `(.L5-.L4)/2`. It returns the label that the entry stands for, and the
    /// label from which that is measured.
    pub fn entry(&self, text: &'a str) -> (Option<LabelId>, Option<LabelId>) {
        let mut labels = words(self.symbols.expand(text)).map(|word| self.symbols.find(word));
        (labels.next().flatten(), labels.flatten().next())
    }

    pub fn entries(&self, data: usize) -> impl Iterator<Item = (Option<LabelId>, Option<LabelId>)> {
        self.data[data]
            .arguments
            .iter()
            .flat_map(|arguments| operands(arguments))
            .map(|entry| self.entry(entry))
    }
}
