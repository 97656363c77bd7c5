//! Reads the call sites of the exception tables.

use foldhash::HashMap;

use super::listing::Listing;
use super::symbols::LabelId;
use crate::read::asm::flow::throwing;
use crate::read::asm::isa::Control;

/// Maps the address of each instruction that can throw to the label of its landing pad, which is the code that
/// handles the exception.
///
/// An entry of the call-site table has three differences of labels in a row: `start - function`, `end - start` and
/// `pad - function`. gcc and clang agree on that and on little else, so the rest of the table is not read.
pub fn landing_pads(listing: &Listing) -> HashMap<usize, LabelId> {
    let entries: Vec<_> = listing.exception_entries.iter().map(|entry| listing.entry(entry)).collect();
    let (mut pads, mut is_covered) = (HashMap::default(), vec![false; listing.lines.len()]);
    for site in entries.windows(3) {
        let [(Some(start), Some(_)), (Some(end), Some(from)), (Some(pad), Some(_))] = *site else { continue };
        if from != start {
            continue;
        }
        // Real call sites never overlap. Stopping where they do keeps the work linear.
        let addresses = listing.symbols.labels[start].address..listing.symbols.labels[end].address;
        let addresses = Vec::from_iter(
            addresses.take_while(|&address| !std::mem::replace(&mut is_covered[address], true)),
        );
        let is_call =
            |address| listing.instruction(address).is_some_and(|it| it.transfer.control == Control::Call);
        pads.extend(throwing(&addresses, is_call).into_iter().map(|address| (address, pad)));
    }
    pads
}
