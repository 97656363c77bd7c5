//! Says what each instruction of a dump does, and where it goes.

use foldhash::HashMap;

use super::gather::{Address, Dump, DumpedFunction, Instruction, Target};
use crate::code::Origin;
use crate::module::Doubt;
use crate::read::asm::flow::{Action, Destination, Line, Program, Routine};
use crate::read::asm::isa::operands::starts_with_any;
use crate::read::asm::isa::{Control, Isa, Width};
use crate::read::asm::text::find_exits;

/// How objdump and gdb show data among instructions.
const DATA: [&str; 4] = [".word", ".short", ".byte", ".long"];
/// How they show bytes that they cannot decode.
const UNDECODED: [&str; 6] = ["(bad)", "<unknown>", ".inst", ".2byte", ".4byte", ".insn"];

/// No instruction has more bytes than this.
const MAX_LENGTH: u64 = 15;

struct Reader<'a> {
    dump: &'a Dump<'a>,
    isa: &'a Isa,
    /// The function that starts at each address.
    entries: HashMap<Address, usize>,
    names: HashMap<&'a str, usize>,
    program: Program<'a>,
}

pub fn program<'a>(dump: &'a Dump, isa: &'a Isa) -> Program<'a> {
    let entries = dump
        .functions
        .iter()
        .map(|function| dump.instructions[function.pieces[0].start].address)
        .zip(0..)
        .collect();
    let names = dump.functions.iter().map(|function| &*function.name).zip(0..).collect();
    let mut reader = Reader { dump, isa, entries, names, program: Program::default() };
    for function in &dump.functions {
        let routine = reader.routine(function);
        reader.program.routines.push(routine);
    }
    reader.program
}

impl<'a> Reader<'a> {
    fn routine(&mut self, DumpedFunction { name, pieces }: &'a DumpedFunction) -> Routine<'a> {
        let (dump, mut unresolved) = (self.dump, Vec::new());
        // A line that is no instruction closes each piece, and stands wherever the text leaves some code out.
        let address = |position: usize| dump.instructions[position].address.1;
        let body = Vec::from_iter(pieces.iter().flat_map(|piece| {
            piece.clone().flat_map(move |position| {
                let is_last = position + 1 == piece.end
                    || address(position + 1).wrapping_sub(address(position)) > MAX_LENGTH;
                [Some(position)].into_iter().chain(is_last.then_some(None))
            })
        }));
        let lines = body
            .iter()
            .zip(0..)
            .filter_map(|(position, line)| Some((dump.instructions[(*position)?].address, line)))
            .collect();
        let mut routine =
            Routine { symbol: name, is_compiled: true, has_hidden_entries: true, ..Routine::default() };
        for position in body {
            let is_code = |&position: &usize| {
                routine.lines.is_empty() || !starts_with_any(dump.instructions[position].text, &DATA)
            };
            let Some(position) = position.filter(is_code) else {
                routine.lines.push(Line::added(Action::End));
                continue;
            };
            let (it, origin) = (&dump.instructions[position], Origin::new(position as u32));
            let line = Line { origin, ..self.line(it, &lines) };
            if starts_with_any(it.text, &UNDECODED) && line.action == Action::Next {
                let reason = "the disassembler did not know these bytes, which are taken to go on";
                routine.doubts.push((routine.lines.len(), Doubt::new(origin, reason)));
            }
            let is_computed = matches!((&it.target, line.action), (Target::Computed, Action::Jump(_)));
            unresolved.extend(is_computed.then_some(routine.lines.len()));
            routine.lines.push(line);
        }
        routine.guess_table(&unresolved, &[]);
        let is_system_call = |position: usize| {
            self.isa.transfer_of(dump.instructions[position].text).control == Control::SystemCall
        };
        find_exits(self.isa, &mut routine, is_system_call, |word| word);
        routine
    }

    /// Returns the address of a target if the dump has it, and its name if it has one.
    fn target(&self, it: &'a Instruction) -> (Option<Address>, Option<&'a str>) {
        match it.target {
            Target::Known(address, symbol) => {
                let name = symbol
                    .filter(|(name, offset)| *offset == 0 && !name.starts_with(".L"))
                    .map(|(name, _)| name);
                // For a target in another file, objdump may show the symbol of the relocation beside a wrong address.
                let is_at = |name: &str| {
                    self.entries
                        .get(&address)
                        .is_some_and(|&it| self.dump.functions[it].name.starts_with(name))
                };
                (Some(address).filter(|_| address.1 != 0 || name.is_none_or(is_at)), name)
            }
            Target::Relocated(symbol, addend) => match self
                .dump
                .sections
                .get(&(self.dump.files[it.address.0], symbol))
            {
                // On x86, the addend counts from the start of the four bytes that hold the target.
                Some(&space) => {
                    let is_from_end = self.isa.width == Width::Varies;
                    (
                        Some((space, addend.cast_unsigned().wrapping_add(if is_from_end { 4 } else { 0 }))),
                        None,
                    )
                }
                None => (None, Some(symbol)),
            },
            Target::Unlinked(ref description) => (None, Some(description)),
            Target::None | Target::Computed => (None, None),
        }
    }

    fn callee(&mut self, address: Option<Address>, name: Option<&'a str>) -> Option<usize> {
        let by_address = address.and_then(|address| self.entries.get(&address).copied());
        let routine = by_address.or_else(|| self.names.get(name?).copied());
        let name = routine.map(|routine| &*self.dump.functions[routine].name).or(name)?;
        Some(self.program.callees.insert_full(name, routine).0)
    }

    /// `lines` has the line of each address in the function.
    fn line(&mut self, it: &'a Instruction, lines: &HashMap<Address, usize>) -> Line<'a> {
        let whole = it.with_target.as_deref().unwrap_or(it.text);
        let (transfer, (address, name)) = (self.isa.transfer_of(whole), self.target(it));
        let own = address.and_then(|address| lines.get(&address).copied());
        let is_nop = self.isa.split(it.text).0.starts_with("nop")
            || it.text.starts_with("xchg") && it.text.replace(['%', ' '], "").ends_with("ax,ax");
        let action = match (transfer.control, own) {
            (Control::Next, _) if is_nop => Action::Nop,
            // This is like a call, in that only the code around it can show whether it goes on.
            (Control::PauseOrTrap, _) => Action::Call(self.callee(None, Some(it.text))),
            (Control::Call, _) => Action::Call(self.callee(address, name)),
            (Control::Jump, Some(own)) => Action::Jump(Destination::Line(own)),
            (Control::Jump, _) if matches!(it.target, Target::Unlinked(_)) => {
                Action::Jump(Destination::Unknown)
            }
            (Control::Jump, _) => {
                Action::Jump(self.callee(address, name).map_or(Destination::Unknown, Destination::Callee))
            }
            (control, _) => Action::of(control),
        };
        let text = if matches!(action, Action::Jump(Destination::Line(_))) { it.text } else { whole };
        Line { text, is_conditional: transfer.is_conditional, ..Line::added(action) }
    }
}
