//! Finds where the functions of a file are, and gives each a name of its own.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;

use super::decode::Decoder;
use super::gaps;
use super::image::{Cell, Role};
use super::unwind::Unwinding;
use crate::module::choice::address_in;
use crate::module::new_symbols::{UNNAMED, UniqueNames};
use crate::read::asm::flow::whole_of;
use crate::read::budget::Damage;

/// The addresses of a function, or of a part of one.
pub struct Extent<'a> {
    pub range: Range<u64>,
    pub name: Cow<'a, str>,
    pub has_symbol: bool,
    /// True if it seems to be a part that a compiler has moved out of another function, such as its cold code.
    pub is_fragment: bool,
    /// True if only its instructions show where it starts.
    pub is_guess: bool,
    /// The address of the last extent up to this one that is not a fragment.
    last_function: u64,
}

pub struct Extents<'a> {
    /// In the order of their addresses.
    pub all: Vec<Extent<'a>>,
    /// Their starts are listed again, because a search of this short list seldom misses the cache.
    starts: Vec<u64>,
}

impl<'a> Extents<'a> {
    fn new(extents: Vec<Extent<'a>>) -> Self {
        let starts = extents.iter().map(|extent| extent.range.start).collect();
        Extents { all: extents, starts }
    }

    pub fn holding(&self, address: u64) -> Option<usize> {
        let last = self.starts.partition_point(|&start| start <= address).checked_sub(1)?;
        self.all[last].range.contains(&address).then_some(last)
    }

    /// Tells whether one extent can be a part of the function that another starts.
    pub fn may_be_part(&self, function: usize, part: usize) -> bool {
        // The cases of a switch follow it, with no other function between.
        let follows = || function < part && self.all[function].last_function == self.all[part].last_function;
        self.all[part].is_fragment && (!self.all[part].is_guess || follows())
    }

    pub fn starting_at(&self, address: u64) -> Option<usize> {
        self.holding(address).filter(|&extent| self.all[extent].range.start == address)
    }
}

/// Which functions have to be found in the code that no table describes.
#[derive(Clone, Copy, PartialEq)]
pub enum Focus {
    Whole,
    /// Only one function is wanted, and it has a symbol or this address.
    One(Option<u64>),
}

impl Focus {
    pub fn of(wanted: Option<&str>) -> Focus {
        wanted
            .filter(|name| !name.starts_with(UNNAMED))
            .map_or(Focus::Whole, |name| Focus::One(address_in(name)))
    }

    /// Returns the parts of the gaps to search, if that is not all of them.
    fn narrowed(self, gaps: &[Range<u64>]) -> Option<Vec<Range<u64>>> {
        /// Searching this many bytes takes a fraction of a second.
        const SEARCHED_BYTES: u64 = 4 << 20;
        let Focus::One(address) = self else { return None };
        let bytes = gaps.iter().map(|gap| gap.end.saturating_sub(gap.start)).fold(0, u64::saturating_add);
        let start = address.unwrap_or_default().saturating_sub(SEARCHED_BYTES / 8) & !15;
        let near = address.map_or(0..0, |address| start..address.saturating_add(SEARCHED_BYTES / 4));
        let clipped = gaps.iter().map(|gap| gap.start.max(near.start)..gap.end.min(near.end));
        (bytes > SEARCHED_BYTES).then(|| clipped.filter(|gap| !gap.is_empty()).collect())
    }
}

