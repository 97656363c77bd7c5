//! Turns each routine into linear code, and records where that rests on a guess.

use std::sync::{Arc, Mutex};

use super::library::Names;
use super::remarks::Remarks;
use super::returning::{Returning, Verdict};
use super::routine::{Action, Destination, Line, Program, Routine};
use crate::code::{Flow, Instruction, Linear, Origin};
use crate::host::{Pool, map_in_batches};
use crate::module::demangle::demangled;
use crate::module::{Conventions, Doubt, DoubtKind, Function, InputFile, Module, Op};
use crate::read::asm::isa::Isa;
use crate::read::asm::isa::operands::split_word;
use crate::read::asm::register_use::CallingConvention;
use crate::read::asm::request::Request;
use crate::text::{Error, ErrorKind};

/// Computed gotos that have one list of targets share one switch if they would otherwise have more edges than this.
const MAX_UNSHARED_EDGES: usize = 64;

/// Makes a module, with a function for each of the first `count` routines. The others only help to decide which calls
/// return. `ops_of` returns the instruction of each line that the input has, and may keep a cache of type `C`.
pub fn module<C: Default + Send>(
    (mut program, returning): (Program, Returning),
    count: usize,
    ops_of: impl Fn(&Routine, &mut C) -> Vec<Option<Op>> + Sync,
    file: InputFile,
    Request { language, isa, callees, settings }: Request,
) -> Module {
    let caches = Pool::<(C, Remarks)>::default();
    // Each routine is taken by the thread that builds it, so that it is freed as soon as its function exists.
    let routines = std::mem::take(&mut program.routines).into_iter().take(count).enumerate();
    let routines = Vec::from_iter(routines.map(|(number, it)| (number, it.lines.len(), Mutex::new(it))));
    let functions = map_in_batches(
        &routines,
        |&(_, size, _)| size,
        |(number, _, routine)| {
            let routine = routine.lock().map(|mut routine| std::mem::take(&mut *routine)).unwrap_or_default();
            caches.with(|(cache, remarks)| {
                Builder::new(&program, &returning, (*number, &routine), ops_of(&routine, cache), remarks, isa)
                    .finish()
            })
        },
    );
    let calling = CallingConvention::of(isa);
    let conventions = Conventions {
        processor: Some(isa.name),
        before_label: ", ",
        before_handler: "  # unwinds to ",
        preserved: calling.preserved,
        register_use: Some(Arc::new(move |text| calling.register_use(text))),
        ..Conventions::new(language)
    };
    let named = [("Options::noreturn", &callees.noreturn), ("Options::returns", &callees.returns)];
    let named = named.into_iter().flat_map(|(setting, names)| names.iter().map(move |name| (setting, name)));
    let unused = named.filter(|(_, name)| !program.callees.keys().any(|it| Names::of(it).has(name)));
    let warning = |(setting, name)| {
        let message = format!("{} has no effect: nothing calls `{name}`", settings.name(setting));
        Error::new(ErrorKind::Input, message).into()
    };
    Module { warnings: unused.map(warning).collect(), ..Module::new(conventions, file, functions) }
}

/// Where an exit leads, before the addresses of the linear code are known.
#[derive(Clone, Copy)]
enum Exit {
    Line(usize),
    /// One of the lines that are added after the routine's own.
    Added(usize),
}

type Output = (Option<Op>, Origin, Vec<Exit>);

struct Builder<'p, 'a> {
    program: &'p Program<'a>,
    returning: &'p Returning,
    number: usize,
    routine: &'p Routine<'a>,
    /// The instruction of each line that the input has, until that line is written.
    ops: Vec<Option<Op>>,
    remarks: &'p mut Remarks,
    isa: &'p Isa,
    is_reached: Vec<bool>,
    /// The verdict on each call that is reached.
    verdicts: Vec<Option<Verdict>>,
    output: Vec<Output>,
    added: Vec<Output>,
    /// For each table, how many jumps use it, and the switch that they share once it has been made.
    tables: Vec<(usize, Option<Exit>)>,
    doubts: Vec<Doubt>,
    guesses: Vec<Origin>,
    unknown_jumps: usize,
}

impl<'p, 'a> Builder<'p, 'a> {
    fn new(
        program: &'p Program<'a>,
        returning: &'p Returning,
        (number, routine): (usize, &'p Routine<'a>),
        ops: Vec<Option<Op>>,
        remarks: &'p mut Remarks,
        isa: &'p Isa,
    ) -> Self {
        let verdicts = returning.reached(routine, number);
        let is_reached = Vec::from_iter(verdicts.iter().map(Option::is_some));
        let mut tables = vec![(0, None); routine.tables.len()];
        for line in &routine.lines {
            if let Action::Switch(table) = line.action {
                tables[table].0 += 1;
            }
        }
        let doubts = routine
            .doubts
            .iter()
            .filter(|(position, _)| is_reached[*position])
            .map(|(_, it)| it.clone())
            .collect();
        let guesses = routine.guesses.iter().map(|&position| routine.lines[position].origin).collect();
        let (output, added) = (Vec::with_capacity(routine.lines.len()), Vec::new());
        Builder {
            program,
            returning,
            number,
            routine,
            ops,
            remarks,
            isa,
            is_reached,
            verdicts,
            output,
            added,
            tables,
            doubts,
            guesses,
            unknown_jumps: 0,
        }
    }

