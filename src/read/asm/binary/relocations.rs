//! Applies relocations, so that the rest of the reader sees an object as it sees a linked file.
//!
//! An object is linked by itself. Each symbol that it lacks gets a made-up address, and so does each entry of the
//! global offset table that it asks for. Those addresses are later turned back into names.

use std::sync::Arc;

use foldhash::HashMap;
use object::{
    File, Object, ObjectSection, ObjectSymbol, ObjectSymbolTable, Relocation, RelocationFlags,
    RelocationTarget, SectionIndex, SymbolIndex, SymbolKind, SymbolSection,
};

use super::image::{Cell, Image, Pointer, Role};
use super::processors::{Field, Formula, Rule};
use crate::module::bytes::integer;
use crate::read::budget::{Budget, Damage};
use crate::read::dwarf::debug_name;

/// What to add to an address in each loaded section of the file, to get that in the image.
pub type Placement = HashMap<SectionIndex, u64>;

/// What a relocation counts as in the budget.
const BYTES_PER_RELOCATION: usize = 24;

pub fn name_of<'a>(symbol: &impl ObjectSymbol<'a>, budget: &Budget) -> Result<&'a str, Damage> {
    let bytes = symbol.name_bytes()?;
    budget.spend(bytes.len() / 4)?;
    // A name in a legacy code page is cut at its first byte that is not UTF-8.
    Ok(bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()))
}

/// Records the pointers that the loader would write into a linked ELF file.
pub fn apply_dynamic<'a>(file: &File<'a>, image: &mut Image<'a>, budget: &Budget) -> Result<(), Damage> {
    let is_chosen_at_load =
        |it: &Relocation| it.flags() == RelocationFlags::Elf { r_type: image.processor.indirect_function };
    // A static executable has only relocations of that one kind, and no dynamic symbols for them to belong to.
    let own = file.section_by_name(".got.plt").into_iter().flat_map(|section| section.relocations());
    let own = Vec::from_iter(own.filter(|(_, relocation)| is_chosen_at_load(relocation)));
    let (symbols, indirect) = (file.dynamic_symbol_table(), image.processor.indirect_function);
    for (place, relocation) in file.dynamic_relocations().into_iter().flatten().chain(own) {
        budget.spend(BYTES_PER_RELOCATION)?;
        let is_in_got = image.section_at(place).is_some_and(|section| section.role == Role::Got);
        // Arm keeps the addend in the place itself. The entry for a symbol in the global offset table has none.
        let is_stored = relocation.has_implicit_addend()
            && (!is_in_got || relocation.target() == RelocationTarget::Absolute);
        let stored = image.read(place, image.pointer_bytes, false).filter(|_| is_stored);
        let addend = stored.unwrap_or(relocation.addend().cast_unsigned());
        let target = match (relocation.target(), &symbols) {
            (RelocationTarget::Symbol(index), Some(symbols)) => {
                let symbol = symbols.symbol_by_index(index)?;
                match symbol.is_definition() && symbol.kind() != SymbolKind::Tls {
                    true => symbol.address().wrapping_add(addend),
                    false => image.add_cell(Cell::Import(name_of(&symbol, budget)?, addend.cast_signed())),
                }
            }
            // The code at the addend only chooses the function, so the function counts as one of another file. With no
            // name, that code is all that tells one such function from another.
            _ if relocation.flags() == (RelocationFlags::Elf { r_type: indirect }) => image
                .symbol_at(image.code_at(addend))
                .map(|it| it.name)
                .map_or(addend, |name| image.add_cell(Cell::Import(name, 0))),
            (RelocationTarget::Absolute, _) => addend,
            _ => continue,
        };
        if is_in_got { &mut image.got } else { &mut image.pointers }.insert(place, target);
    }
    let is_packed_for_android = |it: object::Section| {
        it.name().is_ok_and(|name| name.starts_with(".rel"))
            && it.data().is_ok_and(|it| it.starts_with(b"APS2"))
    };
    if file.sections().any(is_packed_for_android) {
        image.unread_pointers = Some("relocations that are packed for Android are not read");
    }
    apply_packed(image, budget)
}

