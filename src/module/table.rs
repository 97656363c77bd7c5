//! Numbers the distinct instructions of one or more modules, so that a search or a diff can compare them as integers.

use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::data::{Data, DatumKind};
use super::{Op, Operand, Operands};

/// This stands for an operand in an operation.
const HOLE: char = '\0';

/// An [`Operand`] with its names numbered.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Meaning {
    /// It may be renamed to another of its kind. `name` is the same for all the widths of one register.
    Temporary { kind: u8, name: u32 },
    /// A global name. It has its file, because that decides which function it is.
    Symbol { name: u32, file: u32 },
    /// A position in [`OpTable::constants`]. Two constants are the same if their contents are, whatever their positions.
    Constant(u32),
    /// A name that means nothing outside its file. The file of a numbered label is [`NO_FILE`].
    Local { name: u32, file: u32 },
}

/// Numbered labels are alike in every file, because the labels of each function are numbered from the start.
pub(crate) const NO_FILE: u32 = u32::MAX;

/// The number of a distinct instruction in an [`OpTable`].
pub(crate) type OpNumber = u32;

#[derive(Default)]
pub(crate) struct OpTable {
    /// The spellings of operands, and the symbols of functions.
    pub names: IndexSet<Box<str>, RandomState>,
    /// Every distinct operand, as the name that it is spelled by and its meaning.
    pub operands: IndexSet<(u32, Meaning), RandomState>,
    /// The constants that the instructions use, and those that they lead to.
    pub constants: Vec<Constant>,
    /// Every distinct operation, as a text with a [`HOLE`] for each operand.
    operations: IndexSet<Box<str>, RandomState>,
    /// Each instruction, as the numbers of its operands and then that of its operation.
    instructions: IndexSet<Box<[u32]>, RandomState>,
    /// The number of the file that is being added, and the instructions of it that have been seen.
    file: u32,
    seen: HashMap<Op, OpNumber>,
    /// The data of that file, and the constants of it that have been used. Those follow the constants of earlier files.
    data: Arc<Data>,
    used: IndexSet<u32, RandomState>,
    first_constant: usize,
}

pub(crate) struct Constant {
    pub lines: Vec<OpNumber>,
    pub is_position: bool,
    pub value: Option<String>,
}

impl OpTable {
    pub fn count(&self) -> usize {
        self.instructions.len()
    }

    /// Says that the instructions that follow are in this file.
    pub fn start_file(&mut self, file: u32, data: Arc<Data>) {
        self.forget_ops();
        (self.file, self.data) = (file, data);
    }

    /// Adds the content of each constant that has been used, and so of those that it uses in turn.
    pub fn add_used_constants(&mut self) {
        let (data, mut out) = (self.data.clone(), Operands::default());
        while let Some(&item) = self.used.get_index(self.constants.len() - self.first_constant) {
            let datum = &data.items[item as usize];
            let lines = datum.lines(&mut out).iter().map(|(line, _)| self.add(line)).collect();
            self.constants.push(Constant {
                lines,
                is_position: datum.kind == DatumKind::Position,
                value: datum.value.clone(),
            });
        }
    }

    /// Tells whether anything that has been added uses this item of the file's data as a constant.
    pub fn is_used(&self, item: u32) -> bool {
        self.used.contains(&item)
    }

    fn constant(&mut self, item: u32) -> Meaning {
        Meaning::Constant((self.first_constant + self.used.insert_full(item).0) as u32)
    }

    /// Returns the constants that an instruction uses.
    pub fn constants_in(&self, op: OpNumber) -> impl Iterator<Item = u32> {
        self.meanings(op)
            .filter_map(|it| if let Meaning::Constant(constant) = it { Some(constant) } else { None })
    }

    /// Lets go of the instructions that have been added, so that their module can be freed. Their numbers stay valid.
    pub fn forget_ops(&mut self) {
        self.add_used_constants();
        (self.seen, self.data, self.used) = Default::default();
        self.first_constant = self.constants.len();
    }

