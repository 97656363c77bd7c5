//! Says what each instruction of a function does, in the terms of the analysis of flow.

use foldhash::HashSet;

use super::body::Body;
use super::code::{Decoded, Kind};
use super::decode::Decoder;
use super::effect::{Effect, Operation, TARGET};
use super::function::DecodedFunction;
use super::known::{Known, Value};
use super::ops::add_ops;
use super::processors::KnownOps;
use super::survey::Survey;
use super::values::Finding;
use crate::code::Origin;
use crate::module::{Doubt, Footprint};
use crate::read::asm::flow::{Action, Destination, Line};
use crate::read::asm::isa::Control;
use crate::read::budget::Damage;

/// A trap that may also be a debugger's counts as a call of this address, because only the code around it can show
/// whether it goes on.
pub const BREAKPOINT: u64 = u64::MAX;

struct Builder<'b, 'a> {
    survey: &'b Survey<'a>,
    function: &'b DecodedFunction<'b>,
    /// The line for each position. Padding has none of its own, and so has that of the next instruction.
    lines: Vec<usize>,
    /// The routine's number for each table of the analysis, once a jump has used it.
    tables: Vec<Option<usize>>,
    /// The jumps whose targets were not found.
    unresolved: Vec<usize>,
    body: Body,
}

pub fn body(
    survey: &Survey,
    decoder: &Decoder,
    function: &DecodedFunction,
    known: &mut KnownOps,
) -> Result<Body, Damage> {
    let instructions = &function.code.instructions;
    let lines = instructions
        .iter()
        .scan(0, |next, it| Some(std::mem::replace(next, *next + usize::from(it.kind != Kind::Nop))));
    let mut builder = Builder {
        survey,
        function,
        lines: lines.collect(),
        tables: vec![None; function.analysis.tables.len()],
        unresolved: Vec::new(),
        body: Body {
            parts: function.parts.iter().copied().collect(),
            footprint: footprint(survey, function),
            ..Body::default()
        },
    };
    builder.add_lines();
    builder.add_doubts_at_entry();
    let taken = if builder.unresolved.is_empty() { Vec::new() } else { builder.taken_labels() };
    let Builder { mut body, lines, unresolved, .. } = builder;
    body.routine.guess_table(&unresolved, &taken);
    add_ops(survey, decoder, function, &lines, known, &mut body)?;
    Ok(body)
}

fn footprint(survey: &Survey, function: &DecodedFunction) -> Footprint {
    let ranges = || function.parts.iter().map(|&part| survey.extents.all[part].range.clone());
    let mut entries = ranges().flat_map(|range| survey.unwinding.entries.range(range));
    Footprint {
        bytes: ranges().map(|range| range.end - range.start).sum(),
        can_be_folded: !survey.image.is_from_go && entries.all(|(_, entry)| entry.exception_table.is_none()),
    }
}

impl Builder<'_, '_> {
    fn add_lines(&mut self) {
        let (DecodedFunction { code, parts, pads, .. }, unwinding) = (self.function, &self.survey.unwinding);
        self.body.routine.is_compiled = true;
        self.body.routine.lines.reserve_exact(self.lines.last().map_or(0, |last| last + 1));
        for (position, it) in code.instructions.iter().enumerate().filter(|(_, it)| it.kind != Kind::Nop) {
            if it.kind == Kind::End {
                self.body.routine.lines.push(Line::added(Action::End));
                continue;
            }
            let origin = Origin::new(self.body.addresses.len() as u32);
            self.body.addresses.push(it.address);
            self.body.lengths.push(it.length);
            self.body.routine.lines.push(Line {
                origin,
                is_conditional: it.is_conditional,
                ..Line::added(Action::Next)
            });
            let action = self.action(position, it);
            let line = &mut self.body.routine.lines[self.lines[position]];
            // A subroutine inside the function is one way on, and the place that it returns to is another.
            let has_calls_as_jumps = self.survey.image.processor.architecture.isa().has_calls_as_jumps;
            line.is_conditional |=
                it.control == Control::Call && matches!(action, Action::Jump(_)) && !has_calls_as_jumps;
            line.action = action;
            line.pad = pads
                .get(&position)
                .filter(|_| matches!(action, Action::Call(_) | Action::Next))
                .map(|&pad| self.lines[pad]);
        }
        let entries = parts
            .iter()
            .flat_map(|&part| unwinding.entries.range(self.survey.extents.all[part].range.clone()));
        for (address, _) in entries.flat_map(|(_, entry)| unwinding.frames(entry).into_iter().skip(1)) {
            if let Some(position) = code.position(address) {
                self.body.routine.lines[self.lines[position]].has_new_frame = true;
            }
        }
    }

