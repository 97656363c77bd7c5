//! Makes the instructions of a module, one piece at a time.

use std::fmt::{self, Display, Write};
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::instruction::{Op, Operand, Parts, RareParts};
use crate::code::{Arms, Flow, Instruction, Linear};

/// Takes the text of an instruction piece by piece, for [`CopySearch::add`](crate::check::CopySearch::add) and
/// [`Version::add_with`](crate::check::Version::add_with).
///
/// Two instructions are the same if their pieces are, apart from the names of their temporaries.
#[derive(Default)]
pub struct Operands {
    text: String,
    operands: Vec<(Range<u32>, Operand)>,
    is_padding: bool,
    rare: Option<Box<RareParts>>,
    /// The instructions that have been finished, by their hashes, so that equal ones can share their parts.
    finished: HashMap<u64, Arc<Parts>>,
}

impl Operands {
    /// Adds text that is never renamed, such as a mnemonic or a number.
    pub fn text(&mut self, text: impl Display) -> &mut Self {
        _ = write!(self.text, "{text}");
        self
    }

    /// Adds a register, a stack slot or a variable. Copies may rename these, one to one.
    pub fn temporary(&mut self, name: impl Display) -> &mut Self {
        self.operand(name, Operand::Temporary { kind: 0, register: None })
    }

    /// Adds a global name. If a function has that name, whole functions that use equal ones there are equal.
    pub fn symbol(&mut self, name: impl Display) -> &mut Self {
        self.operand(name, Operand::Symbol)
    }

    /// Says that the instruction only fills space, or stands for nothing in the input. It is then not counted.
    pub fn padding(&mut self) -> &mut Self {
        self.is_padding = true;
        self
    }

    pub(crate) fn not_padding(&mut self) -> &mut Self {
        self.is_padding = false;
        self
    }

    pub(crate) fn operand(&mut self, spelling: impl Display, operand: Operand) -> &mut Self {
        let start = self.text.len() as u32;
        self.text(spelling);
        self.operands.push((start..self.text.len() as u32, operand));
        self
    }

    /// Says how the input has the instruction, for pictures. Call this after the last piece has been added.
    pub(crate) fn written_as(&mut self, written: &str) -> &mut Self {
        if written != self.text {
            self.rare().written = Some(written.into());
        }
        self
    }

    /// Adds all of another instruction. `replace` is shown each piece, and returns true if it has added something in its place.
    pub(crate) fn copy_of(
        &mut self,
        op: &Op,
        mut replace: impl FnMut(&mut Self, &str, Option<Operand>) -> bool,
    ) -> &mut Self {
        for (text, operand) in op.pieces() {
            match operand {
                _ if replace(self, text, operand) => {}
                Some(operand) => _ = self.operand(text, operand),
                None => self.text.push_str(text),
            }
        }
        self.is_padding |= op.is_padding();
        self
    }

    /// Returns an instruction with other operands, or `None` if `change` gives none a new spelling and type.
    #[cfg(feature = "binary")]
    pub(crate) fn with_operands(
        &mut self,
        op: &Op,
        change: &impl Fn(&str, Operand) -> Option<(String, Operand)>,
    ) -> Option<Op> {
        op.operands().find_map(|(text, operand)| change(text, operand))?;
        let standard = op
            .standard_branch()
            .and_then(|(standard, it)| Some((self.with_operands(standard, change)?, *it)));
        self.copy_of(op, |out, text, operand| {
            operand
                .and_then(|it| change(text, it))
                .map(|(text, operand)| _ = out.operand(text, operand))
                .is_some()
        });
        if let Some(written) = op.rare().and_then(|rare| rare.written.as_deref()) {
            self.written_as(written);
        }
        Some(self.compared_as(standard).finish(op.flow).with_arms(op.arms))
    }

    /// Sets [`RareParts::standard_branch`].
    pub(crate) fn compared_as(&mut self, standard_branch: Option<(Op, bool)>) -> &mut Self {
        if standard_branch.is_some() {
            self.rare().standard_branch = standard_branch;
        }
        self
    }

    /// Sets [`RareParts::assignments`].
    pub(crate) fn assigning(&mut self, assignments: Vec<(String, Op)>) -> &mut Self {
        if !assignments.is_empty() {
            self.rare().assignments = assignments;
        }
        self
    }

    fn rare(&mut self) -> &mut RareParts {
        self.rare.get_or_insert_default()
    }

    /// Returns the instruction that has been described, and starts the next.
    pub(crate) fn finish(&mut self, flow: Flow) -> Op {
        let (is_padding, rare) = (std::mem::take(&mut self.is_padding), self.rare.take());
        let hash = FixedState::default().hash_one((&self.text, &self.operands, is_padding));
        let is_same = |known: &&Arc<Parts>| {
            *known.text == *self.text
                && *known.operands == *self.operands
                && known.is_padding == is_padding
                && known.rare == rare
        };
        let parts = self.finished.get(&hash).filter(is_same).cloned().unwrap_or_else(|| {
            let (text, operands) = (self.text.as_str().into(), self.operands.as_slice().into());
            let parts = Arc::new(Parts { hash: hash as u32, is_padding, text, operands, rare });
            self.finished.insert(hash, parts.clone());
            parts
        });
        self.text.clear();
        self.operands.clear();
        Op { parts, flow, arms: Arms::default() }
    }

    /// Makes a module's instruction of one in any other instruction set. `describe` prints it without its labels.
    pub(crate) fn op<I: Instruction>(&mut self, op: &I, describe: &mut dyn FnMut(&I, &mut Operands)) -> Op {
        let inverse = op.inverted().filter(|_| op.flow() == Flow::Branch).map(|inverse| {
            describe(&inverse, self);
            self.finish(Flow::Branch)
        });
        describe(op, self);
        // Either the branch or its inverse would do as the standard one, as long as the choice is always the same.
        let standard = inverse.filter(|inverse| *inverse.parts.text < *self.text);
        self.compared_as(standard.map(|inverse| (inverse, true)))
            .finish(op.flow())
            .with_arms(op.arms_of_branch())
    }

    /// Does what [`Operands::op`] does, for each instruction of some code.
    pub(crate) fn code<I: Instruction>(
        &mut self,
        code: &Linear<I>,
        describe: &mut dyn FnMut(&I, &mut Operands),
    ) -> Linear<Op> {
        code.map(|op, _| self.op(op, describe))
    }
}

/// Where one of our own instruction sets prints an instruction. The same code then makes a listing, which keeps only
/// the text, and a module, which keeps the types of the operands too.
pub(crate) trait OperandSink {
    fn put(&mut self, text: &str);

    /// The name comes in parts, such as a letter and a number, so that printing a listing needs no formatting.
    fn put_temporary(&mut self, name: &[&str]);

    fn put_symbol(&mut self, name: &str);
}

impl OperandSink for String {
    #[inline]
    fn put(&mut self, text: &str) {
        self.push_str(text);
    }

    #[inline]
    fn put_temporary(&mut self, name: &[&str]) {
        name.iter().for_each(|part| self.push_str(part));
    }

    fn put_symbol(&mut self, name: &str) {
        self.push_str(name);
    }
}

impl OperandSink for Operands {
    #[inline]
    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }

    fn put_temporary(&mut self, name: &[&str]) {
        self.temporary(fmt::from_fn(|f| name.iter().try_for_each(|part| f.write_str(part))));
    }

    fn put_symbol(&mut self, name: &str) {
        self.symbol(name);
    }
}