/// Records the pointers that are listed in the packed form, whose targets are stored in their own places. An even entry is a
/// place. An odd one is a set of bits, which says which of the words that follow are places too.
fn apply_packed(image: &mut Image, budget: &Budget) -> Result<(), Damage> {
    let (width, mut next, mut places) = (u64::from(image.pointer_bytes), 0u64, Vec::new());
    let list = image.section_named(&[".relr.dyn"]).map_or(&[][..], |section| &section.bytes);
    for entry in list.chunks_exact(width as usize).map(|bytes| integer(bytes, false)) {
        budget.spend(entry.count_ones() as usize * size_of::<u64>())?;
        let (first, bits, count) =
            if entry & 1 == 0 { (entry, 1, 1) } else { (next, entry >> 1, 8 * width - 1) };
        places
            .extend((0..count).filter(|bit| bits >> bit & 1 == 1).map(|bit| first.wrapping_add(bit * width)));
        next = first.wrapping_add(count * width);
    }
    for place in places {
        let target = image.read(place, image.pointer_bytes, false);
        image
            .pointers
            .extend(target.filter(|_| !image.got.contains_key(&place)).map(|target| (place, target)));
    }
    Ok(())
}

/// Applies the relocations of an object to its sections.
pub fn link<'a>(
    file: &File<'a>,
    placement: &Placement,
    image: &mut Image<'a>,
    budget: &Budget,
) -> Result<(), Damage> {
    // The made-up entries of the global offset table are counted from the first cell.
    image.add_cell(Cell::Import("_GLOBAL_OFFSET_TABLE_", 0));
    let mut linker = Linker { file, placement, image, budget, high_parts: HashMap::default() };
    for section in file.sections() {
        let start = placement.get(&section.index()).map(|offset| section.address().wrapping_add(*offset));
        let loaded = start.map(|start| linker.image.sections.partition_point(|it| it.range.start < start));
        let stored = match (loaded, debug_name(&section)) {
            (Some(position), _) => linker.image.sections.get_mut(position).map(|it| &mut it.bytes),
            (None, name) => name.and_then(|name| linker.image.debug.get_mut(name)),
        };
        let Some(mut bytes) = stored.map(std::mem::take) else { continue };
        let is_code = loaded.is_some_and(|position| linker.image.sections[position].role == Role::Code);
        // The low part of an address refers to its high part, which may come later.
        for is_low_pass in [false, true] {
            for (offset, relocation) in section.relocations() {
                budget.spend(BYTES_PER_RELOCATION)?;
                let field = usize::try_from(offset).ok().and_then(|offset| bytes.to_mut().get_mut(offset..));
                let Some(field) = field else {
                    let what = String::from("a relocation is outside its section");
                    if loaded.is_some() {
                        return Err(Damage(what));
                    }
                    linker.image.debug_damage = Some(what);
                    break;
                };
                let rule = (linker.image.processor.relocation)(
                    relocation.flags(),
                    integer(&field[..field.len().min(4)], false) as u32,
                );
                if is_low_pass == rule.is_some_and(|rule| rule.formula == Formula::LowOfPair) {
                    let place = start.unwrap_or_default() + offset;
                    let is_in_pool = is_code && linker.image.end_of_data_in_code(place).is_some();
                    if loaded.is_some() && (!is_code || is_in_pool) {
                        let pointer = linker.pointer(&relocation, rule, field)?;
                        linker.image.references.extend(pointer.map(|pointer| (place, pointer)));
                    }
                    let missed = linker.apply(&relocation, rule, place, field)?;
                    if is_code && !is_in_pool && relocation.target() != RelocationTarget::Absolute {
                        linker.image.relocated.insert(place);
                        linker.image.unapplied.extend(missed.map(|missed| (place, missed)));
                    }
                }
            }
        }
        match (loaded, debug_name(&section)) {
            (Some(position), _) => linker.image.sections[position].bytes = bytes,
            (None, name) => linker.image.debug.extend(name.map(|name| (name, bytes))),
        }
    }
    image.references.sort_by_key(|&(place, _)| place);
    Ok(())
}

