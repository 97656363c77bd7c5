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
//! So they neither add an edge nor remove one, and the graph of a function is the same whether or not those calls have
//! been read. They only decide what is a doubt. A call that is still undecided is taken to return, which is a doubt unless
//! the other calls all agree. The fixed point is taken twice, with such calls returning and not, so that a function in the
//! file does not hide a guess from its callers.

use std::collections::BTreeSet;
use std::ops::ControlFlow::{Break, Continue};

use super::library::{Known, Names};
use super::routine::{Action, Destination, Program, Routine};
use super::walk::Walk;
use crate::code::Origin;
use crate::host::{join, map_in_batches};
use crate::read::asm::request::Callees;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Returns,
    Never,
    /// Nothing shows whether the call returns, and it is taken to.
    Unknown,
    /// The call is taken to return because only it leads to the next instruction, but the code of the callee and its
    /// other calls both say that it does not.
    Contradicted,
    /// The code of the callee has no way to return, and the call is taken not to. The flag is true if other calls of it
    /// seem to return all the same, and none shows that the compiler knew otherwise.
    NoWayBack {
        is_disputed: bool,
    },
}

impl Verdict {
    pub fn goes_on(self) -> bool {
        matches!(self, Verdict::Returns | Verdict::Unknown | Verdict::Contradicted)
    }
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

pub struct Returning {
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

impl Returning {
    pub fn new(program: &Program, named: &Callees) -> Self {
        let of_routine = |routine: &Routine| {
            let sequels = sequels(routine);
            let calls = routine.lines.iter().zip(&sequels).filter_map(|(line, &sequel)| match line.action {
                Action::Call(Some(callee)) if !line.is_conditional => Some((callee, sequel)),
                _ => None,
            });
            (Vec::from_iter(calls), sequels)
        };
        let (calls, sequels): (Vec<_>, Vec<_>) =
            map_in_batches(&program.routines, |routine| routine.lines.len(), of_routine).into_iter().unzip();
        // For each callee: whether some call shows that it returns, and whether some call shows that it does not.
        let mut evidence = vec![(false, false); program.callees.len()];
        for (callee, sequel) in calls.into_iter().flatten() {
            evidence[callee].0 |= sequel == Sequel::Own;
            evidence[callee].1 |= matches!(sequel, Sequel::End | Sequel::Unrelated);
        }
        let is_all_shown = program.routines.iter().all(|routine| !routine.has_hidden_entries);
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
        let mut returning = Returning { sequels, callees, is_given };

        let size = program.routines.iter().map(|routine| routine.lines.len()).sum();
        let (may_return, must_return) =
            join(size, || returning.fixed_point(program, true), || returning.fixed_point(program, false));
        for (callee, &(is_seen_to_return, is_seen_to_stop)) in evidence.iter().enumerate() {
            returning.callees[callee] = match returning.routine_of(program, callee) {
                // In a dump, what seems to show that a call returns is more likely a landing pad.
                Some(routine) if !may_return[routine] && !is_all_shown => Verdict::Never,
                Some(routine) if !may_return[routine] => {
                    Verdict::NoWayBack { is_disputed: is_seen_to_return && !is_seen_to_stop }
                }
                Some(routine) if must_return[routine] => Verdict::Returns,
                _ => continue,
            };
        }
        returning
    }

    /// Returns the routine whose code decides whether a callee returns.
    fn routine_of(&self, program: &Program, callee: usize) -> Option<usize> {
        program.callees[callee].filter(|_| !self.is_given[callee])
    }

