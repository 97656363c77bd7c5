//! Numbers the instructions of both versions, so that they can be compared without their text.

use std::fmt::Write;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;

use foldhash::fast::RandomState;
use foldhash::quality::FixedState;
use indexmap::IndexSet;

use super::function::ComparedFunction;
use super::label_operands::LABEL;
use super::version::{BOTH, Version};
use crate::code::Flow;
use crate::code::flow::index::CfgNode;
use crate::module::table::{Meaning, OpNumber};

struct Numbered {
    /// Two instructions have the same form exactly if they are equal apart from the temporaries that may be renamed.
    form: u32,
    /// A hash that also ignores numbers and all other temporaries.
    outline: u32,
    /// Where the temporaries that may be renamed are in [`Numbering::temporaries`].
    temporaries: Range<usize>,
}

pub(super) struct Numbering {
    /// For each version, an entry for each instruction in its table.
    numbered: [Vec<Numbered>; 2],
    /// A temporary has the same number in both versions if it has the same name.
    temporaries: Vec<u32>,
}

/// A function of one version, with the numbers of its instructions.
#[derive(Clone, Copy)]
pub(super) struct NumberedFunction<'a> {
    pub function: &'a ComparedFunction,
    numbered: &'a [Numbered],
    temporaries: &'a [u32],
}

impl Numbering {
    /// `identity` takes a version and one of its symbols. It returns a number that is the same for symbols that count
    /// as equal.
    pub fn new(versions: &[Version; 2], renames: bool, identity: impl Fn(usize, u32) -> u64) -> Numbering {
        let (mut forms, mut names) =
            (IndexSet::<Box<str>, RandomState>::default(), IndexSet::<_, RandomState>::default());
        let (mut temporaries, mut form) = (Vec::new(), String::new());
        let mut number = |side: usize, op: OpNumber| {
            let (version, first, mut outline) =
                (&versions[side], temporaries.len(), FixedState::default().build_hasher());
            form.clear();
            // No text has a NUL in it, so what stands between two of them cannot be mistaken for text.
            for (text, meaning) in version.table.pieces(op) {
                match meaning {
                    None => {
                        form += text;
                        words_without_numbers(text).for_each(|word| word.hash(&mut outline));
                    }
                    Some(Meaning::Symbol { name, .. }) => {
                        _ = write!(form, "\0s{}\0", identity(side, name));
                        identity(side, name).hash(&mut outline);
                    }
                    Some(Meaning::Constant(content)) => _ = write!(form, "\0c{content}\0"),
                    Some(Meaning::Temporary { kind, name }) if renames || kind == LABEL => {
                        _ = write!(form, "\0t{kind}\0");
                        // A register has a number that all its widths share, and any other temporary has only a name.
                        let name = version.table.names.get_index(name as usize).ok_or(name);
                        temporaries.push(names.insert_full(name).0 as u32);
                    }
                    Some(Meaning::Temporary { .. } | Meaning::Local { .. }) => form += text,
                }
            }
            let form =
                forms.get_index_of(&*form).unwrap_or_else(|| forms.insert_full(form.as_str().into()).0);
            Numbered {
                form: form as u32,
                outline: outline.finish() as u32,
                temporaries: first..temporaries.len(),
            }
        };
        let numbered =
            BOTH.map(|side| (0..versions[side].table.count() as u32).map(|it| number(side, it)).collect());
        Numbering { numbered, temporaries }
    }

    pub fn of<'a>(&'a self, side: usize, function: &'a ComparedFunction) -> NumberedFunction<'a> {
        NumberedFunction { function, numbered: &self.numbered[side], temporaries: &self.temporaries }
    }
}

fn words_without_numbers(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}

impl<'a> NumberedFunction<'a> {
    fn numbered(self, node: CfgNode) -> &'a Numbered {
        &self.numbered[self.function.nodes[node].compared as usize]
    }

    /// Returns all that must be equal for two instructions to be the same, apart from their temporaries.
    pub fn form(self, node: CfgNode) -> (u32, Flow, usize) {
        (self.numbered(node).form, self.function.nodes[node].flow, self.function.exits.of(node).len())
    }

    /// Returns a hash that is the same for instructions that differ only in their numbers and their temporaries.
    pub fn outline(self, node: CfgNode) -> u32 {
        self.numbered(node).outline
    }

    pub fn temporaries(self, node: CfgNode) -> &'a [u32] {
        &self.temporaries[self.numbered(node).temporaries.clone()]
    }
}
