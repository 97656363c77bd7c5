//! Finds the pointers in the data of a binary, and divides that data into pieces.
//!
//! A piece with a symbol has the size of that symbol. A binary does not say where any other piece ends, so it goes on
//! until the next address that anything refers to.

use std::ops::Range;

use foldhash::HashMap;

use super::uses::Uses;
use crate::module::bytes::integer;
use crate::read::asm::binary::image::{Image, Linking, Pointer, Role};
use crate::read::asm::isa::operands::starts_with_any;
use crate::read::asm::sections::Storage;

/// The starts of the names of the sections that only describe the layout of the rest. Of those, the global offset table,
/// the exception tables and the dynamic section are compared by what they mean.
#[rustfmt::skip]
const DESCRIBE_LAYOUT: [&str; 21] = [
    ".note", ".hash", ".gnu.hash", ".dynsym", ".dynstr", ".dynamic", ".gnu.version", ".rela.", ".rel.", ".relr.", ".relro_padding",
    ".eh_frame", ".sframe", ".gcc_except_table", ".debug_gdb", "__unwind_info", "__compact_unwind", "__eh_frame", "__gcc_except_tab",
    ".ARM.exidx", ".ARM.extab",
];

/// A section of data, or some data among code.
pub struct Area<'a> {
    pub range: Range<u64>,
    pub name: &'a str,
    pub storage: Storage,
    /// True for the global offset table, whose entries matter only if code refers to them.
    pub is_got: bool,
}

pub struct Layout<'a> {
    /// In the order of their addresses, as the next two are.
    pub areas: Vec<Area<'a>>,
    pointers: Vec<(u64, Pointer)>,
    /// The addresses at which pieces start or end.
    cuts: Vec<u64>,
    /// The end of each jump table, by its start.
    pub jump_tables: HashMap<u64, u64>,
    /// True if some numbers were taken for pointers only because they fall inside a section.
    pub has_guessed_pointers: bool,
}

fn areas<'a>(image: &Image<'a>) -> Vec<Area<'a>> {
    let sections = image.sections.iter().filter(|it| {
        matches!(it.role, Role::Data | Role::Got) && !starts_with_any(it.name, &DESCRIBE_LAYOUT)
    });
    let area = |range, name, is_got| Area {
        range,
        name,
        storage: if is_got { Storage::ReadOnly } else { Storage::of(name) },
        is_got,
    };
    let in_code = image.data_in_code.iter().map(|(&start, &end)| area(start..end, ".text", false));
    let mut areas = Vec::from_iter(
        sections.map(|it| area(it.range.clone(), it.name, it.role == Role::Got)).chain(in_code),
    );
    areas.retain(|area| !area.range.is_empty());
    areas.sort_by_key(|area| area.range.start);
    // Only those of a damaged file overlap, and each byte must be read only once.
    areas.dedup_by(|later, earlier| later.range.start < earlier.range.end);
    areas
}