struct Linker<'l, 'a> {
    file: &'l File<'a>,
    placement: &'l Placement,
    image: &'l mut Image<'a>,
    budget: &'l Budget,
    /// The value of each relocation that has been applied to the high part of an address.
    high_parts: HashMap<u64, u64>,
}

impl<'a> Linker<'_, 'a> {
    /// Returns the address of a symbol plus an offset.
    fn address(&mut self, index: SymbolIndex, offset: i64) -> Result<u64, Damage> {
        let symbol = self.file.symbol_by_index(index)?;
        let moved_by = match symbol.section() {
            _ if symbol.kind() == SymbolKind::Tls => None,
            SymbolSection::Section(section) => {
                Some(self.placement.get(&section).copied().unwrap_or_default())
            }
            SymbolSection::Absolute => Some(0),
            _ => None,
        };
        Ok(match moved_by {
            Some(moved_by) => symbol.address().wrapping_add(moved_by).wrapping_add_signed(offset),
            None => match name_of(&symbol, self.budget)? {
                "_GLOBAL_OFFSET_TABLE_" => self.image.first_cell.wrapping_add_signed(offset),
                name => self.image.add_cell(Cell::Import(name, offset)),
            },
        })
    }

    /// Returns the name of a symbol. The symbol of a section has none of its own, and takes that of the section.
    fn name(&self, index: SymbolIndex) -> Result<&'a str, Damage> {
        let symbol = self.file.symbol_by_index(index)?;
        match symbol.section_index().filter(|_| symbol.kind() == SymbolKind::Section) {
            Some(section) => Ok(self.file.section_by_index(section)?.name()?),
            None => name_of(&symbol, self.budget),
        }
    }

    /// Returns what a relocation in data makes its bytes stand for. `field` must not have been changed yet.
    fn pointer(
        &mut self,
        relocation: &Relocation,
        rule: Option<Rule>,
        field: &[u8],
    ) -> Result<Option<Pointer>, Damage> {
        let (width, stored) = match rule.map(|rule| rule.field) {
            Some(Field::Bytes(width)) => (width, read_field(Field::Bytes(width), field).unwrap_or_default()),
            _ => (0, 0),
        };
        let addend = rule.and_then(|it| it.bias).map_or(relocation.addend(), |_| stored.cast_signed());
        let target = match relocation.target() {
            // The other half of a difference says only where that is measured from.
            _ if rule.is_some_and(|rule| rule.formula == Formula::Subtract) => return Ok(None),
            RelocationTarget::Symbol(symbol) => self.address(symbol, addend)?,
            // In Mach-O, a reference to a section holds its address already.
            RelocationTarget::Section(_) if relocation.subtractor().is_none() => stored,
            _ => return Ok(None),
        };
        let is_relative =
            rule.is_none_or(|rule| rule.formula != Formula::Absolute) || relocation.subtractor().is_some();
        Ok(Some(Pointer { width, is_relative, target }))
    }

    /// Changes the bytes at the start of `field`. If that cannot be done, it returns the name of the symbol and the
    /// addend.
    fn apply(
        &mut self,
        relocation: &Relocation,
        rule: Option<Rule>,
        place: u64,
        field: &mut [u8],
    ) -> Result<Option<(&'a str, i64)>, Damage> {
        // In Mach-O, a reference to a section is right already, since the sections have their addresses.
        let RelocationTarget::Symbol(symbol) = relocation.target() else { return Ok(None) };
        let missed = |linker: &Self| Ok(Some((linker.name(symbol)?, relocation.addend())));
        let Some((rule, old)) = rule.and_then(|rule| Some((rule, read_field(rule.field, field)?))) else {
            return missed(self);
        };
        if let Field::Marked(addend) = rule.field {
            let target = self.address(symbol, addend)?;
            Arc::make_mut(&mut self.image.marks).targets.insert(place, target);
            return Ok(None);
        }
        let addend = rule.bias.map_or(relocation.addend(), |bias| old.cast_signed().wrapping_add(bias));
        let mut target = match rule.is_through_got {
            true => {
                let entry = Cell::GotEntry(self.address(symbol, 0)?);
                self.image.add_cell(entry).wrapping_add_signed(addend)
            }
            false if rule.formula == Formula::Distance => {
                self.address(symbol, 0)?.wrapping_add_signed(addend)
            }
            false => self.address(symbol, addend)?,
        };
        if let Some(subtracted) = relocation.subtractor() {
            target = target.wrapping_sub(self.address(subtracted, 0)?);
        }
        let value = match rule.formula {
            Formula::Absolute => target,
            Formula::Relative | Formula::Distance => target.wrapping_sub(place),
            Formula::Page => (target & !0xfff).wrapping_sub(place & !0xfff),
            Formula::FromGot => target.wrapping_sub(self.image.first_cell),
            Formula::LowOfPair => self.high_parts.get(&target).copied().unwrap_or_default(),
            Formula::Add => old.wrapping_add(target),
            Formula::Subtract => old.wrapping_sub(target),
        };
        if matches!(rule.field, Field::Rounded(..)) {
            self.high_parts.insert(place, value);
        }
        let must_fit = matches!(rule.formula, Formula::Relative | Formula::Page | Formula::FromGot);
        if write_field(rule.field, field, value, must_fit) { Ok(None) } else { missed(self) }
    }
}

