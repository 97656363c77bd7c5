//! The edits that shrink a Bril program. None needs to keep it valid, since the result is read and run before it is used.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashSet;
use indexmap::IndexSet;

use super::sample::{Sample, constant, instruction, jump, mentioned, ops, plain_argument};
use crate::lang::bril::code::{Full, Op, Variable};
use crate::lang::bril::listing::{Item, Listed};
use crate::lang::bril::syntax::{Base, Kind, Type};
use crate::lang::bril::value::{literal, parse};

/// A variable may be replaced by one of this many others.
const REPLACEMENTS: usize = 3;

/// A change to the function at some position.
pub struct Edit(usize, Change);

enum Change {
    /// Removes the function, and the calls of it.
    Drop,
    /// Makes this function the program, in place of `main`.
    Promote,
    DropResult,
    DropParameter(usize),
    Argument(usize, String),
    Remove(Range<usize>),
    /// Removes every instruction that sets or reads a variable.
    Forget(Variable),
    /// Uses the second variable in place of the first. The instruction at the position, if there is one, is removed.
    Merge(Variable, Variable, Option<usize>),
    /// Makes a branch always go to one of its labels.
    Decide(usize, usize),
    /// Makes an instruction a constant: the one that is given, or else the first value that it has in a run.
    Constant(usize, Option<i64>),
    DropOperand(usize, usize),
}

/// The slots of variables mean nothing here, so they are told apart by name.
fn variables(function: &Listed) -> Vec<&Variable> {
    let mut names = HashSet::default();
    function
        .parameters
        .iter()
        .chain(ops(function).flat_map(|(_, op)| mentioned(op)))
        .filter(|it| names.insert(&it.name))
        .collect()
}

/// Returns simpler values for a constant, from the simplest.
fn simpler(bits: i64, of: Type) -> IndexSet<i64> {
    match of.base {
        Base::Float => [0.0, 1.0, -1.0f64].map(|value| value.to_bits() as i64).into(),
        Base::Bool => [0, 1].into(),
        Base::Char => ['a' as i64].into(),
        Base::Int => [0, 1, -1, 2, bits / 1024, bits / 2, bits - bits.signum()].into(),
    }
}

/// The weight is the instructions, then the other parts, and then the lengths of the constants.
pub fn weight(program: &Sample) -> [u64; 3] {
    let digits =
        |text: &str| (text.len() as u64) << 8 | u64::from(text.bytes().next_back().unwrap_or_default());
    let mut weight = [0, 0, program.arguments.iter().map(|text| digits(text)).sum()];
    for function in &program.functions {
        weight[1] += (1
            + function.parameters.len()
            + function.result.iter().len()
            + function.items.len()
            + variables(function).len()) as u64;
        for (_, op) in ops(function) {
            weight[0] += 1;
            weight[1] += (op.full.args.len() + op.full.function.iter().len()) as u64;
            let of = op.full.dest.as_ref().and_then(|dest| dest.of).filter(|_| op.kind == Kind::Const);
            weight[2] += of.map_or(0, |of| digits(&literal(op.constant(), of.base)));
        }
    }
    weight
}

pub fn all(program: &Sample) -> Vec<Edit> {
    let whole = (0..program.functions.len()).filter(|&number| program.functions[number].name != "main");
    let mut edits = Vec::from_iter(
        whole.flat_map(|number| [Change::Promote, Change::Drop].map(|change| Edit(number, change))),
    );
    for (number, function) in program.functions.iter().enumerate() {
        let length = function.items.len();
        for size in std::iter::successors(Some(length), |size| Some(size / 2)).take_while(|&size| size > 0) {
            // The end goes first, because nothing depends on it.
            edits.extend(
                (1..=length)
                    .rev()
                    .step_by(size)
                    .map(|end| Edit(number, Change::Remove(end.saturating_sub(size)..end))),
            );
        }
    }
    for (number, function) in program.functions.iter().enumerate() {
        edits.extend(
            small_changes(function, &program.arguments).into_iter().map(|change| Edit(number, change)),
        );
    }
    edits
}

fn small_changes(function: &Listed, arguments: &[String]) -> Vec<Change> {
    let variables = variables(function);
    let like = |old: &Variable| {
        Vec::from_iter(
            variables
                .iter()
                .copied()
                .filter(|new| new.of == old.of && new.name != old.name)
                .take(REPLACEMENTS),
        )
    };
    let mut changes =
        Vec::from_iter(variables.iter().rev().map(|&variable| Change::Forget(variable.clone())));
    for (position, op) in ops(function) {
        match (op.kind, &op.full.dest) {
            (Kind::Br, _) => changes.extend([0, 1].map(|arm| Change::Decide(position, arm))),
            (Kind::Print, _) if op.full.args.len() > 1 => {
                changes.extend((0..op.full.args.len()).map(|arg| Change::DropOperand(position, arg)))
            }
            (kind, Some(dest @ Variable { of: Some(of), .. })) => {
                let sources = op.full.args.iter().filter(|arg| arg.of == dest.of).chain(like(dest));
                changes.extend(sources.map(|new| Change::Merge(dest.clone(), new.clone(), Some(position))));
                let values =
                    simpler(if kind == Kind::Const { op.constant() } else { 0 }, *of).into_iter().map(Some);
                let values = (kind != Kind::Const)
                    .then_some(None)
                    .into_iter()
                    .chain(values)
                    .filter(|_| of.pointers == 0);
                changes.extend(values.map(|value| Change::Constant(position, value)));
            }
            _ => {}
        }
    }
    changes.extend(
        variables
            .iter()
            .flat_map(|&old| like(old).into_iter().map(|new| Change::Merge(old.clone(), new.clone(), None))),
    );
    changes.extend(
        (0..function.parameters.len())
            .map(Change::DropParameter)
            .chain(function.result.map(|_| Change::DropResult)),
    );
    for (number, (parameter, text)) in
        function.parameters.iter().zip(arguments).enumerate().filter(|_| function.name == "main")
    {
        let Some((of, bits)) =
            parameter.of.and_then(|of| Some((of, parse(text, of)?))).filter(|(of, _)| of.base != Base::Char)
        else {
            continue;
        };
        changes.extend(
            simpler(bits, of).into_iter().map(|bits| Change::Argument(number, literal(bits, of.base))),
        );
    }
    changes
}

