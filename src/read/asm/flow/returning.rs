//! Decides which calls return.
//!
//! Assembly does not say so, and after a call that never returns a compiler writes whatever block comes next. If
//! we fell into that block, the graph would gain an edge and perhaps a loop. If we stopped after a call that does
//! return, the graph would lose code. The first of these that applies decides:
//!
//! 1. What follows this call cannot follow a call that returns: a landing pad, another stack frame, or the end of a
//!    compiled function.
//! 2. The user names the function, or it is in a library that we know.
//! 3. Nothing but this call leads to the code after it. A compiler leaves no dead code, so the call returns. That holds
//!    even if the callee seems not to, because it may switch stacks as Go's scheduler does.
//! 4. The function is in the file. Starting from "nothing returns", we follow the code of every function and wait
//!    at each call until its callee is seen to return. What is left at this least fixed point never returns.
//!
//! Other calls of the same function are weaker evidence, since `error(2, ...)` does not return and `error(0, ...)` does.
//! So they never remove an edge. A call that is still undecided is taken to return, and that is a doubt unless the other
//! calls all agree with it. The fixed point is taken twice, with such calls returning and not, so that a function in the
//! file does not hide a guess from its callers.

use super::library::{Known, Names};
use super::routine::{Action, Destination, Program, Routine};
use super::walk::Walk;
use crate::code::Origin;
use crate::read::asm::request::Callees;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Returns,
    Never,
    Unknown,
}

/// What follows a call, apart from padding.
#[derive(Clone, Copy, PartialEq)]
enum Sequel {
    /// Code that only this call leads to.
    Own,
    /// Code that is also reached in another way.
    Shared,
    /// A trap, which says nothing, because a program can ask for one after any call.
    Trap,
    End,
    /// Code that cannot follow a call.
    Unrelated,
}

pub struct Returning<'p, 'a> {
    program: &'p Program<'a>,
    /// For each routine, what follows each line. Only the entries for calls mean anything.
    sequels: Vec<Vec<Sequel>>,
    callees: Vec<Verdict>,
    /// True for each callee whose verdict is from the user or from the list of library functions.
    is_given: Vec<bool>,
}

fn sequels(routine: &Routine) -> Vec<Sequel> {
    let (is_target, mut is_pad) = (routine.targets(), vec![false; routine.lines.len()]);
    routine.lines.iter().filter_map(|line| line.pad).for_each(|pad| is_pad[pad] = true);
    let mut sequels = vec![Sequel::End; routine.lines.len()];
    for (position, line) in routine.lines.iter().enumerate().skip(1).rev() {
        sequels[position - 1] = match line.action {
            Action::End => Sequel::End,
            _ if is_pad[position] || is_target[position] && line.has_new_frame => Sequel::Unrelated,
            _ if is_target[position] => Sequel::Shared,
            // A block that stands before its function falls into the entry, as it would into any other function.
            Action::Jump(Destination::Line(to)) if line.origin == Origin::NONE => {
                if to == 0 {
                    Sequel::End
                } else {
                    Sequel::Shared
                }
            }
            Action::Trap => Sequel::Trap,
            _ if routine.is_trap_after_call(position) => Sequel::Trap,
            Action::Nop | Action::Pause => sequels[position],
            _ => Sequel::Own,
        };
    }
    sequels
}

/// Returns the callees whose own code is needed to tell where the calls of a routine go on, because no code that
/// follows a call shows it. If `is_shown` is false, all that matters is whether the routine itself returns.
#[cfg(feature = "binary")]
pub fn unsettled_callees(routine: &Routine, is_shown: bool) -> Vec<usize> {
    let (sequels, mut unsettled, mut returns) = (sequels(routine), Vec::new(), false);
    Walk::new(routine).from(routine, 0, |position| match routine.lines[position].action {
        Action::Call(_) | Action::Pause => sequels[position] == Sequel::Own,
        action => {
            returns |= action == Action::Return;
            false
        }
    });
    for (line, sequel) in routine.lines.iter().zip(sequels).filter(|_| is_shown || !returns) {
        match line.action {
            Action::Call(callee) if sequel != Sequel::Own => unsettled.extend(callee),
            Action::Jump(Destination::Callee(callee)) => unsettled.push(callee),
            _ => {}
        }
    }
    unsettled
}

