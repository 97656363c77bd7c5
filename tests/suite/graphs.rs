//! The graph library on an instruction set of its own.

use std::cell::Cell;
use std::fmt;

use letgraph::check::{Status, laws};
use letgraph::code::{
    Builder, Code, Flow, Folded, Graph, GraphError, InfiniteTree, Instruction, Later, Layer, Origin, RawNode,
    Step, Tree, Var,
};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::seeded::seeded;

/// Its flow goes by its number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Op(pub u8);

pub const STOP: Op = Op(0);
pub const NEXT: Op = Op(1);
pub const FORK: Op = Op(2);

impl Instruction for Op {
    fn flow(&self) -> Flow {
        [Flow::Stop, Flow::Next, Flow::Branch, Flow::Handler, Flow::Function][usize::from(self.0 % 5)]
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "OP{}", self.0)
    }
}

/// The description of any well-formed graph: with unused, nested and chained binders.
#[derive(Clone, Debug)]
pub enum Shape {
    Leaf(u8),
    Var(usize),
    Next(u8, Box<Shape>),
    Fork(u8, Box<Shape>, Box<Shape>),
    Let(Box<Shape>, Box<Shape>),
    Rec(u8, Box<Shape>, Box<Shape>),
}

pub fn shapes(has_loops: bool) -> impl Strategy<Value = Shape> {
    prop_oneof![1 => (0..9u8).prop_map(Shape::Leaf), 3 => (0..4usize).prop_map(Shape::Var)].prop_recursive(
        6,
        40,
        2,
        move |inner| {
            (0..8, 0..9u8, inner.clone(), inner).prop_map(move |(form, n, a, b)| match form {
                0 | 1 => Shape::Next(n, a.into()),
                2..=4 => Shape::Fork(n, a.into(), b.into()),
                5 if has_loops => Shape::Rec(n, a.into(), b.into()),
                _ => Shape::Let(a.into(), b.into()),
            })
        },
    )
}

pub fn build<'g, I: Instruction + From<Op>>(
    b: Builder<'g, I>,
    shape: &Shape,
    scope: &[Var<'g>],
    leaf: &dyn Fn(u8) -> Option<Code<'g>>,
) -> Code<'g> {
    let under = |shape: &Shape, more: &[Var<'g>]| build(b, shape, &[more, scope].concat(), leaf);
    match shape {
        Shape::Var(index) if !scope.is_empty() => b.var(scope[index % scope.len()]),
        Shape::Var(_) => under(&Shape::Leaf(0), &[]),
        Shape::Leaf(n) => leaf(*n).unwrap_or_else(|| b.op(Op(5 * n).into(), [])),
        Shape::Next(n, next) => b.op(Op(5 * n + 1).into(), [under(next, &[])]),
        Shape::Fork(n, side, next) => {
            b.op(Op(5 * n + 2 + n % 3).into(), [under(side, &[]), under(next, &[])])
        }
        Shape::Let(bound, body) => b.share(under(bound, &[]), |v| under(body, &[v])),
        Shape::Rec(n, bound, body) => b.rec(|again| {
            b.share(under(bound, &[again]), |v| b.op(Op(5 * n + 1).into(), [under(body, &[v, again])]))
        }),
    }
}

pub fn graph_of(shape: &Shape) -> Graph<Op> {
    Graph::build(|b| build(b, shape, &[], &|_| None)).unwrap()
}

fn printed(layer: Layer<Op, String>) -> String {
    let op = layer.op;
    format!("({op}{})", layer.exits().collect::<String>())
}

fn height(layer: Layer<Op, usize>) -> usize {
    1 + layer.exits().max().unwrap_or(0)
}

type Walker = Box<dyn Fn(&mut Vec<u8>, bool) -> Option<Later>>;

/// An `exec`: the state is the instructions met, and a coin picks the exit.
fn walker(layer: Layer<Op, Later>) -> Walker {
    let (op, side, next) = (*layer.op, layer.side, layer.next);
    Box::new(move |met, coin| {
        met.push(op.0);
        side.filter(|_| coin).or(next)
    })
}

