//! Reads the table of functions that every program of Go has for its stack traces, even when it has been stripped.
//!
//! The table starts with a header, which locates its parts. One part lists the address of each function with a record. A
//! record leads to a name, and to lists of *steps*, which give the file and the line of each stretch of the function's code.
//! The layout is the one that Go's package `debug/gosym` reads.

use std::borrow::Cow;

use foldhash::HashMap;
use gimli::{LittleEndian, Reader};

use super::image::{Image, Linking, Role, Symbol};
use crate::module::bytes::integer;
use crate::module::data::MAX_PATH;
use crate::module::locations::{Location, Locations};
use crate::read::budget::{Budget, Damage};
use crate::read::dwarf::Bytes;

/// The name of an instance of a generic function has its types in it, but is never as long as this.
const MAX_NAME: usize = 1 << 16;

/// The fields of a record, counted in words of four bytes from the end of its address.
const NAME: usize = 0;
const FILE_STEPS: usize = 4;
const LINE_STEPS: usize = 5;
const FIRST_FILE: usize = 7;

/// The first release of Go that has each layout.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Go2,
    Go16,
    Go18,
}

pub struct FunctionTable<'a> {
    layout: Layout,
    /// The lengths in a list of steps are counted in units of this many bytes.
    quantum: u64,
    names: &'a [u8],
    /// For each file of each package, the offset of its path in `paths`.
    files: &'a [u8],
    paths: &'a [u8],
    steps: &'a [u8],
    /// The address of each function, with the rest of its record.
    functions: Vec<(u64, &'a [u8])>,
}

fn word(bytes: &[u8], position: usize) -> Option<usize> {
    Some(integer(bytes.get(position.checked_mul(4)?..)?.get(..4)?, false) as usize)
}

fn string(bytes: &[u8], offset: usize, longest: usize) -> Option<&str> {
    let rest = bytes.get(offset..)?;
    str::from_utf8(&rest[..memchr::memchr(0, &rest[..rest.len().min(longest)])?]).ok()
}

fn layout_of(bytes: &[u8], pointer_bytes: u8) -> Option<Layout> {
    match *bytes {
        [magic, 0xff, 0xff, 0xff, 0, 0, 1 | 2 | 4, width, ..] if width == pointer_bytes => match magic {
            0xfb => Some(Layout::Go2),
            0xfa => Some(Layout::Go16),
            0xf0 | 0xf1 => Some(Layout::Go18),
            _ => None,
        },
        _ => None,
    }
}

/// Since Go 1.26 the header does not say where the code starts. The runtime's description of the module does.
fn start_of_code(image: &Image) -> Option<u64> {
    const FIELD: u64 = 22;
    let module = image.section_named(&[".go.module", "__go_module"])?;
    image.read(module.range.start + FIELD * u64::from(image.pointer_bytes), image.pointer_bytes, false)
}

impl<'a> FunctionTable<'a> {
    /// Returns `None` for a program that is not from Go.
    pub fn find(image: &Image<'a>) -> Option<Result<Self, Damage>> {
        let is_mark =
            |name: &str| [".go.buildinfo", "__go_buildinfo"].contains(&name) || name.ends_with("gopclntab");
        // An object keeps its symbols.
        let is_from_go = image.linking != Linking::Object && image.sections.iter().any(|it| is_mark(it.name));
        // A linker other than Go's own may put the table in the middle of this section.
        let holders =
            image.sections.iter().filter(|it| it.name.ends_with("gopclntab") || it.name == ".data.rel.ro");
        let candidates = holders.filter(|_| is_from_go).flat_map(|section| {
            let bytes = if let Cow::Borrowed(bytes) = section.bytes { bytes } else { &[] };
            (0..bytes.len())
                .step_by(4)
                .map(move |offset| (section.range.start + offset as u64, &bytes[offset..]))
        });
        /// Other data can look like a header by chance, but not this often.
        const MAX_TRIES: usize = 4;
        let headers = candidates
            .filter_map(|(address, bytes)| Some((address, bytes, layout_of(bytes, image.pointer_bytes)?)));
        let table = headers
            .take(MAX_TRIES)
            .find_map(|(address, bytes, layout)| Self::read(image, address, bytes, layout));
        let damage = || Damage("it is not in a layout that letgraph knows".into());
        is_from_go.then(|| table.ok_or_else(damage))
    }

