//! Writes one function, by walking over its structured code.
//!
//! A word is an `i64`, and a function returns a tag and a word. An exception is returned as the tag `THROWN`, with its
//! line and column in the word.
//!
//! A function keeps its roots just above the top of the root stack, and raises that top past them only during a
//! call. So returns, exceptions and tail calls have nothing to undo.

use std::fmt::{self, Write};

use indexmap::IndexSet;

use super::arithmetic::{arithmetic, bits};
use super::closures::uses_the_heap;
use super::labels::Labels;
use super::limits::{MAX_LOCALS, past_limit};
use super::locals::{Locals, instruction};
use super::module::Module;
use crate::backend::instruction::{Callee, Cell, Low, Service, Temp, Word, tag};
use crate::code::{Origin, Statement};
use crate::exec::Fault;
use crate::text::Error;

const RESULTS: &str = "(result i64 i64)";
/// Deeper code is indented no further.
const MAX_DEPTH: usize = 16;

pub(super) struct FunctionWriter<'a, 'm> {
    module: &'a mut Module<'m>,
    locals: Locals,
    /// The locals that are not temporaries, each with its type.
    other_locals: IndexSet<(String, &'static str)>,
    /// For each open construct, the position of its statement if it is a dispatch.
    open: Vec<Option<usize>>,
    labels: Labels,
    origin: Origin,
    text: String,
}

impl<'a, 'm> FunctionWriter<'a, 'm> {
    /// Returns the text of a function. The first of `statements` must be its `Enter`.
    pub fn write(module: &'a mut Module<'m>, statements: &[Statement<Low>]) -> Result<String, Error> {
        let Some(Low::Enter(entry, parameters)) = instruction(&statements[0]) else {
            return Ok(String::new());
        };
        let locals = Locals::assign(statements, module.closures.largest_class.is_some());
        module.closures.largest_frame = module.closures.largest_frame.max(locals.frame_bytes);
        let (other_locals, open, labels, text) = Default::default();
        let mut function =
            FunctionWriter { module, locals, other_locals, open, labels, origin: Origin::NONE, text };
        statements
            .iter()
            .enumerate()
            .for_each(|(position, statement)| function.statement(statement, position));
        // The parameters are the first temporaries to be assigned, so they have the first numbers.
        let temps = function.locals.numbers.values().max().map_or(0, |last| last + 1);
        if temps + function.other_locals.len() > MAX_LOCALS {
            return Err(past_limit("locals", temps + function.other_locals.len(), MAX_LOCALS));
        }
        let locals = (parameters.len()..temps)
            .map(|number| (format!("$t{number}"), "i64"))
            .chain(function.other_locals);
        Ok(format!(
            "  (func {}{} {RESULTS}\n   {}\n{}    unreachable)\n",
            function.module.entries[entry],
            String::from_iter((0..parameters.len()).map(|number| format!(" (param $t{number} i64)"))),
            String::from_iter(locals.map(|(name, of)| format!(" (local {name} {of})"))),
            function.text
        ))
    }

    fn line(&mut self, text: impl fmt::Display) {
        self.text.extend(
            std::iter::repeat_n("  ", 2 + self.open.len().min(MAX_DEPTH))
                .filter(|_| !self.module.output.settings.binary),
        );
        _ = writeln!(self.text, "{text}");
    }

    fn local(&self, temp: Temp) -> String {
        format!("$t{}", self.locals.numbers[&temp])
    }

    fn declare_local(&mut self, name: impl Into<String>, of: &'static str) -> String {
        let local = (name.into(), of);
        self.other_locals.insert(local.clone());
        local.0
    }

    fn cell(&mut self, cell: Cell) -> String {
        self.declare_local(format!("${cell:?}").to_lowercase().replace(['(', ')'], ""), "i64")
    }

    fn word(&self, word: Word) -> String {
        match word {
            Word::Const(value) => format!("(i64.const {value})"),
            Word::Temp(temp) => format!("(local.get {})", self.local(temp)),
        }
    }

    fn set(&mut self, to: Temp, value: impl fmt::Display) {
        self.line(format_args!("(local.set {} {value})", self.local(to)));
        self.show_collector(to);
    }

    /// Copies a temporary that has just been assigned to its slot, if it is a root.
    fn show_collector(&mut self, temp: Temp) {
        if let Some(offset) = self.locals.roots.get(&temp) {
            self.line(format!(
                "(i64.store offset={offset} (global.get $roots) {})",
                self.word(Word::Temp(temp))
            ));
        }
    }

    fn load(&mut self, to: Temp, address: Word, offset: u32) {
        self.set(to, format!("(i64.load offset={offset} (i32.wrap_i64 {}))", self.word(address)));
    }

