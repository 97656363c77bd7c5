//! Structured code as text for a programmer to read.
//!
//! The text is not a plain list of the statements. The exits of a switch that have one target are joined before
//! the code is structured, so that they share a case, and [`Outline`] then finds the usual loops. The text is
//! written from a stack of tasks, so it may nest to any depth.

use std::fmt;
use std::ops::Range;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::outline::{Condition, LoopKind, LoopParts, Outline};
use super::{Statement, Structured};
use crate::code::flow::cfg::{Cfg, CfgBuilder};
use crate::code::flow::index::CfgNode;
use crate::code::linear::listing::CHUNK;
use crate::code::{Arms, Flow, Instruction, Origin, PrintOp, displayed};

/// Deeper code is indented no further, or the text would grow with the square of the depth.
const MAX_DEPTH: usize = 24;

/// The words that the text takes from the input.
#[derive(Clone, Copy)]
pub(crate) struct Wording<'a> {
    /// True if `stop` is written after each instruction that has no exit.
    pub marks_stops: bool,
    /// Returns the label that the input gave an instruction.
    pub label: &'a dyn Fn(Origin) -> Option<&'a str>,
    /// If a listing is shown beside the text, this has the label that each node has there.
    pub listed_labels: &'a [Option<&'a str>],
    /// Returns the name that the input gave an exit of an instruction.
    pub exit_name: &'a dyn Fn(Origin, usize) -> Option<&'a str>,
}

/// Receives each line of the text, with the instructions that it shows.
pub(crate) type Lines<'a> = &'a mut dyn FnMut(&str, &[CfgNode]) -> fmt::Result;

/// Stands for an instruction, so that the writer is compiled once and not for each instruction set.
#[derive(Clone)]
struct Placeholder(CfgNode, Flow, Arms);

impl Instruction for Placeholder {
    fn flow(&self) -> Flow {
        self.1
    }
}

/// For each switch, the numbers of the exits that share each of its cases.
type Cases = HashMap<CfgNode, Vec<Vec<usize>>>;

impl Cfg<Placeholder> {
    fn lines(&self, print: &dyn Fn(CfgNode, &mut String), wording: Wording, lines: Lines) -> fmt::Result {
        let (mut builder, mut cases) = (CfgBuilder::with_capacity(self.ops.len()), Cases::default());
        for node in self.nodes() {
            let (op, exits) = (self.op(node), self.exits.of(node));
            if let Some(&Placeholder(switch, Flow::Switch, _)) = op {
                let mut by_target = IndexMap::<CfgNode, Vec<usize>>::new();
                exits.iter().enumerate().for_each(|(exit, &to)| by_target.entry(to).or_default().push(exit));
                builder.add(op, self.origin(node), by_target.keys().copied());
                cases.insert(switch, by_target.into_values().collect());
            } else {
                builder.add(op, self.origin(node), exits.iter().copied());
            }
        }
        let structured = builder.finish_with_jumps(self.entry).structured();
        Writer::new(structured.statements(), cases, print, wording, lines).write()
    }
}

impl<I: Instruction> Cfg<&I> {
    pub(crate) fn structured_lines(
        &self,
        print_op: PrintOp<I>,
        wording: Wording,
        lines: Lines,
    ) -> fmt::Result {
        let print = |node: CfgNode, text: &mut String| {
            self.op(node).into_iter().for_each(|op| print_op(op, text));
            self.callee(node).into_iter().for_each(|name| text.extend([" ", name]));
        };
        let placeholder = |node: CfgNode, op: &I| Placeholder(node, op.flow(), op.arms_of_branch());
        let Some(functions) = self.named_functions(placeholder) else {
            return self.map(|node, op| placeholder(node, op)).lines(&print, wording, lines);
        };
        functions[0].1.lines(&print, wording, lines)?;
        for (name, code) in &functions[1..] {
            lines("", &[]).and_then(|()| lines(&format!("function {name} {{"), &[]))?;
            code.lines(&print, wording, &mut |line, shown| lines(&format!("  {line}"), shown))?;
            lines("}", &[])?;
        }
        Ok(())
    }

    pub(crate) fn write_structured(
        &self,
        out: &mut dyn fmt::Write,
        print_op: PrintOp<I>,
        wording: Wording,
    ) -> fmt::Result {
        let mut text = String::new();
        self.structured_lines(print_op, wording, &mut |line, _| {
            text.extend([line, "\n"]);
            if text.len() > CHUNK { out.write_str(&text).map(|()| text.clear()) } else { Ok(()) }
        })?;
        out.write_str(&text)
    }
}

impl<I: Instruction + fmt::Display> fmt::Display for Structured<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wording =
            Wording { marks_stops: false, label: &|_| None, listed_labels: &[], exit_name: &|_, _| None };
        self.cfg().ok_or(fmt::Error)?.write_structured(f, &displayed, wording)
    }
}

