//! A checked program, and its code for the toolkit.

use std::fmt;

use std::sync::Arc;

use super::syntax::{Kind, Type};

use super::value::literal;
use crate::code::{Arms, Flow, Instruction, Linear, Origin};
use crate::module::OperandSink;
use crate::text::{Error, SourceMap};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub name: String,
    /// The position of the variable in its function's frame.
    pub slot: u32,
    /// The type, or `None` if nothing assigns the variable a value.
    pub of: Option<Type>,
}

/// An instruction without its labels. The fields that every step needs are here, and the rest are behind
/// `full`, to keep this small.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Op {
    pub kind: Kind,
    /// The slot that it sets.
    pub to: u32,
    /// The slots that it reads. A constant keeps its bits here instead, and a call or a `Define` keeps the
    /// number of its function.
    pub from: [u32; 2],
    pub full: Arc<Full>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Full {
    pub dest: Option<Variable>,
    pub args: Vec<Variable>,
    pub function: Option<String>,
    /// The labels of a `phi`, or the one that a [`Kind::Label`] stands for. Those of a jump are edges instead.
    pub labels: Vec<NamedLabel>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NamedLabel {
    pub name: String,
    /// Its position in the body of its function. A `phi` may name a label that the function does not have.
    pub position: Option<usize>,
}

impl Op {
    pub fn bare(kind: Kind, function: Option<(usize, &str)>) -> Op {
        let from = [function.map_or(0, |(number, _)| number as u32), 0];
        Op {
            kind,
            to: 0,
            from,
            full: Arc::new(Full { function: function.map(|(_, name)| name.into()), ..Full::default() }),
        }
    }

    #[inline]
    pub fn constant(&self) -> i64 {
        i64::from(self.from[0]) | i64::from(self.from[1]) << 32
    }

    /// Prints the instruction without its labels. Every variable is a temporary.
    pub fn print(&self, out: &mut impl OperandSink) {
        let Full { dest, args, function, labels } = &*self.full;
        match self.kind {
            Kind::End => return out.put("(end)"),
            Kind::Label => out.put("(label)"),
            Kind::Start => out.put("start"),
            Kind::Define => out.put("define"),
            _ => {}
        }
        if let Some(dest) = dest {
            dest.print_with_type(out);
            out.put(" = ");
        }
        out.put(self.kind.name());
        if let (Kind::Const, Some(Variable { of: Some(of), .. })) = (self.kind, dest) {
            out.put(&format!(" {}", literal(self.constant(), of.base)));
        }
        if let Some(name) = function {
            out.put(" @");
            out.put_symbol(name);
        }
        for arg in args {
            out.put(" ");
            out.put_temporary(&[&arg.name]);
        }
        for label in labels {
            out.put(" .");
            out.put_symbol(&label.name);
        }
    }
}

impl Variable {
    pub fn print_with_type(&self, out: &mut impl OperandSink) {
        out.put_temporary(&[&self.name]);
        self.of.iter().for_each(|of| out.put(&format!(": {of}")));
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.print(&mut text);
        f.write_str(&text)
    }
}

impl Instruction for Op {
    fn flow(&self) -> Flow {
        match self.kind {
            Kind::Br => Flow::Branch,
            Kind::Ret | Kind::End | Kind::Start => Flow::Stop,
            Kind::Define => Flow::Function,
            _ => Flow::Next,
        }
    }

    fn arms_of_branch(&self) -> Arms {
        Arms::TrueOrFalse
    }
}

#[derive(Debug)]
pub struct TypedFunction {
    pub name: String,
    /// The parameters, which have the first slots.
    pub parameters: Vec<Variable>,
    pub result: Option<Type>,
    /// Every variable, in the order of the slots. The shadow variable that `set` and `get` use has a `'`
    /// after its name.
    pub variables: Vec<Variable>,
    /// Each instruction as it was written, with the positions that its labels stand for. The last is `End`.
    pub body: Vec<(Op, Vec<usize>)>,
    /// Each label with its position, in the order of the text.
    pub labels: Vec<(String, usize)>,
    /// The origin of the function's name. Those of its instructions follow it.
    pub origin: u32,
}

impl TypedFunction {
    pub fn origin_at(&self, position: usize) -> Origin {
        Origin::new(self.origin + 1 + position as u32)
    }

    pub fn has_phi(&self) -> bool {
        self.body.iter().any(|(op, _)| op.kind == Kind::Phi)
    }

    /// Counts the instructions that we have added for its labels.
    #[cfg(feature = "cli")]
    pub fn label_marks(&self) -> usize {
        if self.has_phi() { self.labels.len() } else { 0 }
    }

    /// Returns the first label of the instruction at a position.
    pub fn label_at(&self, position: usize) -> Option<&str> {
        self.labels.get(self.labels.partition_point(|(_, at)| *at < position)).map(|(name, _)| name.as_str())
    }

    pub fn position_of(&self, origin: Origin) -> usize {
        origin.node().map_or(0, |node| (node - self.origin - 1) as usize)
    }

    /// Returns the code as it was written. If `keeps_jumps` is set, each `jmp` also becomes an instruction
    /// that does nothing, so that the interpreter can count it.
    pub fn code(&self, keeps_jumps: bool) -> Linear<Op> {
        let (mut lines, mut addresses) = (Vec::new(), Vec::new());
        for (position, (op, targets)) in self.body.iter().enumerate() {
            addresses.push(lines.len());
            let (side, jump) = match targets[..] {
                [yes, no] => (Some(yes), Some(no).filter(|&no| no != position + 1)),
                [target] => (None, Some(target)),
                _ => (None, None),
            };
            let origin = self.origin_at(position);
            lines.extend((op.kind != Kind::Jmp || keeps_jumps).then(|| (Some(op.clone()), origin, side)));
            lines.extend(
                jump.map(|target| (None, if side.is_some() { Origin::NONE } else { origin }, Some(target))),
            );
        }
        lines.iter_mut().flat_map(|line| &mut line.2).for_each(|target| *target = addresses[*target]);
        // The `End` that we added is dropped if nothing can reach it, because it follows `ret` or `jmp` and
        // has no label.
        let last = self.body.len() - 1;
        if last > 0
            && matches!(self.body[last - 1].0.kind, Kind::Ret | Kind::Jmp)
            && self.labels.iter().all(|(_, at)| *at != last)
        {
            lines.pop();
        }
        let labels =
            self.labels.iter().rev().map(|(name, position)| (addresses[*position], format!(".{name}")));
        Linear::from_lines(lines).expect("the labels have been checked").with_labels(labels)
    }
}

#[derive(Debug)]
pub struct Program {
    pub functions: Vec<TypedFunction>,
    pub map: SourceMap,
    /// The error for the first call of a function that is not in the file. Such a program cannot run.
    pub absent_callee: Option<Error>,
    /// The first read of a variable that nothing assigns. That is an error only if it runs.
    pub unknown_name: Option<Error>,
}

impl Program {
    pub fn main(&self) -> Option<usize> {
        self.functions.iter().position(|function| function.name == "main")
    }

    /// Returns the instruction that defines a function.
    pub fn define(&self, number: usize) -> (Op, Origin) {
        let function = &self.functions[number];
        (Op::bare(Kind::Define, Some((number, &function.name))), Origin::new(function.origin))
    }

    /// Returns the instruction that calls `main`, which runs once every function has been defined.
    pub fn start(&self) -> (Op, Origin) {
        (
            Op::bare(Kind::Start, self.main().map(|main| (main, "main"))),
            self.main().map_or(Origin::NONE, |main| self.define(main).1),
        )
    }
}
