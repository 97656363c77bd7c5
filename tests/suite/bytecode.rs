//! What a user's own bytecode gets from the toolkit: verdicts on hangs, the verifier, exceptions in data flow, and
//! functions that have names.

use std::fmt;

use letgraph::check::{Check, Report, Status};
use letgraph::code::{Analysis, Builder, Code, Flow, Graph, GraphError, Instruction, Origin, Statement};
use letgraph::exec::{Address, Effect, Effects, Exits, Limits, Machine, Runner, Stop};
use letgraph::render::Picture;
use letgraph::{Ending, Outcome};

use crate::support::on_one_line;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Push(i64),
    Pop,
    Count,
    Print(i64),
    Set(u8),
    Use(u8),
    /// Sets a register, unless it throws first.
    Divide(u8),
    IfZero,
    Mark,
    Unmark,
    Throw,
    Call(&'static str),
    Return,
}

use Op::*;

impl Instruction for Op {
    fn flow(&self) -> Flow {
        match self {
            IfZero => Flow::Branch,
            Mark => Flow::Handler,
            Call(_) => Flow::Function,
            Throw | Return => Flow::Stop,
            _ => Flow::Next,
        }
    }

    fn can_throw(&self) -> bool {
        matches!(self, Throw | Divide(_))
    }

    fn ends_handler(&self) -> bool {
        *self == Unmark
    }

    fn callee(&self) -> Option<&str> {
        if let Call(name) = self { Some(name) } else { None }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Call(_) = self { f.write_str("Call") } else { write!(f, "{self:?}") }
    }
}

#[derive(Clone, Default, Hash)]
struct State {
    stack: Vec<i64>,
    count: u64,
    returns: Vec<Address>,
}

impl Machine for State {
    type Op = Op;

    fn step(&mut self, op: &Op, exits: Exits) -> Result<Address, Stop> {
        match *op {
            Push(value) => self.stack.push(value),
            Count => self.count += 1,
            Print(value) => return Err(Stop::Print(value)),
            IfZero if self.stack.pop() == Some(0) => return Ok(exits.side),
            Call(_) => {
                self.returns.push(exits.next);
                return Ok(exits.side);
            }
            Return => return self.returns.pop().ok_or(Stop::End(Ending::Finished)),
            _ => {}
        }
        Ok(exits.next)
    }
}

fn then<'g>(b: Builder<'g, Op>, ops: &[Op], c: Code<'g>) -> Code<'g> {
    ops.iter().rev().fold(c, |c, &op| b.op(op, [c]))
}

fn ending<'g>(b: Builder<'g, Op>, ops: &[Op]) -> Code<'g> {
    let (&last, ops) = ops.split_last().unwrap();
    then(b, ops, b.op(last, []))
}

/// Holds a graph to an evaluator that prints this and then ends.
fn check(graph: &Graph<Op>, output: &[i64]) -> Report {
    let (mut expected, mut limits) = (Outcome::new(Ending::Finished), Limits::default());
    (expected.output, limits.steps) = (output.into(), Some(1000));
    Check::new(graph).run(&Runner::new(State::default()).with_limits(limits), &[expected])
}

fn verdict(report: &Report, name: &str) -> (Status, String) {
    let law = report.laws.iter().find(|law| law.name == name).unwrap();
    (law.status, law.reason.clone().unwrap_or_default())
}

#[test]
fn a_hang_fails_if_it_has_printed_something_wrong_or_repeats_a_state() {
    for (first, repeated, status, said) in [
        (&[Print(2)][..], Count, Status::Fails, "prints 2 where the evaluator prints 1"),
        (&[Print(1), Print(1)], Count, Status::Fails, "prints 1 where the evaluator prints no more"),
        (&[Print(1)], Pop, Status::Fails, "repeats a state and so never ends"),
        // This might end, given more steps.
        (&[Print(1)], Count, Status::Skipped, "1000 steps"),
    ] {
        let graph = Graph::build(|b| then(b, first, b.rec(|again| b.op(repeated, [b.var(again)])))).unwrap();
        let report = check(&graph, &[1]);
        let (found, reason) = verdict(&report, "graph-correct");
        assert!(found == status && reason.contains(said), "{report}");
        assert_eq!(report.ok(), status != Status::Fails);
    }
}

#[test]
fn a_report_lists_the_origins_that_no_run_reached() {
    let graph = Graph::build(|b| {
        let arm = |line| ending(b.at(Origin::new(line)), &[Print(line.into()), Return]);
        b.at(Origin::new(0)).op(Push(0), [b.op(IfZero, [arm(1), arm(2)])])
    });
    let report = check(&graph.unwrap(), &[1]);
    assert!(report.ok() && report.unreached == [Origin::new(2)], "{report}");
    assert_eq!(serde_json::to_value(&report).unwrap()["unreached"][0]["origin"], 2);
}

