//! Turns each routine into linear code, and records where that rests on a guess.

use super::frame::scope_of;
use super::library::Names;
use super::returning::{Returning, Verdict};
use super::routine::{Action, Destination, Line, Program, Routine};
use super::walk::Walk;
use crate::code::{Flow, Instruction, Linear, Origin};
use crate::module::demangle::demangled;
use crate::module::{Conventions, Doubt, DoubtKind, Function, InputFile, Module, Op};
use crate::read::asm::operands::{OperandReader, Scope, Written};
use crate::read::asm::request::Request;
use crate::text::{Error, ErrorKind};

/// Computed gotos that have one list of targets share one switch if they would otherwise have more edges than this.
const MAX_UNSHARED_EDGES: usize = 64;

/// Makes a module, with a function for each of the first `count` routines. The others only help to decide which calls
/// return.
pub fn module<'a>(
    program: &Program<'a>,
    count: usize,
    mut operands: OperandReader<'a>,
    file: InputFile,
    Request { language, isa, callees, settings }: Request,
) -> Module {
    let returning = Returning::new(program, callees);
    let build = |number| Builder::new(program, &returning, number, &mut operands).finish();
    let conventions = Conventions {
        processor: Some(isa.name),
        before_label: ", ",
        before_handler: "  # unwinds to ",
        has_data: true,
        ..Conventions::new(language)
    };
    let named = [("Options::noreturn", &callees.noreturn), ("Options::returns", &callees.returns)];
    let named = named.into_iter().flat_map(|(setting, names)| names.iter().map(move |name| (setting, name)));
    let unused = named.filter(|(_, name)| !program.callees.keys().any(|it| Names::of(it).has(name)));
    let warning = |(setting, name)| {
        let message = format!("{} has no effect: nothing calls `{name}`", settings.name(setting));
        Error::new(ErrorKind::Input, message).into()
    };
    Module {
        warnings: unused.map(warning).collect(),
        ..Module::new(conventions, file, (0..count).map(build).collect())
    }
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
    returning: &'p Returning<'p, 'a>,
    number: usize,
    routine: &'p Routine<'a>,
    operands: &'p mut OperandReader<'a>,
    scope: Scope,
    is_reached: Vec<bool>,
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
        returning: &'p Returning<'p, 'a>,
        number: usize,
        operands: &'p mut OperandReader<'a>,
    ) -> Self {
        let routine = &program.routines[number];
        let mut walk = Walk::new(routine);
        walk.from(routine, 0, |position| {
            matches!(routine.lines[position].action, Action::Call(_) | Action::Pause)
                && returning.goes_on(number, position) != Verdict::Never
        });
        let (is_reached, mut tables) = (walk.is_reached, vec![(0, None); routine.tables.len()]);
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
            scope: scope_of(routine, operands),
            operands,
            is_reached,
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

    fn op(&mut self, line: &Line<'a>, remark: &str, flow: Flow, exits: Vec<Exit>) {
        let written =
            Written { text: line.text, origin: line.origin, slot_of: line.slot_of, remark, callee: "" };
        self.output.push((Some(self.operands.op(written, flow, self.scope)), line.origin, exits));
    }

    /// Makes a line that the input does not have.
    fn remark(&mut self, remark: &str, flow: Flow, exits: Vec<Exit>) -> Output {
        self.remark_naming(remark, "", flow, exits)
    }

    fn remark_naming(&mut self, remark: &str, callee: &str, flow: Flow, exits: Vec<Exit>) -> Output {
        let written = Written { text: "", origin: Origin::NONE, slot_of: None, remark, callee };
        (Some(self.operands.op(written, flow, self.scope)), Origin::NONE, exits)
    }

    fn add(&mut self, line: Output) -> Exit {
        self.added.push(line);
        Exit::Added(self.added.len() - 1)
    }

    /// Writes a line that goes to `exit`, on its condition if it has one.
    fn go_to(&mut self, position: usize, exit: Exit) {
        let line = &self.routine.lines[position];
        if line.is_conditional {
            self.op(line, "", Flow::Branch, vec![exit]);
            if line.skips_slot {
                let next = self.routine.next(position);
                self.output.push((None, Origin::NONE, vec![Exit::Line(next)]));
            }
        } else if line.slot_of.is_some() || matches!(line.action, Action::Switch(_)) {
            self.op(line, "", Flow::Next, Vec::new());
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
            return self.op(line, remark, Flow::Stop, Vec::new());
        }
        let stop = self.remark_naming(how, callee, Flow::Stop, Vec::new());
        let exit = self.add(stop);
        self.go_to(position, exit);
    }

    fn line(&mut self, position: usize, line: &Line<'a>) {
        match line.action {
            Action::Next | Action::Nop => self.go_on(line),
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
            Action::End => self.end(position, line),
        }
    }

    fn end(&mut self, position: usize, line: &Line<'a>) {
        let reason = match self.falls_through() {
            true => "control runs off the end of the function after this",
            // A compiler puts a label here for a case that it knows cannot happen.
            false if self.routine.is_compiled => return self.op(line, "unreachable", Flow::Stop, Vec::new()),
            false => "a jump leads to the end of the function, which is after this",
        };
        let last = self.routine.lines[..position].iter().rfind(|line| line.origin != Origin::NONE);
        let doubt = Doubt::new(last.unwrap_or(&self.routine.lines[0]).origin, reason);
        self.doubts.extend(self.is_reached[position].then_some(doubt));
        self.op(line, "runs off the end", Flow::Stop, Vec::new());
    }

    fn go_on(&mut self, line: &Line<'a>) {
        let flow = if line.pad.is_some() { Flow::Handler } else { Flow::Next };
        self.op(line, "", flow, Vec::from_iter(line.pad.map(Exit::Line)));
    }

    fn call(&mut self, position: usize, line: &Line<'a>) {
        match (self.returning.goes_on(self.number, position), line.action) {
            // An instruction with a handler must have a next exit too.
            (Verdict::Never, _) if line.pad.is_some() => {
                self.go_on(line);
                let stop = self.remark("does not return", Flow::Stop, Vec::new());
                self.output.push(stop);
            }
            (Verdict::Never, Action::Pause) => self.op(line, "", Flow::Stop, Vec::new()),
            (Verdict::Never, _) => self.op(line, "does not return", Flow::Stop, Vec::new()),
            (Verdict::Unknown, Action::Call(Some(callee))) => {
                let symbol = self.program.callees.keys()[callee];
                let name = demangled(symbol).unwrap_or_else(|| symbol.into());
                self.doubt(
                    position,
                    DoubtKind::Call,
                    format!("nothing shows whether `{name}` returns, so it is assumed that it does"),
                );
                self.guesses.push(line.origin);
                self.go_on(line);
            }
            _ => self.go_on(line),
        }
    }

    fn switch(&mut self, position: usize, line: &Line<'a>, table: usize) {
        let (targets, (jumps, shared)) = (&self.routine.tables[table], self.tables[table]);
        let cases = || targets.iter().copied().map(Exit::Line).collect();
        let is_shared = jumps > 1 && jumps * targets.len() > MAX_UNSHARED_EDGES;
        if !is_shared && !line.is_conditional {
            return self.op(line, "", Flow::Switch, cases());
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
