//! Finds the labels that certainly start functions.

use foldhash::{HashMap, HashSet};

use super::listing::Listing;
use super::symbols::LabelId;
use super::targets::Target;
use crate::read::asm::flow::whole_of;
use crate::read::asm::isa::{Control, DelaySlot};

fn is_code(listing: &Listing, label: LabelId) -> bool {
    listing.lines[listing.symbols.labels[label].address].is_some()
}

/// True if a call goes to the very next instruction, which is a way to read the program counter.
pub fn reads_program_counter(listing: &Listing, call: usize, target: usize) -> bool {
    let has_slot = listing.instruction(call).is_some_and(|it| it.transfer.slot != DelaySlot::None);
    target == call + 1 + usize::from(has_slot)
}

/// Returns the labels that certainly start functions, by address. The flag is true if a compiler named the labels,
/// so that every label that is not local starts a function.
pub fn entries<'a>(listing: &Listing<'a>, targets: &[Target]) -> (HashMap<usize, &'a str>, bool) {
    let Listing { symbols, dialect, lines, declared_ends, .. } = listing;
    // For each address, the next declared end or declared function tells whether a compiler's function encloses it.
    let typed = symbols.labels.iter().filter(|label| symbols.functions.contains(label.name));
    let mut bounds = Vec::from_iter(
        typed.map(|label| (label.address, false)).chain(declared_ends.iter().map(|&end| (end, true))),
    );
    bounds.sort_unstable();
    let is_enclosed = |address: usize| {
        let next = bounds.partition_point(|&(bound, _)| bound <= address);
        next > 0 && !bounds[next - 1].1 && bounds.get(next).is_some_and(|bound| bound.1)
    };
    let (mut called, mut local_jumps, mut other_branches) = (HashSet::default(), 0, 0);
    for (address, (line, target)) in lines.iter().zip(targets).enumerate() {
        let (Some(line), &Target::Label(label)) = (line, target) else { continue };
        let (is_local, to) = (dialect.is_local(symbols.labels[label].name), symbols.labels[label].address);
        if line.transfer.control != Control::Call {
            local_jumps += usize::from(
                is_local && !symbols.labels[label].name.starts_with(|c: char| c.is_ascii_digit()),
            );
            other_branches += usize::from(!is_local && line.transfer.is_conditional);
        } else if !(is_local && (is_enclosed(to) || reads_program_counter(listing, address, to))) {
            called.insert(label);
        }
    }
    // A person may copy Apple's directives, or write none, and still give blocks ordinary names.
    let has_compiler_style = dialect.is_from_apple_compiler && local_jumps >= other_branches
        || dialect.is_bare && local_jumps > other_branches;
    let is_named_by_compiler = has_compiler_style && {
        let is_fallen_into = |address: usize| {
            let before = |distance| listing.instruction(address.wrapping_sub(distance));
            let is_after_slot = before(2).is_some_and(|it| it.transfer.slot != DelaySlot::None);
            !is_after_slot && before(1).is_some_and(|it| it.transfer.falls_through() && !it.is_nop)
        };
        !symbols.labels.iter().any(|label| {
            !dialect.is_local(label.name) && label.data.is_none() && is_fallen_into(label.address)
        })
    };
    let mut entries = HashMap::default();
    // Where an address has several labels, a declared one is the best name.
    for is_declared_only in [true, false] {
        for (id, label) in symbols.labels.iter().enumerate().filter(|&(id, _)| is_code(listing, id)) {
            let is_declared = symbols.functions.contains(label.name) || symbols.global.contains(label.name);
            let is_implied = || {
                called.contains(&id)
                    || matches!(label.name, "main" | "_main" | "_start")
                    || label.name.contains(['(', ':'])
                    || is_named_by_compiler && !dialect.is_local(label.name)
            };
            if is_declared || !is_declared_only && is_implied() {
                entries.entry(label.address).or_insert(label.name);
            }
        }
    }
    // A compiler moves the rarely run blocks of `f` to `f.cold`, and can give any block a section of its own.
    let is_called: HashSet<&str> = called.iter().map(|&label| symbols.labels[label].name).collect();
    let names: HashSet<&str> = entries.values().copied().collect();
    entries.retain(|_, name| {
        is_called.contains(name) || !whole_of(name).is_some_and(|whole| names.contains(whole))
    });
    (entries, is_named_by_compiler)
}
