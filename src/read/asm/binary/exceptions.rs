//! Reads the call sites of an exception table, in the form that C++ and Rust share.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use gimli::{DwEhPe, LittleEndian, Reader, constants};

use super::image::Image;
use crate::read::asm::flow::Catches;
use crate::read::dwarf::Bytes;

pub struct CallSite {
    pub code: Range<u64>,
    /// The code that handles an exception from there, if any does.
    pub pad: Option<u64>,
    /// What that code catches, by the addresses of the types. A cleanup catches nothing.
    pub catches: Option<Arc<Catches<u64>>>,
}

fn number(bytes: &mut Bytes, encoding: DwEhPe, pointer_bytes: u8) -> Option<u64> {
    match encoding.format() {
        constants::DW_EH_PE_absptr => bytes.read_address(pointer_bytes).ok(),
        constants::DW_EH_PE_uleb128 => bytes.read_uleb128().ok(),
        constants::DW_EH_PE_udata2 => bytes.read_u16().ok().map(u64::from),
        constants::DW_EH_PE_udata4 => bytes.read_u32().ok().map(u64::from),
        constants::DW_EH_PE_sdata4 => bytes.read_i32().ok().map(|it| i64::from(it).cast_unsigned()),
        constants::DW_EH_PE_udata8 | constants::DW_EH_PE_sdata8 => bytes.read_u64().ok(),
        _ => None,
    }
}

/// Returns the sites in the table for some code. It returns `None` if the table is not
/// in this form.
pub fn call_sites(image: &Image, table: u64, code: Range<u64>) -> Option<Vec<CallSite>> {
    let mut bytes = Bytes::new(image.bytes_from(table), LittleEndian);
    let encoding = |bytes: &mut Bytes| bytes.read_u8().ok().map(DwEhPe);
    // Landing pads are counted from the start of the code, unless the table names another place.
    let first_pad = match encoding(&mut bytes)? {
        constants::DW_EH_PE_omit => code.start,
        given => {
            let from = if given.application() == constants::DW_EH_PE_pcrel { table + 1 } else { 0 };
            from.wrapping_add(number(&mut bytes, given, image.pointer_bytes)?)
        }
    };
    let (type_form, mut types) = (encoding(&mut bytes)?, 0);
    if type_form != constants::DW_EH_PE_omit {
        let distance = bytes.read_uleb128().ok()?;
        types = (table + (image.bytes_from(table).len() - bytes.len()) as u64).checked_add(distance)?;
    }
    let (form, length) = (encoding(&mut bytes)?, bytes.read_uleb128().ok()?);
    let (mut entries, mut sites, mut covered) =
        (bytes.split(length.try_into().ok()?).ok()?, Vec::new(), code.start);
    let mut known = HashMap::default();
    while !entries.is_empty() && covered < code.end {
        let mut next = || number(&mut entries, form, image.pointer_bytes);
        let (start, length, pad) = (code.start.checked_add(next()?)?, next()?, next()?);
        let action = entries.read_uleb128().ok()?;
        // With basic-block sections, the length also covers the tables of the function's later sections.
        if start < covered || start.saturating_add(length) > code.end || length == 0 && pad == 0 {
            break;
        }
        covered = start + length;
        let read = || {
            Catches::read(action, &bytes, image.bytes_from(types), |number| {
                type_at(image, types, type_form, number)
            })
        };
        let catches = (action != 0).then(|| known.entry(action).or_insert_with(|| Arc::new(read())).clone());
        sites.push(CallSite {
            code: start..covered,
            pad: (pad != 0).then(|| first_pad.wrapping_add(pad)),
            catches,
        });
    }
    Some(sites)
}

/// Returns the address of the type with some number, or `None` inside for any type. They are counted back from `end`.
fn type_at(image: &Image, end: u64, form: DwEhPe, position: u64) -> Option<Option<u64>> {
    let width = match form.format() {
        constants::DW_EH_PE_absptr => image.pointer_bytes.into(),
        constants::DW_EH_PE_udata4 | constants::DW_EH_PE_sdata4 => 4,
        _ => 8,
    };
    let place = end.checked_sub(position.checked_mul(width)?)?;
    let stored = number(&mut Bytes::new(image.bytes_from(place), LittleEndian), form, image.pointer_bytes)?;
    // On Arm an entry is a distance whatever the table says, and on Linux it leads to the global offset table.
    if image.is_arm() {
        let address = (stored != 0).then(|| image.wrapped(place.wrapping_add(stored)));
        return Some(address.map(|address| image.past_got(address).unwrap_or(address)));
    }
    let from = if form.application() == constants::DW_EH_PE_pcrel { place } else { 0 };
    let address = image
        .pointers
        .get(&place)
        .copied()
        .or((stored != 0).then(|| image.wrapped(from.wrapping_add(stored))));
    let through = |address: u64| {
        image.got.get(&address).copied().or_else(|| image.read(address, image.pointer_bytes, false))
    };
    Some(
        address.map(|address| if form.is_indirect() { through(address).unwrap_or(address) } else { address }),
    )
}
