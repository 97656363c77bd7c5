//! How an instruction is described to the search for copies and to a diff: as its text, with the operands marked that
//! are not compared by their spelling.

use std::fmt::{Display, Write};

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use crate::text::shortened;

const LONGEST_PREVIEW: usize = 72;

/// This stands for an operand in a template.
const HOLE: char = '\0';

/// What an operand is compared by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Meaning {
    /// It may be renamed to another of its kind. `name` is the same for all the widths of one register.
    Temporary { kind: u8, name: u32 },
    /// A global name. It has its file, because that decides which function it is.
    Symbol { name: u32, file: u32 },
    /// A constant that has only a local name, and so is compared by a hash of its content.
    Constant(u64),
    /// A label that means nothing outside its file, and whose content is not known.
    Local { name: u32, file: u32 },
}

/// Takes the text of an instruction piece by piece, for [`CopySearch::add`](super::CopySearch::add) and
/// [`Version::add_with`](super::Version::add_with).
///
/// Two instructions are the same if their pieces are, apart from the names of their temporaries.
#[derive(Default)]
pub struct Operands {
    /// The instruction so far, with a hole for each operand.
    pub(crate) template: String,
    /// Its operands so far, as positions in `all`.
    pub(crate) own: Vec<u32>,
    pub(crate) is_padding: bool,
    pub(crate) file: u32,
    pub(crate) names: IndexSet<Box<str>, RandomState>,
    /// Every distinct operand, as the name that it is printed by and its meaning. The value is the function that it
    /// names, once that is known.
    pub(crate) all: IndexMap<(u32, Meaning), Option<u32>, RandomState>,
    /// The start of some local constants as the input shows them, by the hashes of their contents.
    pub(crate) previews: foldhash::HashMap<u64, Box<str>>,
    scratch: String,
}

impl Operands {
    /// Adds text that is never renamed, such as a mnemonic or a number.
    pub fn text(&mut self, text: impl Display) -> &mut Self {
        let start = self.template.len();
        _ = write!(self.template, "{text}");
        if self.template[start..].contains(HOLE) {
            let own = self.template.split_off(start);
            self.template += &own.replace(HOLE, "\\0");
        }
        self
    }

    /// Adds a register, a stack slot or a variable. Copies may rename these, one to one.
    pub fn temporary(&mut self, name: impl Display) -> &mut Self {
        let name = self.name(name);
        self.operand(name, Meaning::Temporary { kind: 0, name })
    }

    /// Adds a global name. If a function has that name, whole functions that use equal ones there are equal.
    pub fn symbol(&mut self, name: impl Display) -> &mut Self {
        let name = self.name(name);
        self.operand(name, Meaning::Symbol { name, file: self.file })
    }

    /// Says that the instruction only fills space, or stands for nothing in the input. It is then not counted.
    pub fn padding(&mut self) -> &mut Self {
        self.is_padding = true;
        self
    }

    /// Adds a temporary that can only be renamed to another of its kind. If several spellings are one register, as
    /// its widths are, they have the same `number`.
    pub(crate) fn temporary_of_kind(&mut self, spelling: &str, kind: u8, number: Option<u8>) -> &mut Self {
        let spelling = self.intern(spelling);
        self.operand(
            spelling,
            Meaning::Temporary { kind, name: number.map_or(spelling, |it| u32::MAX - u32::from(it)) },
        )
    }

    /// Adds a local constant, with a hash of its content and, if the input shows that, its start.
    pub(crate) fn constant(&mut self, spelling: &str, content: u64, preview: Option<&str>) -> &mut Self {
        if let Some(preview) = preview {
            self.previews.entry(content).or_insert_with(|| shortened(preview, LONGEST_PREVIEW).into());
        }
        self.spelled(spelling, Meaning::Constant(content))
    }

    /// Adds a name that means nothing outside its file, and whose content is not known.
    pub(crate) fn local(&mut self, spelling: &str) -> &mut Self {
        let name = self.intern(spelling);
        self.operand(name, Meaning::Local { name, file: self.file })
    }

    /// Adds a label that means nothing outside its function, because the labels of each are numbered from the start.
    pub(crate) fn numbered_label(&mut self, spelling: &str) -> &mut Self {
        let name = self.intern(spelling);
        self.operand(name, Meaning::Local { name, file: u32::MAX })
    }

    pub(crate) fn spelled(&mut self, spelling: &str, meaning: Meaning) -> &mut Self {
        let spelling = self.intern(spelling);
        self.operand(spelling, meaning)
    }

    /// `operand` is a position in `all`.
    pub(crate) fn meaning(&self, operand: u32) -> Meaning {
        self.all.keys()[operand as usize].1
    }

    /// Returns the pieces of an instruction's text, each with its meaning if it is an operand. `operands` has
    /// positions in `all`.
    pub(crate) fn pieces<'a>(
        &'a self,
        template: &'a str,
        operands: &'a [u32],
    ) -> impl Iterator<Item = (&'a str, Option<Meaning>)> {
        let mut operands = operands.iter().filter_map(|&operand| self.all.get_index(operand as usize));
        let with_operand = move |text| {
            let spelled =
                |(&(name, meaning), _): (&(u32, Meaning), _)| (&*self.names[name as usize], Some(meaning));
            [(text, None)].into_iter().chain(operands.next().map(spelled))
        };
        template.split(HOLE).flat_map(with_operand).filter(|(text, _)| !text.is_empty())
    }

    fn name(&mut self, name: impl Display) -> u32 {
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.clear();
        _ = write!(scratch, "{name}");
        let number = self.intern(&scratch);
        self.scratch = scratch;
        number
    }

    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        self.names.get_index_of(name).unwrap_or_else(|| self.names.insert_full(name.into()).0) as u32
    }

    fn operand(&mut self, spelling: u32, meaning: Meaning) -> &mut Self {
        self.template.push(HOLE);
        self.own.push(self.all.insert_full((spelling, meaning), None).0 as u32);
        self
    }
}
