//! Assigns a local to each temporary of a function, by linear-scan allocation. Temporaries whose live
//! ranges do not overlap share a local, because engines limit the number of locals.
//!
//! A temporary that may hold a closure while the collector runs is a *root*, and gets a slot in memory too.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::closures::uses_the_heap;
use crate::backend::instruction::{Low, Temp};
use crate::code::Statement;

pub(super) fn instruction(statement: &Statement<Low>) -> Option<&Low> {
    match statement {
        Statement::Op(op, _) | Statement::If(op, ..) | Statement::Switch(op, ..) => Some(op),
        _ => None,
    }
}

/// Returns the live range of each temporary, as positions in `statements`. It runs from the assignment to
/// the last use. If that use is in a loop and the assignment is not, the range runs to the end of the loop,
/// because the next iteration needs the value again.
fn lifetimes(statements: &[Statement<Low>]) -> IndexMap<Temp, (usize, usize), foldhash::fast::RandomState> {
    let (mut ends, mut open) = (vec![0; statements.len()], Vec::new());
    for (position, statement) in statements.iter().enumerate() {
        open.extend(statement.opens().then_some(position));
        open.pop_if(|_| matches!(statement, Statement::End))
            .into_iter()
            .for_each(|start| ends[start] = position);
    }
    let (mut lives, mut loops) = (IndexMap::default(), Vec::<usize>::new());
    for (position, statement) in statements.iter().enumerate() {
        loops.pop_if(|start| ends[*start] == position);
        loops.extend(matches!(statement, Statement::Loop(_)).then_some(position));
        for temp in instruction(statement).map(Low::temps).unwrap_or_default() {
            let (first, last) = lives.entry(temp).or_insert((position, position));
            let outermost = loops.get(loops.partition_point(|start| start < first));
            *last = outermost.map_or(position, |&start| ends[start]).max(*last);
        }
    }
    lives
}

/// Where the temporaries of a function are kept.
pub(super) struct Locals {
    pub numbers: HashMap<Temp, usize>,
    /// For each root, its offset in the function's frame on the stack of roots.
    pub roots: HashMap<Temp, usize>,
    pub frame_bytes: usize,
}

impl Locals {
    /// If `has_heap` is not set, the collector never runs, and so there are no roots.
    pub fn assign(statements: &[Statement<Low>], has_heap: bool) -> Locals {
        let lives = lifetimes(statements);
        let op = |position: usize| instruction(&statements[position]).filter(|_| has_heap);
        let allocates = |position: usize| op(position).is_some_and(uses_the_heap);
        let may_collect =
            |&position: &usize| allocates(position) || matches!(op(position), Some(Low::Call { .. }));
        let safepoints = Vec::from_iter((0..statements.len()).filter(may_collect));
        // An allocation may collect before it has stored its operands. A call leaves its operands to the callee.
        let is_root = |(temp, (first, last)): &(&Temp, &(usize, usize))| {
            let next = safepoints.get(safepoints.partition_point(|safepoint| safepoint <= first));
            temp.traced && next.is_some_and(|next| next < last || next == last && allocates(*last))
        };
        let roots: HashMap<Temp, usize> =
            linear_scan(lives.iter().filter(is_root)).map(|(temp, slot)| (temp, 8 * slot)).collect();
        let frame_bytes = roots.values().max().map_or(0, |last| last + 8);
        Locals { numbers: linear_scan(lives.iter()).collect(), roots, frame_bytes }
    }
}

/// Numbers the temporaries, which come in the order of their assignments, so that two have one number only if their
/// live ranges are apart.
fn linear_scan<'a>(
    lives: impl Iterator<Item = (&'a Temp, &'a (usize, usize))>,
) -> impl Iterator<Item = (Temp, usize)> {
    let mut taken = BinaryHeap::<Reverse<(usize, usize)>>::new();
    lives.map(move |(&temp, &(first, last))| {
        let is_free = taken.peek().is_some_and(|Reverse((until, _))| *until < first);
        let number =
            is_free.then(|| taken.pop()).flatten().map_or(taken.len(), |Reverse((_, number))| number);
        taken.push(Reverse((last, number)));
        (temp, number)
    })
}