    /// Returns the lines whose addresses the function takes, other than its entry and the bases of its tables.
    fn taken_labels(&self) -> Vec<usize> {
        let DecodedFunction { code, effects, analysis, .. } = self.function;
        let bases: HashSet<u64> = analysis.tables.keys().map(|entry| entry.base).collect();
        let taken = |(effect, finding): (&Effect, &Finding)| match effect.operation {
            Operation::Set(to) if to != TARGET => finding.address,
            // The address may be kept in a pool of constants.
            Operation::Load { bytes, .. } => {
                self.survey.image.read(finding.address?, bytes, false).map(|it| self.survey.image.code_at(it))
            }
            _ => None,
        };
        let addresses = effects
            .iter()
            .zip(&analysis.findings)
            .filter_map(taken)
            .filter(|address| !bases.contains(address));
        let positions = addresses.filter_map(|address| code.position(address));
        positions
            .filter(|&it| it > 0 && code.instructions[it].kind != Kind::End)
            .map(|it| self.lines[it])
            .collect()
    }

    fn doubt(&mut self, line: usize, reason: &str) {
        let routine = &mut self.body.routine;
        routine.doubts.push((line, Doubt::new(routine.lines[line].origin, reason)));
    }

    fn add_doubts_at_entry(&mut self) {
        if !self.function.has_all_pads || self.survey.may_lack_pads() {
            self.doubt(0, "the exception table of this function cannot be read, so handlers may be missing");
        }
        if self.survey.extents.all[self.function.parts[0]].is_guess {
            self.doubt(
                0,
                "no symbol or unwinding table describes this code, so a function is taken to start here",
            );
        }
    }

    fn callee(&mut self, address: u64) -> Option<usize> {
        let address = self.survey.past_stub(address);
        (address == BREAKPOINT || self.survey.image.contains(address))
            .then(|| self.body.callees.insert_full(address).0)
    }

    /// Returns the line that an address is, unless the address is that of another function.
    fn own_line(&self, address: u64) -> Option<usize> {
        let code = self.function.code;
        let is_next_function = |position: usize| {
            code.instructions[position].kind == Kind::End
                && (self.survey.extents.starting_at(address).is_some()
                    || self.survey.past_stub(address) != address)
        };
        code.position(address)
            .filter(|&position| !is_next_function(position))
            .map(|position| self.lines[position])
    }

    fn action(&mut self, position: usize, it: &Decoded) -> Action {
        let (DecodedFunction { analysis, code, .. }, line) = (self.function, self.lines[position]);
        let found = analysis.findings[position].target;
        let target = it.target.or(match found {
            Some(Known { value: Value::Address(address), is_certain: true }) => Some(address),
            _ => None,
        });
        // The bytes of an instruction whose relocation could not be applied say nothing of where it goes.
        let target = target.filter(|_| self.survey.image.unapplied.range(it.range()).next().is_none());
        if it.kind == Kind::Undecoded {
            self.doubt(line, "these bytes are no instruction that letgraph knows, and are taken to go on");
        }
        let is_at_end =
            target.and_then(|it| code.position(it)).is_some_and(|to| code.instructions[to].kind == Kind::End);
        match (it.control, target.and_then(|target| self.own_line(target))) {
            (Control::SystemCall, _) if analysis.exits.contains(&position) => Action::Exit,
            (Control::PauseOrTrap, _) => Action::Call(self.callee(BREAKPOINT)),
            // A call of the next instruction only reads the program counter.
            (Control::Call, Some(own)) if own == line + 1 && !is_at_end => Action::Next,
            (Control::Call, Some(own))
                if own > 0
                    && !is_at_end
                    && target.is_some_and(|it| self.survey.extents.starting_at(it).is_none()) =>
            {
                Action::Jump(Destination::Line(own))
            }
            (Control::Call, _) => Action::Call(target.and_then(|target| self.callee(target))),
            (Control::Jump, Some(own)) => Action::Jump(Destination::Line(own)),
            // A target in the middle of an instruction is not a tail call.
            (Control::Jump, _)
                if target
                    .and_then(|it| code.position_from(it))
                    .is_some_and(|to| Some(code.instructions[to].address) != target) =>
            {
                Action::Jump(Destination::Unknown)
            }
            (Control::Jump, _) if let Some(callee) = target.and_then(|target| self.callee(target)) => {
                Action::Jump(Destination::Callee(callee))
            }
            (Control::Jump, _) => self.switch(line, found).unwrap_or_else(|| {
                self.unresolved.extend(it.is_computed().then_some(line));
                Action::Jump(Destination::Unknown)
            }),
            (control, _) => Action::of(control),
        }
    }

    fn switch(&mut self, line: usize, target: Option<Known>) -> Option<Action> {
        let Some(Known { value: Value::Entry(entry), is_certain }) = target else { return None };
        let (number, _, table) =
            self.function.analysis.tables.get_full(&entry).filter(|(.., table)| !table.targets.is_empty())?;
        let reason = match (is_certain, table.is_guess || !table.fragments.is_empty()) {
            (false, _) => Some("this jump is taken to use one table, though on some paths it may not"),
            (_, true) => Some(
                "nothing shows how long the table of this jump is, so it is taken to end at its first unlikely entry",
            ),
            _ => None,
        };
        if let Some(reason) = reason {
            self.doubt(line, reason);
            self.body.routine.guesses.push(line);
        }
        let tables = &mut self.body.routine.tables;
        Some(Action::Switch(*self.tables[number].get_or_insert_with(|| {
            tables.push(table.targets.iter().map(|&position| self.lines[position]).collect());
            tables.len() - 1
        })))
    }
}
