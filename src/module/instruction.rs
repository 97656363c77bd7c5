//! An instruction of a module: an operation with typed operands.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use super::demangle::short_name;
use crate::code::{Arms, Flow, Instruction};

/// An operand that is not compared by its spelling.
///
/// A number or a fixed register is the same as another exactly if the two are spelled alike. So those are kept with
/// the mnemonic, as part of the operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    /// A register, a stack slot or a variable, which may be renamed to another of its kind. All the widths of one
    /// register have the same number.
    Temporary { kind: u8, register: Option<u8> },
    /// The name of a function or of data.
    Symbol,
    /// A label that means nothing outside its function, because the labels of each are numbered from the start.
    #[cfg_attr(not(feature = "binary"), expect(dead_code))]
    Label,
    /// A name that means nothing outside its file.
    Local,
    /// A constant that has no symbol, by its position in the data of the module.
    Constant(u32),
}

/// An instruction without the labels of its exits. Equal instructions usually share their parts, so a clone is cheap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Op {
    pub(super) parts: Arc<Parts>,
    pub(super) flow: Flow,
    pub(super) arms: Arms,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Parts {
    /// A hash of the text and the operands.
    pub hash: u32,
    /// True if the instruction only fills space, or stands for nothing in the input.
    pub is_padding: bool,
    pub text: Box<str>,
    /// Each operand, with the part of the text that spells it.
    pub operands: Box<[(Range<u32>, Operand)]>,
    pub rare: Option<Box<RareParts>>,
}

/// The parts that few instructions have. They are boxed so that the others stay small.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct RareParts {
    /// The instruction as the input has it, if the text that is compared says more than that.
    pub written: Option<Box<str>>,
    /// For a branch, the one spelling in which both it and its inverse are compared. The flag is true if that
    /// spelling is the inverse.
    pub standard_branch: Option<(Op, bool)>,
    /// For a `phi`, the assignment that it makes on the edge from each block, with the label of that block.
    pub assignments: Vec<(String, Op)>,
}

impl Hash for Op {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.parts.hash.hash(hasher);
    }
}

impl Instruction for Op {
    #[inline]
    fn flow(&self) -> Flow {
        self.flow
    }

    fn arms_of_branch(&self) -> Arms {
        self.arms
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.rare().and_then(|rare| rare.written.as_deref()).unwrap_or(&self.parts.text))
    }
}

impl Op {
    pub fn with_flow(self, flow: Flow) -> Op {
        Op { flow, ..self }
    }

    /// Returns the length of the text, in bytes.
    #[cfg(feature = "binary")]
    pub fn length(&self) -> usize {
        self.parts.text.len()
    }

    pub fn with_arms(self, arms: Arms) -> Op {
        Op { arms, ..self }
    }

    pub fn is_padding(&self) -> bool {
        self.parts.is_padding
    }

    /// Returns the pieces of the text in order, each with its type if it is an operand.
    pub fn pieces(&self) -> impl Iterator<Item = (&str, Option<Operand>)> {
        let Parts { text, operands, .. } = &*self.parts;
        let operands =
            operands.iter().map(|(range, it)| (range.start as usize..range.end as usize, Some(*it)));
        let mut done = 0;
        operands.chain([(text.len()..text.len(), None)]).flat_map(move |(range, operand)| {
            let before = &text[std::mem::replace(&mut done, range.end)..range.start];
            [(before, None), (&text[range], operand)]
        })
    }

    /// Returns the spelling and the type of each operand.
    pub fn operands(&self) -> impl Iterator<Item = (&str, Operand)> {
        let Parts { text, operands, .. } = &*self.parts;
        operands.iter().map(|(range, it)| (&text[range.start as usize..range.end as usize], *it))
    }

    pub fn symbols(&self) -> impl Iterator<Item = &str> {
        self.operands().filter(|(_, operand)| *operand == Operand::Symbol).map(|(symbol, _)| symbol)
    }

    /// Puts the short name of each mangled symbol among the operands in its place, in a text for this instruction.
    pub fn demangle_in(&self, text: &mut String) {
        for (symbol, name) in self.symbols().filter_map(|symbol| Some((symbol, short_name(symbol)?))) {
            *text = text.replacen(symbol, &name, 1);
        }
    }

    /// Returns [`RareParts::standard_branch`].
    pub fn standard_branch(&self) -> Option<&(Op, bool)> {
        self.rare()?.standard_branch.as_ref()
    }

    /// Returns [`RareParts::assignments`], which is empty unless this is a `phi`.
    pub fn assignments(&self) -> &[(String, Op)] {
        self.rare().map_or(&[], |rare| &rare.assignments)
    }

    pub(super) fn rare(&self) -> Option<&RareParts> {
        self.parts.rare.as_deref()
    }
}