    fn stop_if(&mut self, condition: String, message: &str) {
        let (text, place) = (self.module.text(message), self.module.output.packed_place(self.origin));
        self.line(format_args!(
            "(if {condition} (then (call $stop (i32.const 3) {text} (i64.const {place}))))"
        ));
    }

    fn fault_if(&mut self, condition: String, fault: Fault) {
        self.stop_if(condition, &fault.describe(&self.module.setup.limits).0);
    }

    fn open(&mut self, text: impl fmt::Display, dispatch: Option<usize>) {
        self.line(text);
        self.open.push(dispatch);
    }

    /// Writes a line such as `else`, which is indented as the opening of its construct is.
    fn part(&mut self, text: &str) {
        let construct = self.open.pop().flatten();
        self.open(text, construct);
    }

    fn statement(&mut self, statement: &Statement<Low>, position: usize) {
        if let Statement::Op(_, origin) | Statement::If(_, origin, _) = *statement
            && std::mem::replace(&mut self.origin, origin) != origin
        {
            self.module.comment(origin).into_iter().for_each(|source| self.line(format_args!(";; {source}")));
        }
        match statement {
            Statement::Op(op, _) => self.instruction(op),
            Statement::Block(label) | Statement::Loop(label) => {
                let keyword = if let Statement::Block(_) = statement { "block" } else { "loop" };
                self.labels.open(Some(format!("$L{label}")));
                self.open(format_args!("{keyword} $L{label}"), None);
            }
            Statement::If(op, _, is_side_first) => {
                // The side exit is taken if `found` equals `wanted`.
                let (found, wanted) = if let Low::Branch(word) = op {
                    (self.word(*word), 0)
                } else {
                    self.instruction(op);
                    ("(local.get $tag)".into(), tag::THROWN)
                };
                self.labels.open(None);
                self.open(
                    format_args!(
                        "(i64.{} {found} (i64.const {wanted})) if",
                        if *is_side_first { "eq" } else { "ne" }
                    ),
                    None,
                );
            }
            Statement::Else => self.part("else"),
            Statement::Dispatch(cases) => {
                // Each case follows the end of its own block, so the block of case 0 is the innermost.
                let cases = Vec::from_iter((0..*cases).map(|case| format!("$D{position}.{case}")));
                let mut blocks = Vec::new();
                for label in [format!("$D{position}")].into_iter().chain(cases.iter().rev().cloned()) {
                    blocks.push(format!("block {label}"));
                    self.labels.open(Some(label));
                }
                self.open(blocks.join(" "), Some(position));
                let table = self.labels.branch_table(&cases);
                self.line(table);
            }
            Statement::Case(case) => {
                if let Some(&Some(dispatch)) = self.open.last().filter(|_| *case > 0) {
                    self.line(self.labels.branch(&format!("$D{dispatch}")));
                }
                self.labels.close();
                self.part("end");
            }
            Statement::End => {
                self.labels.close();
                self.open.pop();
                self.line("end");
            }
            Statement::Break(label) | Statement::Continue(label) => {
                self.line(self.labels.branch(&format!("$L{label}")))
            }
            Statement::SetDispatch(value) => {
                let dispatch = self.declare_local("$dispatch", "i32");
                self.line(format_args!("(local.set {dispatch} (i32.const {value}))"));
            }
            Statement::Switch(..) => unreachable!("no word-level instruction is a switch"),
        }
    }

    fn call(&mut self, kind: &str, callee: Callee, arguments: &[Word]) {
        let list = String::from_iter(arguments.iter().map(|&word| format!(" {}", self.word(word))));
        let text = match callee {
            Callee::Direct(entry) => format!("({kind} {}{list})", self.module.entries[&entry]),
            // With no table there is no closure, so the check before this call has failed.
            Callee::Closure if self.module.closures.code.is_empty() => "unreachable".into(),
            Callee::Closure => format!(
                "({kind}_indirect (param{}) {RESULTS}{list} (i32.load (i32.wrap_i64 {})))",
                " i64".repeat(arguments.len()),
                self.word(arguments[0])
            ),
        };
        self.line(text);
    }

    /// Makes a call that returns here, with this function's roots on the stack meanwhile.
    fn call_above_roots(&mut self, callee: Callee, arguments: &[Word]) {
        let (frame, place) = (self.locals.frame_bytes, self.module.output.packed_place(self.origin));
        if frame == 0 {
            return self.call("call", callee, arguments);
        }
        let move_top =
            |way: &str| format!("(global.set $roots (i32.{way} (global.get $roots) (i32.const {frame})))");
        self.line(move_top("add"));
        self.line("(if (i32.gt_u (global.get $roots) (global.get $roots.limit))");
        self.line(format_args!("  (then (call $cover.roots (global.get $roots) (i64.const {place}))))"));
        self.call("call", callee, arguments);
        self.line(move_top("sub"));
    }

