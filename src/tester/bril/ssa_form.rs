//! Checks that a program is in SSA form: each variable is assigned once, at a place that dominates each read of it.

use foldhash::HashMap;

use crate::code::flow::adjacency::Adjacency;
use crate::code::flow::dominators::Dominance;
use crate::code::flow::index::CfgNode;
use crate::lang::bril::code::{Program, TypedFunction, Variable};
use crate::lang::bril::syntax::Kind;
use crate::text::{Error, ErrorKind};

pub fn require_ssa(program: &Program) -> Result<(), Error> {
    program.functions.iter().try_for_each(|function| match first_breach(function) {
        Some((position, why)) => {
            Err(program.map.error(ErrorKind::Input, function.origin_at(position).node(), why))
        }
        None => Ok(()),
    })
}

/// Returns the position of the last instruction of the block that starts at some position.
fn end_of_block(function: &TypedFunction, start: usize) -> usize {
    let is_last = |&position: &usize| {
        matches!(function.body[position].0.kind, Kind::Jmp | Kind::Br | Kind::Ret | Kind::End)
            || function.body[position + 1].0.kind == Kind::Label
    };
    (start..).find(is_last).unwrap_or(start)
}

/// Returns the position of an instruction that breaks the form, and says how. Code that nothing reaches may read what it likes.
fn first_breach(function: &TypedFunction) -> Option<(usize, String)> {
    // A parameter is assigned at no position.
    let mut assignments = HashMap::from_iter(function.parameters.iter().map(|it| (it.slot, None)));
    let mut exits = Adjacency::new();
    for (position, (op, targets)) in function.body.iter().enumerate() {
        if let Some(dest) =
            op.full.dest.as_ref().filter(|dest| assignments.insert(dest.slot, Some(position)).is_some())
        {
            return Some((position, format!("`{}` is assigned twice, so this is not SSA", dest.name)));
        }
        let falls = targets.is_empty() && !matches!(op.kind, Kind::Ret | Kind::End);
        exits.push(targets.iter().copied().chain(falls.then_some(position + 1)).map(CfgNode::from));
    }
    let (dominance, _) = Dominance::with_postorder(&exits, &exits.reversed(), CfgNode::FIRST);
    let is_assigned_by = |variable: &Variable, position: usize| match assignments.get(&variable.slot) {
        Some(assignment) => assignment.is_none_or(|at| dominance.dominates(at.into(), position.into())),
        None => false,
    };
    let mut reached =
        function.body.iter().enumerate().filter(|(position, _)| dominance.is_reached((*position).into()));
    reached.find_map(|(position, (op, _))| {
        let is_sound = |&(number, arg): &(usize, &Variable)| match op.kind {
            // The first operand of `set` is the variable that a `get` will assign.
            Kind::Set if number == 0 => true,
            // A `phi` reads at the end of the block that it names. A name that nothing assigns stands for no value.
            Kind::Phi => {
                op.full.labels[number].position.map(|start| end_of_block(function, start)).is_none_or(|end| {
                    !dominance.is_reached(end.into())
                        || !assignments.contains_key(&arg.slot)
                        || is_assigned_by(arg, end)
                })
            }
            _ => is_assigned_by(arg, position) && assignments[&arg.slot] != Some(position),
        };
        let (_, arg) = op.full.args.iter().enumerate().find(|it| !is_sound(it))?;
        Some((
            position,
            format!("`{}` is read where its assignment does not dominate, so this is not SSA", arg.name),
        ))
    })
}
