//! Says what each instruction of a function does, and where it goes.

use super::doubts::doubt;
use super::entries::reads_program_counter;
use super::exceptions::Handlers;
use super::functions::{ListedFunction, functions};
use super::indirect::{Homes, Open, Resolver, Tables};
use super::listing::{Listing, Written};
use super::system_calls::find_exits;
use super::targets::{Target, targets};
use super::values::function_in;
use crate::code::Origin;
use crate::module::Doubt;
use crate::read::asm::flow::{Action, Destination, Line, Program, Routine};
use crate::read::asm::isa::operands::split_word;
use crate::read::asm::isa::{Control, DelaySlot, Operand};

pub fn program<'a>(listing: &Listing<'a>, handlers: &Handlers<'a>) -> Program<'a> {
    let targets = targets(listing);
    let functions = functions(listing, &targets);
    let bodies: Vec<Vec<Entry>> = functions.iter().map(|function| body(listing, function)).collect();
    let mut homes = vec![None; listing.lines.len()];
    for (function, body) in bodies.iter().enumerate() {
        for (position, entry) in body.iter().enumerate() {
            if let Entry::Own(address) = *entry {
                homes[address] = Some((function, position));
            }
        }
    }
    let tables = Tables::new(listing, &homes);
    let mut reader = Reader {
        listing,
        targets: &targets,
        functions: &functions,
        homes: &homes,
        handlers,
        program: Program::default(),
    };
    for (number, body) in bodies.iter().enumerate() {
        let (mut routine, open) = reader.routine(number, body);
        if !open.is_empty() {
            Resolver { listing, tables: &tables, homes: &homes, function: number }
                .resolve(&mut routine, open);
        }
        let is_system_call = |address| {
            listing.instruction(address).is_some_and(|it| it.transfer.control == Control::SystemCall)
        };
        find_exits(listing.isa, &mut routine, is_system_call, |word| listing.symbols.expand(word));
        reader.program.routines.push(routine);
    }
    let mut program = reader.program;
    for (number, &(address, text)) in listing.unexpanded.iter().enumerate() {
        let reason = format!("`{}` is not expanded, so control flow may be wrong", split_word(text).0);
        let doubt = Doubt::new(Origin::new((listing.lines.len() + number) as u32), reason);
        // The doubt is put at the entry, so that it is kept whatever control reaches.
        if let Some(routine) = program.routines.get_mut(homes[address].map_or(0, |(function, _)| function)) {
            routine.doubts.push((0, doubt));
        }
    }
    program
}

/// A line of a function.
#[derive(Clone, Copy)]
enum Entry {
    /// The line of the listing at this address.
    Own(usize),
    /// The place where a piece falls into this address, which is not the function's next piece.
    FallsInto(usize),
}

fn body(listing: &Listing, ListedFunction { pieces, .. }: &ListedFunction) -> Vec<Entry> {
    let mut body = Vec::new();
    for (number, piece) in pieces.iter().enumerate() {
        body.extend(piece.clone().map(Entry::Own));
        let is_followed = pieces.get(number + 1).is_some_and(|next| next.start == piece.end);
        body.extend(
            (!is_followed && listing.lines[piece.end - 1].is_some()).then_some(Entry::FallsInto(piece.end)),
        );
    }
    body
}

struct Reader<'r, 'a> {
    listing: &'r Listing<'a>,
    targets: &'r [Target<'a>],
    functions: &'r [ListedFunction<'a>],
    homes: &'r Homes,
    handlers: &'r Handlers<'a>,
    program: Program<'a>,
}

