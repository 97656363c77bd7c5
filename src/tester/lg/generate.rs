//! Generates expressions: random ones, and the rows of catches that show whether a compiler copies its continuations.

use super::term::{Node, Term};
use crate::tester::Dice;

/// A compiler that copies at every catch makes 64 times the code for the second as for the first, which it can still do
/// in a moment. The third shows one that copies at only some.
const ROW_LENGTHS: [usize; 3] = [6, 12, 24];
/// Each of these copies the continuation in the simplest compiler, so a random program has at most this many.
const MOST_BRANCHES: usize = 10;

/// `allowed` must have `Val`.
pub fn term(dice: &mut Dice, size: usize, allowed: &[&'static str]) -> Term {
    let mix = Vec::from_iter(allowed.iter().map(|&name| (dice.pick(&[1, 2, 6]), Node::new(name))));
    // Each expression that is still to be made has its size, and the number of names in scope there.
    let (mut nodes, mut pending, mut branches) = (Vec::new(), vec![(size, 0)], 0);
    while let Some((size, bound)) = pending.pop() {
        let is_branch = |node: &Node| matches!(node.name, "Catch" | "If");
        let is_possible =
            |node: &Node| (node.name != "Var" || bound > 0) && (!is_branch(node) || branches < MOST_BRANCHES);
        let fitting = |is_leaf: bool| {
            Vec::from_iter(
                mix.iter().copied().filter(|(_, node)| is_possible(node) && (node.parts == 0) == is_leaf),
            )
        };
        let node = dice
            .weighted(&Some(fitting(size <= 1)).filter(|it| !it.is_empty()).unwrap_or_else(|| fitting(true)));
        branches += usize::from(is_branch(&node));
        nodes.push(match node.name {
            "Val" => Node::numbered(
                "Val",
                if dice.chance(50) { dice.between(-1, 3) } else { dice.between(-20, 99) },
            ),
            "Var" => Node::numbered("Var", dice.between(0, bound - 1)),
            _ => node,
        });
        // Most applications are of a function, or few programs that have them would run.
        let applies_function = node.name == "App" && allowed.contains(&"Abs") && dice.chance(80);
        nodes.extend(applies_function.then(|| Node::new("Abs")));
        let mut left = size.saturating_sub(1);
        for part in (0..node.parts).rev() {
            let own = if part == 0 { left } else { dice.below(left + 1) };
            left -= own;
            pending.push((own, bound + i64::from(node.name == "Abs" || applies_function && part == 0)));
        }
    }
    Term(nodes)
}

/// Returns sums of catches that lean to the left and to the right, and catches inside the bodies of others. If it
/// `may_throw`, every other body does, since a compiler can leave out a handler that nothing can reach.
pub fn rows(may_throw: bool) -> Vec<Vec<(usize, Term)>> {
    let [add, catch] = ["Add", "Catch"].map(Node::new);
    let value = |number: usize| Node::numbered("Val", number as i64);
    let body = |number: usize| if may_throw && number % 2 == 1 { Node::new("Throw") } else { value(0) };
    let caught = |number: usize| [catch, body(number), value(number)];
    let to_the_right = |length: usize| {
        (0..length).flat_map(|number| [add].into_iter().chain(caught(number))).chain([value(0)]).collect()
    };
    let to_the_left =
        |length: usize| [vec![add; length], vec![value(0)], (0..length).flat_map(caught).collect()].concat();
    let nested = |length: usize| {
        [
            [catch, add].repeat(length / 2),
            vec![value(0)],
            (0..length / 2).flat_map(|it| caught(it).into_iter().chain([value(it)])).collect(),
        ]
        .concat()
    };
    let shapes: [&dyn Fn(usize) -> Vec<Node>; 3] = [&to_the_right, &to_the_left, &nested];
    shapes.map(|shape| ROW_LENGTHS.map(|length| (length, Term(shape(length)))).into()).into()
}
