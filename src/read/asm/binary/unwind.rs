//! Reads the unwinding tables, which say where functions are, where their exception tables are, and how deep the
//! stack is at each instruction.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashSet;
use gimli::{BaseAddresses, CfaRule, CieOrFde, EhFrame, LittleEndian, Pointer, UnwindContext, UnwindSection};

use super::image::Image;
use crate::module::bytes::integer;
use crate::read::asm::Architecture;
use crate::read::budget::{Budget, Damage};
use crate::read::dwarf::Bytes;

#[derive(Default)]
pub struct Entry<'a> {
    /// The end of the code that it describes, if the table has that.
    pub end: Option<u64>,
    pub exception_table: Option<u64>,
    description: Option<gimli::FrameDescriptionEntry<Bytes<'a>>>,
}

impl Entry<'_> {
    pub fn size(&self) -> usize {
        self.description.as_ref().map_or(0, |it| it.entry_len())
    }
}

pub struct Unwinding<'a> {
    /// By the address at which their code starts.
    pub entries: BTreeMap<u64, Entry<'a>>,
    section: EhFrame<Bytes<'a>>,
    bases: BaseAddresses,
    /// What is wrong with the first entry that could not be read.
    pub damage: Option<String>,
}

impl<'a> Unwinding<'a> {
    pub fn read(image: &'a Image, budget: &Budget) -> Result<Self, Damage> {
        let found = image.section_named(&[".eh_frame", "__eh_frame"]);
        let mut section = EhFrame::new(found.map_or(&[][..], |it| &it.bytes), LittleEndian);
        section.set_address_size(image.pointer_bytes);
        if image.processor.architecture == Architecture::AArch64 {
            section.set_vendor(gimli::Vendor::AArch64);
        }
        let bases = BaseAddresses::default().set_eh_frame(found.map_or(0, |it| it.range.start));
        let (mut entries, mut all) = (BTreeMap::new(), section.entries(&bases));
        let mut damage = None;
        let mut note = |error: gimli::Error| _ = damage.get_or_insert_with(|| error.to_string());
        while let Some(entry) = all.next().map_err(&mut note).ok().flatten() {
            let CieOrFde::Fde(partial) = entry else { continue };
            let Ok(description) = partial.parse(EhFrame::cie_from_offset).map_err(&mut note) else {
                continue;
            };
            budget.spend(description.cie().entry_len())?;
            let exception_table = description.lsda().and_then(|pointer| match pointer {
                Pointer::Direct(address) => Some(address),
                Pointer::Indirect(address) => image.read(address, image.pointer_bytes, false),
            });
            // A pointer that is stored as zero means that there is none, but it is read as its own address.
            let exception_table =
                exception_table.filter(|it| *it != 0 && found.is_some_and(|own| !own.range.contains(it)));
            let (start, end) = (description.initial_address(), Some(description.end_address()));
            entries.insert(start, Entry { end, exception_table, description: Some(description) });
        }
        // Older versions of LLVM's linker for Mach-O copy this section without correcting its addresses.
        let starts: HashSet<u64> = image.function_starts.iter().copied().collect();
        if found.is_some_and(|it| it.name == "__eh_frame")
            && !starts.is_empty()
            && !entries.keys().all(|it| starts.contains(it))
        {
            entries.clear();
        }
        for (start, table) in
            compact_entries(image).chain(linked_compact_entries(image).into_iter().flatten())
        {
            entries.entry(start).or_default().exception_table = Some(table);
        }
        for (code, table) in arm_entries(image) {
            entries.insert(
                code.start,
                Entry { end: Some(code.end), exception_table: Some(table), description: None },
            );
        }
        Ok(Unwinding { entries, section, bases, damage })
    }

    /// Returns each address in an entry's code from which the stack is described anew, with that description. The
    /// list is only evidence, so it ends quietly at anything that is not understood.
    pub fn frames(&self, entry: &Entry<'a>) -> Vec<(u64, Option<(gimli::Register, i64)>)> {
        let (mut context, mut frames, mut last) = (UnwindContext::new(), Vec::new(), None);
        let mut rows =
            entry.description.as_ref().and_then(|it| it.rows(&self.section, &self.bases, &mut context).ok());
        while let Some(Ok(Some(row))) = rows.as_mut().map(|rows| rows.next_row()) {
            let frame = match *row.cfa() {
                CfaRule::RegisterAndOffset { register, offset } => Some((register, offset)),
                CfaRule::Expression(_) => None,
            };
            let state = Some((frame, row.registers().count()));
            if row.start_address() < row.end_address() && std::mem::replace(&mut last, state) != state {
                frames.push((row.start_address(), frame));
            }
        }
        frames
    }
}

