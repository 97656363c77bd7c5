//! Reads the call sites of the exception tables, and what each catches.

use foldhash::HashMap;

use super::listing::Listing;
use super::symbols::LabelId;
use crate::read::asm::flow::{Catches, throwing};
use crate::read::asm::isa::Control;
use crate::read::asm::isa::operands::{number, operands, split_word, words};

/// What the exception tables say of each call.
#[derive(Default)]
pub struct Handlers<'a> {
    /// The call site of each instruction that a table lists, by its address.
    listed: HashMap<usize, CallSite>,
    catches: Vec<Catches<&'a str>>,
}

#[derive(Clone, Copy)]
struct CallSite {
    /// The code that handles an exception from there, if any does.
    pad: Option<LabelId>,
    /// A position in [`Handlers::catches`]. A call that only cleans up has none.
    catches: Option<usize>,
}

/// The parts of one table that its call sites refer to.
#[derive(Default)]
struct Actions<'t, 'a> {
    bytes: Vec<u8>,
    /// The entries before the label from which types are counted, and the bytes after it.
    types: &'t [(&'a str, &'a str)],
    lists: Vec<u8>,
}

impl<'a> Handlers<'a> {
    /// A call site has three differences of labels in a row: `start - function`, `end - start` and `pad - function`.
    /// Its action follows them. gcc and clang agree on that and on little else, so the sites are found by that shape.
    pub fn new(listing: &Listing<'a>) -> Self {
        let (all, mut handlers, mut actions) =
            (&listing.exception_entries[..], Handlers::default(), Actions::default());
        let (mut position, mut after_site, mut is_covered) = (0, 0, vec![false; listing.lines.len()]);
        while let Some([start, length, (_, pad), rest @ ..]) = all.get(position..) {
            let site = match [start, length].map(|(_, entry)| listing.entry(entry)) {
                [(Some(start), Some(_)), (Some(end), Some(from))] if from == start => [start, end],
                _ => {
                    position += 1;
                    continue;
                }
            };
            if position != after_site {
                actions = Actions::of_table(listing, position).unwrap_or_default();
            }
            let action = rest.first().map_or(Some(0), |(_, action)| number(action));
            let catches = (action != Some(0)).then(|| {
                handlers.catches.push(actions.catches(action.unwrap_or_default().cast_unsigned()));
                handlers.catches.len() - 1
            });
            let [start, end] = site.map(|label| listing.symbols.labels[label].address);
            let (pad, function) = listing.entry(pad);
            let site = CallSite { pad: function.and(pad), catches };
            // Real call sites never overlap. Stopping where they do keeps the work linear.
            let addresses =
                (start..end).take_while(|&address| !std::mem::replace(&mut is_covered[address], true));
            let is_call =
                |address| listing.instruction(address).is_some_and(|it| it.transfer.control == Control::Call);
            handlers
                .listed
                .extend(throwing(&Vec::from_iter(addresses), is_call).into_iter().map(|it| (it, site)));
            position += 4;
            after_site = position;
        }
        handlers
    }

    /// Returns the label of the landing pad of the instruction at an address.
    pub fn pad(&self, address: usize) -> Option<LabelId> {
        self.listed.get(&address)?.pad
    }

    pub fn gap(&self) -> Option<&'static str> {
        self.catches.iter().find_map(Catches::gap)
    }

    /// Returns what becomes of an exception from the instruction at an address, unless it is only passed on.
    pub fn at(&self, listing: &Listing, address: usize) -> Option<&Catches<&'a str>> {
        let it = listing.instruction(address)?;
        match self.listed.get(&address) {
            Some(site) => site.catches.map(|catches| &self.catches[catches]),
            None => {
                (it.must_list_calls && it.transfer.control == Control::Call).then_some(&Catches::Terminates)
            }
        }
    }
}

impl<'t, 'a> Actions<'t, 'a> {
    /// Just before its first call site, a table has the distance to its types, an encoding, and the length of its sites.
    fn of_table(listing: &'t Listing<'a>, first_site: usize) -> Option<Self> {
        /// No table has more entries of actions than this. The bound keeps the work linear.
        const MAX_ENTRIES: usize = 4096;
        let all = &listing.exception_entries[..];
        let end_of = |back: usize| {
            listing.exception_labels.get(words(all[first_site.checked_sub(back)?].1).next()?).copied()
        };
        let bytes_from = |start: usize| {
            let entries = all[start..]
                .iter()
                .take(MAX_ENTRIES)
                .take_while(|(text, _)| matches!(split_word(text).0, ".byte" | ".uleb128"));
            entries
                .flat_map(|(_, arguments)| operands(arguments))
                .map_while(|it| Some(number(it)? as u8))
                .take(MAX_ENTRIES)
                .collect()
        };
        let (actions, types) = (end_of(1)?, end_of(3));
        Some(Actions {
            bytes: bytes_from(actions),
            types: &all[..types.unwrap_or(0)],
            lists: types.map(bytes_from).unwrap_or_default(),
        })
    }

    fn catches(&self, action: u64) -> Catches<&'a str> {
        Catches::read(action, &self.bytes, &self.lists, |number| {
            let entry = self.types[self.types.len().checked_sub(number.try_into().ok()?)?].1;
            // Code that can be loaded anywhere names a pointer to the type, whose symbol is made from that of the type.
            let symbol = words(entry).next()?;
            let stub = symbol.strip_suffix(".DW.stub").and_then(|it| it.strip_prefix(".L"));
            Some((entry != "0").then(|| symbol.strip_prefix("DW.ref.").or(stub).unwrap_or(symbol)))
        })
    }
}