/// `stubs` has the function that each address in the procedure linkage table leads to.
pub fn find<'a>(
    decoder: &Decoder<'a>,
    unwinding: &Unwinding,
    stubs: &HashMap<u64, u64>,
    focus: Focus,
) -> Result<Extents<'a>, Damage> {
    let image = decoder.image;
    // Each known start, with its end if that is known too.
    let mut starts: BTreeMap<u64, Option<u64>> =
        image.function_starts.iter().map(|&start| (start, None)).collect();
    starts.extend(
        unwinding
            .entries
            .iter()
            .map(|(&start, entry)| (start, entry.end))
            .filter(|&(start, end)| end != Some(start)),
    );
    for symbol in image.symbols.iter().filter(|symbol| symbol.is_function) {
        let end = starts.entry(symbol.address).or_default();
        *end = (symbol.size > 0).then(|| symbol.address.saturating_add(symbol.size)).or(*end);
    }
    let (mut known, mut gaps) = (Vec::new(), Vec::new());
    for section in
        image.sections.iter().filter(|section| section.role == Role::Code && !section.bytes.is_empty())
    {
        let (mut covered, mut own) = (section.range.start, starts.range(section.range.clone()).peekable());
        while let Some((&start, &end)) = own.next() {
            decoder.budget.spend(size_of::<Extent>() / 4)?;
            gaps.push(covered..start);
            let next = own.peek().map_or(section.range.end, |(next, _)| **next);
            let end = end.unwrap_or(next).clamp(start + 1, section.range.end);
            if start >= covered || image.symbol_at(start).is_some_and(|symbol| symbol.is_function) {
                known.push(start..end);
            }
            covered = covered.max(end);
        }
        gaps.push(covered..section.range.end);
    }
    let (gaps, callers) = focus.narrowed(&gaps).map_or((gaps, &known[..]), |near| (near, &[]));
    let guesses = gaps::functions(decoder, &gaps, callers, stubs)?
        .into_iter()
        .map(|it| (it.range, Some(it.may_be_case)));
    let mut ranges = Vec::from_iter(known.into_iter().map(|range| (range, None)).chain(guesses));
    ranges.sort_by_key(|(range, _)| range.start);

    let mut unique = UniqueNames::default();
    for cell in &image.cells {
        if let Cell::Import(name, _) = cell {
            unique.reserve(name);
        }
    }
    let mut last_function = 0;
    let extent = |(range, may_be_case): (Range<u64>, Option<bool>)| {
        let symbol = image.symbol_at(range.start).map(|symbol| symbol.name);
        // An address would be the obvious name, but it would change whenever any code before it did.
        let name = unique
            .add(&symbol.map_or_else(|| format!("{UNNAMED}{}", range.end - range.start).into(), Cow::from));
        let starts_with_frame = || {
            let frames =
                unwinding.entries.get(&range.start).map(|entry| unwinding.frames(entry)).unwrap_or_default();
            frames.first().is_some_and(|(_, frame)| *frame != Some(image.processor.entry_frame))
        };
        let is_fragment = may_be_case == Some(true)
            || symbol.map_or_else(starts_with_frame, |name| whole_of(name).is_some());
        last_function = if is_fragment { last_function } else { range.start };
        Extent {
            last_function,
            range,
            name: symbol.filter(|it| **it == name).map_or(name.into(), Cow::from),
            has_symbol: symbol.is_some(),
            is_fragment,
            is_guess: may_be_case.is_some(),
        }
    };
    let mut extents = Extents::new(ranges.into_iter().map(extent).collect());
    mark_veneers(decoder, &mut extents)?;
    Ok(extents)
}

/// To avoid a fault of some Arm cores, linkers move one instruction out of a function, and add a jump back after it.
fn mark_veneers(decoder: &Decoder, extents: &mut Extents) -> Result<(), Damage> {
    for number in 0..extents.all.len() {
        let Extent { range, name, has_symbol, .. } = &extents.all[number];
        if range.end - range.start != 8 || *has_symbol && !name.contains("843419") && !name.contains("835769")
        {
            continue;
        }
        let is_inside =
            |address: u64| extents.holding(address).is_some() && extents.starting_at(address).is_none();
        if let [_, back, _] = &decoder.decode(range.clone())?.instructions[..]
            && !back.falls_through()
            && back.target.is_some_and(is_inside)
        {
            (extents.all[number].is_fragment, extents.all[number].is_guess) = (true, false);
        }
    }
    Ok(())
}
