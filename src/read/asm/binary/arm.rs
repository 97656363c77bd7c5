//! Completes what a file for 32-bit Arm says of its code: which is Thumb, and which is data.
//!
//! The mapping symbols `$a`, `$t` and `$d` say nearly all of that. Stripping removes them. The code is then decoded from start to
//! end, and whatever it loads from just ahead of itself is data, as is the table after a jump that uses one.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::code::{Code, Decoded, Kind};
use super::effect::{Effect, Operation, TARGET};
use super::image::{Cell, Image, Role, Symbol};
use super::processors::{Disassembler, Marks, SWITCH_HELPER};
use crate::module::bytes::integer;
use crate::read::asm::isa::Control;
use crate::read::budget::{Budget, Damage};

/// The bytes with which linkers fill the gaps between functions.
const FILLERS: [u8; 2] = [0, 0xd4];
/// This many bytes are decoded at a time in the search for data. It is more than the longest block of an `it`.
const WINDOW_BYTES: usize = 64;

/// `entry` is the address at which the file starts to run, with its lowest bit.
pub fn complete_marks(image: &mut Image, entry: u64, budget: &Budget) -> Result<(), Damage> {
    let imports = image.cells.iter().zip(0..).filter_map(|(cell, number)| match *cell {
        Cell::Import(name, 0) => Some((image.cell_address(number), name)),
        _ => None,
    });
    let helpers = image.symbols.iter().map(|it| (it.address, it.name)).chain(imports);
    let helpers =
        helpers.filter(|(_, name)| name.starts_with(SWITCH_HELPER) && name.len() <= SWITCH_HELPER.len() + 3);
    let helpers = helpers.map(|(address, name)| (address, name.into())).collect();
    let marks = Arc::make_mut(&mut image.marks);
    marks.switch_helpers = helpers;
    for section in image.sections.iter().filter(|section| section.role == Role::Stubs) {
        marks.is_thumb.entry(section.range.start).or_insert(image.variant.is_microcontroller);
    }
    if image.has_mapping_symbols {
        mark_unnamed_data(image);
    } else {
        // With no other start known, a function at the entry would be taken to go on to the end of its section.
        image.function_starts.clear();
        mark_vector_table(image, entry);
        sweep(image, entry, budget)?;
    }
    // A global label of data is no function.
    for position in 0..image.symbols.len() {
        image.symbols[position].is_function &=
            image.end_of_data_in_code(image.symbols[position].address).is_none();
    }
    Ok(())
}

/// A linker's script for firmware often puts constants in the section of code. Strings bring no mapping symbol with them.
fn mark_unnamed_data(image: &mut Image) {
    let functions = Vec::from_iter(image.symbols.iter().filter(|it| it.is_function));
    let after = |(position, function): (usize, &&Symbol)| {
        let start = Some(function.address.checked_add(function.size)?).filter(|_| function.size > 0)?;
        let section = image.section_at(function.address).filter(|it| it.range.contains(&start))?;
        let marked = [
            image.marks.is_thumb.range(start..).next().map(|it| *it.0),
            image.data_in_code.range(start..).next().map(|it| *it.0),
        ];
        let end = marked
            .into_iter()
            .flatten()
            .chain(functions.get(position + 1).map(|next| next.address))
            .fold(section.range.end, u64::min);
        let bytes = image.bytes_from(start).get(..end.checked_sub(start)? as usize)?;
        let is_data = bytes.len() >= 4
            && bytes.iter().any(|byte| !FILLERS.contains(byte))
            && image.end_of_data_in_code(start).is_none();
        // Padding of `nop`s is shorter than the alignment that it reaches.
        (is_data && !(bytes.len() < 16 && image.marks.is_thumb.contains_key(&end))).then_some((start, end))
    };
    let found = Vec::from_iter(functions.iter().enumerate().filter_map(after));
    image.data_in_code.extend(found);
}

/// A Cortex-M starts from a table that has the top of the stack, the entry, and then a handler or zero for each interrupt.
fn mark_vector_table(image: &mut Image, entry: u64) {
    let is_handler = |word: u64| {
        word == 0 || word & 1 == 1 && image.section_at(word).is_some_and(|it| it.role == Role::Code)
    };
    let code = image.sections.iter().filter(|it| it.role == Role::Code && image.variant.is_microcontroller);
    let tables = code.filter(|it| image.read(it.range.start + 4, 4, false) == Some(entry)).map(|section| {
        let handlers =
            section.bytes.chunks_exact(4).skip(1).take_while(|word| is_handler(integer(word, false)));
        (section.range.start, section.range.start + 4 * (1 + handlers.count() as u64))
    });
    let tables = Vec::from_iter(tables);
    image.data_in_code.extend(tables);
}

