//! Reads the call sites of an exception table, in the form that C++ and Rust share.

use std::ops::Range;

use gimli::{DwEhPe, LittleEndian, Reader, constants};

use super::image::{Bytes, Image};

pub struct CallSite {
    pub code: Range<u64>,
    /// The code that handles an exception from there.
    pub pad: u64,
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

/// Returns the sites that have a landing pad, in the table for some code. It returns `None` if the table is not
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
    // The types that are caught do not bear on control flow.
    if encoding(&mut bytes)? != constants::DW_EH_PE_omit {
        bytes.read_uleb128().ok()?;
    }
    let (form, length) = (encoding(&mut bytes)?, bytes.read_uleb128().ok()?);
    let (mut entries, mut sites, mut covered) =
        (bytes.split(length.try_into().ok()?).ok()?, Vec::new(), code.start);
    while !entries.is_empty() && covered < code.end {
        let mut next = || number(&mut entries, form, image.pointer_bytes);
        let (start, length, pad) = (code.start.checked_add(next()?)?, next()?, next()?);
        entries.read_uleb128().ok()?;
        // With basic-block sections, the length also covers the tables of the function's later sections.
        if start < covered || start.saturating_add(length) > code.end || length == 0 && pad == 0 {
            break;
        }
        covered = start + length;
        sites.extend((pad != 0).then(|| CallSite { code: start..covered, pad: first_pad.wrapping_add(pad) }));
    }
    Some(sites)
}