impl<'a> Reader<'_, 'a> {
    fn line_in(&self, function: usize, address: usize) -> Option<usize> {
        self.homes[address].filter(|home| home.0 == function).map(|home| home.1)
    }

    /// Returns the routine, and the jumps in it whose targets are computed.
    fn routine(&mut self, function: usize, body: &[Entry]) -> (Routine<'a>, Vec<Open<'a>>) {
        let (listing, mut open) = (self.listing, Vec::<Open>::new());
        let ListedFunction { symbol, is_compiled, .. } = self.functions[function];
        let mut routine = Routine { symbol, is_compiled, ..Routine::default() };
        let mut delayed: Option<(usize, &Written)> = None;
        for (position, &entry) in body.iter().enumerate() {
            let (address, it) = match entry {
                Entry::Own(address) if let Some(it) = listing.instruction(address) => (address, it),
                Entry::FallsInto(address) if let Some(line) = self.line_in(function, address) => {
                    routine.lines.push(Line::added(Action::Jump(Destination::Line(line))));
                    continue;
                }
                _ => {
                    routine.lines.push(Line::added(Action::End));
                    continue;
                }
            };
            let line = self.line(function, address, it, &mut routine);
            routine.lines.push(line);
            let is_computed = matches!(self.targets[address], Target::Computed(_) | Target::FollowingTable);
            let owner = delayed
                .take()
                .filter(|&(before, _)| before + 1 == address && it.transfer.control == Control::Next);
            if let Some((before, owner)) = owner {
                fill_delay_slot(&mut routine, owner);
                if let Some(jump) = open.last_mut().filter(|jump| jump.address == before) {
                    jump.position = position;
                }
            } else if it.transfer.slot != DelaySlot::None {
                delayed = Some((address, it));
            }
            if is_computed && it.transfer.control == Control::Jump {
                open.push(Open { position, address, target: self.targets[address] });
            } else if let Some(target) = replaced_return_address(listing, address) {
                routine.lines[position].action = Action::Jump(Destination::Unknown);
                open.push(Open { position, address, target });
            }
        }
        let is_target = routine.targets();
        for (position, line) in routine.lines.iter().enumerate() {
            if line.is_in_slot && is_target[position] && !routine.lines[position - 1].skips_slot {
                let reason =
                    "something jumps into this delay slot, and is taken to run the transfer before it too";
                routine.doubts.push((position, Doubt::new(line.origin, reason)));
            }
        }
        self.name_callees_in_registers(&mut routine, &is_target);
        open.retain(|jump| routine.lines[jump.position].action == Action::Jump(Destination::Unknown));
        (routine, open)
    }

    /// Gives a callee to each call or tail call through a register that has just been loaded with a function's address.
    fn name_callees_in_registers(&mut self, routine: &mut Routine<'a>, is_target: &[bool]) {
        let Listing { isa, symbols, .. } = self.listing;
        for position in 0..routine.lines.len() {
            let action = routine.lines[position].action;
            if matches!(action, Action::Call(None) | Action::Jump(Destination::Unknown))
                && let Some(address) = routine.lines[position].origin.node()
                && let Target::Computed(operand) = self.targets[address as usize]
                && let Some(register) = (isa.register)(operand.trim_start_matches(['*', '%']))
                && let Some(symbol) = function_in(isa, routine, is_target, (position, register))
                && !self.listing.dialect.is_local(symbol)
                && let Some(callee) =
                    self.named(symbols.label(symbol).map_or(Target::External(symbol), Target::Label))
            {
                routine.lines[position].action = match action {
                    Action::Call(_) => Action::Call(Some(callee)),
                    _ => Action::Jump(Destination::Callee(callee)),
                };
            }
        }
    }

    fn line(
        &mut self,
        function: usize,
        address: usize,
        it: &Written<'a>,
        routine: &mut Routine<'a>,
    ) -> Line<'a> {
        let (listing, target, position) = (self.listing, self.targets[address], routine.lines.len());
        let origin = Origin::new(address as u32);
        let mut line = Line {
            text: it.text,
            origin,
            is_conditional: it.transfer.is_conditional,
            has_new_frame: it.has_new_frame,
            ..Line::added(Action::Next)
        };
        let own = target.address(listing).and_then(|address| self.line_in(function, address));
        line.action = match (it.transfer.control, own) {
            (Control::Next, _) if it.is_nop => Action::Nop,
            // This is like a call, in that only the code around it can show whether it goes on.
            (Control::PauseOrTrap, _) if routine.is_compiled => {
                Action::Call(Some(self.callee(it.text, None)))
            }
            (Control::Jump, Some(own)) => Action::Jump(Destination::Line(own)),
            (Control::Jump, None) => {
                Action::Jump(self.named(target).map_or(Destination::Unknown, Destination::Callee))
            }
            (Control::Call, Some(own))
                if own > 0 && target.address(listing).is_some_and(|to| listing.lines[to].is_some()) =>
            {
                if target.address(listing).is_some_and(|to| reads_program_counter(listing, address, to)) {
                    Action::Next
                } else {
                    // A subroutine inside the function is one way on, and the place that it returns to is another.
                    line.is_conditional |= !listing.isa.has_calls_as_jumps;
                    Action::Jump(Destination::Line(own))
                }
            }
            (Control::Call, _) => Action::Call(self.named(target)),
            (control, _) => Action::of(control),
        };
        if let Action::Jump(Destination::Line(own)) = line.action {
            line.text = without_target(it);
            if let Target::Label(label) = target {
                routine.labels.push((own, listing.symbols.labels[label].name));
            }
        }
        let pad = self
            .handlers
            .pad(address)
            .map(|pad| &listing.symbols.labels[pad])
            .filter(|_| matches!(line.action, Action::Call(_) | Action::Next));
        line.pad = pad.and_then(|pad| self.line_in(function, pad.address));
        routine.labels.extend(line.pad.zip(pad.map(|pad| pad.name)));

        if let (Target::Counted { is_guess: true, .. }, Some(_)) = (target, own) {
            routine.guesses.push(position);
        }
        routine.doubts.extend(
            doubt(listing, it, target, position).map(|reason| (position, Doubt::new(origin, reason))),
        );
        line
    }

    /// Returns the number of the callee that a target names.
    fn named(&mut self, target: Target<'a>) -> Option<usize> {
        let listing = self.listing;
        match target {
            Target::External(symbol) => Some(self.callee(symbol, None)),
            Target::Label(label) => {
                let label = &listing.symbols.labels[label];
                let entered =
                    self.homes[label.address].filter(|&(_, line)| line == 0).map(|(function, _)| function);
                Some(
                    self.callee(
                        entered.map_or(label.name, |function| self.functions[function].symbol),
                        entered,
                    ),
                )
            }
            _ => None,
        }
    }

    fn callee(&mut self, symbol: &'a str, routine: Option<usize>) -> usize {
        self.program.callees.insert_full(symbol, routine).0
    }
}