/// Guesses the encoding of a function. Most instructions of Arm have the condition *always* in their highest four bits, and
/// about one word of Thumb in ten looks like that. It takes more evidence to change the encoding than to keep it.
fn seems_thumb(image: &Image, address: u64, follows_thumb: bool) -> bool {
    const RETURN: u64 = 0xe12f_ff1e;
    const PUSH_WITH_LINK: u64 = 0xe92d_4000;
    let words = image.bytes_from(address).chunks_exact(4).take(8);
    let like_arm = words.filter(|word| word[3] >> 4 == 0xe).count();
    let first = image.read(address, 4, false).unwrap_or_default();
    let is_doubtful = follows_thumb && first & 0xffff_4000 != PUSH_WITH_LINK;
    let is_arm = first == RETURN || like_arm >= if is_doubtful { 5 } else { 3 };
    image.variant.is_microcontroller || !address.is_multiple_of(4) || !is_arm
}

struct Sweep<'s, 'a> {
    image: &'s Image<'a>,
    /// A decoder for Arm, and one for Thumb.
    decoders: [Box<dyn Disassembler>; 2],
    encodings: BTreeMap<u64, bool>,
    data: BTreeMap<u64, u64>,
    /// The furthest address that a branch of the current function goes to.
    reach: u64,
    /// The number in the last comparison.
    compared: u64,
    /// The width of the last load of a byte or a half word.
    loaded: u8,
    /// The address that the last `adr` took.
    taken: Option<u64>,
}

fn sweep(image: &mut Image, entry: u64, budget: &Budget) -> Result<(), Damage> {
    let decoder = |is_thumb| {
        let marks = Marks {
            is_thumb: [(0, is_thumb)].into(),
            switch_helpers: image.marks.switch_helpers.clone(),
            ..Marks::default()
        };
        (image.processor.disassembler)(image.variant, &Arc::new(marks), &image.decodings)
    };
    let (decoders, mut encodings) = ([decoder(false)?, decoder(true)?], image.marks.is_thumb.clone());
    encodings.extend((entry > 0).then_some((entry & !1, entry & 1 == 1)));
    let mut sweep = Sweep {
        image,
        decoders,
        encodings,
        data: image.data_in_code.clone(),
        reach: 0,
        compared: 0,
        loaded: 1,
        taken: None,
    };
    for section in image.sections.iter().filter(|section| section.role == Role::Code) {
        sweep.section(section.range.start..section.range.start + section.bytes.len() as u64, budget)?;
    }
    let Sweep { encodings, data, .. } = sweep;
    image.data_in_code.clear();
    for (start, end) in data {
        match image.data_in_code.last_entry().filter(|last| start <= *last.get()) {
            Some(mut last) => _ = last.insert(end.max(*last.get())),
            None => _ = image.data_in_code.insert(start, end),
        }
    }
    Arc::make_mut(&mut image.marks).is_thumb = encodings;
    Ok(())
}