#[test]
fn a_run_counts_each_address() {
    let graph = Graph::build(|b| {
        let test = b.rec(|again| b.op(IfZero, [b.op(Return, []), b.op(Count, [b.var(again)])]));
        then(b, &[Push(0), Push(1), Push(1)], test)
    });
    let code = graph.unwrap().linearise();
    assert_eq!(
        on_one_line(&code.to_string()),
        "Push(0) Push(1) Push(1) L1: IfZero L0 Count JUMP L1 L0: Return"
    );
    assert_eq!(Runner::new(State::default()).counts(&code), [1, 1, 1, 3, 2, 2, 1]);
}

fn effect(op: &Op) -> Effect {
    match op {
        Push(_) => Effect::new(0, 1),
        Pop | IfZero => Effect::new(1, 0),
        _ => Effect::default(),
    }
}

#[test]
fn the_verifier_names_the_instruction_and_the_paths() {
    type Build = for<'g> fn(Builder<'g, Op>) -> Code<'g>;
    let cases: [(Build, &str); 8] = [
        (|b| ending(b, &[Push(1), Pop, Return]), ""),
        (|b| b.op(Mark, [ending(b, &[Return]), ending(b, &[Push(1), Throw])]), ""),
        (|b| ending(b, &[Pop, Return]), "at `Pop`: stack underflow"),
        (|b| ending(b, &[Push(1), Return]), "at `Return`: this leaves 1 value on the stack"),
        (|b| ending(b, &[Unmark, Return]), "at `Unmark`: there is no handler to remove"),
        (
            |b| b.op(Mark, [ending(b, &[Throw]), ending(b, &[Return])]),
            "at `Return`: this leaves 1 handler installed",
        ),
        (
            |b| {
                b.share(ending(b, &[Print(9), Throw]), |c| {
                    b.op(
                        Push(0),
                        [b.op(IfZero, [then(b, &[Push(5)], b.var(c)), then(b, &[Count], b.var(c))])],
                    )
                })
            },
            "values meet at `Print(9)`; they are one path up to `IfZero`; the first arrives by `Count`, and the second by `Push(5)`",
        ),
        (
            |b| b.rec(|again| then(b, &[Count, Push(1)], b.var(again))),
            "meet at `Count`; the first is the way into a loop, and the second goes round it and arrives by `Push(1)`",
        ),
    ];
    for (build, said) in cases {
        let graph = Graph::build(build).unwrap();
        let (status, reason) =
            verdict(&Check::new(&graph).with_verifier(Effects::new(effect)).shape(), "verify");
        assert!((status == Status::Holds) == said.is_empty() && reason.contains(said), "{graph}: {reason}");
    }
}

/// The registers that may be read before they are set or, going forward, that may have been set.
struct Registers {
    is_liveness: bool,
}

impl Analysis<Op> for Registers {
    type Fact = u8;

    fn boundary(&self) -> u8 {
        0
    }

    fn join(&self, fact: &mut u8, other: &u8) {
        *fact |= other;
    }

    fn transfer(&self, op: &Op, fact: &mut u8) {
        match (*op, self.is_liveness) {
            (Set(r) | Divide(r), true) => *fact &= !(1 << r),
            (Use(r), true) | (Set(r) | Divide(r), false) => *fact |= 1 << r,
            _ => {}
        }
    }
}

#[test]
fn facts_flow_from_a_throw_to_its_own_handler() {
    let without_dead_stores = |body: &[Op]| {
        let graph = Graph::build(|b| {
            let inner = b.op(Mark, [ending(b, &[Use(1), Unmark, Return]), ending(b, body)]);
            b.op(Mark, [ending(b, &[Use(0), Return]), inner])
        });
        let graph = graph.unwrap();
        let live = graph.backward(&Registers { is_liveness: true });
        let is_live = |op: &Op, after: u8| matches!(op, Set(r) if after & 1 << r != 0);
        Vec::from_iter(live.list(&graph).filter(|(op, _, _, after)| is_live(op, **after)).map(|(op, ..)| *op))
    };
    assert_eq!(without_dead_stores(&[Set(0), Set(1), Throw]), [Set(1)]);
    assert_eq!(without_dead_stores(&[Set(0), Set(1), Unmark, Throw]), [Set(0)]);
    assert_eq!(without_dead_stores(&[Set(0), Set(1), Unmark, Unmark, Return]), []);
    // The division may throw before it has set the register.
    assert_eq!(without_dead_stores(&[Set(1), Divide(1), Unmark, Unmark, Return]), [Set(1)]);

    let graph =
        Graph::build(|b| b.op(Mark, [ending(b, &[Use(0), Return]), ending(b, &[Set(2), Throw])])).unwrap();
    let listing = graph.forward(&Registers { is_liveness: false }).listing(&graph);
    assert_eq!(on_one_line(&listing), "0 Mark L0 0 Set(2) 4 Throw L0: 4 Use(0) 4 Return");
}