    fn read(image: &Image, address: u64, bytes: &'a [u8], layout: Layout) -> Option<Self> {
        let pointer = usize::from(image.pointer_bytes);
        let field =
            |number: usize| image.read(address + (8 + number * pointer) as u64, image.pointer_bytes, false);
        let part = |number: usize| bytes.get(usize::try_from(field(number)?).ok()?..);
        let count = usize::try_from(field(0)?).ok()?;
        // The newest layout has offsets of four bytes from the start of the code, where the others have addresses.
        let (base, width, first_part) = match layout {
            Layout::Go18 => (field(2).filter(|&it| it != 0).or_else(|| start_of_code(image))?, 4, 3),
            _ => (0, pointer, 2),
        };
        let ([names, files, paths, steps, records], list) = match layout {
            Layout::Go2 => {
                let list = bytes.get(8 + pointer..)?;
                let files = word(list.get(count.checked_mul(2 * width)?..)?.get(width..)?, 0)?;
                ([bytes, bytes.get(files..)?, bytes, bytes, bytes], list)
            }
            _ => {
                let [names, files, paths, steps, list] =
                    std::array::from_fn(|number| part(first_part + number));
                ([names?, files?, paths?, steps?, list?], list?)
            }
        };
        let function = |pair: &[u8]| {
            let [start, record] = [&pair[..width], &pair[width..]].map(|bytes| integer(bytes, false));
            let start = base.wrapping_add(start);
            image.section_at(start).filter(|section| section.role == Role::Code)?;
            Some((start, records.get(usize::try_from(record).ok()?..)?.get(width..)?))
        };
        let pairs = list.get(..count.checked_mul(2 * width)?)?.chunks_exact(2 * width);
        let functions =
            pairs.map(function).collect::<Option<Vec<_>>>().filter(|it| it.is_sorted_by_key(|it| it.0))?;
        Some(FunctionTable { layout, quantum: bytes[6].into(), names, files, paths, steps, functions })
    }

    /// Returns one of the lists of steps in a record, as the end of each stretch of code with its value.
    fn stretches(
        &self,
        (start, record): (u64, &[u8]),
        field: usize,
        budget: &Budget,
    ) -> Result<Vec<(u64, i64)>, Damage> {
        let list =
            word(record, field).filter(|&offset| offset > 0).and_then(|offset| self.steps.get(offset..));
        let (mut list, mut stretches) = (Bytes::new(list.unwrap_or_default(), LittleEndian), Vec::new());
        let (mut end, mut value) = (start, -1i64);
        // A step has a change to the value, with its sign in the lowest bit, and then a length.
        while let Ok(change) = list.read_uleb128_u32()
            && (change != 0 || stretches.is_empty())
            && let Ok(length) = list.read_uleb128_u32()
        {
            value = value.wrapping_add(i64::from(change >> 1) ^ -i64::from(change & 1));
            end = end.saturating_add(u64::from(length) * self.quantum);
            stretches.push((end, value));
        }
        budget.spend(size_of_val(&stretches[..]))?;
        Ok(stretches)
    }

    /// Gives the image a symbol for each function that has none.
    pub fn add_symbols(&self, image: &mut Image<'a>, budget: &Budget) -> Result<(), Damage> {
        let mut symbols = Vec::new();
        for &(address, record) in self.functions.iter().filter(|it| image.symbol_at(it.0).is_none()) {
            let name = word(record, NAME).and_then(|offset| string(self.names, offset, MAX_NAME));
            budget.spend(name.map_or(MAX_NAME, str::len))?;
            let size = self
                .stretches((address, record), LINE_STEPS, budget)?
                .last()
                .map_or(0, |last| last.0 - address);
            let name = name.filter(|name| !name.is_empty());
            symbols.extend(name.map(|name| Symbol {
                name,
                address,
                size,
                is_function: true,
                is_global: false,
            }));
        }
        image.symbols.append(&mut symbols);
        image.symbols.sort_by_key(|symbol| symbol.address);
        Ok(())
    }

    /// Returns the line of source at each of some addresses.
    pub fn locations(&self, addresses: &[u64], budget: &Budget) -> Result<Locations, Damage> {
        let (mut locations, mut numbers) = (Locations::default(), HashMap::default());
        let function_at = |address: u64| self.functions.partition_point(|it| it.0 <= address).checked_sub(1);
        let mut rest = addresses;
        while let Some(&first) = rest.first() {
            let function = function_at(first);
            let next = self.functions.get(function.map_or(0, |it| it + 1)).map_or(u64::MAX, |it| it.0);
            let (start, record) = function.map_or((0, &[][..]), |it| self.functions[it]);
            let own =
                rest.split_off(..rest.iter().take_while(|&&it| (start..next).contains(&it)).count().max(1));
            let files = self.stretches((start, record), FILE_STEPS, budget)?;
            let lines = self.stretches((start, record), LINE_STEPS, budget)?;
            let first_file =
                word(record, FIRST_FILE).filter(|_| self.layout != Layout::Go2).unwrap_or_default();
            for &address in own.unwrap_or_default() {
                let value = |list: &[(u64, i64)]| {
                    u32::try_from(list.get(list.partition_point(|it| it.0 <= address))?.1).ok()
                };
                let mut location = || {
                    let offset = word(self.files, first_file.checked_add(value(&files)? as usize)?)?;
                    let add =
                        || string(self.paths, offset, MAX_PATH).map(|path| locations.add_file(path.into()));
                    Some(Location {
                        file: (*numbers.entry(offset).or_insert_with(add))?,
                        line: value(&lines)?,
                        scope: None,
                    })
                };
                let location = location().unwrap_or_default();
                locations.lines.push(location);
            }
        }
        Ok(locations)
    }
}
