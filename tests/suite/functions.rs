//! Listings keep each function that is called by name in one piece.

use std::collections::BTreeSet;
use std::fmt;

use letgraph::check::Check;
use letgraph::code::{Builder, Code, Flow, Graph, Instruction, Label, Linear, Step, Weights};
use proptest::prelude::*;

use crate::seeded::seeded;

const NAMES: [&str; 4] = ["f", "g", "h", "k"];

/// An instruction has the number of the function that it was written in, or 9 outside them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Work(usize),
    IfZero(usize, bool),
    Call(usize, usize),
    Return(usize),
}

const OUTSIDE: usize = 9;

impl Op {
    fn home(self) -> usize {
        let (Op::Work(home) | Op::IfZero(home, _) | Op::Call(home, _) | Op::Return(home)) = self;
        home
    }
}

impl Instruction for Op {
    fn flow(&self) -> Flow {
        match self {
            Op::Work(_) => Flow::Next,
            Op::IfZero(..) => Flow::Branch,
            Op::Call(..) => Flow::Function,
            Op::Return(_) => Flow::Stop,
        }
    }

    fn inverted(&self) -> Option<Op> {
        if let Op::IfZero(home, sense) = *self { Some(Op::IfZero(home, !sense)) } else { None }
    }

    fn callee(&self) -> Option<&str> {
        if let Op::Call(_, callee) = *self { Some(NAMES[callee]) } else { None }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Op::Work(_) => f.write_str("work"),
            Op::IfZero(_, sense) => f.write_str(if *sense { "jz" } else { "jnz" }),
            Op::Call(..) => f.write_str("call"),
            Op::Return(_) => f.write_str("ret"),
        }
    }
}

#[derive(Clone, Debug)]
enum Statement {
    Work,
    Call(usize),
    Return,
    If(Vec<Statement>, Vec<Statement>),
    While(Vec<Statement>),
}

fn bodies() -> impl Strategy<Value = Vec<Statement>> {
    let simple = prop_oneof![
        2 => Just(Statement::Work),
        3 => (0..NAMES.len()).prop_map(Statement::Call),
        1 => Just(Statement::Return),
    ];
    let statement = simple.prop_recursive(3, 12, 3, |inner| {
        let block = || prop::collection::vec(inner.clone(), 0..3);
        prop_oneof![
            (block(), block()).prop_map(|(a, b)| Statement::If(a, b)),
            block().prop_map(Statement::While)
        ]
    });
    prop::collection::vec(statement, 0..4)
}

fn block<'g>(
    b: Builder<'g, Op>,
    home: usize,
    entries: &[Label<'g>],
    body: &[Statement],
    c: Code<'g>,
) -> Code<'g> {
    body.iter().rev().fold(c, |c, statement| match statement {
        Statement::Work => b.op(Op::Work(home), [c]),
        Statement::Call(callee) => b.op(Op::Call(home, *callee), [b.goto(entries[*callee]), c]),
        Statement::Return => b.op(Op::Return(home), []),
        Statement::If(one, other) => b.share(c, |join| {
            b.op(Op::IfZero(home, true), [one, other].map(|arm| block(b, home, entries, arm, b.var(join))))
        }),
        Statement::While(body) => {
            b.rec(|again| b.op(Op::IfZero(home, true), [c, block(b, home, entries, body, b.var(again))]))
        }
    })
}

/// A program that calls the last of these functions.
fn program(bodies: &[Vec<Statement>]) -> Graph<Op> {
    let graph = Graph::build(|b| {
        let entries = Vec::from_iter(bodies.iter().map(|_| b.label()));
        for (home, body) in bodies.iter().enumerate() {
            _ = b.define(entries[home], block(b, home, &entries, body, b.op(Op::Return(home), [])));
        }
        block(b, OUTSIDE, &entries, &[Statement::Call(bodies.len() - 1)], b.op(Op::Return(OUTSIDE), []))
    });
    graph.unwrap()
}

fn lines(code: &Linear<Op>) -> String {
    Vec::from_iter(code.to_string().lines().map(str::trim)).join("; ")
}

/// Each range must hold the instructions of its function and no others, and every call must go to the start of one.
fn assert_whole(code: &Linear<Op>) {
    let (functions, mut called) = (code.functions(), BTreeSet::new());
    for address in 0..code.size() {
        let Some(Step::Op(layer)) = code.get(address) else { continue };
        let holder = functions.iter().find(|function| function.lines.contains(&address));
        assert_eq!(holder.map(|it| it.name), NAMES.get(layer.op.home()).copied(), "at {address} of\n{code}");
        called.extend(layer.op.callee().zip(layer.side));
    }
    assert_eq!(called, functions.iter().map(|it| (it.name, it.lines.start)).collect(), "{code}");
    assert!(
        functions.iter().all(|it| it.is_closed && lines(code).contains(&format!("; {}:;", it.name))),
        "{code}"
    );
}

#[test]
fn a_callee_is_not_put_inside_its_caller() {
    use Statement::*;
    let code = program(&[vec![Work], vec![If(vec![Work, Return], vec![Call(0), Work])]]).linearise();
    assert_eq!(lines(&code), "call g; ret; g:; jz L1; call f; work; ret; L1:; work; ret; f:; work; ret");
    let ranges = Vec::from_iter(code.functions().into_iter().map(|it| (it.name, it.lines)));
    assert_eq!(ranges, [("g", 2..8), ("f", 8..10)]);
}

#[test]
fn a_function_that_jumps_to_shared_code_says_that_it_is_not_closed() {
    let graph = Graph::build(|b| {
        b.share(b.op(Op::Return(0), []), |end| {
            let call = |callee, c| b.op(Op::Call(OUTSIDE, callee), [b.op(Op::Work(callee), [b.var(end)]), c]);
            call(0, call(1, b.op(Op::Return(OUTSIDE), [])))
        })
    });
    let code = graph.unwrap().linearise();
    let closed = Vec::from_iter(code.functions().iter().map(|it| it.is_closed));
    assert_eq!((closed, code.to_string().matches("ret").count()), (vec![true, false], 2), "{code}");
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_function_is_in_one_piece_however_the_code_is_placed(
        bodies in prop::collection::vec(bodies(), NAMES.len()),
        counts in prop::collection::vec(0..9u64, 60),
    ) {
        let graph = program(&bodies);
        let code = graph.linearise();
        assert_whole(&code);
        for weights in [Weights::LoopDepth, Weights::Equal, Weights::Counts(&counts)] {
            let placed = code.place(weights);
            assert_whole(&placed);
            assert_whole(&placed.place(Weights::Equal));
            let report = Check::new(&graph).with_placed(&placed).shape();
            prop_assert!(report.ok(), "{}", report);
        }
    }
}