    fn finish(mut self) -> Function {
        let (routine, mut addresses, mut is_in_gap) = (self.routine, Vec::new(), false);
        let is_named = routine.targets();
        // Such a jump is padding if its call is reached, and so is known not to return.
        let is_dead = |it: usize| {
            routine.is_trap_after_call(it) && self.is_reached[it - 1] && !self.is_reached[it] && !is_named[it]
        };
        let is_dead = Vec::from_iter((0..routine.lines.len()).map(is_dead));
        let is_target =
            if is_dead.contains(&true) { routine.targets_of(|it| !is_dead[it]) } else { is_named };
        for (position, line) in routine.lines.iter().enumerate() {
            addresses.push(self.output.len());
            if is_dead[position] {
                continue;
            }
            let is_filler = line.is_padding() || line.origin == Origin::NONE;
            if self.is_reached[position] {
                is_in_gap = false;
            } else if !is_filler && !std::mem::replace(&mut is_in_gap, true) {
                self.doubts.push(Doubt::unreachable(line.origin));
            }
            // Padding is not code. It is kept only where other code leads to it.
            if self.is_reached[position] || !is_filler || is_target[position] || self.falls_through() {
                self.line(position, line);
            }
        }
        let first_added = self.output.len();
        let address = |exit: Exit| match exit {
            Exit::Line(position) => addresses[position],
            Exit::Added(number) => first_added + number,
        };
        let lines = self.output.into_iter().chain(self.added);
        let code =
            Linear::from_lines(lines.map(|(op, origin, exits)| (op, origin, exits.into_iter().map(address))));
        let code = code.expect("each exit is a line, and the last line does not fall through");
        let labels =
            routine.labels.iter().rev().map(|&(position, name)| (addresses[position], name.to_owned()));
        let Builder { doubts, guesses, unknown_jumps, .. } = self;
        Function { unknown_jumps, doubts, guesses, ..Function::new(routine.symbol, code.with_labels(labels)) }
    }

    fn falls_through(&self) -> bool {
        self.output
            .last()
            .and_then(|(op, ..)| op.as_ref())
            .is_some_and(|op| !matches!(op.flow(), Flow::Stop | Flow::Switch))
    }

    fn doubt(&mut self, position: usize, kind: DoubtKind, reason: String) {
        self.doubts.extend(self.is_reached[position].then(|| Doubt {
            origin: self.routine.actor(position),
            reason,
            kind,
        }));
    }

    fn op(&mut self, position: usize, remark: &str, flow: Flow, exits: Vec<Exit>) {
        let line = &self.routine.lines[position];
        let op = match self.ops[position].take() {
            None => self.remarks.added(remark, "", flow),
            Some(op) if line.is_in_slot => {
                let owner = split_word(self.routine.lines[position - 1].text).0;
                let separator = if remark.is_empty() { "" } else { "; " };
                self.remarks.finished(
                    op,
                    &format!("delay slot of {owner}{separator}{remark}"),
                    flow,
                    self.isa,
                )
            }
            Some(op) => self.remarks.finished(op, remark, flow, self.isa),
        };
        self.output.push((Some(op), line.origin, exits));
    }

    /// Makes a line that the input does not have.
    fn remark(&mut self, remark: &str, flow: Flow, exits: Vec<Exit>) -> Output {
        (Some(self.remarks.added(remark, "", flow)), Origin::NONE, exits)
    }

    fn add(&mut self, line: Output) -> Exit {
        self.added.push(line);
        Exit::Added(self.added.len() - 1)
    }

    /// Writes a line that goes to `exit`, on its condition if it has one.
    fn go_to(&mut self, position: usize, exit: Exit) {
        let line = &self.routine.lines[position];
        if line.is_conditional {
            self.op(position, "", Flow::Branch, vec![exit]);
            if line.skips_slot {
                let next = self.routine.next(position);
                self.output.push((None, Origin::NONE, vec![Exit::Line(next)]));
            }
        } else if line.is_in_slot || matches!(line.action, Action::Switch(_)) {
            self.op(position, "", Flow::Next, Vec::new());
            self.output.push((None, Origin::NONE, vec![exit]));
        } else {
            self.output.push((None, line.origin, vec![exit]));
        }
    }