fn walk(folded: &Folded<Walker>, coins: &[bool]) -> Vec<u8> {
    let mut met = Vec::new();
    coins.iter().try_fold(folded.root(), |run, &coin| folded.get(run(&mut met, coin)?));
    met
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn ufold_is_fold_after_unravel(shape in shapes(true)) {
        let graph = graph_of(&shape);
        let tree = graph.unravel();
        prop_assert_eq!(graph.ufold(printed), tree.fold(printed));
        prop_assert_eq!(graph.ufold(height), tree.fold(height));
        let counted = tree.fold(|layer| 1 + layer.exits().sum::<u64>()).ok();
        prop_assert_eq!(graph.tree_size().and_then(|size| size.exact()), counted);
        prop_assert_eq!(tree.size(), graph.tree_size());
    }

    #[test]
    fn all_three_forms_take_the_same_path(shape in shapes(true), coins in prop::collection::vec(any::<bool>(), 60)) {
        let graph = graph_of(&shape);
        let path = walk(&graph.ufold_lazy(walker), &coins);
        prop_assert_eq!(&path, &walk(&graph.unravel().fold_lazy(walker), &coins));

        let (code, mut met) = (graph.linearise(), Vec::new());
        coins.iter().try_fold(0, |mut address, &coin| loop {
            match code.get(address).unwrap() {
                Step::Jump(target) => address = target,
                Step::Op(layer) => {
                    met.push(layer.op.0);
                    break layer.side.filter(|_| coin).or(layer.next);
                }
            }
        });
        prop_assert_eq!(path, met);
    }

    #[test]
    fn the_generic_laws_hold(shape in shapes(true)) {
        let tree = Tree::build(|b| build(b, &shape, &[], &|_| None)).unwrap();
        prop_assert!(laws(&graph_of(&shape), &tree).iter().all(|law| law.status == Status::Holds));
    }

    #[test]
    fn linear_code_has_no_needless_line(shape in shapes(true)) {
        let code = graph_of(&shape).linearise();
        for address in 0..code.size() {
            if let Some(Step::Jump(target)) = code.get(address) {
                prop_assert!(target != address + 1 && matches!(code.get(target), Some(Step::Op(_))), "{}", code);
            }
        }
        prop_assert!(code.blocks().node_weights().all(|block| block.reachable), "{}", code);
        let listing = code.to_string();
        let is_used = |label: &str| listing.contains(&format!(" {label}\n"));
        prop_assert!(listing.lines().filter_map(|line| line.strip_suffix(':')).all(is_used));
    }

    #[test]
    fn the_blocks_hold_each_instruction_once(shape in shapes(true)) {
        let (graph, blocks) = (graph_of(&shape), graph_of(&shape).blocks());
        prop_assert_eq!(blocks.node_weights().map(|block| block.instructions.len()).sum::<usize>(), graph.size());
        let forward = blocks.filter_map(|_, _| Some(()), |_, edge| (!edge.back).then_some(()));
        prop_assert!(!petgraph::algo::is_cyclic_directed(&forward));
    }
}

#[test]
fn any_nodes_are_refused_or_obey_the_laws() {
    let node = |(at, (form, a, b)): (usize, (u8, usize, usize))| match form {
        0..=2 => RawNode::Op(Op(form), Origin::NONE, [at + 1, b][..usize::from(form)].to_vec()),
        3 => RawNode::Let(at + 1, b),
        4 => RawNode::Rec(at + 1),
        _ => RawNode::Var(a),
    };
    let (config, accepted, with_binders) = (seeded(8_000), Cell::new(0), Cell::new(0));
    let nodes = prop::collection::vec((0..6u8, 0..7usize, 0..7usize), 1..7);
    let result = TestRunner::new(config.clone()).run(&nodes, |raw| {
        if let Ok(graph) = Graph::from_nodes(raw.into_iter().enumerate().map(node).collect(), 0) {
            accepted.set(accepted.get() + 1);
            with_binders.set(with_binders.get() + u32::from(graph.to_string().contains("Var")));
            prop_assert!(laws(&graph, &graph.unravel()).iter().all(|law| law.status == Status::Holds));
        }
        Ok(())
    });
    result.unwrap();
    // A validator that refused every graph, or none, would otherwise pass.
    assert!((config.cases / 20..config.cases / 2).contains(&accepted.get()), "{} accepted", accepted.get());
    assert!(with_binders.get() > 0);
}