impl<'a> Layout<'a> {
    pub fn new(image: &Image<'a>, uses: &Uses) -> Layout<'a> {
        let jump_tables = uses.jump_tables.iter().map(|table| (table.start, table.end)).collect();
        let mut layout = Layout {
            areas: areas(image),
            pointers: Vec::new(),
            cuts: Vec::new(),
            jump_tables,
            has_guessed_pointers: false,
        };
        // Of several pointers at one place the first is kept, and only the code shows what a literal is a distance to.
        let distance = |&(place, target)| (place, Pointer { width: 4, is_relative: true, target });
        layout.pointers.extend(uses.distant_literals.iter().map(distance));
        let whole = |target| Pointer { width: image.pointer_bytes, is_relative: false, target };
        let got = image.got.iter().filter(|(_, target)| image.contains(**target));
        layout
            .pointers
            .extend(image.pointers.iter().chain(got).map(|(&place, &target)| (place, whole(target))));
        layout.pointers.extend(&image.references);
        if image.linking == Linking::Fixed {
            layout.guess_pointers(image);
        }
        layout.pointers.sort_by_key(|&(place, _)| place);
        layout.pointers.dedup_by_key(|&mut (place, _)| place);
        // An object gives a wrong target for a distance from the start of a table, so those are found first.
        layout.cut(image, uses, false);
        let mut tables = uses.distance_tables.clone();
        tables.sort_unstable();
        tables.dedup();
        tables.retain(|table| !layout.jump_tables.contains_key(table));
        let mut distances = Vec::from_iter(
            tables
                .iter()
                .zip(tables.iter().skip(1).chain([&u64::MAX]))
                .flat_map(|(&table, &next)| layout.distances(image, table, next)),
        );
        if !distances.is_empty() || !image.references.is_empty() || !uses.distant_literals.is_empty() {
            distances.append(&mut layout.pointers);
            distances.sort_by_key(|&(place, _)| place);
            distances.dedup_by_key(|&mut (place, _)| place);
            layout.pointers = distances;
            layout.cut(image, uses, true);
        }
        layout
    }

    /// A program with fixed addresses has no relocations, so any aligned word that falls inside a section is taken for one.
    fn guess_pointers(&mut self, image: &Image) {
        let width = image.pointer_bytes;
        for area in &self.areas {
            let start = area.range.start.next_multiple_of(width.into());
            let words = (start..area.range.end)
                .step_by(width.into())
                .zip(image.bytes_from(start).chunks_exact(width.into()));
            for (place, target) in words
                .map(|(place, bytes)| (place, integer(bytes, false)))
                .filter(|it| image.seems_pointer(it.1))
            {
                self.pointers.push((place, Pointer { width, is_relative: false, target }));
                self.has_guessed_pointers = true;
            }
        }
    }

    /// Returns the entries of a table of distances. It ends at other data, which may be what an earlier entry leads to.
    fn distances(&self, image: &Image, table: u64, next_table: u64) -> Vec<(u64, Pointer)> {
        let (mut end, mut entries) =
            (self.piece_at(table).map_or(table, |piece| piece.end.min(next_table)), Vec::new());
        for place in (table..end.saturating_sub(3)).step_by(4) {
            let target = image
                .read(place, 4, true)
                .filter(|&it| it != 0 && place + 4 <= end)
                .map(|it| table.wrapping_add(it));
            let Some(target) = target.filter(|&it| image.contains(it)) else { break };
            end = if target > place { end.min(target) } else { end };
            entries.push((place, Pointer { width: 4, is_relative: true, target }));
        }
        entries
    }

    fn cut(&mut self, image: &Image, uses: &Uses, at_distances: bool) {
        let is_in_symbol = |address: u64| {
            let own = image
                .symbol_before(address)
                .filter(|it| image.section_at(address).is_some_and(|own| own.range.contains(&it.address)));
            own.is_some_and(|it| !it.is_function && address - it.address < it.size)
        };
        let pointers = self
            .pointers
            .iter()
            .filter(|(place, it)| (at_distances || !it.is_relative) && self.area_at(*place).is_some());
        let used = uses.unnamed.iter().map(|it| it.2).chain(pointers.map(|(_, it)| it.target));
        let mut cuts =
            Vec::from_iter(used.chain(self.jump_tables.iter().flat_map(|(&start, &end)| [start, end])));
        cuts.sort_unstable();
        cuts.dedup();
        cuts.retain(|&address| self.area_at(address).is_some() && !is_in_symbol(address));
        let variables = image.symbols.iter().filter(|it| !it.is_function);
        cuts.extend(variables.flat_map(|it| [it.address, it.address.saturating_add(it.size)]));
        for area in &self.areas {
            let step = if area.is_got { image.pointer_bytes.into() } else { usize::MAX };
            let stored = area.range.start
                ..area.range.end.min(
                    area.range.start.saturating_add(image.bytes_from(area.range.start).len() as u64 + 1),
                );
            cuts.extend(stored.step_by(step).chain([area.range.end]));
        }
        cuts.sort_unstable();
        cuts.dedup();
        self.cuts = cuts;
    }

    pub fn area_at(&self, address: u64) -> Option<&Area<'a>> {
        self.areas[..self.areas.partition_point(|it| it.range.start <= address)]
            .last()
            .filter(|it| it.range.contains(&address))
    }

    /// Returns the addresses of the piece that holds an address.
    pub fn piece_at(&self, address: u64) -> Option<Range<u64>> {
        let next = self.area_at(address).map(|_| self.cuts.partition_point(|&cut| cut <= address))?;
        Some(self.cuts[next - 1]..self.cuts[next])
    }

    /// Returns where the pieces of an area start.
    pub fn starts_in(&self, area: &Area) -> &[u64] {
        let [first, end] =
            [area.range.start, area.range.end].map(|address| self.cuts.partition_point(|&cut| cut < address));
        &self.cuts[first..end]
    }

    pub fn pointers_in(&self, range: &Range<u64>) -> &[(u64, Pointer)] {
        let [first, end] =
            [range.start, range.end].map(|address| self.pointers.partition_point(|it| it.0 < address));
        &self.pointers[first..end]
    }
}
