//! Divides the instructions among functions.
//!
//! A compiler says where each function starts and ends, but a person does not. Blocks may stand before their
//! function or in another section, and any label may be a function or only a block. So the code is cut into
//! *pieces* at every label that is not local. A piece that is declared as a function or is called starts one. A
//! piece between such a start and a declared end belongs to it. Any other piece goes to the first function that
//! jumps or falls into it, and what is left over is unreachable code of the function before it.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::entries::entries;
use super::listing::Listing;
use super::targets::Target;
use crate::read::asm::flow::whole_of;
use crate::read::asm::isa::{Control, DelaySlot};

pub struct ListedFunction<'a> {
    pub symbol: &'a str,
    /// The addresses of its pieces. The first piece starts at the entry.
    pub pieces: Vec<Range<usize>>,
    /// True if a compiler wrote it, as far as its directives show.
    pub is_compiled: bool,
}

struct Piece<'a> {
    addresses: Range<usize>,
    /// The first label that is not local, or the one that makes the piece a function.
    name: Option<&'a str>,
    /// The piece that starts the function that this one is in.
    owner: Option<usize>,
    is_compiled: bool,
}

struct Divider<'l, 'a> {
    listing: &'l Listing<'a>,
    targets: &'l [Target<'a>],
    pieces: Vec<Piece<'a>>,
}