enum Task {
    Statements(Range<usize>),
    Line(&'static str),
    BreakFromLoop(u32),
    /// Writes what follows the first arm of the `If` at this position.
    OtherArm(usize),
    /// Writes the `Case` at the second position, which belongs to the switch at the first, and those after it.
    Cases(usize, usize),
    EndOfDo(Condition),
}

struct Writer<'a, 'w, 'l> {
    outline: Outline<'a, Placeholder>,
    cases: Cases,
    print: &'a dyn Fn(CfgNode, &mut String),
    wording: Wording<'w>,
    /// The labels that take their names from the input, and the instruction that each of those names stands for.
    names: HashMap<u32, &'w str>,
    owners: HashMap<&'w str, CfgNode>,
    /// For a block that holds only a loop, the label of the loop. Breaking from either does the same.
    merged: HashMap<u32, u32>,
    /// What is still to be written, each with its depth.
    tasks: Vec<(usize, Task)>,
    line: String,
    shown: Vec<CfgNode>,
    lines: Lines<'l>,
}

impl<'a, 'w, 'l> Writer<'a, 'w, 'l> {
    fn new(
        statements: &'a [Statement<Placeholder>],
        cases: Cases,
        print: &'a dyn Fn(CfgNode, &mut String),
        wording: Wording<'w>,
        lines: Lines<'l>,
    ) -> Self {
        let outline = Outline::new(statements);
        let (mut names, mut owners) = (HashMap::default(), HashMap::default());
        for (position, statement) in statements.iter().enumerate() {
            let (label, target) = match *statement {
                Statement::Block(label) => (label, outline.after(position)),
                Statement::Loop(label) => (label, position),
                _ => continue,
            };
            let first = statements[target..]
                .iter()
                .find(|it| !matches!(it, Statement::Block(_) | Statement::Loop(_)));
            // A local label such as `1` can be defined many times, and only one of them can keep the name.
            if let Some(
                &Statement::Op(Placeholder(node, ..), origin)
                | &Statement::If(Placeholder(node, ..), origin, _)
                | &Statement::Switch(Placeholder(node, ..), origin, _),
            ) = first
                && let Some(name) =
                    (wording.label)(origin).or_else(|| *wording.listed_labels.get(usize::from(node))?)
                && *owners.entry(name).or_insert(node) == node
            {
                names.insert(label, name);
            }
        }
        let (tasks, (merged, line, shown)) =
            (vec![(0, Task::Statements(0..statements.len()))], Default::default());
        Writer { outline, cases, print, wording, names, owners, merged, tasks, line, shown, lines }
    }

    fn write(mut self) -> fmt::Result {
        while let Some((depth, task)) = self.tasks.pop() {
            self.line.clear();
            self.shown.clear();
            self.line.extend(std::iter::repeat_n("  ", depth.min(MAX_DEPTH)));
            match task {
                Task::Statements(range) if range.is_empty() => continue,
                Task::Statements(Range { start, end }) => {
                    self.tasks.push((depth, Task::Statements(self.outline.after(start)..end)));
                    self.statement(start, depth);
                }
                Task::Line(text) => self.line += text,
                Task::BreakFromLoop(label) => self.label("break ", label, ""),
                Task::OtherArm(branch) => self.other_arm(branch, depth),
                Task::Cases(switch, case) => self.case(switch, case, depth),
                Task::EndOfDo(condition) => self.condition("} while ", &condition, ""),
            }
            (self.lines)(&self.line, &self.shown)?;
        }
        Ok(())
    }

    fn label(&mut self, before: &str, label: u32, after: &str) {
        let label = self.merged.get(&label).copied().unwrap_or(label);
        let name = self.names.get(&label).map(|name| name.to_string()).unwrap_or_else(|| {
            // A label that the listing does not have must not look like one that it has.
            let mut name =
                format!("{}{label}", if self.wording.listed_labels.is_empty() { 'L' } else { 'B' });
            while self.owners.contains_key(name.as_str()) {
                name.push('\'');
            }
            name
        });
        self.line.extend([before, &name, after]);
    }

    fn instruction(&mut self, before: &str, &Placeholder(node, ..): &Placeholder, after: &str) {
        self.line += before;
        (self.print)(node, &mut self.line);
        self.line += after;
        self.shown.push(node);
    }

    fn condition(&mut self, before: &str, condition: &Condition, after: &str) {
        self.line += before;
        for statement in &self.outline.statements[condition.statements.clone()] {
            match statement {
                Statement::Op(op, _) => self.instruction("", op, "; "),
                Statement::If(op, origin, is_side_first) => {
                    let exit = usize::from(*is_side_first == condition.is_negated);
                    self.instruction("", op, "");
                    let arm = op.2.names()[exit];
                    self.line.extend([
                        " (",
                        (self.wording.exit_name)(*origin, exit).unwrap_or(arm),
                        ")",
                        after,
                    ]);
                }
                _ => {}
            }
        }
    }

    /// Schedules some statements one level deeper, and `closing` after them.
    fn nest(&mut self, statements: Range<usize>, depth: usize, closing: Task) {
        self.tasks.extend([(depth, closing), (depth + 1, Task::Statements(statements))]);
    }