/// Returns the number that a field of data holds. It returns `None` if the field runs past its section.
fn read_field(field: Field, bytes: &[u8]) -> Option<u64> {
    match field {
        Field::Marked(_) => Some(0),
        // A field that is the low bits of its word has its own sign.
        Field::Bits(count, &[(0, length, 0)]) => Some(
            (integer(bytes.get(..count.into())?, false).cast_signed() << (64 - length) >> (64 - length))
                .cast_unsigned(),
        ),
        Field::Bytes(count) | Field::Bits(count, _) | Field::Rounded(count, _) => {
            Some(integer(bytes.get(..count.into())?, true))
        }
        Field::Uleb128 => {
            gimli::leb128::read::unsigned(&mut gimli::EndianSlice::new(bytes, gimli::LittleEndian)).ok()
        }
    }
}

/// Returns false, and writes nothing, if the value must fit and does not.
fn write_field(field: Field, bytes: &mut [u8], value: u64, must_fit: bool) -> bool {
    let whole;
    let (count, pieces, value) = match field {
        Field::Bytes(count) => {
            whole = [(0, 8 * count, 0)];
            (count, &whole[..], value)
        }
        Field::Bits(count, pieces) => (count, pieces, value),
        Field::Rounded(count, pieces) => (count, pieces, value.wrapping_add(0x800) & !0xfff | value & 0xfff),
        Field::Marked(_) => return true,
        Field::Uleb128 => {
            // The number keeps its length, so each byte keeps the bit that says whether another follows.
            let length = bytes.iter().take_while(|byte| **byte >= 0x80).count() + 1;
            for (byte, shift) in bytes.iter_mut().take(length).zip((0..64).step_by(7)) {
                *byte = *byte & 0x80 | (value >> shift) as u8 & 0x7f;
            }
            return true;
        }
    };
    let top = pieces.iter().map(|(from, length, _)| from + length).max().unwrap_or(64);
    if must_fit && !matches!(value.cast_signed() >> (top - 1), 0 | -1) {
        return false;
    }
    let bytes = &mut bytes[..count.into()];
    let word = pieces.iter().fold(integer(bytes, false), |word, &(from, length, to)| {
        let mask = u64::MAX >> (64 - length);
        word & !(mask << to) | (value >> from & mask) << to
    });
    bytes.copy_from_slice(&word.to_le_bytes()[..count.into()]);
    true
}