    /// Writes a line that leaves the function. If it has a condition, it branches to a remark that says `how`, and
    /// names any callee.
    fn leave(&mut self, position: usize, remark: &str, (how, callee): (&str, &str)) {
        let line = &self.routine.lines[position];
        if !line.is_conditional {
            return self.op(position, remark, Flow::Stop, Vec::new());
        }
        let stop = (Some(self.remarks.added(how, callee, Flow::Stop)), Origin::NONE, Vec::new());
        let exit = self.add(stop);
        self.go_to(position, exit);
    }

    fn line(&mut self, position: usize, line: &Line<'a>) {
        match line.action {
            Action::Next | Action::Nop => self.go_on(position),
            Action::Call(_) | Action::Pause => self.call(position, line),
            Action::Jump(Destination::Line(target)) => self.go_to(position, Exit::Line(target)),
            Action::Jump(Destination::Callee(callee)) => {
                self.leave(position, "", ("leaves for ", self.program.callees.keys()[callee]))
            }
            Action::Jump(Destination::Unknown) => {
                self.unknown_jumps += 1;
                self.doubt(
                    position,
                    DoubtKind::Other,
                    "the target of this jump cannot be known, so it is taken to leave the function".into(),
                );
                self.leave(position, "target unknown", ("target unknown", ""));
            }
            Action::Switch(table) => self.switch(position, line, table),
            Action::Return => self.leave(position, "", ("returns", "")),
            Action::Trap => self.leave(position, "", ("traps", "")),
            Action::Exit => self.leave(position, "exits", ("exits", "")),
            Action::End => self.end(position),
        }
    }

    fn end(&mut self, position: usize) {
        let reason = match self.falls_through() {
            true => "control runs off the end of the function after this",
            // A compiler puts a label here for a case that it knows cannot happen.
            false if self.routine.is_compiled => {
                return self.op(position, "unreachable", Flow::Stop, Vec::new());
            }
            false => "a jump leads to the end of the function, which is after this",
        };
        let last = self.routine.lines[..position].iter().rfind(|line| line.origin != Origin::NONE);
        let doubt = Doubt::new(last.unwrap_or(&self.routine.lines[0]).origin, reason);
        self.doubts.extend(self.is_reached[position].then_some(doubt));
        self.op(position, "runs off the end", Flow::Stop, Vec::new());
    }

    fn go_on(&mut self, position: usize) {
        let line = &self.routine.lines[position];
        let flow = if line.pad.is_some() { Flow::Handler } else { Flow::Next };
        self.op(position, "", flow, Vec::from_iter(line.pad.map(Exit::Line)));
    }

    fn call(&mut self, position: usize, line: &Line<'a>) {
        let verdict = self.verdicts[position]
            .unwrap_or_else(|| self.returning.goes_on(self.routine, self.number, position));
        let reason: Option<fn(&str) -> String> = match verdict {
            Verdict::Unknown => {
                Some(|name| format!("nothing shows whether `{name}` returns, so it is assumed that it does"))
            }
            Verdict::Contradicted => Some(|name| {
                format!(
                    "`{name}` seems never to return, but is assumed to here, since nothing else leads to the code after it"
                )
            }),
            Verdict::NoWayBack { is_disputed: true } => Some(|name| {
                format!(
                    "`{name}` has no way to return, and is assumed not to, though another call of it seems to"
                )
            }),
            _ => None,
        };
        if let (Some(reason), Action::Call(Some(callee))) = (reason, line.action) {
            let symbol = self.program.callees.keys()[callee];
            self.doubt(position, DoubtKind::Call, reason(demangled(symbol).as_deref().unwrap_or(symbol)));
            self.guesses.extend(verdict.goes_on().then_some(line.origin));
        }
        match line.action {
            _ if verdict.goes_on() => self.go_on(position),
            // An instruction with a handler must have a next exit too.
            _ if line.pad.is_some() => {
                self.go_on(position);
                let stop = self.remark("does not return", Flow::Stop, Vec::new());
                self.output.push(stop);
            }
            Action::Pause => self.op(position, "", Flow::Stop, Vec::new()),
            _ => self.op(position, "does not return", Flow::Stop, Vec::new()),
        }
    }

    fn switch(&mut self, position: usize, line: &Line<'a>, table: usize) {
        let (targets, (jumps, shared)) = (&self.routine.tables[table], self.tables[table]);
        let cases = || targets.iter().copied().map(Exit::Line).collect();
        let is_shared = jumps > 1 && jumps * targets.len() > MAX_UNSHARED_EDGES;
        if !is_shared && !line.is_conditional {
            return self.op(position, "", Flow::Switch, cases());
        }
        let exit = shared.unwrap_or_else(|| {
            let switch =
                self.remark(if is_shared { "computed goto" } else { "jump table" }, Flow::Switch, cases());
            self.add(switch)
        });
        self.tables[table].1 = Some(exit);
        self.go_to(position, exit);
    }
}
