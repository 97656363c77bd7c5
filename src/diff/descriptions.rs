//! The distinct instructions of one version, each stored once.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::module::operands::{Meaning, Operands};

/// The kind of temporary that stands for a label whose address the code takes. Such labels are always renamed.
pub(super) const LABEL: u8 = u8::MAX - 1;

/// A position in [`Descriptions`].
pub(super) type Description = u32;

#[derive(Default)]
pub(super) struct Descriptions {
    templates: IndexSet<Box<str>, RandomState>,
    /// Each entry has the operands of an instruction, and then the number of its template.
    all: IndexSet<Box<[u32]>, RandomState>,
    pub operands: Operands,
}

impl Descriptions {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Stores what `describe` prints. The flag is true if that is padding.
    pub fn add(&mut self, describe: impl FnOnce(&mut Operands)) -> (Description, bool) {
        let out = &mut self.operands;
        out.template.clear();
        out.own.clear();
        out.is_padding = false;
        describe(out);
        let known = self.templates.get_index_of(&*out.template);
        let template = known.unwrap_or_else(|| self.templates.insert_full(out.template.as_str().into()).0);
        out.own.push(template as u32);
        let known = self.all.get_index_of(&out.own[..]);
        (known.unwrap_or_else(|| self.all.insert_full(out.own[..].into()).0) as u32, out.is_padding)
    }

    /// Returns the pieces of an instruction's text, each with its meaning if it is an operand.
    pub fn pieces(&self, description: Description) -> impl Iterator<Item = (&str, Option<Meaning>)> {
        let (template, operands) = self.parts(description);
        self.operands.pieces(template, operands)
    }

    pub fn meanings(&self, description: Description) -> impl Iterator<Item = Meaning> {
        self.parts(description).1.iter().map(|&operand| self.operands.meaning(operand))
    }

    pub fn text(&self, description: Description) -> String {
        self.pieces(description).map(|(text, _)| text).collect()
    }

    /// Returns this instruction with a [`LABEL`] in place of the operand that is spelled `name`.
    pub fn using_label(&mut self, description: Description, name: &str) -> Description {
        self.reprinted(description, |_| {}, Some(name))
    }

    /// Returns this instruction with the definition of a [`LABEL`] before it.
    pub fn defining_label(&mut self, description: Description, name: &str) -> Description {
        self.reprinted(description, |out| _ = out.temporary_of_kind(name, LABEL, None).text(": "), None)
    }

    fn reprinted(
        &mut self,
        old: Description,
        start: impl FnOnce(&mut Operands),
        label: Option<&str>,
    ) -> Description {
        let pieces = Vec::from_iter(self.pieces(old).map(|(text, meaning)| (text.to_owned(), meaning)));
        let reprint = |out: &mut Operands| {
            start(out);
            for (text, meaning) in pieces {
                match meaning {
                    None => out.text(text),
                    Some(_) if label == Some(&text) => out.temporary_of_kind(&text, LABEL, None),
                    Some(meaning) => out.spelled(&text, meaning),
                };
            }
        };
        self.add(reprint).0
    }

    fn parts(&self, description: Description) -> (&str, &[u32]) {
        let (&template, operands) = self.all[description as usize].split_last().expect("there is a template");
        (&self.templates[template as usize], operands)
    }
}
