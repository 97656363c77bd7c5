//! What a compiler's rules can tell the checks: the effect of an instruction, and that a repeat is meant.

use std::fmt;

use letgraph::check::{Check, Report, Status};
use letgraph::code::{Builder, Code, Flow, Graph, Instruction, Origin};
use letgraph::exec::{Effect, Effects};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Push,
    Pop,
    Fork,
    Mark,
    Define,
    Halt,
}

use Op::*;

impl Instruction for Op {
    fn flow(&self) -> Flow {
        match self {
            Push | Pop => Flow::Next,
            Fork => Flow::Branch,
            Mark => Flow::Handler,
            Define => Flow::Function,
            Halt => Flow::Stop,
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

fn row<'g>(b: Builder<'g, Op>, ops: &[Op]) -> Code<'g> {
    ops.iter().rev().fold(b.op(Halt, []), |c, &op| b.op(op, [c]))
}

/// Verifies a graph, with `special` as the effect of one instruction.
fn refusal(graph: &Graph<Op>, special: (Op, Effect)) -> Option<String> {
    let effect = |op: &Op| match op {
        op if *op == special.0 => special.1,
        Push => Effect::new(0, 1),
        Pop => Effect::new(1, 0),
        _ => Effect::default(),
    };
    graph.linearise().verify(Effects::new(effect)).err().map(|refusal| refusal.to_string())
}

#[test]
fn only_a_discarding_instruction_may_leave_values_and_handlers_behind() {
    let with_value = Graph::build(|b| row(b, &[Push])).unwrap();
    let with_handler = Graph::build(|b| b.op(Mark, [row(b, &[]), row(b, &[])])).unwrap();
    for (graph, complaint) in [(with_value, "leaves 1 value"), (with_handler, "leaves 1 handler")] {
        assert!(refusal(&graph, (Halt, Effect::default())).unwrap().contains(complaint));
        assert_eq!(refusal(&graph, (Halt, Effect::default().discarding())), None);
    }
    let pops_too_much =
        refusal(&Graph::build(|b| row(b, &[])).unwrap(), (Halt, Effect::new(1, 0).discarding()));
    assert!(pops_too_much.unwrap().contains("underflow"));
}

#[test]
fn side_pushes_reach_only_the_side_exit() {
    let two = Effect::default().with_side_pushes(2);
    for op in [Fork, Define] {
        let graph =
            |side: &[Op], next: &[Op]| Graph::build(|b| b.op(op, [row(b, side), row(b, next)])).unwrap();
        assert_eq!(refusal(&graph(&[Pop, Pop], &[]), (op, two)), None);
        assert!(refusal(&graph(&[Pop], &[]), (op, two)).unwrap().contains("leaves 1 value"));
        assert!(refusal(&graph(&[Pop, Pop], &[Pop]), (op, two)).unwrap().contains("underflow"));
        assert!(refusal(&graph(&[Pop, Pop], &[]), (op, Effect::default())).unwrap().contains("underflow"));
    }
}

fn duplication(report: &Report) -> (Status, String) {
    let law = report.laws.iter().find(|law| law.name == "no-duplication").unwrap();
    (law.status, law.reason.clone().unwrap_or_default())
}

#[test]
fn only_the_strict_test_sees_an_instruction_repeated_on_one_path() {
    let graph = Graph::build(|b| row(b.at(Origin::new(3)), &[Pop, Pop, Pop])).unwrap();
    assert_eq!(duplication(&Check::new(&graph).shape()).0, Status::Holds);
    let report = Check::new(&graph).with_strict_copies().shape();
    assert_eq!((duplication(&report).0, report.copies), (Status::Fails, vec![(Origin::new(3), 3)]));
    let graph = Graph::build(|b| row(b.at(Origin::new(3)), &[Push, Pop])).unwrap();
    assert_eq!(duplication(&Check::new(&graph).with_strict_copies().shape()).0, Status::Holds);
}

/// The rule of node 1 ends both arms of the branch of node 0 in the same way.
fn both_arms<'g>(b: Builder<'g, Op>, says_so: bool) -> Code<'g> {
    let rule = b.at(Origin::new(1));
    b.at(Origin::new(0)).op(Fork, [row(rule, &[Pop]), row(if says_so { rule.again() } else { rule }, &[Pop])])
}

#[test]
fn a_rule_can_say_that_it_repeats_itself_and_is_still_caught_when_it_runs_twice() {
    let verdict = |graph: &Graph<Op>| duplication(&Check::new(graph).shape());
    let (status, reason) = verdict(&Graph::build(|b| both_arms(b, false)).unwrap());
    assert!(status == Status::Fails && reason.contains("`Builder::again`"), "{reason}");

    let graph = Graph::build(|b| both_arms(b, true)).unwrap();
    assert_eq!(verdict(&graph).0, Status::Holds);
    let rewritten = graph.rewrite(|b, layer, _| b.layer(*layer.op, layer)).unwrap();
    assert_eq!(verdict(&rewritten).0, Status::Holds);
    let with_label = Graph::build(|b| b.define(b.label(), both_arms(b, true))).unwrap();
    assert_eq!(verdict(&with_label).0, Status::Holds);

    let twice = Graph::build(|b| b.op(Fork, [both_arms(b, true), both_arms(b, true)])).unwrap();
    assert_eq!(Check::new(&twice).shape().copies, [(Origin::new(0), 2), (Origin::new(1), 2)]);
}
