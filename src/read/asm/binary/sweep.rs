//! Guesses which bytes of a stripped file for 32-bit Arm are Thumb, and which are data.
//!
//! The code is decoded from start to end. Whatever it loads from just ahead of itself is data, as is the table after a jump
//! that uses one.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::code::{Code, Decoded, Kind};
use super::effect::{Effect, Operation, TARGET};
use super::image::{Image, Role};
use super::processors::{Disassembler, Marks};
use crate::host::map_in_batches;
use crate::module::bytes::integer;
use crate::read::asm::isa::Control;
use crate::read::budget::{Budget, Damage};

/// This many bytes are decoded at a time in the search for data. It is more than the longest block of an `it`.
const WINDOW_BYTES: usize = 64;
/// The code is swept in stretches of at least this many bytes, on several threads.
const STRETCH_BYTES: u64 = 1 << 14;

/// Guesses the encoding of the function that starts at an address.
fn seems_thumb(image: &Image, address: u64, follows_thumb: bool) -> bool {
    image.variant.is_microcontroller
        || !address.is_multiple_of(4)
        || !seems_arm(image.bytes_from(address), follows_thumb)
}

/// Most instructions of Arm have the condition *always* in their highest four bits, and about one word of Thumb in ten looks
/// like that. It takes more evidence to change the encoding than to keep it.
fn seems_arm(bytes: &[u8], follows_thumb: bool) -> bool {
    const RETURN: u64 = 0xe12f_ff1e;
    const PUSH_WITH_LINK: u64 = 0xe92d_4000;
    /// From this byte on the instructions are for floating point, and a run of those looks the same in both encodings.
    const FLOATING_POINT: u8 = 0xec;
    let first = bytes.get(..4).map_or(0, |word| integer(word, false));
    let is_doubtful = follows_thumb && first & 0xffff_4000 != PUSH_WITH_LINK;
    let (highest, needed) = if is_doubtful { (0xe0..FLOATING_POINT, 5) } else { (0xe0..0xf0, 3) };
    first == RETURN
        || bytes.chunks_exact(4).take(8).filter(|word| highest.contains(&word[3])).count() >= needed
}

#[derive(Default)]
struct Found {
    /// Tells whether the code from each address on is Thumb.
    encodings: BTreeMap<u64, bool>,
    /// The end of the data that starts at each address.
    data: BTreeMap<u64, u64>,
}

struct Sweep<'s, 'a> {
    image: &'s Image<'a>,
    /// A decoder for Arm, and one for Thumb.
    decoders: [Box<dyn Disassembler>; 2],
    found: Found,
    /// The furthest address that a branch of the current function goes to.
    reach: u64,
    /// The number in the last comparison.
    compared: u64,
    /// The width of the last load of a byte or a half word.
    loaded: u8,
    /// The address that the last `adr` took.
    taken: Option<u64>,
}

/// `entry` is the address at which the file starts to run, with its lowest bit.
pub fn sweep(image: &mut Image, entry: u64, budget: &Budget) -> Result<(), Damage> {
    Arc::make_mut(&mut image.marks).is_thumb.extend((entry > 0).then_some((entry & !1, entry & 1 == 1)));
    let found = map_in_batches(
        &stretches(image),
        |stretch| (stretch.end - stretch.start) as usize,
        |stretch| {
            // Each sweep has its own copy of these, and a file can have any number of sections.
            budget.spend(image.marks.switch_helpers.len() * size_of::<(u64, String)>())?;
            Sweep::new(image, stretch)?.through(stretch.clone(), budget)
        },
    );
    let mut all = Vec::from_iter(std::mem::take(&mut image.data_in_code));
    for found in found {
        let Found { encodings, data } = found?;
        Arc::make_mut(&mut image.marks).is_thumb.extend(encodings);
        all.extend(data);
    }
    all.sort_unstable();
    for (start, end) in all {
        match image.data_in_code.last_entry().filter(|last| start <= *last.get()) {
            Some(mut last) => _ = last.insert(end.max(*last.get())),
            None => _ = image.data_in_code.insert(start, end),
        }
    }
    Ok(())
}