#[test]
fn functions_that_call_each_other_are_kept_apart() {
    let graph = Graph::build(|b| {
        let [ping, pong] = [("ping", b.label()), ("pong", b.label())];
        let call = |(name, entry), c| b.op(Call(name), [b.goto(entry), c]);
        let done = || b.op(Return, []);
        _ = b.define(ping.1, then(b, &[Print(1)], b.op(IfZero, [done(), call(pong, done())])));
        _ = b.define(pong.1, then(b, &[Print(2), Push(0)], call(ping, ending(b, &[Print(3), Return]))));
        then(b, &[Push(1)], call(ping, done()))
    });
    let graph = graph.unwrap();
    let report = check(&graph, &[1, 2, 1, 3]);
    assert!(report.ok() && verdict(&report, "structured").0 == Status::Holds, "{report}");
    let structured = graph.structured();
    let printed = |statements: &[Statement<Op>]| {
        Vec::from_iter(
            statements
                .iter()
                .filter_map(|it| if let Statement::Op(Print(n), _) = it { Some(*n) } else { None }),
        )
    };
    let functions = Vec::from_iter(structured.functions().map(|(name, body)| (name, printed(body))));
    assert_eq!(functions, [("ping", vec![1]), ("pong", vec![2, 3])]);
    assert!(printed(structured.statements()).is_empty());
    let listing = on_one_line(&graph.linearise().to_string());
    assert!(listing.contains("Call pong") && listing.contains("pong: Print(2)"), "{listing}");
    assert!(Picture::new(&graph.blocks()).to_svg().unwrap().contains(">pong"));
}

#[test]
fn a_peephole_sees_a_branch_under_binders_but_not_past_a_join() {
    let decided = |graph: Graph<Op>| {
        let lean = graph.rewrite(|b, layer, _| {
            match (*layer.op, layer.next.as_ref().and_then(|next| b.peek(next))) {
                (Push(n), Some(IfZero)) => {
                    b.replace_first(layer.next.unwrap(), |_, mut exits| exits.remove(usize::from(n != 0)))
                }
                (op, _) => b.layer(op, layer),
            }
        });
        on_one_line(&lean.unwrap().linearise().to_string())
    };
    let under_binder = Graph::build(|b| {
        let fork = |c| b.op(IfZero, [1, 2].map(|n| then(b, &[Print(n)], b.var(c))));
        b.op(Push(0), [b.share(b.op(Return, []), fork)])
    });
    assert_eq!(decided(under_binder.unwrap()), "Print(1) Return");
    let at_join = Graph::build(|b| {
        b.op(Push(0), [b.rec(|again| b.op(IfZero, [b.op(Return, []), b.op(Push(1), [b.var(again)])]))])
    });
    assert!(decided(at_join.unwrap()).starts_with("Push(0)"));
}

#[test]
fn the_arms_of_a_branch_keep_their_order_when_another_node_is_removed() {
    let mut blocks = petgraph::Graph::new();
    let [test, yes, no, unrelated] = [IfZero, Return, Throw, Count].map(|op| blocks.add_node(op));
    for (from, to, key) in [(unrelated, no, 0), (test, yes, 0), (test, no, 1)] {
        blocks.add_edge(from, to, key);
    }
    blocks.remove_node(unrelated);
    let import = |blocks: &petgraph::Graph<Op, u8>| {
        Graph::from_petgraph_by_key(blocks, test, |node| vec![(blocks[node], Origin::NONE)], |&key| key)
    };
    assert_eq!(import(&blocks).unwrap().0.to_string(), "IfZero Return Throw");
    for ((from, to, key), said) in [((yes, no, 0), "NodeIndex(1)"), ((test, test, 1), "equal keys")] {
        let mut wrong = blocks.clone();
        wrong.add_edge(from, to, key);
        let error = import(&wrong).unwrap_err();
        assert!(matches!(error, GraphError::InBlock { .. }) && error.to_string().contains(said), "{error}");
    }
}