impl Sweep<'_, '_> {
    fn section(&mut self, section: Range<u64>, budget: &Budget) -> Result<(), Damage> {
        let (mut address, mut is_open, mut is_thumb, mut code) =
            (section.start, false, true, Code::default());
        while address < section.end {
            if let Some((_, &end)) =
                self.data.range(..=address).next_back().filter(|(_, end)| address < **end)
            {
                (address, is_open) = (end.next_multiple_of(2), false);
                continue;
            }
            let is_new = !is_open && address > self.reach;
            is_thumb = self.encodings.get(&address).copied().unwrap_or_else(|| {
                if is_new { seems_thumb(self.image, address, is_thumb) } else { is_thumb }
            });
            if self.encodings.range(..=address).next_back().map(|it| *it.1) != Some(is_thumb) {
                self.encodings.insert(address, is_thumb);
            }
            let (bytes, start) = (self.image.bytes_from(address), address);
            budget.spend(WINDOW_BYTES)?;
            code.truncate(0);
            code.text.clear();
            self.decoders[usize::from(is_thumb)].decode(
                &bytes[..bytes.len().min(WINDOW_BYTES)],
                address,
                &mut code,
            )?;
            let next_encoding = self.encodings.range(start + 1..).next().map_or(u64::MAX, |it| *it.0);
            let mut next_data = self.data.range(start + 1..).next().map_or(u64::MAX, |it| *it.0);
            for (position, it) in code.instructions.iter().enumerate() {
                let is_marked = next_data < it.range().end || next_encoding <= it.address;
                // The last instruction may be cut short, and the block of an `it` must be decoded together with that.
                let is_late = it.address - start
                    >= WINDOW_BYTES as u64 - if code.text(position).starts_with("it") { 22 } else { 2 };
                if position > 0 && (is_marked || is_late) {
                    break;
                }
                let effect = self.decoders[usize::from(is_thumb)].effect(&code, position);
                let data = self.data_shown_by(it, &effect, code.text(position));
                if it.control == Control::Jump && it.is_conditional {
                    self.reach = self.reach.max(it.target.unwrap_or_default());
                }
                if self.add_data(data.clone(), section.end) && data.start >= it.range().end {
                    next_data = next_data.min(data.start);
                }
                (address, is_open) =
                    (it.range().end, if it.kind == Kind::Nop { is_open } else { it.falls_through() });
                if !is_open {
                    break;
                }
            }
            address = address.max(start + 1);
        }
        Ok(())
    }

    /// Returns the addresses that an instruction loads a constant or a table from. Finding a table can take several
    /// instructions, so this also remembers the comparisons, the loads and the addresses that may lead up to one.
    fn data_shown_by(&mut self, it: &Decoded, effect: &Effect, text: &str) -> Range<u64> {
        let (sum, after) = (effect.sum, it.range().end);
        let address = sum.offset.cast_unsigned();
        match effect.operation {
            Operation::Compare(_, number) => self.compared = number.min(u16::MAX.into()),
            Operation::JumpByTable { bytes, shift, .. } => {
                return self.table_of_distances([address; 2], bytes, shift);
            }
            // For the smallest cores, clang loads an entry and adds twice that to `pc`.
            Operation::Set(TARGET) if sum.is_relative && sum.index.is_some() && it.length == 2 => {
                return self.table_of_distances([after, address], self.loaded, 1);
            }
            Operation::Load { bytes: bytes @ (1 | 2), .. } => self.loaded = bytes,
            Operation::Set(_) if sum.written.is_some() => self.taken = Some(address),
            Operation::Load { to: TARGET, .. } if sum.is_relative && sum.index.is_some() => {
                return address..address + 4 * (self.compared + 1);
            }
            _ if sum.is_relative && sum.written.is_some() => {
                let is_pair = text.starts_with("vldr d") || text.starts_with("ldrd");
                return address..address + if is_pair { 8 } else { 4 };
            }
            _ if text.starts_with("ldrd")
                && let Some(pair) = self.taken.take() =>
            {
                return pair..pair + 8;
            }
            // A table of words follows the jump that uses it, unless it is a table of branches.
            _ if it.is_computed()
                && it.control == Control::Jump
                && let Some(table) = self.taken.take().filter(|table| (after..after + 4).contains(table))
                && self.image.read(table + 2, 2, false).is_some_and(|half| half & 0xd000 != 0x9000) =>
            {
                return table..table + 4 * (self.compared + 1);
            }
            _ => {}
        }
        0..0
    }

    /// Records some data, and returns true, if it is in a section of code and ends by `limit`.
    fn add_data(&mut self, data: Range<u64>, limit: u64) -> bool {
        let is_in_code = !data.is_empty()
            && data.end <= limit
            && self.image.section_at(data.start).is_some_and(|it| it.role == Role::Code);
        if is_in_code {
            self.data.entry(data.start).and_modify(|end| *end = data.end.max(*end)).or_insert(data.end);
        }
        is_in_code
    }

    /// A table of distances from some base ends at the first case that it leads to.
    fn table_of_distances(&mut self, [table, base]: [u64; 2], bytes: u8, shift: u8) -> Range<u64> {
        /// No compiler makes a longer table of this kind.
        const MAX_ENTRIES: u64 = 1 << 12;
        let (mut end, mut first_case) = (table, table + MAX_ENTRIES * u64::from(bytes));
        while end < first_case
            && let Some(entry) = self.image.read(end, bytes, false)
        {
            end += u64::from(bytes);
            let case = base + (entry << shift);
            (first_case, self.reach) =
                (if case >= end { first_case.min(case) } else { first_case }, self.reach.max(case));
        }
        table..end
    }
}
