//! Definite assignment: finds the reads of a function's variables that are certain to find a value.
//!
//! A read is safe if an assignment dominates it. Lowering emits a run-time check only for the other reads.

use crate::code::flow::index::CfgNode;
use foldhash::HashSet;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Walker};

use super::code::{Op, TypedFunction};
use super::syntax::Kind;
use crate::code::flow::adjacency::Visit;
use crate::code::flow::cfg::Cfg;
use crate::code::flow::dominators::dominator_tree;
use crate::code::flow::nesting::Nesting;

#[derive(Clone, Copy, Default)]
pub struct Facts {
    /// True if some read of the variable is not dominated by an assignment.
    pub may_be_unset: bool,
    pub may_be_undef: bool,
    pub assignments: u32,
}

pub struct Assigned {
    /// The facts about each variable, by its slot.
    pub facts: Vec<Facts>,
    /// The reads that no assignment dominates, each as its node and the slot that it reads.
    pub unsure: HashSet<(CfgNode, u32)>,
}

fn reads(op: &Op) -> Vec<u32> {
    match op.kind {
        Kind::Get | Kind::Set => vec![op.from[0]],
        _ => op.full.args.iter().map(|arg| arg.slot).collect(),
    }
}

fn sets(op: &Op) -> Option<usize> {
    (op.full.dest.is_some() || op.kind == Kind::Set).then_some(op.to as usize)
}

pub fn analyse(function: &TypedFunction, cfg: &Cfg<&Op>, nesting: &Nesting) -> Assigned {
    let slots = function.variables.len();
    let (mut facts, mut unsure) = (vec![Facts::default(); slots], HashSet::default());
    facts[..function.parameters.len()].iter_mut().for_each(|parameter| parameter.assignments = 1);
    // `above` counts, for each slot, the assignments that dominate the current node. `copies` has an edge
    // for each copy from one slot to another, and its extra last node stands for `undef`.
    let (mut above, mut copies): (Vec<u32>, _) =
        (facts.iter().map(|it| it.assignments).collect(), vec![(slots as u32, slots as u32)]);
    dominator_tree(&nesting.dominance.immediate).walk(cfg.entry, |visit| match visit {
        Visit::Enter { node, .. } => {
            let Some(op) = cfg.op(node) else { return };
            for slot in reads(op).into_iter().filter(|&slot| above[slot as usize] == 0) {
                unsure.insert((node, slot));
                facts[slot as usize].may_be_unset = true;
            }
            if let Some(slot) = sets(op) {
                (above[slot], facts[slot].assignments) = (above[slot] + 1, facts[slot].assignments + 1);
            }
            match op.kind {
                Kind::Undef => copies.push((slots as u32, op.to)),
                Kind::Id | Kind::Set | Kind::Get => copies.push((op.from[0], op.to)),
                _ => {}
            }
        }
        Visit::Leave(node) => {
            cfg.op(node).and_then(|op| sets(op)).into_iter().for_each(|slot| above[slot] -= 1)
        }
    });
    let copies = DiGraph::<(), ()>::from_edges(copies);
    Dfs::new(&copies, NodeIndex::new(slots))
        .iter(&copies)
        .skip(1)
        .for_each(|slot| facts[slot.index()].may_be_undef = true);
    Assigned { facts, unsure }
}