pub fn functions<'a>(listing: &Listing<'a>, targets: &[Target<'a>]) -> Vec<ListedFunction<'a>> {
    let (entries, is_named_by_compiler) = entries(listing, targets);
    let mut divider = Divider::new(listing, targets, &entries);
    divider.give_enclosed_pieces(is_named_by_compiler);
    if divider
        .pieces
        .iter()
        .any(|piece| piece.owner.is_none() && listing.lines[piece.addresses.start].is_some())
    {
        divider.give_reached_pieces();
    }
    divider.finish()
}

impl<'l, 'a> Divider<'l, 'a> {
    fn new(listing: &'l Listing<'a>, targets: &'l [Target<'a>], entries: &HashMap<usize, &'a str>) -> Self {
        let mut names = entries.clone();
        for label in listing
            .symbols
            .labels
            .iter()
            .filter(|label| !listing.dialect.is_local(label.name) && label.data.is_none())
        {
            names.entry(label.address).or_insert(label.name);
        }
        let mut pieces: Vec<Piece> = Vec::new();
        for (address, line) in listing.lines.iter().enumerate() {
            let name = names.get(&address).copied().filter(|_| line.is_some());
            let is_start = name.is_some()
                || address == 0
                || listing.lines[address - 1].is_none()
                || line.as_ref().is_some_and(|it| it.resumes_section);
            match pieces.last_mut() {
                Some(piece) if !is_start => piece.addresses.end += 1,
                _ => {
                    let owner = entries.contains_key(&address).then_some(pieces.len());
                    pieces.push(Piece { addresses: address..address + 1, name, owner, is_compiled: false });
                }
            }
        }
        Divider { listing, targets, pieces }
    }

    fn piece_at(&self, address: usize) -> usize {
        self.pieces.partition_point(|piece| piece.addresses.end <= address)
    }

    fn give_enclosed_pieces(&mut self, is_named_by_compiler: bool) {
        let entries = self.pieces.iter().filter_map(|piece| Some((piece.name?, piece.owner?)));
        let (entries, mut open): (HashMap<&str, usize>, _) = (entries.collect(), None);
        for number in 0..self.pieces.len() {
            let piece = &mut self.pieces[number];
            piece.owner = piece.owner.or_else(|| entries.get(whole_of(piece.name?)?).copied());
            if self.listing.sections.contains_key(&piece.addresses.start) {
                open = None;
            }
            open = piece.owner.map(|owner| (number, owner)).or(open);
            let is_closed = self.listing.declared_ends.contains(&(piece.addresses.end - 1));
            if let Some((first, owner)) = open.filter(|_| is_closed || is_named_by_compiler) {
                self.pieces[first..=number].iter_mut().for_each(|piece| piece.owner = Some(owner));
                self.pieces[owner].is_compiled |= is_closed || self.listing.dialect.is_from_apple_compiler;
                open = (!is_closed).then_some((number, owner));
            }
        }
    }

    fn give_reached_pieces(&mut self) {
        let listing = self.listing;
        let mut is_table_taken = vec![false; listing.data.len()];
        let mut owned = vec![Vec::new(); self.pieces.len()];
        self.pieces
            .iter()
            .enumerate()
            .for_each(|(number, piece)| piece.owner.into_iter().for_each(|it| owned[it].push(number)));
        for (owner, pieces) in owned.into_iter().enumerate() {
            self.spread(owner, pieces, &mut is_table_taken);
        }
        let in_code = listing
            .lines
            .iter()
            .flatten()
            .flat_map(|it| listing.labels_in(it.text).filter(|_| it.transfer.control == Control::Next));
        let in_data =
            (0..listing.data.len()).flat_map(|data| listing.entries(data)).filter_map(|(label, _)| label);
        let taken: HashSet<usize> =
            in_code.chain(in_data).map(|label| listing.symbols.labels[label].address).collect();
        // Functions are looked for among the pieces that nothing jumps to, before those that something does.
        let jumped_to: HashSet<usize> =
            self.targets.iter().filter_map(|target| target.address(listing)).collect();
        for allows_jumps in [false, true] {
            for number in 0..self.pieces.len() {
                let Piece { addresses: Range { start, .. }, name, owner: None, .. } = self.pieces[number]
                else {
                    continue;
                };
                let is_first = listing.sections.contains_key(&start)
                    || listing.declared_ends.contains(&start.wrapping_sub(1));
                let is_function =
                    is_first || name.is_some() && (listing.dialect.is_bare || taken.contains(&start));
                if is_function
                    && listing.lines[start].is_some()
                    && (allows_jumps || start == 0 || !jumped_to.contains(&start))
                {
                    self.pieces[number].owner = Some(number);
                    self.spread(number, vec![number], &mut is_table_taken);
                }
            }
        }
    }

    /// Gives a function every piece with no owner that control can reach from those in `pending`.
    fn spread(&mut self, owner: usize, mut pending: Vec<usize>, is_table_taken: &mut [bool]) {
        let (listing, mut tables, mut has_computed_jump) = (self.listing, Vec::new(), false);
        while let Some(number) = pending.pop() {
            let (addresses, mut reached) = (self.pieces[number].addresses.clone(), Vec::new());
            for address in addresses.clone() {
                let Some(it) = listing.instruction(address) else { continue };
                tables.extend(
                    listing.labels_in(it.text).filter_map(|label| listing.symbols.labels[label].data),
                );
                if it.transfer.control == Control::Jump {
                    reached.extend(self.targets[address].address(listing));
                    has_computed_jump |=
                        matches!(self.targets[address], Target::Computed(_) | Target::FollowingTable);
                }
                tables.extend(listing.inline_data.get(&(address + 1)));
            }
            let mut last = listing.lines[addresses.clone()]
                .iter()
                .rev()
                .take(2)
                .map(|it| it.as_ref().map(|it| it.transfer));
            let last = match (last.next().flatten(), last.next().flatten()) {
                (Some(_), Some(before)) if before.slot != DelaySlot::None => Some(before),
                (last, _) => last,
            };
            let stops = last.is_none_or(|it| {
                !it.is_conditional && matches!(it.control, Control::Jump | Control::Return | Control::Trap)
            });
            reached.extend((!stops).then_some(addresses.end));
            for table in tables.drain(..if has_computed_jump { tables.len() } else { 0 }) {
                if !std::mem::replace(&mut is_table_taken[table], true) {
                    reached.extend(
                        listing
                            .entries(table)
                            .filter_map(|(label, _)| Some(listing.symbols.labels[label?].address)),
                    );
                }
            }
            for piece in reached.into_iter().map(|address| self.piece_at(address)).collect::<Vec<_>>() {
                if self.pieces[piece].owner.is_none() {
                    self.pieces[piece].owner = Some(owner);
                    pending.push(piece);
                }
            }
        }
    }

    fn finish(self) -> Vec<ListedFunction<'a>> {
        let (listing, mut previous) = (self.listing, None);
        let mut members = vec![Vec::new(); self.pieces.len()];
        let mut section = ".text";
        let mut symbols = Vec::new();
        for (number, piece) in self.pieces.iter().enumerate() {
            previous = piece.owner.or(previous);
            previous.into_iter().for_each(|owner| members[owner].push(number));
            section = listing.sections.get(&piece.addresses.start).unwrap_or(&section);
            symbols.push(piece.name.unwrap_or(section));
        }
        let function = |(entry, mut members): (usize, Vec<usize>)| {
            let first = members.binary_search(&entry).ok()?;
            members.rotate_left(first);
            let pieces = members.into_iter().map(|member| self.pieces[member].addresses.clone()).collect();
            Some(ListedFunction {
                symbol: symbols[entry],
                pieces,
                is_compiled: self.pieces[entry].is_compiled,
            })
        };
        let mut functions: Vec<ListedFunction> =
            members.into_iter().enumerate().filter_map(function).collect();
        functions
            .sort_by_key(|function| listing.instruction(function.pieces[0].start).map(|it| it.text.as_ptr()));
        functions
    }
}
