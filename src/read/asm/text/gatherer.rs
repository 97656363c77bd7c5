//! Adds labels, instructions and data to a listing, as an assembler would add them to its sections.

use foldhash::HashSet;
use indexmap::IndexMap;

use super::dialect::Dialect;
use super::listing::{Data, Gap, Listing, Written};
use super::section::{Contents, Section};
use crate::read::asm::isa::operands::{first_word, number, operands};
use crate::read::asm::isa::{Control, DelaySlot, Isa, Operand};

pub struct Gatherer<'a> {
    pub listing: Listing<'a>,
    /// The key has the name, and what tells sections or subsections of one name apart.
    pub sections: IndexMap<(&'a str, &'a str), Section<'a>>,
    pub current: usize,
    pub previous: usize,
    pub pushed: Vec<usize>,
    /// The section of the last instruction.
    pub last_code: usize,
    pub location: (u32, u32),
    pub macros: HashSet<String>,
    pub has_unexpanded: bool,
    pub has_delay_slots: bool,
    /// The values of `has_delay_slots` that `.set push` has saved.
    pub saved_modes: Vec<bool>,
    pub is_compressed: bool,
    /// The function that a relocation names as the target of the next transfer, as MIPS does for `jalr $25`.
    pub relocated: Option<&'a str>,
    /// The symbol that the last `.def` began to describe.
    pub described: &'a str,
}

impl<'a> Gatherer<'a> {
    pub fn new(isa: &'a Isa, dialect: Dialect) -> Self {
        let (lines, sections, declared_ends, symbols, data) = Default::default();
        let (inline_data, exception_entries, unexpanded, files, folder) = Default::default();
        let (pieces, exception_labels) = Default::default();
        Gatherer {
            listing: Listing {
                isa,
                dialect,
                lines,
                sections,
                declared_ends,
                symbols,
                data,
                inline_data,
                pieces,
                exception_entries,
                exception_labels,
                unexpanded,
                files,
                folder,
            },
            sections: IndexMap::from([((".text", ""), Section::default())]),
            current: 0,
            previous: 0,
            pushed: Vec::new(),
            last_code: 0,
            location: (0, 0),
            macros: HashSet::default(),
            has_unexpanded: false,
            has_delay_slots: dialect.has_delay_slots,
            saved_modes: Vec::new(),
            is_compressed: false,
            relocated: None,
            described: "",
        }
    }

    /// Returns false if the label has been defined before.
    pub fn label(&mut self, name: &'a str) -> bool {
        let (section, Listing { symbols, dialect, exception_entries, exception_labels, .. }) =
            (&mut self.sections[self.current], &mut self.listing);
        if section.contents == Contents::Skipped {
            return true;
        }
        if section.contents == Contents::Exceptions {
            exception_labels.insert(name, exception_entries.len());
        }
        section.cursor.piece = None;
        section.cursor.labels.push(name);
        section.labels.push(symbols.labels.len());
        (section.data, section.has_new_frame) = (None, false);
        symbols.define(name, section.lines.len(), dialect.is_nasm)
    }

    pub fn instruction(&mut self, text: &'a str) {
        self.instruction_meaning(text, text);
    }

    /// Adds a `.byte` directive, as an instruction if it stands among code and encodes one that is known.
    pub fn bytes(&mut self, arguments: &'a str, text: &'a str) {
        let section = &self.sections[self.current];
        // A label after a jump may start code or a table. One byte there is too little to show that it is code.
        let is_labelled_code =
            section.lines.last().is_some_and(Option::is_some) && section.settled < section.labels.len();
        let is_in_code =
            section.data.is_none() && section.gap != Gap::Bytes && (self.is_run_into() || is_labelled_code);
        let bytes =
            || operands(arguments).map(|it| u8::try_from(number(it)?).ok()).collect::<Option<Vec<u8>>>();
        match is_in_code
            .then(bytes)
            .flatten()
            .filter(|bytes| bytes.len() > 1 || self.is_run_into())
            .and_then(|bytes| (self.listing.isa.encoded)(&bytes))
        {
            Some(meaning) => self.instruction_meaning(text, meaning),
            None => self.data(text, arguments, true),
        }
    }

    /// True if control comes to the current place, from the instruction before or as to the entry of a function.
    fn is_run_into(&self) -> bool {
        let (section, symbols) = (&self.sections[self.current], &self.listing.symbols);
        let labels = &section.labels[section.settled..];
        let last = section.lines.last().and_then(Option::as_ref).map(|it| it.transfer);
        labels.iter().any(|&label| symbols.functions.contains(symbols.labels[label].name))
            || last.is_some_and(|it| it.falls_through() || it.control == Control::Call && labels.is_empty())
    }

