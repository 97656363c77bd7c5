//! A binary as it would lie in memory, whatever its format.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::processors::{Decodings, Marks, Processor, Variant};
use crate::module::bytes::integer;
use crate::read::asm::Architecture;

/// Each thing that the file refers to and does not hold gets this many addresses, after those of the sections.
const CELL_BYTES: u64 = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Code,
    /// The procedure linkage table, whose entries jump to functions in other files.
    Stubs,
    /// The global offset table, which holds addresses that the loader fills in.
    Got,
    Data,
}

pub struct Section<'a> {
    pub name: &'a str,
    pub range: Range<u64>,
    /// This is empty for a section that starts as zeros.
    pub bytes: Cow<'a, [u8]>,
    pub role: Role,
    /// The address that other tools show for its start. In an ELF object, that is zero for every section.
    pub shown_address: u64,
}

pub struct Symbol<'a> {
    pub name: &'a str,
    pub address: u64,
    /// Zero if it is not known.
    pub size: u64,
    pub is_function: bool,
    pub is_global: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Cell<'a> {
    /// A symbol of another file, plus an offset.
    Import(&'a str, i64),
    /// An entry that a linker would add to the global offset table for this address.
    GotEntry(u64),
}

/// Some bytes of data that stand for an address.
#[derive(Clone, Copy)]
pub struct Pointer {
    pub width: u8,
    /// True if they hold a distance to the target.
    pub is_relative: bool,
    pub target: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Linking {
    Object,
    /// The code runs only at its own addresses, so any number in it may be one.
    Fixed,
    Movable,
}

pub struct Image<'a> {
    pub processor: &'static Processor,
    pub linking: Linking,
    pub pointer_bytes: u8,
    pub variant: Variant,
    pub marks: Arc<Marks>,
    pub decodings: Arc<Decodings>,
    /// The address of the file's header.
    pub base: u64,
    /// In the order of their addresses.
    pub sections: Vec<Section<'a>>,
    /// In the order of their addresses. Of several at one address, the best name is last.
    pub symbols: Vec<Symbol<'a>>,
    /// The sections of DWARF, by the part of their names after `debug_`.
    pub debug: HashMap<&'a str, Cow<'a, [u8]>>,
    /// What is wrong with those sections, if they could not be loaded.
    pub debug_damage: Option<String>,
    /// Addresses at which the file says that functions start, apart from its symbols.
    pub function_starts: Vec<u64>,
    /// The start and the end of each stretch of data in a section of code.
    pub data_in_code: BTreeMap<u64, u64>,
    /// The value of each entry of the global offset table.
    pub got: HashMap<u64, u64>,
    /// The other pointers that the loader writes.
    pub pointers: HashMap<u64, u64>,
    /// True if a pointer has bits above its 36th that chain it to the next, for Apple's loader.
    pub has_chained_pointers: bool,
    /// The places in the code of an object that have relocations.
    pub relocated: BTreeSet<u64>,
    /// The symbol and the addend of each of those that could not be applied.
    pub unapplied: BTreeMap<u64, (&'a str, i64)>,
    /// The relocations in the data of an object, in the order of their places.
    pub references: Vec<(u64, Pointer)>,
    /// The thread-local variables, each with its offset in a thread's block and its size.
    pub thread_locals: Vec<(&'a str, u64, u64)>,
    /// Where a linked ELF file starts to run.
    pub entry: Option<u64>,
    /// True if rustc made some of the file.
    pub has_rust: bool,
    pub is_from_go: bool,
    /// True if a file for 32-bit Arm still has the symbols that say where Arm, Thumb and data are.
    pub has_mapping_symbols: bool,
    /// Why some of the pointers in the data are not known, if that is so.
    pub unread_pointers: Option<&'static str>,
    pub first_cell: u64,
    pub cells: IndexSet<Cell<'a>, foldhash::fast::RandomState>,
}

impl<'a> Image<'a> {
    pub fn section_at(&self, address: u64) -> Option<&Section<'a>> {
        let before = &self.sections[..self.sections.partition_point(|it| it.range.start <= address)];
        before.last().filter(|section| section.range.contains(&address))
    }

    pub fn section_named(&self, names: &[&str]) -> Option<&Section<'a>> {
        self.sections.iter().find(|section| names.contains(&section.name))
    }

    /// Returns the bytes from an address to the end of its section.
    pub fn bytes_from(&self, address: u64) -> &[u8] {
        let found =
            self.section_at(address).and_then(|it| it.bytes.get((address - it.range.start) as usize..));
        found.unwrap_or_default()
    }

    /// Reads the integer or the pointer that would be at an address once the file was loaded.
    pub fn read(&self, address: u64, bytes: u8, is_signed: bool) -> Option<u64> {
        let value = integer(self.bytes_from(address).get(..bytes.into())?, is_signed);
        Some(match self.pointers.get(&address) {
            Some(&pointer) => pointer,
            None if self.has_chained_pointers && bytes == 8 && value != 0 => {
                // One form of these has the address, and the other has its distance from the header.
                let target = value & ((1 << 36) - 1);
                if target < self.base { target.wrapping_add(self.base) } else { target }
            }
            None => value,
        })
    }