#[test]
fn the_validator_names_each_kind_of_mistake() {
    use RawNode::{Let, Rec, Var};
    let op = |op: Op, exits: &[usize]| RawNode::Op(op, Origin::NONE, exits.to_vec());
    let cases = [
        (vec![op(NEXT, &[5])], GraphError::Missing { node: 5 }),
        (vec![op(FORK, &[1, 1]), op(STOP, &[])], GraphError::TwoParents { node: 1 }),
        (vec![op(NEXT, &[0])], GraphError::TwoParents { node: 0 }),
        (vec![Let(1, 2), Var(0), op(STOP, &[])], GraphError::OutOfScope { node: 1 }),
        (
            vec![op(FORK, &[1, 4]), Let(2, 3), op(STOP, &[]), Var(1), Var(1)],
            GraphError::OutOfScope { node: 4 },
        ),
        (vec![op(NEXT, &[1]), Var(0)], GraphError::OutOfScope { node: 1 }),
        (vec![op(FORK, &[1]), op(STOP, &[])], GraphError::WrongExits { node: 0, expected: 2, found: 1 }),
        (vec![Rec(1), Let(2, 3), Var(0), Var(1)], GraphError::EmptyLoop),
    ];
    for (nodes, error) in cases {
        assert_eq!(Graph::from_nodes(nodes, 0).unwrap_err(), error);
    }
}

#[test]
fn the_builder_returns_its_misuse_as_an_error() {
    let escaped = Graph::build(|b| {
        let outside = Cell::new(None);
        let inside = b.share(b.op(STOP, []), |v| {
            outside.set(Some(v));
            b.var(v)
        });
        b.op(FORK, [inside, b.var(outside.get().unwrap())])
    });
    assert!(matches!(escaped, Err(GraphError::OutOfScope { .. })));
    assert!(matches!(Graph::build(|b| b.op(NEXT, [])), Err(GraphError::WrongExits { .. })));
    assert_eq!(Graph::<Op>::build(|b| b.rec(|v| b.var(v))).unwrap_err(), GraphError::EmptyLoop);
    assert_eq!(Tree::<Op>::build(|b| b.rec(|v| b.var(v))).unwrap_err(), GraphError::EmptyLoop);
}

#[test]
fn a_result_of_one_fold_means_nothing_to_another() {
    let graph = Graph::build(|b| b.op(NEXT, [b.op(STOP, [])])).unwrap();
    let (one, other) = (graph.ufold_lazy(|layer| layer.next), graph.ufold_lazy(|layer| layer.next));
    assert_eq!((one.get(one.root().unwrap()), other.get(one.root().unwrap())), (Some(&None), None));
}

fn diamonds<'g>(b: Builder<'g, Op>, count: usize) -> Code<'g> {
    (0..count).fold(b.op(STOP, []), |c, _| b.share(c, |c| b.op(FORK, [b.var(c), b.var(c)])))
}

#[test]
fn shared_code_is_folded_once_and_a_tree_only_along_the_path() {
    let calls = Cell::new(0);
    let graph = Graph::build(|b| diamonds(b, 200)).unwrap();
    let counted = |layer: Layer<Op, usize>| {
        calls.set(calls.get() + 1);
        height(layer)
    };
    assert_eq!((graph.ufold(counted), calls.take()), (Ok(201), 201));
    assert_eq!(graph.tree_size().unwrap().log2().round(), 201.0);

    let tree = graph.unravel();
    let folded = tree.fold_lazy(|layer| {
        calls.set(calls.get() + 1);
        walker(layer)
    });
    assert_eq!((walk(&folded, &[true; 9]).len(), calls.get()), (9, 10));
}

#[test]
fn a_loop_unravels_to_an_infinite_tree() {
    let once = Graph::build(|b| b.rec(|v| b.op(NEXT, [b.var(v)]))).unwrap();
    let twice = Graph::build(|b| b.rec(|v| b.op(NEXT, [b.op(NEXT, [b.var(v)])]))).unwrap();
    assert_eq!(once.to_string(), "Rec (\\v0 -> OP1 (Var v0))");
    assert_eq!(once.linearise().to_string(), "L0:\n    OP1\n    JUMP L0\n");
    assert_eq!(once.unravel().top(3).to_string(), "OP1 (OP1 (OP1 ...))");
    assert_eq!(once.unravel().fold(height), Err(InfiniteTree));
    assert_eq!(once.unravel(), twice.unravel());
    assert_ne!(
        once.unravel(),
        Tree::build(|b| (0..500).fold(b.op(STOP, []), |c, _| b.op(NEXT, [c]))).unwrap()
    );
}

#[test]
fn sizes_are_exact_below_two_to_the_53() {
    let size = |count| Graph::build(|b| diamonds(b, count)).unwrap().tree_size().unwrap();
    assert_eq!((size(52).exact(), size(53).exact()), (Some((1 << 53) - 1), None));
    assert_eq!(size(5000).to_string(), "about 2^5001.0");
}