    fn instruction_meaning(&mut self, text: &'a str, meaning: &'a str) {
        let (isa, section) = (self.listing.isa, &mut self.sections[self.current]);
        let (mnemonic, operands) = isa.split(meaning);
        let mut transfer = (isa.transfer)(&mnemonic, operands);
        if !self.has_delay_slots {
            transfer.slot = DelaySlot::None;
        }
        if let (Operand::Computed(_), Some(callee)) = (transfer.target, self.relocated.take()) {
            transfer.target = Operand::Symbol(callee);
        }
        // A jump is a call if the return address has just been set, as it was on Arm before `blx`.
        if let (Control::Jump, Some(Some(before))) = (transfer.control, section.lines.last())
            && (isa.sets_return_address)(before.text)
        {
            transfer.control = Control::Call;
        }
        section.lines.push(Some(Written {
            text,
            transfer,
            is_nop: mnemonic.starts_with("nop"),
            location: self.location,
            gap: std::mem::take(&mut section.gap),
            resumes_section: std::mem::replace(&mut self.last_code, self.current) != self.current,
            has_new_frame: std::mem::take(&mut section.has_new_frame),
            is_compressed: self.is_compressed,
            is_macro: !self.macros.is_empty() && self.macros.contains(first_word(&mnemonic)),
            must_list_calls: section.must_list_calls,
        }));
        (section.settled, section.data, section.cursor.piece) = (section.labels.len(), None, None);
        section.cursor.labels.clear();
    }

    /// Keeps a directive for the comparison of data.
    pub fn keep_as_data(&mut self, text: &'a str, arguments: &'a str) {
        let (is_run_into, name) = (
            self.sections[self.current].cursor.piece.is_none() && self.is_run_into(),
            self.sections.keys()[self.current].0,
        );
        let section = &mut self.sections[self.current];
        if matches!(section.contents, Contents::Ordinary | Contents::ForTools) {
            // Among code, only the last label can be that of the data, and not even that if control runs into it.
            let is_in_code = section.lines.last().is_some_and(Option::is_some);
            let labels = &mut section.cursor.labels;
            labels.drain(
                ..if is_run_into {
                    labels.len()
                } else {
                    labels.len().saturating_sub(1) * usize::from(is_in_code)
                },
            );
            self.listing.pieces.add(&mut section.cursor, name, text, arguments);
        }
    }

    pub fn data(&mut self, text: &'a str, arguments: &'a str, may_name_labels: bool) {
        self.keep_as_data(text, arguments);
        let is_run_into = self.sections[self.current].data.is_none() && self.is_run_into();
        let (section, listing) = (&mut self.sections[self.current], &mut self.listing);
        match section.contents {
            Contents::Skipped => return,
            Contents::Exceptions => return listing.exception_entries.push((text, arguments)),
            _ => {}
        }
        let block = match section.data {
            Some(block) => block,
            None => {
                let (block, labels) = (listing.data.len(), section.labels[section.settled..].to_vec());
                let last = section.lines.last().and_then(Option::as_ref).map(|it| it.transfer);
                // Data that control falls into encodes instructions, as the bytes of inline assembly do.
                if is_run_into || section.gap == Gap::Bytes {
                    let is_prefix = operands(arguments).all(|it| matches!(number(it), Some(0x66 | 0x6666)));
                    let is_harmless = is_prefix && section.gap != Gap::Bytes;
                    section.gap = if is_harmless { Gap::Harmless } else { Gap::Bytes };
                    section.settled = section.labels.len();
                    return;
                }
                // In code, an earlier label may be the target of a jump that is never taken.
                let is_in_code = last.is_some();
                let names = if is_in_code { &labels[labels.len().saturating_sub(1)..] } else { &labels };
                names.iter().for_each(|&label| listing.symbols.labels[label].data = Some(block));
                let address = section.end(&mut listing.symbols);
                section.inline_data.extend(is_in_code.then_some((address, block)));
                listing
                    .data
                    .push(Data { is_ordinary: section.contents == Contents::Ordinary, ..Data::default() });
                *section.data.insert(block)
            }
        };
        if may_name_labels {
            let data = &mut listing.data[block];
            data.has_zero |= operands(arguments).any(|entry| entry == "0");
            data.arguments
                .extend(arguments.contains(|c: char| !c.is_ascii_digit() && c != '-').then_some(arguments));
        }
    }

    pub fn finish(self) -> Listing<'a> {
        let Gatherer { mut listing, sections, .. } = self;
        for ((name, _), mut section) in sections {
            let start = listing.lines.len();
            section.end(&mut listing.symbols);
            section.labels.iter().for_each(|&label| listing.symbols.labels[label].address += start);
            listing.declared_ends.extend(section.declared_ends.iter().map(|end| start + end));
            listing
                .inline_data
                .extend(section.inline_data.iter().map(|&(address, block)| (start + address, block)));
            if let Some(first) = section.lines.iter().position(Option::is_some) {
                let last = section.lines.len() - 1;
                listing.unexpanded.extend(
                    section.unexpanded.iter().map(|&(address, text)| (start + address.min(last), text)),
                );
                listing.sections.insert(start + first, name);
            }
            listing.lines.append(&mut section.lines);
        }
        listing
    }
}