    /// Finds the lines that control reaches in the routine with this number, and the verdict on each call among them.
    pub fn reached(&self, own: &Routine, routine: usize) -> Vec<Option<Verdict>> {
        let (mut walk, mut verdicts) = (Walk::new(own), vec![Verdict::Returns; own.lines.len()]);
        let (mut start, mut stopped) = (Some(0), BTreeSet::new());
        let has_all_jumps = own.guesses.is_empty()
            && own.lines.iter().all(|it| it.action != Action::Jump(Destination::Unknown));
        while let Some(first) = start {
            walk.from(own, first, |position| {
                if !matches!(own.lines[position].action, Action::Call(_) | Action::Pause) {
                    return false;
                }
                verdicts[position] = self.goes_on(own, routine, position);
                if matches!(verdicts[position], Verdict::NoWayBack { .. }) && has_all_jumps {
                    stopped.insert(position);
                }
                verdicts[position].goes_on()
            });
            // The code after a call can be jumped to and still be dead without that call, as the head of a loop is.
            let is_only_way = |&call: &usize| {
                let is_code = |&line: &usize| walk.is_reached[line] || !own.lines[line].is_padding();
                (call + 1..own.lines.len())
                    .find(is_code)
                    .is_some_and(|line| !walk.is_reached[line] && own.lines[line].action != Action::End)
            };
            start = std::iter::from_fn(|| stopped.pop_first()).find(is_only_way).map(|call| {
                verdicts[call] = Verdict::Returns;
                own.next(call)
            });
        }
        walk.is_reached
            .into_iter()
            .zip(verdicts)
            .map(|(is_reached, verdict)| is_reached.then_some(verdict))
            .collect()
    }

    /// Tells whether control goes on after the call or the pause at a position. `own` is the routine that
    /// has this number.
    pub fn goes_on(&self, own: &Routine, routine: usize, position: usize) -> Verdict {
        let callee = match own.lines[position].action {
            Action::Call(callee) => callee,
            _ => None,
        };
        self.given(callee.map(|callee| self.callees[callee]), own, routine, position)
    }

    fn given(&self, callee: Option<Verdict>, own: &Routine, routine: usize, position: usize) -> Verdict {
        match (callee, self.sequels[routine][position]) {
            _ if own.lines[position].is_conditional => Verdict::Returns,
            (Some(Verdict::Never), _) | (_, Sequel::Unrelated) => Verdict::Never,
            (callee, Sequel::End) if own.is_compiled || callee != Some(Verdict::Returns) => Verdict::Never,
            (Some(Verdict::NoWayBack { .. }), Sequel::Trap) => Verdict::Never,
            (Some(Verdict::NoWayBack { is_disputed: false }), Sequel::Own) => Verdict::Contradicted,
            (Some(callee), Sequel::Shared) => callee,
            _ => Verdict::Returns,
        }
    }

    /// Marks the routines that return, if every call that is in doubt does as `guess` says.
    fn fixed_point(&self, program: &Program, guess: bool) -> Vec<bool> {
        let routines = &program.routines;
        let mut walks: Vec<Walk> = routines.iter().map(Walk::new).collect();
        let (mut returns, mut waiting) = (vec![false; routines.len()], vec![Vec::new(); routines.len()]);
        let mut pending: Vec<(usize, usize)> = (0..routines.len()).map(|routine| (routine, 0)).collect();
        while let Some((routine, start)) = pending.pop() {
            if returns[routine] {
                continue;
            }
            let own = &routines[routine];
            // One way back to the caller is enough, so the search ends at the first.
            let way_back = walks[routine].until(own, start, |position| {
                let line = &own.lines[position];
                let callee = match line.action {
                    Action::Call(callee) => callee,
                    Action::Jump(Destination::Callee(callee)) => Some(callee),
                    _ => None,
                };
                let mut verdict = callee.map(|callee| self.callees[callee]);
                if let Some(called) = callee.and_then(|callee| self.routine_of(program, callee)) {
                    verdict = Some(Verdict::Returns);
                    // Code that only this call leads to shows that the callee returns, so that is no guess.
                    let is_shown = !(guess && own.has_hidden_entries)
                        && matches!(line.action, Action::Call(_))
                        && self.sequels[routine][position] == Sequel::Own;
                    if !returns[called] && !is_shown {
                        waiting[called].push((routine, position));
                        return Continue(false);
                    }
                }
                match line.action {
                    Action::Call(_) | Action::Pause => match self.given(verdict, own, routine, position) {
                        Verdict::Unknown => Continue(guess),
                        known => Continue(known == Verdict::Returns),
                    },
                    _ if verdict == Some(Verdict::Never) => Continue(false),
                    _ => Break(()),
                }
            });
            if way_back.is_break() {
                returns[routine] = true;
                for (caller, position) in std::mem::take(&mut waiting[routine]) {
                    walks[caller].is_reached[position] = false;
                    pending.push((caller, position));
                }
            }
        }
        returns
    }
}
