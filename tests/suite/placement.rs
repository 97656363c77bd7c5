//! Placement keeps the meaning of any graph, and saves the jumps that it should.

use letgraph::check::{Check, Status};
use letgraph::code::{Flow, Linear, Step, Weights};
use proptest::prelude::*;

use crate::diff_search::{Nodes, Op, graph, linear, op, reached, unravel_alike};
use crate::seeded::{scaled, seeded};

/// Reads code back as nodes, the first of which is where it starts.
fn nodes_of(code: &Linear<Op>) -> Nodes {
    let past_jumps = |address| {
        let next =
            |&address: &usize| if let Some(Step::Jump(to)) = code.get(address) { Some(to) } else { None };
        std::iter::successors(Some(address), next).last().unwrap()
    };
    let node = |address| match code.get(past_jumps(address)) {
        Some(Step::Op(layer)) => (*layer.op, code.exits(past_jumps(address)).collect()),
        other => panic!("{other:?}"),
    };
    (0..code.size()).map(node).collect()
}

fn jumps(code: &Linear<Op>) -> usize {
    (0..code.size()).filter(|&address| matches!(code.get(address), Some(Step::Jump(_)))).count()
}

/// Gives each node its position as its name.
fn named(nodes: &[(Flow, &[usize])]) -> Linear<Op> {
    linear(&nodes.iter().zip(0..).map(|((flow, exits), name)| (op(name, *flow), exits.to_vec())).collect())
}

/// Lists the names of the instructions, with `j` for a jump and `!` after an inverted branch.
fn order(code: &Linear<Op>) -> String {
    let word = |address| match code.get(address) {
        Some(Step::Op(layer)) => format!("{}{}", layer.op.name, if layer.op.is_negated { "!" } else { "" }),
        _ => "j".into(),
    };
    Vec::from_iter((0..code.size()).map(word)).join(" ")
}

#[test]
fn a_loop_is_rotated_for_speed_and_a_handler_goes_last() {
    use Flow::*;
    let simple_loop = named(&[(Next, &[1]), (Branch, &[3, 2]), (Next, &[1]), (Stop, &[])]);
    assert_eq!(order(&simple_loop.place(Weights::LoopDepth)), "0 j 2 1! 3");
    assert_eq!(order(&simple_loop.place(Weights::Equal)), "0 1 2 j 3");
    let caught = named(&[(Handler, &[1, 2]), (Next, &[4]), (Switch, &[3, 4]), (Next, &[4]), (Stop, &[])]);
    assert_eq!(order(&caught.place(Weights::LoopDepth)), "0 2 3 4 1 j");
}

#[test]
fn the_counts_of_a_run_choose_the_arm_that_falls_through() {
    let fork = named(&[(Flow::Branch, &[1, 2]), (Flow::Next, &[3]), (Flow::Next, &[3]), (Flow::Stop, &[])]);
    // Each instruction has a jump after it, so it is at twice its number.
    let placed = |side, next| order(&fork.place(Weights::Counts(&[10, 0, side, 0, next, 0, 10])));
    assert_eq!([placed(9, 1), placed(1, 9)], ["0! 1 3 2 j", "0 2 3 1 j"]);
}

#[test]
fn the_law_refuses_other_code_and_copied_code() {
    let fork = |exits: &[usize], last: u32| {
        let nodes = [
            (op(0, Flow::Branch), exits.to_vec()),
            (op(1, Flow::Stop), vec![]),
            (op(last, Flow::Stop), vec![]),
        ];
        linear(&nodes.into())
    };
    let (graph, _) = fork(&[1, 1], 1).structure().unwrap();
    for (placed, status) in [
        (fork(&[1, 1], 2), Status::Holds),
        (fork(&[1, 2], 2), Status::Fails),
        (fork(&[1, 2], 1), Status::Fails),
    ] {
        let report = Check::new(&graph).with_placed(&placed.place(Weights::Equal)).shape();
        assert_eq!(
            report.laws.iter().find(|law| law.name == "placement").unwrap().status,
            status,
            "{report}"
        );
    }
}

#[test]
fn loops_may_nest_past_the_range_of_a_float() {
    let depth = scaled(40_000);
    let node = |at: usize| match at.checked_sub(depth) {
        None => (op(0, Flow::Next), vec![at + 1]),
        Some(closed) if closed < depth => (op(1, Flow::Branch), vec![depth - 1 - closed, at + 1]),
        _ => (op(2, Flow::Stop), vec![]),
    };
    let placed = linear(&(0..=2 * depth).map(node).collect()).place(Weights::LoopDepth);
    assert_eq!(placed.size() - jumps(&placed), 2 * depth + 1);
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn placed_code_unravels_alike_and_has_each_instruction_once(
        nodes in graph(3, 30),
        counts in prop::collection::vec(0..9u64, 0..60),
    ) {
        for weights in [Weights::LoopDepth, Weights::Equal, Weights::Counts(&counts)] {
            let placed = linear(&nodes).place(weights);
            prop_assert!(unravel_alike(&nodes, &nodes_of(&placed)), "{}", placed);
            prop_assert_eq!(placed.size() - jumps(&placed), reached(&nodes).len());
            prop_assert!((0..placed.size()).all(|at| placed.get(at) != Some(Step::Jump(at + 1))), "{}", placed);
        }
    }
}