/// Returns the text of a jump up to its label, because labels become edges.
fn without_target<'a>(it: &Written<'a>) -> &'a str {
    let (Operand::Symbol(label) | Operand::RegisterOrSymbol(label)) = it.transfer.target else {
        return it.text;
    };
    let before = it.text.get(..label.as_ptr().addr().wrapping_sub(it.text.as_ptr().addr()));
    before
        .filter(|before| !before.contains('['))
        .map_or(it.text, |before| before.trim_end_matches([',', ' ', '\t']))
}

/// Moves the action of the line before the last to the last, which is its delay slot and so runs first.
fn fill_delay_slot<'a>(routine: &mut Routine<'a>, owner: &Written<'a>) {
    let position = routine.lines.len() - 1;
    let [.., branch, slot] = &mut routine.lines[..] else { return };
    (slot.action, slot.pad, slot.is_in_slot) = (branch.action, branch.pad.take(), true);
    if owner.transfer.slot == DelaySlot::IfTaken && matches!(branch.action, Action::Jump(_)) {
        (branch.action, branch.skips_slot, branch.is_conditional) =
            (Action::Jump(Destination::Line(position)), true, true);
    } else {
        (branch.action, slot.is_conditional) = (Action::Next, std::mem::take(&mut branch.is_conditional));
        if let Some(guess) = routine.guesses.last_mut().filter(|guess| **guess + 1 == position) {
            *guess = position;
        }
    }
}

/// Recognises the end of a retpoline, which jumps by storing its target over the return address and returning.
fn replaced_return_address<'a>(listing: &Listing<'a>, address: usize) -> Option<Target<'a>> {
    listing.instruction(address).filter(|it| it.transfer.control == Control::Return)?;
    let (mnemonic, rest) = listing.isa.split(listing.instruction(address.checked_sub(1)?)?.text);
    (listing.isa.replaces_return_address)(&mnemonic, rest).map(Target::Computed)
}