impl<'p, 'a> Returning<'p, 'a> {
    pub fn new(program: &'p Program<'a>, named: &Callees) -> Self {
        let sequels: Vec<_> = program.routines.iter().map(sequels).collect();
        // For each callee: whether some call shows that it returns, and whether some call shows that it does not.
        let mut evidence = vec![(false, false); program.callees.len()];
        let is_all_shown = program.routines.iter().all(|routine| !routine.has_hidden_entries);
        for (routine, sequels) in program.routines.iter().zip(&sequels) {
            for (line, sequel) in routine.lines.iter().zip(sequels).filter(|(line, _)| !line.is_conditional) {
                if let Action::Call(Some(callee)) = line.action {
                    evidence[callee].0 |= *sequel == Sequel::Own;
                    evidence[callee].1 |= matches!(sequel, Sequel::End | Sequel::Unrelated);
                }
            }
        }
        let first_verdict = |((symbol, routine), &evidence): ((&&str, &Option<usize>), &(bool, bool))| {
            let names = Names::of(symbol);
            match (names.in_library(routine.is_some()), evidence) {
                _ if named.noreturn.iter().any(|name| names.has(name)) => (Verdict::Never, true),
                _ if named.returns.iter().any(|name| names.has(name)) => (Verdict::Returns, true),
                (Some(Known::NeverReturns), _) => (Verdict::Never, true),
                (Some(Known::Returns), _) => (Verdict::Returns, true),
                (Some(Known::ProbablyReturns), (_, false)) | (_, (true, false)) => (Verdict::Returns, false),
                _ => (Verdict::Unknown, false),
            }
        };
        let (callees, is_given): (_, Vec<bool>) =
            program.callees.iter().zip(&evidence).map(first_verdict).unzip();
        let mut returning = Returning { program, sequels, callees, is_given };

        let [may_return, must_return] = [true, false].map(|guess| returning.fixed_point(guess));
        for (callee, &(is_seen_to_return, _)) in evidence.iter().enumerate() {
            returning.callees[callee] = match returning.routine_of(callee) {
                // If its code and one of its calls disagree, then nothing can be trusted at the others. In a dump, what
                // seems to show that it returns is more likely a landing pad.
                Some(routine) if !may_return[routine] && is_seen_to_return && is_all_shown => {
                    Verdict::Unknown
                }
                Some(routine) if !may_return[routine] => Verdict::Never,
                Some(routine) if must_return[routine] => Verdict::Returns,
                _ => continue,
            };
        }
        returning
    }

    /// Returns the routine whose code decides whether a callee returns.
    fn routine_of(&self, callee: usize) -> Option<usize> {
        self.program.callees[callee].filter(|_| !self.is_given[callee])
    }

    /// Tells whether control goes on after the call or the pause at a position.
    pub fn goes_on(&self, routine: usize, position: usize) -> Verdict {
        let callee = match self.program.routines[routine].lines[position].action {
            Action::Call(callee) => callee,
            _ => None,
        };
        self.given(callee.map(|callee| self.callees[callee]), routine, position)
    }

    fn given(&self, callee: Option<Verdict>, routine: usize, position: usize) -> Verdict {
        let own = &self.program.routines[routine];
        match (callee, self.sequels[routine][position]) {
            _ if own.lines[position].is_conditional => Verdict::Returns,
            (Some(Verdict::Never), _) | (_, Sequel::Unrelated) => Verdict::Never,
            (callee, Sequel::End) if own.is_compiled || callee != Some(Verdict::Returns) => Verdict::Never,
            (Some(Verdict::Unknown), Sequel::Shared) => Verdict::Unknown,
            _ => Verdict::Returns,
        }
    }

    /// Marks the routines that return, if every call that is in doubt does as `guess` says.
    fn fixed_point(&self, guess: bool) -> Vec<bool> {
        let routines = &self.program.routines;
        let mut walks: Vec<Walk> = routines.iter().map(Walk::new).collect();
        let (mut returns, mut waiting) = (vec![false; routines.len()], vec![Vec::new(); routines.len()]);
        let mut pending: Vec<(usize, usize)> = (0..routines.len()).map(|routine| (routine, 0)).collect();
        while let Some((routine, start)) = pending.pop() {
            let (own, mut leaves) = (&routines[routine], false);
            walks[routine].from(own, start, |position| {
                let line = &own.lines[position];
                let callee = match line.action {
                    Action::Call(callee) => callee,
                    Action::Jump(Destination::Callee(callee)) => Some(callee),
                    _ => None,
                };
                let mut verdict = callee.map(|callee| self.callees[callee]);
                if let Some(called) = callee.and_then(|callee| self.routine_of(callee)) {
                    verdict = Some(Verdict::Returns);
                    // Code that only this call leads to shows that the callee returns, so that is no guess.
                    let is_shown = !(guess && own.has_hidden_entries)
                        && matches!(line.action, Action::Call(_))
                        && self.sequels[routine][position] == Sequel::Own;
                    if !returns[called] && !is_shown {
                        waiting[called].push((routine, position));
                        return false;
                    }
                }
                match line.action {
                    Action::Call(_) | Action::Pause => match self.given(verdict, routine, position) {
                        Verdict::Unknown => guess,
                        known => known == Verdict::Returns,
                    },
                    _ => {
                        leaves |= verdict != Some(Verdict::Never);
                        false
                    }
                }
            });
            if leaves && !std::mem::replace(&mut returns[routine], true) {
                for (caller, position) in std::mem::take(&mut waiting[routine]) {
                    walks[caller].is_reached[position] = false;
                    pending.push((caller, position));
                }
            }
        }
        returns
    }
}
