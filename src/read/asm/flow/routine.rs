//! Functions as a reader finds them, before it is known which calls return.

use indexmap::IndexMap;

use crate::code::Origin;
use crate::module::Doubt;
use crate::read::asm::isa::Control;

#[derive(Default)]
pub struct Program<'a> {
    pub routines: Vec<Routine<'a>>,
    /// The symbol of each function that is called or jumped to, with its routine if that is in the file.
    pub callees: IndexMap<&'a str, Option<usize>, foldhash::fast::RandomState>,
}

#[derive(Default)]
pub struct Routine<'a> {
    pub symbol: &'a str,
    /// The entry is first. The last line never falls through.
    pub lines: Vec<Line<'a>>,
    /// The lists of targets that switches use.
    pub tables: Vec<Vec<usize>>,
    /// The labels by which the input refers to lines.
    pub labels: Vec<(usize, &'a str)>,
    /// The reader's doubts, each with a line. A doubt is dropped if control never reaches its line.
    pub doubts: Vec<(usize, Doubt)>,
    /// The lines whose exits the reader guessed.
    pub guesses: Vec<usize>,
    /// True if a compiler wrote it, as far as the input shows.
    pub is_compiled: bool,
    /// True if the input does not show every way into the code, as a dump does not show landing pads.
    pub has_hidden_entries: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Destination {
    /// A line of the same routine.
    Line(usize),
    /// A position in [`Program::callees`].
    Callee(usize),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Next,
    /// An instruction that does nothing, which may be there only to fill a gap.
    Nop,
    Jump(Destination),
    /// A jump to one of the lines in this entry of [`Routine::tables`].
    Switch(usize),
    /// A call, with its position in [`Program::callees`] if the callee is known.
    Call(Option<usize>),
    Return,
    Trap,
    /// A halt or a debugger's trap, which goes on if any code follows.
    Pause,
    /// A system call that ends the program.
    Exit,
    /// The place after the last instruction of a piece of code. It is not an instruction.
    End,
}

impl Action {
    /// Returns the action of an instruction, as far as its mnemonic shows it. A reader then finds any target.
    pub fn of(control: Control) -> Action {
        match control {
            Control::Next | Control::SystemCall => Action::Next,
            Control::Return => Action::Return,
            Control::Trap => Action::Trap,
            Control::Pause | Control::PauseOrTrap => Action::Pause,
            Control::Call => Action::Call(None),
            Control::Jump => Action::Jump(Destination::Unknown),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// The instruction, without any label of its own function. In a binary this is empty.
    pub text: &'a str,
    pub origin: Origin,
    pub action: Action,
    pub is_conditional: bool,
    /// The landing pad, which handles an exception from this line.
    pub pad: Option<usize>,
    /// True if the unwinding tables show that the stack here is not as it was after the line before.
    pub has_new_frame: bool,
    /// True if this line is in the delay slot of the line before, whose action it has taken over.
    pub is_in_slot: bool,
    /// True if a branch that is not taken skips its delay slot.
    pub skips_slot: bool,
}

impl Line<'_> {
    /// Makes a line that is not in the input.
    pub fn added(action: Action) -> Self {
        let (is_conditional, has_new_frame, skips_slot) = Default::default();
        Line {
            text: "",
            origin: Origin::NONE,
            action,
            is_conditional,
            pad: None,
            has_new_frame,
            is_in_slot: false,
            skips_slot,
        }
    }

    /// True if control may go on to the next line, as it does if every call returns.
    pub fn goes_on(&self) -> bool {
        self.is_conditional
            || matches!(self.action, Action::Next | Action::Nop | Action::Call(_) | Action::Pause)
    }

    /// True for what compilers put between functions and after calls that never return.
    pub fn is_padding(&self) -> bool {
        matches!(self.action, Action::Nop | Action::Pause | Action::Trap) && !self.is_in_slot
    }
}

impl Routine<'_> {
    /// Returns the line that control falls into from `position`.
    pub fn next(&self, position: usize) -> usize {
        position + 1 + usize::from(self.lines[position].skips_slot)
    }

    /// True for a jump to a trap, just after a call. rustc shares one trap in this way among the calls that never
    /// return.
    pub fn is_trap_after_call(&self, position: usize) -> bool {
        let line = &self.lines[position];
        let is_plain = position > 0
            && matches!(self.lines[position - 1].action, Action::Call(_))
            && !line.is_conditional;
        is_plain
            && matches!(line.action, Action::Jump(Destination::Line(to)) if self.lines[to].action == Action::Trap)
    }

    /// Returns the origin to name in a doubt about the action of a line.
    pub fn actor(&self, position: usize) -> Origin {
        self.lines[position - usize::from(self.lines[position].is_in_slot)].origin
    }

    /// Guesses that the jumps at these positions, whose tables were not found, go to the code that nothing else
    /// leads to, and to the lines whose addresses are `taken`. If there is no such code, their targets stay unknown.
    pub fn guess_table(&mut self, jumps: &[usize], taken: &[usize]) {
        if jumps.is_empty() {
            return;
        }
        let (is_target, mut falls_in, mut orphans) = (self.targets(), true, Vec::new());
        for (position, line) in self.lines.iter().enumerate() {
            falls_in |= is_target[position];
            if falls_in || !line.is_padding() && line.origin != Origin::NONE {
                orphans.extend((!falls_in).then_some(position));
                falls_in = line.goes_on();
            }
        }
        orphans.extend(taken);
        orphans.sort_unstable();
        orphans.dedup();
        if orphans.is_empty() {
            return;
        }
        for &jump in jumps {
            let reason =
                "no table is known for this jump, so its targets are guessed, and some may be missing";
            self.lines[jump].action = Action::Switch(self.tables.len());
            self.doubts.push((jump, Doubt::new(self.actor(jump), reason)));
            self.guesses.push(jump);
        }
        self.tables.push(orphans);
    }

    /// Marks the lines that a jump, a switch or an exception leads to.
    pub fn targets(&self) -> Vec<bool> {
        self.targets_of(|_| true)
    }

    /// Does the same for only the lines that `counts` accepts. Every table counts.
    pub fn targets_of(&self, counts: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut is_target = vec![false; self.lines.len()];
        self.tables.iter().flatten().for_each(|&target| is_target[target] = true);
        for (position, line) in self.lines.iter().enumerate().filter(|(position, _)| counts(*position)) {
            if line.skips_slot {
                is_target[self.next(position)] = true;
            }
            line.pad.into_iter().for_each(|pad| is_target[pad] = true);
            if let Action::Jump(Destination::Line(target)) = line.action {
                is_target[target] = true;
            }
        }
        is_target
    }
}