    fn return_instruction(&self, tag: Word, bits: Word) -> String {
        format!("(return {} {})", self.word(tag), self.word(bits))
    }

    fn instruction(&mut self, op: &Low) {
        match *op {
            Low::Arithmetic(to, op, a, b) => self.set(to, arithmetic(op, &self.word(a), &self.word(b), b)),
            Low::Bits(to, op, a, b) => self.set(to, bits(op, &self.word(a), &self.word(b))),
            Low::Expect(found, fault) => {
                let relation = if fault == Fault::NotAFunction { "eq" } else { "ne" };
                self.fault_if(
                    format!("(i64.{relation} {} (i64.const {}))", self.word(found), tag::INT),
                    fault,
                );
            }
            Low::Require(word, ref message) => {
                self.stop_if(format!("(i64.eqz {})", self.word(word)), message)
            }
            Low::Enter(_, ref parameters) => parameters.iter().for_each(|&temp| self.show_collector(temp)),
            Low::Get(to, cell) => {
                let cell = self.cell(cell);
                self.set(to, format_args!("(local.get {cell})"));
            }
            Low::Set(cell, word) => {
                let cell = self.cell(cell);
                self.line(format!("(local.set {cell} {})", self.word(word)));
            }
            Low::Read(to, x) => self.set(to, format!("(global.get {})", self.module.variable(x))),
            Low::Write(x, word) => {
                self.line(format!("(global.set {} {})", self.module.variable(x), self.word(word)))
            }
            Low::Load(to, address, offset) => self.load(to, address, offset),
            Low::Field(to, closure, index) => self.load(to, closure, 8 * (index + 1)),
            Low::Store(address, offset, word) => self.line(format!(
                "(i64.store offset={offset} (i32.wrap_i64 {}) {})",
                self.word(address),
                self.word(word)
            )),
            Low::Service(_, Service::Show(value_type), word) => self.line(format!(
                "(call $show.{} {})",
                format!("{value_type:?}").to_lowercase(),
                self.word(word)
            )),
            Low::Service(_, Service::Release, key) => {
                self.line(format!("(call $release {})", self.word(key)))
            }
            Low::Service(to, Service::Reserved, _) => self.set(to, "(global.get $reserved)"),
            Low::Service(to, Service::Reserve, length) => {
                self.set(to, format!("(call $reserve {})", self.word(length)));
                self.fault_if(format!("(i64.eqz {})", self.word(Word::Temp(to))), Fault::MemoryLimit);
            }
            Low::Allocate(to, code, _) if !uses_the_heap(op) => {
                self.set(to, self.module.closures.constant(code))
            }
            Low::Allocate(to, code, ref words) => {
                let fields = Vec::from_iter(words.iter().map(|&word| self.word(word)));
                let (new, place) =
                    (self.declare_local("$new", "i32"), self.module.output.packed_place(self.origin));
                let lines = self.module.closures.allocate(code, &fields, self.locals.frame_bytes, place);
                lines.into_iter().for_each(|line| self.line(line));
                self.set(to, format_args!("(i64.extend_i32_u (local.get {new}))"));
            }
            Low::HasCode(to, closure, entry) => {
                self.set(to, self.module.closures.has_code(&self.word(closure), entry))
            }
            Low::Call { tag, bits, callee, ref arguments, catches } => {
                self.call_above_roots(callee, arguments);
                let found = self.declare_local("$tag", "i64");
                self.line(format!("local.set {} local.set {found}", self.local(bits)));
                self.show_collector(bits);
                tag.into_iter().for_each(|tag| self.set(tag, "(local.get $tag)"));
                if !catches && self.module.can_throw {
                    let pass_on = self.return_instruction(Word::Const(tag::THROWN), Word::Temp(bits));
                    self.line(format_args!(
                        "(if (i64.eq (local.get $tag) (i64.const {})) (then {pass_on}))",
                        tag::THROWN
                    ));
                }
            }
            Low::TailCall(callee, ref arguments) => self.call("return_call", callee, arguments),
            Low::Return(tag, bits) => self.line(self.return_instruction(tag, bits)),
            Low::Throw => self.line(self.return_instruction(
                Word::Const(tag::THROWN),
                Word::Const(self.module.output.packed_place(self.origin)),
            )),
            Low::Print(word) => self.line(format!("(call $print {})", self.word(word))),
            Low::Random(to, bound) => self.set(to, format!("(call $random {})", self.word(bound))),
            Low::Tick => {
                self.fault_if("(i64.eqz (global.get $fuel))".into(), Fault::StepLimit);
                self.line("(global.set $fuel (i64.sub (global.get $fuel) (i64.const 1)))");
            }
            Low::Define(_) | Low::Branch(_) => {}
        }
    }
}
