//! A Bril program that is being generated or shrunk, and how it is run.

use std::fmt;
use std::sync::Arc;

use foldhash::HashSet;

use super::blocks::Blocks;
use crate::exec::{Console, Ending, Fault};
use crate::input::Settings;
use crate::lang::bril::code::{Full, Op, Program, Variable};
use crate::lang::bril::listing::{Item, Listed};
use crate::lang::bril::program::{Bril, BrilSettings};
use crate::lang::bril::syntax::{Base, Kind, Type};
use crate::lang::bril::write::write_program;
use crate::lang::bril::{json, text, typing};
use crate::tester::{Run, limits};
use crate::text::{Error, Source, grouped};

/// Its instructions are only ever written out, so their slots mean nothing.
#[derive(Clone)]
pub struct Sample {
    pub functions: Vec<Listed>,
    /// The arguments of `main`.
    pub arguments: Vec<String>,
}

impl Sample {
    pub fn as_written(program: &Program, arguments: Vec<String>) -> Sample {
        Sample { functions: program.functions.iter().map(Listed::as_written).collect(), arguments }
    }

    pub fn written(&self, as_json: bool) -> String {
        fmt::from_fn(|f| write_program(f, &self.functions, as_json)).to_string()
    }

    pub fn source(&self) -> Source {
        Source::new("program", self.written(true))
    }

    pub fn run(&self, steps: u64) -> Result<Run, Error> {
        run(read(&self.source())?, &self.arguments, steps)
    }

    pub fn ops(&self) -> impl Iterator<Item = &Op> {
        self.functions.iter().flat_map(|function| ops(function).map(|(_, op)| op))
    }

    /// Finds a name that `brilck` would reject and that we accept, because it need not stop a run: a variable that has no
    /// assignment or no type, or a label of a `phi` that the function does not have.
    pub fn unknown_name(&self) -> Option<String> {
        self.functions.iter().find_map(|function| {
            let assigned = ops(function).flat_map(|(_, op)| &op.full.dest).chain(&function.parameters);
            let known = HashSet::from_iter(assigned.filter(|it| it.of.is_some()).map(|it| &it.name));
            let is_placed = |label: &String| {
                function.items.iter().any(|item| matches!(item, Item::Label(own) if own == label))
            };
            ops(function).find_map(|(_, op)| {
                let variable = mentioned(op).map(|it| &it.name).find(|name| !known.contains(name));
                let label = || {
                    op.full.labels.iter().find(|it| !is_placed(&it.name)).map(|it| format!("`.{}`", it.name))
                };
                variable.map(|name| format!("`{name}`")).or_else(label)
            })
        })
    }

    pub fn has_dead_code(&self) -> bool {
        self.functions.iter().map(Blocks::of).any(|blocks| blocks.in_order().len() < blocks.items.len())
    }

    pub fn has_empty_function(&self) -> bool {
        self.functions.iter().any(|function| ops(function).next().is_none())
    }
}

/// Returns each instruction with its position among the items.
pub fn ops(function: &Listed) -> impl Iterator<Item = (usize, &Op)> {
    function
        .items
        .iter()
        .enumerate()
        .filter_map(|(position, item)| if let Item::Op(op, _) = item { Some((position, op)) } else { None })
}

pub fn mentioned(op: &Op) -> impl Iterator<Item = &Variable> {
    op.full.dest.iter().chain(&op.full.args)
}

/// Reads a program in either notation.
pub fn read(source: &Source) -> Result<Program, Error> {
    let is_json = text::skip_blanks(source.text()).starts_with('{');
    typing::check_program(source, if is_json { json::parse(source) } else { text::parse(source) }?)
}

pub fn run(program: Program, arguments: &[String], steps: u64) -> Result<Run, Error> {
    let listing = Some(Sample::as_written(&program, Vec::new()).written(false));
    let bril = Bril::new(
        program,
        BrilSettings { arguments: arguments.into(), profile: true, ..BrilSettings::default() },
    );
    // Counting makes a step of each jump and of its instruction, so a run needs up to twice as many.
    let limits = limits(2 * steps);
    let outcome = bril.counted(&Settings { limits, ..Settings::default() }, Console::default())?;
    let fault = outcome.error.map(|error| match outcome.ending {
        Ending::Fault(Fault::StepLimit) => format!("does not end within {} steps", grouped(steps)),
        _ => format!("stops with an error: {}", error.summary()),
    });
    let instructions =
        bril.program.functions.iter().map(|function| function.body.len() - 1 - function.label_marks()).sum();
    let executed = outcome.variables.first().map_or(0, |&(_, count)| count as u64);
    Ok(Run { printed: outcome.text, result: None, fault, instructions, executed, listing })
}

pub fn variable(name: impl Into<String>, of: Type) -> Variable {
    Variable { name: name.into(), slot: 0, of: Some(of) }
}

pub fn instruction(
    kind: Kind,
    dest: Option<Variable>,
    args: Vec<Variable>,
    function: Option<String>,
) -> Item {
    Item::Op(
        Op { kind, to: 0, from: [0; 2], full: Arc::new(Full { dest, args, function, labels: Vec::new() }) },
        Vec::new(),
    )
}

pub fn constant(dest: Variable, bits: i64) -> Item {
    let full = Arc::new(Full { dest: Some(dest), ..Full::default() });
    Item::Op(Op { kind: Kind::Const, to: 0, from: [bits as u32, (bits >> 32) as u32], full }, Vec::new())
}

pub fn jump(label: &str) -> Item {
    Item::Op(Op::bare(Kind::Jmp, None), vec![label.into()])
}

pub fn branch(condition: Variable, yes: &str, no: &str) -> Item {
    let full = Arc::new(Full { args: vec![condition], ..Full::default() });
    Item::Op(Op { kind: Kind::Br, to: 0, from: [0; 2], full }, vec![yes.into(), no.into()])
}

/// Makes up a value for a parameter of `main`.
pub fn plain_argument(parameter: &Variable) -> String {
    let text = match parameter.of.map(|of| of.base) {
        Some(Base::Bool) => "true",
        Some(Base::Float) => "1.5",
        Some(Base::Char) => "a",
        _ => "3",
    };
    text.into()
}
