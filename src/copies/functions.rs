//! Groups the functions that are equal.
//!
//! A walk from the entry lists the instructions of a function in an order that does not depend on its layout. If each
//! temporary is written as the order of its first use, two functions are equal exactly when those lists are, apart
//! from their callees. Calls to equal functions are equal, which `module::equal` decides.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::batch::SearchedFunction;
use super::corpus::Corpus;
use super::report::{CopyKind, Found};
use crate::host::join;
use crate::module::equal;
use crate::module::table::Meaning;

/// Tells for each function whether another has the same operations, in any order. Few have, and only those are compared.
fn may_be_equal(corpus: &Corpus) -> Vec<bool> {
    let sum = |function: &SearchedFunction| {
        let operations = function.counted.clone().map(|node| corpus.nodes[node as usize].operation);
        operations.map(|operation| FixedState::default().hash_one(operation)).fold(0, u64::wrapping_add)
    };
    let (sums, mut counts) =
        (Vec::from_iter(corpus.functions.iter().map(sum)), HashMap::<u64, usize>::default());
    sums.iter().for_each(|&sum| *counts.entry(sum).or_default() += 1);
    sums.iter().map(|sum| counts[sum] > 1).collect()
}

/// Returns the nodes of each function in the order of a walk that takes the next exit first, and the position of
/// each node in its own list. The list is empty for a function that cannot be equal to another.
fn walks(corpus: &Corpus) -> (Vec<Vec<u32>>, Vec<u32>) {
    let (mut positions, mut is_seen) = (vec![0; corpus.nodes.len()], vec![false; corpus.nodes.len()]);
    let mut walk = |entry: u32| {
        let (mut order, mut pending) = (Vec::new(), vec![entry]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_seen[node as usize], true) {
                positions[node as usize] = order.len() as u32;
                order.push(node);
                pending.extend(corpus.exits(node));
            }
        }
        order
    };
    let functions = corpus.functions.iter().zip(may_be_equal(corpus));
    let orders = functions
        .map(|(function, is_wanted)| if is_wanted { walk(function.entry) } else { Vec::new() })
        .collect();
    (orders, positions)
}

/// Returns for each function the number of the first that is equal to it apart from its callees, and those callees.
fn bodies(corpus: &Corpus, orders: &[Vec<u32>], positions: &[u32], is_exact: bool) -> Vec<(usize, Vec<u32>)> {
    let mut bodies = HashMap::<Vec<u32>, usize>::default();
    Vec::from_iter(orders.iter().enumerate().map(|(number, order)| {
        let (mut list, mut callees, mut temporaries) = (Vec::new(), Vec::new(), HashMap::default());
        for &node in order {
            let (own, exits) = (&corpus.nodes[node as usize], corpus.exits(node));
            list.extend([own.operation, own.flow as u32, exits.len() as u32]);
            list.extend(exits.iter().map(|&exit| positions[exit as usize]));
            for (meaning, callee) in corpus.meanings(node) {
                let first_use = temporaries.len() as u32;
                callees.extend(callee);
                match (meaning, callee) {
                    (_, Some(_)) => list.push(0),
                    (Meaning::Symbol { name, .. }, _) => list.extend([1, name]),
                    (Meaning::Constant(content), _) => list.extend([2, content]),
                    (Meaning::Local { name, file }, _) => list.extend([3, name, file]),
                    (Meaning::Temporary { kind, name }, _) => {
                        let name =
                            if is_exact { name } else { *temporaries.entry(name).or_insert(first_use) };
                        list.extend([4 + u32::from(kind), name]);
                    }
                }
            }
        }
        // A function that was not walked is equal to none.
        let body = if list.is_empty() { number } else { *bodies.entry(list).or_insert(number) };
        (body, callees)
    }))
}

/// Returns the functions that lld's `--icf=all` would remove, because each has the same bytes as an earlier one.
fn folded(corpus: &Corpus, bodies: &[(usize, Vec<u32>)]) -> Vec<usize> {
    if corpus.functions.iter().all(|function| function.footprint.is_none()) {
        return Vec::new();
    }
    let mut firsts = HashMap::default();
    let foldable = |(number, (body, callees)): (usize, &(usize, Vec<u32>))| {
        // If lld cannot fold two functions, it does not fold their callers either.
        let function = &corpus.functions[number];
        let key = function.footprint.filter(|it| it.can_be_folded).map(|it| (function.file, *body, it.bytes));
        (key.map_or(number, |key| *firsts.entry(key).or_insert(number)), callees.clone())
    };
    let (classes, mut seen) = (equal::classes(bodies.iter().enumerate().map(foldable)), HashSet::default());
    (0..bodies.len()).filter(|&function| !seen.insert(classes[function])).collect()
}

/// Returns the groups of equal functions, and the functions that a linker would fold.
pub(super) fn equal_functions(corpus: &Corpus, min: usize, is_exact: bool) -> (Vec<Found>, Vec<usize>) {
    let (orders, positions) = walks(corpus);
    let with_names = || {
        let exact = bodies(corpus, &orders, &positions, true);
        (folded(corpus, &exact), equal::classes(exact.into_iter()))
    };
    let renamed =
        || (!is_exact).then(|| equal::classes(bodies(corpus, &orders, &positions, false).into_iter()));
    let ((folded, exact), renamed) = join(corpus.nodes.len(), with_names, renamed);
    let wanted = renamed.as_ref().unwrap_or(&exact);
    let mut long =
        Vec::from_iter((0..orders.len()).filter(|&function| corpus.functions[function].counted.len() >= min));
    long.sort_by_key(|&function| wanted[function]);
    let counted = |&function: &usize| {
        Vec::from_iter(
            orders[function].iter().copied().filter(|node| corpus.functions[function].counted.contains(node)),
        )
    };
    let group = |members: &[usize]| Found {
        kind: CopyKind::Function,
        is_exact: members.iter().all(|&function| exact[function] == exact[members[0]]),
        copies: members.iter().map(counted).collect(),
    };
    let classes = long.chunk_by(|&one, &other| wanted[one] == wanted[other]);
    (classes.filter(|members| members.len() > 1).map(group).collect(), folded)
}
