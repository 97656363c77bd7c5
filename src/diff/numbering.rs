//! Numbers the instructions of both versions, so that they can be compared without their text.

use std::fmt::Write;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;

use foldhash::fast::RandomState;
use foldhash::quality::FixedState;
use indexmap::IndexSet;

use super::function::ComparedFunction;
use super::label_operands::LABEL;
use super::options::DiffOptions;
use super::version::{AFTER, BEFORE, BOTH, Version};
use crate::code::Flow;
use crate::code::flow::index::CfgNode;
use crate::module::equal::classes;
use crate::module::table::{Meaning, OpNumber};

struct Numbered {
    /// Two instructions have the same form exactly if they are equal apart from the temporaries that may be renamed.
    form: u32,
    /// A hash that also ignores numbers and all other temporaries.
    outline: u32,
    /// Where the temporaries that may be renamed are in [`Numbering::temporaries`].
    temporaries: Range<usize>,
    /// The registers that it uses without naming them.
    implicit: u128,
}

/// What one instruction does with one of its temporaries, on a real processor.
#[derive(Clone, Copy)]
pub(super) struct Access {
    /// True if it sets the temporary without reading it.
    pub is_set: bool,
    /// A stack slot has none.
    pub register: Option<u8>,
    /// True for a label whose address is taken, which holds no value.
    pub is_label: bool,
}

pub(super) struct Numbering {
    /// For each version, an entry for each instruction in its table.
    numbered: [Vec<Numbered>; 2],
    /// A temporary has the same number in both versions if it has the same name.
    temporaries: Vec<u32>,
    /// An entry for each of those.
    accesses: Vec<Access>,
    preserved: Option<u128>,
}

/// A function of one version, with the numbers of its instructions.
#[derive(Clone, Copy)]
pub(super) struct NumberedFunction<'a> {
    pub function: &'a ComparedFunction,
    numbered: &'a [Numbered],
    temporaries: &'a [u32],
    accesses: &'a [Access],
    /// On a real processor, the registers that a function must restore. Other code has `None`.
    pub preserved: Option<u128>,
}

impl Numbering {
    /// `identity` takes a version and one of its symbols. It returns a number that is the same for symbols that count
    /// as equal.
    pub fn new(
        versions: &[Version; 2],
        options: DiffOptions,
        identity: impl Fn(usize, u32) -> u64,
    ) -> Numbering {
        let (mut forms, mut names) =
            (IndexSet::<Box<str>, RandomState>::default(), IndexSet::<_, RandomState>::default());
        let (mut temporaries, mut accesses, mut form) = (Vec::new(), Vec::new(), String::new());
        let mut number = |side: usize, op: OpNumber| {
            let (version, first, mut outline) =
                (&versions[side], temporaries.len(), FixedState::default().build_hasher());
            form.clear();
            let find_use = version.conventions.register_use.as_ref().filter(|_| options.rename);
            let uses = find_use
                .map(|find| find(&String::from_iter(version.table.pieces(op).map(|it| it.0))))
                .unwrap_or_default();
            let mut end = 0;
            // No text has a NUL in it, so what stands between two of them cannot be mistaken for text.
            for (text, meaning) in version.table.pieces(op) {
                end += text.len();
                match meaning {
                    None => {
                        form += text;
                        words_without_numbers(text).for_each(|word| word.hash(&mut outline));
                    }
                    Some(Meaning::Symbol { name, .. }) => {
                        _ = write!(form, "\0s{}\0", identity(side, name));
                        identity(side, name).hash(&mut outline);
                    }
                    Some(Meaning::Constant(_)) => form += "\0c\0",
                    Some(Meaning::Temporary { kind, name }) if options.rename || kind == LABEL => {
                        _ = write!(form, "\0t{kind}\0");
                        // A register has a number that all its widths share, and any other temporary has only a name.
                        let name = version.table.names.get_index(name as usize).ok_or(name);
                        let register = name.err().map(|number| (u32::MAX - number) as u8);
                        accesses.push(Access {
                            is_set: uses.set_ends.contains(&end),
                            register,
                            is_label: kind == LABEL,
                        });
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
                implicit: uses.implicit,
            }
        };
        let mut numbered =
            BOTH.map(|side| (0..versions[side].table.count() as u32).map(|it| number(side, it)).collect());
        tell_constants_apart(versions, options, forms.len(), &mut numbered);
        let conventions = &versions[AFTER].conventions;
        Numbering {
            numbered,
            temporaries,
            accesses,
            preserved: conventions.register_use.as_ref().map(|_| conventions.preserved),
        }
    }

    pub fn of<'a>(&'a self, side: usize, function: &'a ComparedFunction) -> NumberedFunction<'a> {
        let Numbering { numbered, temporaries, accesses, preserved } = self;
        NumberedFunction { function, numbered: &numbered[side], temporaries, accesses, preserved: *preserved }
    }
}

/// So far all constants count as equal, in forms that are below `first_form`. This finds which of them have the same content,
/// and gives each instruction that uses any a form that says which.
fn tell_constants_apart(
    versions: &[Version; 2],
    options: DiffOptions,
    first_form: usize,
    numbered: &mut [Vec<Numbered>; 2],
) {
    // The constants of the later version are counted after those of the earlier.
    let first = [0, versions[BEFORE].table.constants.len() as u32];
    let used =
        |side: usize, op| versions[side].table.constants_in(op).map(move |constant| first[side] + constant);
    let mut bodies = IndexSet::<Option<Vec<u32>>, RandomState>::default();
    let all =
        BOTH.into_iter().flat_map(|side| versions[side].table.constants.iter().map(move |it| (side, it)));
    let classes = classes(all.map(|(side, constant)| {
        let lines = Some(&constant.lines).filter(|_| !(constant.is_position && options.ignore_positions));
        let forms = lines.map(|lines| lines.iter().map(|&line| numbered[side][line as usize].form).collect());
        (
            bodies.insert_full(forms).0,
            lines.into_iter().flatten().flat_map(|&line| used(side, line)).collect(),
        )
    }));
    let mut forms = IndexSet::<(u32, Vec<u32>), RandomState>::default();
    for side in BOTH {
        for (it, op) in numbered[side].iter_mut().zip(0..) {
            let constants = Vec::from_iter(used(side, op).map(|constant| classes[constant as usize]));
            if !constants.is_empty() {
                it.form = (first_form + forms.insert_full((it.form, constants)).0) as u32;
            }
        }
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

    /// Returns what an instruction does with each of its temporaries.
    pub fn accesses(self, node: CfgNode) -> &'a [Access] {
        &self.accesses[self.numbered(node).temporaries.clone()]
    }

    /// Returns the registers that an instruction uses without naming them.
    pub fn implicit(self, node: CfgNode) -> u128 {
        self.numbered(node).implicit
    }
}
