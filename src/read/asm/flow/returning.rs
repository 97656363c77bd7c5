//! Decides which calls return.
//!
//! Assembly does not say so, and after a call that never returns a compiler writes whatever block comes next. If
//! we fell into that block, the graph would gain an edge and perhaps a loop. There are four sources of knowledge,
//! from the strongest:
//!
//! 1. The user names the function.
//! 2. The function is in the file. Starting from "nothing returns", we follow the code of every function and wait
//!    at each call until its callee is seen to return. What is left at this least fixed point never returns.
//! 3. The function is in a library that we know.
//! 4. What follows its calls. Code that nothing else leads to shows that the callee returns. The end of the
//!    function, a landing pad or another stack frame shows that it does not.
//!
//! A call is in doubt if none of these helps and it is followed by code that is also jumped to. It is taken to
//! return. The fixed point is taken twice, with such calls returning and not, so that a function in the file does
//! not hide a guess from its callers.

use super::library::{Known, Names};
use super::routine::{Action, Destination, Program, Routine};
use super::walk::Walk;
use crate::code::Origin;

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

/// Returns the callees whose own code is needed to tell whether a routine returns, because no code that follows
/// a call shows it.
#[cfg(feature = "binary")]
pub fn unsettled_callees(routine: &Routine) -> Vec<usize> {
    let unsettled = |(line, sequel): (&super::Line, Sequel)| match line.action {
        Action::Call(callee) if sequel != Sequel::Own => callee,
        Action::Jump(Destination::Callee(callee)) => Some(callee),
        _ => None,
    };
    routine.lines.iter().zip(sequels(routine)).filter_map(unsettled).collect()
}

impl<'p, 'a> Returning<'p, 'a> {
    pub fn new(program: &'p Program<'a>, noreturn: &[String]) -> Self {
        let sequels: Vec<_> = program.routines.iter().map(sequels).collect();
        // For each callee: whether some call shows that it returns, and whether some call shows that it does not.
        let mut evidence = vec![(false, false); program.callees.len()];
        for (routine, sequels) in program.routines.iter().zip(&sequels) {
            for (line, sequel) in routine.lines.iter().zip(sequels).filter(|(line, _)| !line.is_conditional) {
                if let Action::Call(Some(callee)) = line.action {
                    evidence[callee].0 |= *sequel == Sequel::Own;
                    evidence[callee].1 |= matches!(sequel, Sequel::End | Sequel::Unrelated);
                }
            }
        }
        let mut is_named = Vec::new();
        let first_verdict = |((symbol, routine), evidence): ((&&str, &Option<usize>), &(bool, bool))| {
            let names = Names::of(symbol);
            is_named.push(noreturn.iter().any(|name| names.has(name)));
            match (routine.is_none().then(|| names.in_library()).flatten(), evidence) {
                _ if is_named.last() == Some(&true) => Verdict::Never,
                (Some(Known::NeverReturns), _) | (None | Some(Known::ProbablyReturns), (false, true)) => {
                    Verdict::Never
                }
                (Some(_), _) | (None, (true, false)) => Verdict::Returns,
                _ => Verdict::Unknown,
            }
        };
        let callees = program.callees.iter().zip(&evidence).map(first_verdict).collect();
        let mut returning = Returning { program, sequels, callees };

        let routine_of = |callee: usize| program.callees[callee].filter(|_| !is_named[callee]);
        let [may_return, must_return] = [true, false].map(|guess| returning.fixed_point(&routine_of, guess));
        for (callee, verdict) in returning.callees.iter_mut().enumerate() {
            match routine_of(callee) {
                Some(routine) if !may_return[routine] => *verdict = Verdict::Never,
                Some(routine) if must_return[routine] => *verdict = Verdict::Returns,
                _ => {}
            }
        }
        returning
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
        match (callee, self.sequels[routine][position]) {
            _ if self.program.routines[routine].lines[position].is_conditional => Verdict::Returns,
            (Some(Verdict::Never), _) | (_, Sequel::Unrelated) => Verdict::Never,
            (None | Some(Verdict::Unknown), Sequel::End) => Verdict::Never,
            (Some(Verdict::Unknown), Sequel::Shared) => Verdict::Unknown,
            _ => Verdict::Returns,
        }
    }

    /// Marks the routines that return, if every call that is in doubt does as `guess` says.
    fn fixed_point(&self, routine_of: &dyn Fn(usize) -> Option<usize>, guess: bool) -> Vec<bool> {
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
                if let Some(called) = callee.and_then(routine_of) {
                    verdict = Some(Verdict::Returns);
                    // Code that only this call leads to shows that the callee returns, so that is no guess.
                    let is_shown = !guess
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