/// Cuts the code at some of the functions that still have symbols, where a sweep needs nothing from the code before.
fn stretches(image: &Image) -> Vec<Range<u64>> {
    let mut stretches = Vec::new();
    for section in image.sections.iter().filter(|section| section.role == Role::Code) {
        let (mut start, end) = (section.range.start, section.range.start + section.bytes.len() as u64);
        for (&function, _) in image.marks.is_thumb.range(start..end) {
            if function - start >= STRETCH_BYTES {
                stretches.push(std::mem::replace(&mut start, function)..function);
            }
        }
        stretches.push(start..end);
    }
    stretches
}

impl<'s, 'a> Sweep<'s, 'a> {
    fn new(image: &'s Image<'a>, stretch: &Range<u64>) -> Result<Self, Damage> {
        let decoder = |is_thumb| {
            let switch_helpers = image.marks.switch_helpers.clone();
            let marks = Marks { is_thumb: [(0, is_thumb)].into(), switch_helpers, ..Marks::default() };
            (image.processor.disassembler)(image.variant, &Arc::new(marks), &image.decodings)
        };
        let encodings = image.marks.is_thumb.range(stretch.clone()).map(|(&at, &is_thumb)| (at, is_thumb));
        let data = image.data_in_code.range(stretch.clone()).map(|(&start, &end)| (start, end));
        let covering = image.end_of_data_in_code(stretch.start).map(|end| (stretch.start, end));
        let found = Found { encodings: encodings.collect(), data: data.chain(covering).collect() };
        let decoders = [decoder(false)?, decoder(true)?];
        Ok(Sweep { image, decoders, found, reach: 0, compared: 0, loaded: 1, taken: None })
    }

    fn through(mut self, stretch: Range<u64>, budget: &Budget) -> Result<Found, Damage> {
        let (mut address, mut is_open, mut is_thumb, mut code) =
            (stretch.start, false, true, Code::default());
        while address < stretch.end {
            if let Some((_, &end)) =
                self.found.data.range(..=address).next_back().filter(|(_, end)| address < **end)
            {
                (address, is_open) = (end.next_multiple_of(2), false);
                continue;
            }
            let is_new = !is_open && address > self.reach;
            is_thumb = self.found.encodings.get(&address).copied().unwrap_or_else(|| {
                if is_new { seems_thumb(self.image, address, is_thumb) } else { is_thumb }
            });
            if self.found.encodings.range(..=address).next_back().map(|it| *it.1) != Some(is_thumb) {
                self.found.encodings.insert(address, is_thumb);
            }
            let (bytes, start) = (self.image.bytes_from(address), address);
            let next_encoding =
                self.found.encodings.range(start + 1..).next().map_or(stretch.end, |it| *it.0);
            let mut next_data = self.found.data.range(start + 1..).next().map_or(u64::MAX, |it| *it.0);
            budget.spend(WINDOW_BYTES)?;
            code.truncate(0);
            code.text.clear();
            self.decoders[usize::from(is_thumb)].decode(
                &bytes[..bytes.len().min((next_data - start).min(WINDOW_BYTES as u64) as usize)],
                address,
                &mut code,
            )?;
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
                if self.add_data(data.clone()) && data.start >= it.range().end {
                    next_data = next_data.min(data.start);
                }
                (address, is_open) =
                    (it.range().end, if it.kind == Kind::Nop { is_open } else { it.falls_through() });
                // A new function may start here, and have the other encoding.
                if !is_open && address > self.reach && seems_thumb(self.image, address, is_thumb) != is_thumb
                {
                    break;
                }
            }
            address = address.max(start + 1);
        }
        Ok(self.found)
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

    /// Records some data, and returns true, if it lies within a section of code.
    fn add_data(&mut self, data: Range<u64>) -> bool {
        let is_in_code = !data.is_empty()
            && self
                .image
                .section_at(data.start)
                .is_some_and(|it| it.role == Role::Code && data.end <= it.range.end);
        if is_in_code {
            self.found.data.entry(data.start).and_modify(|end| *end = data.end.max(*end)).or_insert(data.end);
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

#[test]
fn floating_point_does_not_make_thumb_seem_arm() {
    let (push, multiply, add) = ([0x10, 0xb5], [0x20, 0xee, 0x00, 0x0b], [0x01, 0x00, 0x80, 0xe2]);
    assert!(!seems_arm(&[&push[..], &multiply.repeat(8)].concat(), true));
    assert!(seems_arm(&add.repeat(8), true));
}