    pub fn is_arm(&self) -> bool {
        self.processor.architecture == Architecture::Arm
    }

    /// Returns the instruction that a pointer to code leads to. On Arm, its lowest bit only says that the code is Thumb.
    pub fn code_at(&self, pointer: u64) -> u64 {
        pointer & !u64::from(self.is_arm())
    }

    /// If an address is in data that stands among code, this returns the end of that data.
    pub fn end_of_data_in_code(&self, address: u64) -> Option<u64> {
        self.data_in_code.range(..=address).next_back().map(|(_, &end)| end).filter(|&end| address < end)
    }

    /// Tells whether a number in a file with fixed addresses seems to be a pointer. The code of firmware starts at zero or
    /// near it, so on Arm a number that falls in the middle of a function is taken for what it is.
    pub fn seems_pointer(&self, number: u64) -> bool {
        let section = self.section_at(number).or_else(|| self.section_at(number.checked_sub(1)?));
        let is_in_code = |it: &Section| {
            self.is_arm() && it.role == Role::Code && self.end_of_data_in_code(number).is_none()
        };
        let is_entry = || {
            let own = self.symbol_before(number).filter(|it| it.is_function && number - it.address < it.size);
            own.is_none_or(|it| it.address == self.code_at(number))
                && (number & 1 == 1) == self.marks.is_thumb_at(number)
        };
        number > 0 && section.is_some_and(|it| !is_in_code(it) || is_entry())
    }

    /// Returns the address that a word in a pool of literals holds, unless it holds a plain number or a distance.
    pub fn pointer_in_pool(&self, place: u64) -> Option<u64> {
        match self.linking {
            Linking::Object => {
                let found = self.references.binary_search_by_key(&place, |it| it.0).ok();
                found.map(|at| self.references[at].1).filter(|it| !it.is_relative).map(|it| it.target)
            }
            Linking::Fixed => self.read(place, 4, false).filter(|&word| self.seems_pointer(word)),
            Linking::Movable => self.pointers.get(&place).copied(),
        }
    }

    /// Drops the bits that an address cannot have.
    pub fn wrapped(&self, address: u64) -> u64 {
        address & u64::MAX >> (64 - 8 * self.pointer_bytes)
    }

    /// Returns the last symbol that starts at or before an address.
    pub fn symbol_before(&self, address: u64) -> Option<&Symbol<'a>> {
        self.symbols[..self.symbols.partition_point(|it| it.address <= address)].last()
    }

    pub fn symbol_at(&self, address: u64) -> Option<&Symbol<'a>> {
        self.symbol_before(address).filter(|symbol| symbol.address == address)
    }

    pub fn cell_address(&self, number: u64) -> u64 {
        self.first_cell.wrapping_add(number * CELL_BYTES)
    }

    /// Returns the address of a cell, which is added if it is new.
    pub fn add_cell(&mut self, cell: Cell<'a>) -> u64 {
        let number = self.cells.insert_full(cell).0;
        let address = self.cell_address(number as u64);
        if let Cell::GotEntry(target) = cell {
            self.got.insert(address, target);
        }
        address
    }

    /// Returns the symbol of another file that an address stands for, and the offset from it.
    pub fn import_at(&self, address: u64) -> Option<(&'a str, i64)> {
        let distance = address.checked_sub(self.first_cell)?;
        match self.cells.get_index(usize::try_from(distance / CELL_BYTES).ok()?)? {
            Cell::Import(name, offset) => Some((name, offset.wrapping_add((distance % CELL_BYTES) as i64))),
            Cell::GotEntry(_) => None,
        }
    }

    /// If an address is that of an entry of the global offset table, this returns the address in that entry.
    pub fn past_got(&self, address: u64) -> Option<u64> {
        self.got.get(&address).copied().filter(|&target| self.contains(target))
    }

    pub fn contains(&self, address: u64) -> bool {
        self.section_at(address).is_some()
            || self.import_at(address).is_some()
            || self.got.contains_key(&address)
    }

    /// Tells whether the instruction at these addresses can hold an absolute address.
    pub fn may_hold_address(&self, instruction: Range<u64>) -> bool {
        self.linking == Linking::Fixed || self.relocated.range(instruction).next().is_some()
    }

    /// A linker leaves the code that it has dropped at address zero, where firmware has real code too. The real code is
    /// that which ends where a function does. Where no symbol has a size, any address is taken for such an end.
    pub fn is_dropped(&self, addresses: Range<u64>) -> bool {
        let is_real = || {
            let last = addresses.end.checked_sub(1).and_then(|last| self.symbol_before(last));
            self.section_at(0).is_some_and(|section| section.role == Role::Code)
                && last
                    .is_none_or(|it| it.size == 0 || it.address.checked_add(it.size) == Some(addresses.end))
        };
        addresses.start == 0 && self.linking != Linking::Object && !is_real()
    }

    pub fn shown_address(&self, address: u64) -> u64 {
        self.section_at(address).map_or(address, |it| it.shown_address.wrapping_add(address - it.range.start))
    }
}