    pub fn add(&mut self, op: &Op) -> OpNumber {
        if let Some(&known) = self.seen.get(op) {
            return known;
        }
        let pieces =
            Vec::from_iter(op.pieces().map(|(text, it)| (text, it.map(|it| self.meaning(text, it)))));
        let number = self.add_pieces(pieces);
        self.seen.insert(op.clone(), number);
        number
    }

    /// Adds an instruction that is given as [`OpTable::pieces`] returns one.
    pub fn add_pieces<'a>(
        &mut self,
        pieces: impl IntoIterator<Item = (&'a str, Option<Meaning>)>,
    ) -> OpNumber {
        let (mut operation, mut parts) = (String::new(), Vec::new());
        for (text, meaning) in pieces {
            match meaning {
                None if text.contains(HOLE) => operation += &text.replace(HOLE, "\\0"),
                None => operation += text,
                Some(meaning) => {
                    let spelling = self.name(text);
                    operation.push(HOLE);
                    parts.push(self.operands.insert_full((spelling, meaning)).0 as u32);
                }
            }
        }
        parts.push(number_of(&mut self.operations, &operation));
        self.instructions.insert_full(parts.into()).0 as u32
    }

    fn meaning(&mut self, spelling: &str, operand: Operand) -> Meaning {
        let item =
            matches!(operand, Operand::Symbol | Operand::Local).then(|| self.data.named(spelling)).flatten();
        match operand {
            _ if let Some(item) =
                item.filter(|&it| self.data.items[it as usize].kind.is_compared_by_content()) =>
            {
                self.constant(item)
            }
            // A variable with a local label is paired with another as any symbol is.
            Operand::Local if item.is_some() => {
                Meaning::Symbol { name: self.name(spelling), file: self.file }
            }
            // Registers are numbered from the top, so that they never meet the numbers of names.
            Operand::Temporary { kind, register: Some(register) } => {
                Meaning::Temporary { kind, name: u32::MAX - u32::from(register) }
            }
            Operand::Temporary { kind, register: None } => {
                Meaning::Temporary { kind, name: self.name(spelling) }
            }
            Operand::Symbol => Meaning::Symbol { name: self.name(spelling), file: self.file },
            Operand::Label => Meaning::Local { name: self.name(spelling), file: NO_FILE },
            Operand::Local => Meaning::Local { name: self.name(spelling), file: self.file },
            Operand::Constant(item) => self.constant(item),
        }
    }

    /// Returns the position of a name among [`OpTable::names`], and adds it if it is new.
    pub fn name(&mut self, name: &str) -> u32 {
        number_of(&mut self.names, name)
    }

    /// Returns the number of an instruction's operation, and the positions of its operands in [`OpTable::operands`].
    #[inline]
    pub fn parts(&self, op: OpNumber) -> (u32, &[u32]) {
        let (&operation, operands) =
            self.instructions[op as usize].split_last().expect("there is an operation");
        (operation, operands)
    }

    pub fn meanings(&self, op: OpNumber) -> impl Iterator<Item = Meaning> {
        self.parts(op).1.iter().map(|&operand| self.operands[operand as usize].1)
    }

    /// Returns the pieces of an instruction's text, each with its meaning if it is an operand.
    pub fn pieces(&self, op: OpNumber) -> impl Iterator<Item = (&str, Option<Meaning>)> {
        let (operation, operands) = self.parts(op);
        let mut operands = operands.iter().map(|&operand| {
            let (spelling, meaning) = self.operands[operand as usize];
            (&*self.names[spelling as usize], Some(meaning))
        });
        let texts = self.operations[operation as usize].split(HOLE);
        texts
            .flat_map(move |text| [(text, None)].into_iter().chain(operands.next()))
            .filter(|(text, _)| !text.is_empty())
    }
}

fn number_of(texts: &mut IndexSet<Box<str>, RandomState>, text: &str) -> u32 {
    texts.get_index_of(text).unwrap_or_else(|| texts.insert_full(text.into()).0) as u32
}