/// AArch64 marks an entry with `B` if it signs return addresses with the second key, and with `G` if it tags its stack.
/// gimli refuses both. Neither has any data, so each is replaced by `S`, which has none either and which we ignore.
pub fn hide_unknown_augmentations(image: &mut Image) {
    let Some(section) = image.sections.iter_mut().find(|it| it.name.ends_with("eh_frame")) else { return };
    let mut start = 0;
    // An entry starts with its length. A common entry then has a zero, a version and its augmentation.
    while let Some(header) = section.bytes.get(start..).and_then(|rest| rest.get(..8)) {
        let (length, is_common) = (integer(&header[..4], false) as usize, integer(&header[4..], false) == 0);
        let end = start.saturating_add(length).saturating_add(4).min(section.bytes.len());
        for at in (start + 9..end).take_while(|_| is_common) {
            match section.bytes[at] {
                0 => break,
                b'B' | b'G' => section.bytes.to_mut()[at] = b'S',
                _ => {}
            }
        }
        start = end;
    }
}

/// Returns each function in a Mach-O object that has an exception table, with that table. An entry has the
/// function's address, two words, the address of its personality routine, and that of its table.
fn compact_entries<'a>(image: &'a Image) -> impl Iterator<Item = (u64, u64)> + 'a {
    let entries =
        image.section_named(&["__compact_unwind"]).into_iter().flat_map(|it| it.bytes.chunks_exact(32));
    entries
        .map(|entry| (integer(&entry[..8], false), integer(&entry[24..], false)))
        .filter(|(_, table)| *table != 0)
}

/// Returns the same for a linked Mach-O file. Its sixth and seventh words locate an index, whose entries have three
/// words each. The third words of the first and the last entry bound a list of functions and their tables.
fn linked_compact_entries<'a>(image: &'a Image) -> Option<impl Iterator<Item = (u64, u64)> + 'a> {
    let bytes = &image.section_named(&["__unwind_info"])?.bytes;
    let word = |offset: usize| Some(integer(bytes.get(offset..)?.get(..4)?, false) as usize);
    let (index, count) = (word(20)?, word(24)?);
    let list = bytes.get(word(index + 8)?..word(index + 12 * count.checked_sub(1)? + 8)?)?;
    let address = |bytes| image.base.wrapping_add(integer(bytes, false));
    Some(list.chunks_exact(8).map(move |pair| (address(&pair[..4]), address(&pair[4..]))))
}

/// Returns the code of each function for 32-bit Arm that has an exception table, with that table. An entry of the index has the
/// distance to a function, and then either unwinds by itself or has the distance to a longer entry. That one has the distance to a
/// personality routine, some words that unwind, and then the table. The highest bit of a distance is zero.
fn arm_entries(image: &Image) -> Vec<(Range<u64>, u64)> {
    const CANNOT_UNWIND: u32 = 1;
    let follow = |place: u64| {
        let word = image
            .read(place, 4, false)
            .map(|word| word as u32)
            .filter(|&it| it >> 31 == 0 && it != CANNOT_UNWIND)?;
        Some(image.wrapped(place.wrapping_add_signed(((word << 1).cast_signed() >> 1).into())))
    };
    let entry = |place: u64| {
        let (start, long) = (image.code_at(follow(place)?), follow(place + 4)?);
        let more_words = follow(long).and(image.read(long + 7, 1, false))?;
        let section_end = image.section_at(start)?.range.end;
        let end =
            follow(place + 8).map(|it| image.code_at(it)).filter(|&next| start < next && next < section_end);
        Some((start..end.unwrap_or(section_end), long + 8 + 4 * more_words))
    };
    let indices = image.sections.iter().filter(|it| it.name.starts_with(".ARM.exidx"));
    indices.flat_map(|it| (it.range.start..).step_by(8).take(it.bytes.len() / 8)).filter_map(entry).collect()
}