    fn statement(&mut self, position: usize, depth: usize) {
        match &self.outline.statements[position] {
            Statement::Op(op, _) => {
                let is_marked = self.wording.marks_stops && op.flow() == Flow::Stop;
                self.instruction("", op, if is_marked { "; stop" } else { "" })
            }
            &Statement::Block(label) => self.block(position, label, depth),
            &Statement::Loop(label) => self.open_loop(label, self.outline.loop_parts(position, label), depth),
            Statement::If(op, ..) => {
                match op.flow() {
                    Flow::Handler => self.instruction("", op, " with handler {"),
                    Flow::Function => self.instruction("", op, " with body {"),
                    _ => self.condition(
                        "if ",
                        &Condition { statements: position..position + 1, is_negated: false },
                        " {",
                    ),
                }
                self.nest(self.outline.arm(position), depth, Task::OtherArm(position));
            }
            switch @ (Statement::Switch(..) | Statement::Dispatch(_)) => {
                match switch {
                    Statement::Switch(op, ..) => self.instruction("switch ", op, " {"),
                    _ => self.line += "switch dispatch {",
                }
                self.tasks.push((depth, Task::Cases(position, position + 1)));
            }
            &Statement::Break(label) => self.label("break ", label, ""),
            &Statement::Continue(label) => self.label("continue ", label, ""),
            Statement::SetDispatch(value) => self.line += &format!("dispatch = {value}"),
            Statement::Else | Statement::Case(_) | Statement::End => {}
        }
    }

    fn block(&mut self, position: usize, label: u32, depth: usize) {
        let inside = self.outline.arm(position);
        if let Statement::Loop(inner) = self.outline.statements[inside.start]
            && self.outline.after(inside.start) == inside.end
            && let parts = self.outline.loop_parts(inside.start, inner)
            && parts.rest.is_empty()
        {
            self.merged.insert(label, inner);
            return self.open_loop(inner, parts, depth);
        }
        self.label("", label, ": block {");
        self.nest(inside, depth, Task::Line("}"));
    }

    fn open_loop(
        &mut self,
        label: u32,
        LoopParts { kind, body, ends_in_break, rest }: LoopParts,
        depth: usize,
    ) {
        self.label("", label, ": ");
        match &kind {
            LoopKind::Endless => self.line += "loop {",
            LoopKind::While(condition) => self.condition("while ", condition, " {"),
            LoopKind::DoWhile(_) => self.line += "do {",
        }
        let closing =
            if let LoopKind::DoWhile(condition) = kind { Task::EndOfDo(condition) } else { Task::Line("}") };
        self.tasks.extend([(depth, Task::Statements(rest)), (depth, closing)]);
        self.tasks.extend(ends_in_break.then_some((depth + 1, Task::BreakFromLoop(label))));
        self.tasks.push((depth + 1, Task::Statements(body)));
    }

    fn other_arm(&mut self, branch: usize, depth: usize) {
        let next_part = self.outline.arm(branch).end;
        if !matches!(self.outline.statements[next_part], Statement::Else) {
            return self.line += "}";
        }
        let arm = self.outline.arm(next_part);
        if let Some(condition) = self.outline.else_if(arm.clone()) {
            let inner = condition.statements.end - 1;
            self.condition("} else if ", &condition, " {");
            self.nest(self.outline.arm(inner), depth, Task::OtherArm(inner));
        } else {
            self.line += "} else {";
            self.nest(arm, depth, Task::Line("}"));
        }
    }

    fn case(&mut self, switch: usize, position: usize, depth: usize) {
        let Statement::Case(case) = self.outline.statements[position] else { return self.line += "}" };
        let numbers = match self.outline.statements[switch] {
            Statement::Switch(Placeholder(node, ..), origin, _) => {
                let exits = &self.cases[&node][case as usize];
                let names: Option<Vec<&str>> =
                    exits.iter().map(|&exit| (self.wording.exit_name)(origin, exit)).collect();
                names.map_or_else(|| listed(exits), |names| names.join(", "))
            }
            _ => case.to_string(),
        };
        self.line.extend(["case ", &numbers, ":"]);
        let arm = self.outline.arm(position);
        self.tasks.push((depth, Task::Cases(switch, arm.end)));
        // A case never falls into the next, but a reader who knows C would think so without the `break`.
        self.tasks.extend(self.outline.is_fallen_into[arm.end].then_some((depth + 1, Task::Line("break"))));
        self.tasks.push((depth + 1, Task::Statements(arm)));
    }
}

/// Lists ascending numbers, as in `0, 2 to 5, 7`.
fn listed(numbers: &[usize]) -> String {
    let run = |run: &[usize]| match run {
        [first, _, .., last] => format!("{first} to {last}"),
        short => Vec::from_iter(short.iter().map(usize::to_string)).join(", "),
    };
    Vec::from_iter(numbers.chunk_by(|one, next| one + 1 == *next).map(run)).join(", ")
}
