//! Guesses where the functions are in code that no symbol and no unwinding table describes.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::code::{Code, Kind};
use super::decode::{BYTES_PER_INSTRUCTION, Decoder};
use crate::host::in_batches;
use crate::read::asm::flow::never_returns;
use crate::read::asm::isa::Control;
use crate::read::budget::Damage;

/// If more than one part in this many of the code is in gaps, the rest is decoded too, to find the calls into them.
const LARGE_SHARE: u64 = 8;

pub struct Guess {
    pub range: Range<u64>,
    /// True if it follows a computed jump, and so may be one of that jump's cases.
    pub may_be_case: bool,
}

/// Returns the part of a gap that may hold code. Most gaps are only padding.
fn without_padding(decoder: &Decoder, gap: &Range<u64>) -> Option<Range<u64>> {
    let bytes = decoder.image.bytes_from(gap.start);
    let bytes = &bytes[..bytes.len().min(gap.end.saturating_sub(gap.start) as usize)];
    // Functions start at aligned addresses. A short gap that starts at an unaligned one, and ends at an aligned one,
    // is therefore only the padding before the next function.
    let is_aligning = bytes.len() < 16 && gap.end.is_multiple_of(16) && !gap.start.is_multiple_of(4);
    let filler = if decoder.image.is_arm() { 0xd4 } else { 0xcc };
    let padding = bytes.iter().position(|&byte| byte != 0 && byte != filler).filter(|_| !is_aligning)?;
    // Where instructions have a fixed length, one can start with such a byte.
    Some(gap.start + (padding - padding % decoder.image.processor.alignment) as u64..gap.end)
}

fn calls(code: &Code) -> Vec<u64> {
    // A call of the next instruction only reads the program counter.
    let calls = code.instructions.iter().filter(|it| it.control == Control::Call);
    calls.filter_map(|it| it.target.filter(|&target| target != it.range().end)).collect()
}

/// Decodes some ranges in parallel, and joins the lists that `find` makes of them.
fn find_in<T: Send>(
    &Decoder { image, budget, .. }: &Decoder,
    ranges: &[Range<u64>],
    find: impl Fn(&Code) -> Vec<T> + Sync,
) -> Result<Vec<T>, Damage> {
    let search = |batch: &[Range<u64>]| {
        let (decoder, mut found) = (Decoder::new(image, budget)?, Vec::new());
        for range in batch {
            found.extend(find(&decoder.decode(range.clone())?));
        }
        Ok::<_, Damage>(found)
    };
    let (size, mut all) =
        (|range: &Range<u64>| ((range.end - range.start) / BYTES_PER_INSTRUCTION) as usize, Vec::new());
    in_batches(ranges, size, search, |found| found.map(|found| all.extend(found)))?;
    Ok(all)
}

/// `known` has the code that is not in a gap.
pub fn functions(
    decoder: &Decoder,
    gaps: &[Range<u64>],
    known: &[Range<u64>],
    stubs: &HashMap<u64, u64>,
) -> Result<Vec<Guess>, Damage> {
    let gaps = Vec::from_iter(gaps.iter().filter_map(|gap| without_padding(decoder, gap)));
    let size = |ranges: &[Range<u64>]| ranges.iter().map(|range| range.end - range.start).sum::<u64>();
    let callers = if size(&gaps) * LARGE_SHARE > size(known) { known } else { &[] };
    let called = HashSet::from_iter(find_in(decoder, &[&gaps, callers].concat(), calls)?);
    let is_final = |address: &u64| {
        let (image, address) = (decoder.image, *stubs.get(address).unwrap_or(address));
        image
            .import_at(address)
            .map(|(name, _)| name)
            .or(image.symbol_at(address).map(|it| it.name))
            .is_some_and(never_returns)
    };
    let finals = called.iter().copied().filter(is_final).collect();
    find_in(decoder, &gaps, |code| divide(code, &called, &finals))
}

/// A function starts where a call goes. It also starts at code that nothing so far falls into or can jump to.
/// `finals` has the callees that never return.
fn divide(code: &Code, called: &HashSet<u64>, finals: &HashSet<u64>) -> Vec<Guess> {
    let (mut functions, mut is_open) = (Vec::<Guess>::new(), false);
    let (mut jumped_to, mut reach, mut has_table) = (BTreeSet::new(), 0, false);
    for it in &code.instructions {
        // Control never falls into the data that ends a run.
        if it.kind == Kind::End {
            is_open = false;
            continue;
        }
        let is_padding = it.kind == Kind::Nop || matches!(it.control, Control::Pause | Control::Trap);
        if is_padding && !is_open {
            continue;
        }
        let is_called = called.contains(&it.address);
        let is_within = is_open || it.address <= reach || jumped_to.contains(&it.address);
        match functions.last_mut().filter(|_| is_within && !is_called) {
            Some(last) => last.range.end = it.range().end,
            None => {
                (jumped_to, reach, has_table) = (BTreeSet::new(), 0, has_table && !is_called);
                functions.push(Guess { range: it.range(), may_be_case: has_table });
            }
        }
        is_open = it.falls_through()
            && !(it.control == Control::Call && it.target.is_some_and(|it| finals.contains(&it)));
        match (it.control, it.target) {
            (Control::Jump, Some(target)) if it.is_conditional => reach = reach.max(target),
            (Control::Jump, target) => {
                has_table |= target.is_none();
                jumped_to.extend(target);
            }
            _ => {}
        }
    }
    functions
}