/// Changes the operands and the destination of each instruction that `is_chosen` accepts.
fn change_ops<'a>(
    functions: impl IntoIterator<Item = &'a mut Listed>,
    is_chosen: impl Fn(&Op) -> bool,
    change: impl Fn(&mut Full),
) {
    for item in functions.into_iter().flat_map(|function| &mut function.items) {
        if let Item::Op(op, _) = item
            && is_chosen(op)
        {
            change(Arc::make_mut(&mut op.full));
        }
    }
}

fn remove_ops(function: &mut Listed, is_chosen: impl Fn(&Op) -> bool) {
    function.items.retain(|item| !matches!(item, Item::Op(op, _) if is_chosen(op)));
}

/// Drops each `set` whose `get` an edit has removed.
pub fn without_idle_sets(mut program: Sample) -> Sample {
    for function in &mut program.functions {
        let gets = ops(function).filter(|(_, op)| op.kind == Kind::Get).flat_map(|(_, op)| &op.full.dest);
        let gets = HashSet::from_iter(gets.map(|dest| dest.name.clone()));
        remove_ops(function, |op| op.kind == Kind::Set && !gets.contains(&op.full.args[0].name));
    }
    program
}

impl Edit {
    /// `steps` limits any run that the edit needs.
    pub fn applied(&self, mut program: Sample, steps: u64) -> Option<Sample> {
        let (Edit(number, change), name) = (self, program.functions[self.0].name.clone());
        let (function, is_call) =
            (&mut program.functions[*number], |op: &Op| op.full.function.as_ref() == Some(&name));
        match change {
            Change::Drop => {
                program.functions.remove(*number);
                program.functions.iter_mut().for_each(|caller| remove_ops(caller, is_call));
            }
            Change::Promote => {
                program.arguments = function.parameters.iter().map(plain_argument).collect();
                (function.result, function.name) = (None, String::new());
                change_ops([function], |op| op.kind == Kind::Ret, |full| full.args.clear());
                program.functions.retain(|function| function.name != "main");
                program.functions.iter_mut().find(|function| function.name.is_empty())?.name = "main".into();
            }
            Change::DropResult => {
                function.result = None;
                change_ops([function], |op| op.kind == Kind::Ret, |full| full.args.clear());
                change_ops(&mut program.functions, is_call, |full| full.dest = None);
            }
            &Change::DropParameter(parameter) => {
                function.parameters.remove(parameter);
                change_ops(&mut program.functions, is_call, |full| _ = full.args.remove(parameter));
                if name == "main" {
                    program.arguments.remove(parameter);
                }
            }
            Change::Argument(parameter, text) => program.arguments[*parameter] = text.clone(),
            Change::Remove(range) => {
                let removed = Vec::from_iter(function.items.drain(range.clone()));
                let named = HashSet::from_iter(function.items.iter().flat_map(|item| {
                    if let Item::Op(_, labels) = item { labels.clone() } else { Vec::new() }
                }));
                let needed = removed
                    .into_iter()
                    .filter(|item| matches!(item, Item::Label(label) if named.contains(label)));
                function.items.splice(range.start..range.start, needed);
            }
            Change::Forget(variable) => {
                remove_ops(function, |op| mentioned(op).any(|it| it.name == variable.name))
            }
            Change::Merge(old, new, removed) => {
                removed.iter().for_each(|&position| _ = function.items.remove(position));
                let rename = |full: &mut Full| {
                    full.dest
                        .iter_mut()
                        .chain(&mut full.args)
                        .filter(|it| it.name == old.name)
                        .for_each(|it| *it = new.clone())
                };
                change_ops([function], |op| mentioned(op).any(|it| it.name == old.name), rename);
            }
            &Change::Decide(position, arm) => {
                let Item::Op(_, labels) = &function.items[position] else { return None };
                function.items[position] = jump(&labels[arm]);
            }
            &Change::Constant(position, value) => {
                let dest = ops(function).find(|&(at, _)| at == position)?.1.full.dest.clone()?;
                let bits = value.or_else(|| first_value(program.clone(), *number, position, &dest, steps))?;
                program.functions[*number].items[position] = constant(dest, bits);
            }
            &Change::DropOperand(position, operand) => {
                let Item::Op(op, _) = &mut function.items[position] else { return None };
                Arc::make_mut(&mut op.full).args.remove(operand);
            }
        }
        Some(program)
    }
}

/// Finds the first value that an instruction assigns, by running a program that prints nothing else.
fn first_value(
    mut program: Sample,
    function: usize,
    position: usize,
    dest: &Variable,
    steps: u64,
) -> Option<i64> {
    for item in program.functions.iter_mut().flat_map(|function| &mut function.items) {
        if matches!(item, Item::Op(op, _) if op.kind == Kind::Print) {
            *item = instruction(Kind::Nop, None, Vec::new(), None);
        }
    }
    program.functions[function]
        .items
        .insert(position + 1, instruction(Kind::Print, None, vec![dest.clone()], None));
    // Infinity could be read back, but many passes cannot read the literal for it.
    parse(
        program.run(steps).ok()?.printed.lines().next().filter(|line| !line.ends_with("Infinity"))?,
        dest.of?,
    )
}
