//! Completes what a file for 32-bit Arm says of its code: which is Thumb, and which is data.
//!
//! The mapping symbols `$a`, `$t` and `$d` say nearly all of that. Stripping removes them, and then `sweep` has to guess.

use std::sync::Arc;

use super::image::{Cell, Image, Role, Symbol};
use super::processors::SWITCH_HELPER;
use super::sweep::sweep;
use crate::module::bytes::integer;
use crate::read::budget::{Budget, Damage};

/// The bytes with which linkers fill the gaps between functions.
const FILLERS: [u8; 2] = [0, 0xd4];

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
