//! Converts a function to SSA form, with `set` and `get`.
//!
//! A block that several others lead to gets each variable that can have different values there. Straight after such a
//! conversion, a pass could undo it just by dropping the numbers from the names. So copies can also be propagated, as an
//! optimiser would do. That brings the two problems of Briggs and others (1998): variables that swap at the head of a loop,
//! and one whose old value is still needed after the next has been set.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use super::blocks::{Blocks, is_terminator};
use super::sample::{instruction, ops};
use crate::code::flow::index::{ByNode, CfgNode};
use crate::lang::bril::code::Variable;
use crate::lang::bril::listing::{Item, Listed};
use crate::lang::bril::syntax::Kind;

#[derive(Clone, Copy)]
pub struct Conversion {
    /// If this is false, a block also gets the variables that nothing will read, which may be `undef`.
    pub is_pruned: bool,
    pub propagates_copies: bool,
}

/// Returns the names that some path from the start of each block reads before it assigns them.
fn live_variables<'a>(function: &'a Listed, blocks: &Blocks, order: &[CfgNode]) -> ByNode<HashSet<&'a str>> {
    let (mut live, mut has_changed) = (blocks.exits.table(HashSet::default()), true);
    while std::mem::take(&mut has_changed) {
        for &block in order.iter().rev() {
            let mut names =
                HashSet::from_iter(blocks.exits.of(block).iter().flat_map(|&to| &live[to]).copied());
            for item in function.items[blocks.items[block].clone()].iter().rev() {
                let Item::Op(op, _) = item else { continue };
                op.full.dest.iter().for_each(|dest| _ = names.remove(dest.name.as_str()));
                names.extend(op.full.args.iter().map(|arg| arg.name.as_str()));
            }
            has_changed |= names.len() != live[block].len();
            live[block] = names;
        }
    }
    live
}

/// Gives each assignment a name of its own.
struct Versions<'a> {
    /// Each variable of the function, with the number of its assignments.
    variables: IndexMap<&'a str, (&'a Variable, usize)>,
    last_number: usize,
}

impl<'a> Versions<'a> {
    fn of(function: &'a Listed) -> Self {
        let assigned = ops(function).flat_map(|(_, op)| &op.full.dest);
        let mut variables = IndexMap::new();
        for variable in function.parameters.iter().chain(assigned) {
            variables.entry(variable.name.as_str()).or_insert((variable, 0)).1 += 1;
        }
        Versions { variables, last_number: 0 }
    }

    fn fresh(&mut self, variable: &Variable) -> Variable {
        loop {
            self.last_number += 1;
            let name = format!("{}.{}", variable.name, self.last_number);
            if !self.variables.contains_key(name.as_str()) {
                return Variable { name, ..variable.clone() };
            }
        }
    }
}

/// Code that nothing reaches is left out.
pub fn to_ssa(function: &Listed, conversion: Conversion) -> Listed {
    let (blocks, mut versions) = (Blocks::of(function), Versions::of(function));
    let (order, entering) = (blocks.in_order(), blocks.exits.reversed());
    let live = live_variables(function, &blocks, &order);
    // Any other variable has one assignment, which dominates each read of it.
    let is_parameter = |variable: &Variable| function.parameters.iter().any(|it| it.name == variable.name);
    let varies = |&&(variable, count): &&(&Variable, usize)| {
        count > 1 || live[CfgNode::FIRST].contains(variable.name.as_str()) && !is_parameter(variable)
    };
    let varying = Vec::from_iter(versions.variables.values().filter(varies).map(|&(variable, _)| variable));
    let mut gets = blocks.exits.table(Vec::new());
    for &block in order.iter().filter(|&&block| entering.of(block).len() > 1) {
        let wanted =
            varying.iter().filter(|it| !conversion.is_pruned || live[block].contains(it.name.as_str()));
        gets[block] = wanted.map(|&variable| (variable, versions.fresh(variable))).collect();
    }

    // For each block, this has the current version of each variable at its start.
    let mut versions_at = blocks.exits.table(None::<HashMap<&str, Variable>>);
    let mut converted = blocks.exits.table(Vec::new());
    for &block in &order {
        let (mut current, items) = (versions_at[block].take().unwrap_or_default(), &mut converted[block]);
        if block == CfgNode::FIRST {
            current.extend(function.parameters.iter().map(|it| (it.name.as_str(), it.clone())));
            let is_needed = |it: &Variable| !conversion.is_pruned || live[block].contains(it.name.as_str());
            for variable in varying.iter().filter(|it| !is_parameter(it) && is_needed(it)) {
                let undefined = versions.fresh(variable);
                items.push(instruction(Kind::Undef, Some(undefined.clone()), Vec::new(), None));
                current.insert(&variable.name, undefined);
            }
        }
        for item in &function.items[blocks.items[block].clone()] {
            let Item::Op(op, labels) = item else {
                items.push(item.clone());
                for (variable, version) in &gets[block] {
                    items.push(instruction(Kind::Get, Some(version.clone()), Vec::new(), None));
                    current.insert(&variable.name, version.clone());
                }
                continue;
            };
            let mut renamed = op.clone();
            let full = Arc::make_mut(&mut renamed.full);
            full.args.iter_mut().for_each(|arg| *arg = current.get(arg.name.as_str()).unwrap_or(arg).clone());
            if let Some(dest) = &op.full.dest {
                if op.kind == Kind::Id && conversion.propagates_copies {
                    current.insert(&dest.name, full.args[0].clone());
                    continue;
                }
                let version = if varying.iter().any(|it| it.name == dest.name) {
                    versions.fresh(dest)
                } else {
                    dest.clone()
                };
                current.insert(&dest.name, full.dest.insert(version).clone());
            }
            items.push(Item::Op(renamed, labels.clone()));
        }
        let terminator = items.pop_if(|last| is_terminator(last));
        for to in IndexSet::<CfgNode>::from_iter(blocks.exits.of(block).iter().copied()) {
            let set = |(variable, version): &(&Variable, Variable)| {
                Some(instruction(
                    Kind::Set,
                    None,
                    vec![version.clone(), current.get(variable.name.as_str())?.clone()],
                    None,
                ))
            };
            items.extend(gets[to].iter().filter_map(set));
            versions_at[to].get_or_insert_with(|| current.clone());
        }
        items.extend(terminator);
    }
    Listed { items: converted.into_iter().flatten().collect(), ..function.clone() }
}
