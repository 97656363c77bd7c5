//! Structuring, minimising and structured code, on any control-flow graph. Each is held to a model
//! that shares nothing with the crate.

use std::collections::HashMap;
use std::fmt;

use letgraph::Source;
use letgraph::check::Check;
use letgraph::code::{
    BasicBlock, Flow, Graph, GraphAlgebra, Instruction, Layer, Linear, Origin, Statement, Step,
};
use letgraph::render::Picture;
use proptest::prelude::*;

use crate::seeded::seeded;

/// A letter, and a number of exits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
pub struct Op(pub u8, pub usize);

impl Instruction for Op {
    fn flow(&self) -> Flow {
        match self {
            Op(_, 0) => Flow::Stop,
            Op(_, 1) => Flow::Next,
            Op(0, 2) => Flow::Branch,
            Op(1, 2) => Flow::Handler,
            _ => Flow::Switch,
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "OP {} {}", self.0, self.1)
    }
}

/// Each node's letter and exits. A node with no letter is a jump. The entry is 0.
pub type Nodes = Vec<(Option<u8>, Vec<usize>)>;

pub fn graph_of(nodes: &Nodes) -> Graph<Op> {
    Graph::from_successors(0, |&node: &usize| {
        let (letter, exits) = nodes[node].clone();
        let instructions =
            Vec::from_iter(letter.map(|letter| (Op(letter, exits.len()), Origin::new(node as u32))));
        BasicBlock { instructions, exits }
    })
    .unwrap()
}

pub fn any_nodes(most: usize) -> impl Strategy<Value = Nodes> {
    (1..=most).prop_flat_map(|count| {
        let exits = prop_oneof![1 => 0..1usize, 4 => 1..2usize, 6 => 2..3usize, 1 => 3..6usize];
        let node = exits.prop_flat_map(move |exits| (0..4u8, prop::collection::vec(0..count, exits)));
        prop::collection::vec(
            node.prop_map(|(letter, exits)| ((letter < 3 || exits.len() != 1).then_some(letter), exits)),
            count,
        )
    })
}

/// The instruction that `node` leads to, unless that is an empty loop.
fn landing(nodes: &Nodes, node: usize) -> Option<usize> {
    std::iter::successors(Some(node), |&node| nodes[node].1.first().copied())
        .take(nodes.len() + 1)
        .find(|&node| nodes[node].0.is_some())
}

fn reached(nodes: &Nodes) -> Vec<usize> {
    let (mut found, mut done) = (Vec::from_iter(landing(nodes, 0)), 0);
    while let Some(&node) = found.get(done) {
        for exit in nodes[node].1.iter().filter_map(|&exit| landing(nodes, exit)) {
            found.extend((!found.contains(&exit)).then_some(exit));
        }
        done += 1;
    }
    found
}

/// Splits classes until nothing changes.
fn naive_minimum(nodes: &Nodes) -> usize {
    let (reached, mut class, mut count) = (reached(nodes), vec![0; nodes.len()], 0);
    loop {
        let (mut kinds, old) = (HashMap::new(), class.clone());
        for &node in &reached {
            let exits: Vec<_> =
                nodes[node].1.iter().map(|&exit| landing(nodes, exit).map(|exit| old[exit])).collect();
            let new = kinds.len();
            class[node] = *kinds.entry((nodes[node].0, exits)).or_insert(new);
        }
        if std::mem::replace(&mut count, kinds.len()) == count {
            return count;
        }
    }
}

/// The nodes that are passed, if each takes the exit that the next of `choices` says.
fn walk(nodes: &Nodes, choices: &[usize]) -> Vec<usize> {
    let (mut at, mut passed) = (landing(nodes, 0), Vec::new());
    while let (Some(node), Some(choice)) = (at, choices.get(passed.len())) {
        passed.push(node);
        let exits = &nodes[node].1;
        at = exits.get(choice % exits.len().max(1)).and_then(|&exit| landing(nodes, exit));
    }
    passed
}

/// As `walk`, for structured code. It finds its way by counting brackets.
fn interpret(code: &[Statement<Op>], choices: &[usize]) -> Vec<usize> {
    use Statement::*;
    let scan = |from: usize, is_wanted: &dyn Fn(&Statement<self::Op>) -> bool| {
        let mut depth = 0;
        let found = code[from + 1..].iter().position(|statement| {
            let is_found = depth == 0 && (is_wanted(statement) || *statement == End);
            depth += i32::from(statement.opens()) - i32::from(*statement == End);
            is_found
        });
        from + 1 + found.unwrap()
    };
    let enclosing = |at: usize, opening: Statement<self::Op>| {
        code[..at]
            .iter()
            .rposition(|statement| *statement == opening)
            .filter(|&start| scan(start, &|_| false) > at)
            .unwrap()
    };
    let (mut at, mut dispatch, mut passed, mut idle) = (0, None, Vec::new(), 0);
    while passed.len() < choices.len() && idle <= 2 * code.len() {
        let choice = choices[passed.len()];
        idle += 1;
        if let Op(_, origin) | If(_, origin, _) | Switch(_, origin, _) = &code[at] {
            passed.push(origin.node().unwrap() as usize);
            (idle, dispatch) = (0, None);
        }
        at = 1 + match code[at] {
            Op(op, _) if op.1 == 0 => break,
            If(_, _, is_side_first) if (choice.is_multiple_of(2)) != is_side_first => {
                scan(at, &|statement| *statement == Else)
            }
            Switch(_, _, exits) => scan(at, &|statement| *statement == Case(choice as u32 % exits)),
            Dispatch(_) => scan(at, &|statement| *statement == Case(dispatch.unwrap())),
            Else | Case(_) => scan(at, &|_| false),
            Break(label) => scan(enclosing(at, Block(label)), &|_| false),
            Continue(label) => enclosing(at, Loop(label)),
            SetDispatch(value) => {
                dispatch = Some(value);
                at
            }
            _ => at,
        };
    }
    passed
}

fn walk_linear(code: &Linear<Op>, choices: &[usize]) -> Vec<usize> {
    let (mut at, mut passed, mut jumps) = (Some(0), Vec::new(), 0);
    while let (Some(address), Some(choice), ..3) = (at, choices.get(passed.len()), jumps) {
        let exits: Vec<usize> = code.exits(address).collect();
        at = exits.get(choice % exits.len().max(1)).copied();
        match code.get(address).unwrap() {
            Step::Op(layer) => (jumps, ()) = (0, passed.push(layer.origin.node().unwrap() as usize)),
            Step::Jump(_) => jumps += 1,
        }
    }
    passed
}

/// Whether taking away self-loops, and nodes with one predecessor, leaves one node: Hecht and Ullman's test.
fn is_reducible(nodes: &Nodes) -> bool {
    let mut left = reached(nodes);
    let exits = |&from: &usize| nodes[from].1.iter().filter_map(move |&to| Some((from, landing(nodes, to)?)));
    let mut edges: Vec<(usize, usize)> = left.iter().flat_map(exits).collect();
    loop {
        edges.retain(|(from, to)| from != to);
        edges.sort();
        edges.dedup();
        let only = |node: usize| edges.iter().filter(|edge| edge.1 == node).count() == 1;
        let Some(&(above, node)) = edges.iter().find(|edge| edge.1 != left[0] && only(edge.1)) else {
            return left.len() <= 1;
        };
        left.retain(|&other| other != node);
        edges
            .iter_mut()
            .flat_map(|(from, to)| [from, to])
            .filter(|end| **end == node)
            .for_each(|end| *end = above);
    }
}

fn hold_to_the_models(nodes: &Nodes, choices: &[usize]) {
    let (graph, path) = (graph_of(nodes), walk(nodes, choices));
    let (structured, minimal) = (graph.structured(), graph.minimise().graph);
    assert_eq!((graph.size(), minimal.size()), (reached(nodes).len(), naive_minimum(nodes)), "{nodes:?}");
    assert!(minimal.unravel() == graph.unravel(), "{nodes:?}");
    assert_eq!(walk_linear(&graph.linearise(), choices), path, "{nodes:?}");
    assert_eq!(interpret(structured.statements(), choices), path, "{nodes:?}\n{structured}");
    let dispatches =
        structured.statements().iter().any(|statement| matches!(statement, Statement::Dispatch(_)));
    assert_eq!(dispatches, !is_reducible(nodes), "{nodes:?}\n{structured}");
}

/// Gives each node in turn its exits. A new node gets the next number, so each graph occurs once.
fn each_graph(nodes: &mut Nodes, known: usize, most: usize, test: &mut impl FnMut(&Nodes)) {
    if nodes.len() == known {
        return test(nodes);
    }
    let targets = |known: usize| 0..(known + 1).min(most);
    let pairs = targets(known).flat_map(|a| targets(known.max(a + 1)).map(move |b| vec![a, b]));
    for exits in [vec![]].into_iter().chain(targets(known).map(|a| vec![a])).chain(pairs) {
        let known = exits.iter().fold(known, |known, exit| known.max(exit + 1));
        nodes.push((Some(0), exits));
        each_graph(nodes, known, most, test);
        nodes.pop();
    }
}

fn every_graph(most: usize) -> usize {
    let mut count = 0;
    each_graph(&mut Vec::new(), 1, most, &mut |nodes| {
        count += 1;
        hold_to_the_models(nodes, &Vec::from_iter((0..16).map(|bit| (count * 40_503) >> bit)));
    });
    count
}

#[test]
fn every_graph_of_up_to_four_nodes() {
    assert_eq!(every_graph(1), 3);
    assert!(every_graph(4) > 10_000);
}

#[test]
#[ignore = "takes half a minute"]
fn every_graph_of_up_to_five_nodes() {
    assert!(every_graph(5) > 300_000);
}

/// An algebra that knows only `Let` and `Rec`, and counts the binders that are open.
struct Binders(usize);

impl GraphAlgebra<'_, Op> for Binders {
    type Var = ();
    type Out = usize;

    fn op(&mut self, layer: Layer<'_, Op, usize>) -> usize {
        usize::from(layer.case == 0) + layer.exits().sum::<usize>()
    }
    fn var(&mut self, (): &()) -> usize {
        0
    }
    fn enter_let(&mut self, bound: usize) {
        self.0 += bound;
    }
    fn enter_rec(&mut self) {}
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn any_graph_agrees_with_the_models(nodes in any_nodes(24), choices in prop::collection::vec(0..60usize, 40)) {
        hold_to_the_models(&nodes, &choices);
    }

    #[test]
    fn every_law_holds_and_every_form_reads_back(nodes in any_nodes(14)) {
        let graph = graph_of(&nodes);
        let report = Check::new(&graph).with_listing(&graph.linearise()).shape();
        prop_assert!(report.ok() && report.is_complete(), "{}", report);
        prop_assert_eq!(graph.unravel().minimise().graph.size(), report.size.minimal);
        prop_assert!(report.size.minimal <= graph.size());
        let text = Source::new("listing", graph.linearise().to_string());
        let (code, _) = Linear::read(&text, |_, words| Ok(Op(words.parse("a letter")?, words.parse("exits")?))).unwrap();
        let (again, unreachable) = code.structure().unwrap();
        prop_assert!(again.unravel() == graph.unravel() && unreachable.is_empty());
        let mut binders = Binders(0);
        prop_assert_eq!(graph.gfold(&mut binders) + binders.0, graph.size());
        prop_assert!(graph.rewrite(|b, layer, _| b.layer(*layer.op, layer)).unwrap().unravel() == graph.unravel());
        prop_assert!(Picture::new(&graph.blocks()).to_dot().starts_with("digraph"));
    }

    #[test]
    fn labels_build_the_same_graph(nodes in any_nodes(14)) {
        let built = Graph::build(|b| {
            let labels: Vec<_> = nodes.iter().map(|_| b.label()).collect();
            for (&label, (letter, exits)) in labels.iter().zip(&nodes) {
                let mut exits: Vec<_> = exits.iter().map(|&exit| b.goto(labels[exit])).collect();
                let code = match *letter {
                    Some(letter) => b.switch(Op(letter, exits.len()), exits),
                    None => exits.remove(0),
                };
                drop(b.define(label, code));
            }
            b.goto(labels[0])
        });
        prop_assert_eq!(built.unwrap().to_string(), graph_of(&nodes).to_string());
    }
}

#[test]
fn a_petgraph_graph_comes_in_without_what_nothing_reaches() {
    let mut blocks = petgraph::Graph::<Op, ()>::new();
    let [top, end, stray] = [Op(0, 2), Op(1, 0), Op(2, 1)].map(|op| blocks.add_node(op));
    blocks.extend_with_edges([(top, end), (top, top), (stray, end)]);
    let (graph, left_out) =
        Graph::from_petgraph(&blocks, top, |node| vec![(blocks[node], Origin::NONE)]).unwrap();
    assert!(graph.unravel() == graph_of(&vec![(Some(0), vec![1, 0]), (Some(1), vec![])]).unravel());
    assert_eq!(left_out, [stray]);
}

#[test]
fn places_that_are_kept_apart_stay_apart_and_the_rest_is_reported() {
    let arm = |next| (Some(1), vec![next]);
    let graph = graph_of(&vec![(Some(0), vec![1, 3]), arm(2), (Some(2), vec![]), arm(4), (Some(2), vec![])]);
    let merged = graph.minimise().merged;
    assert_eq!(
        (merged.len(), merged[0].instructions, &merged[0].copies[..]),
        (1, 2, &[1, 3].map(Origin::new)[..])
    );
    assert_eq!(graph.minimise_apart(|origin, _| origin == Origin::new(1)).graph.size(), 4);
}

#[test]
fn falling_through_needs_no_block_and_no_break() {
    let diamond =
        graph_of(&vec![(Some(0), vec![1, 2]), (Some(1), vec![3]), (Some(2), vec![3]), (Some(2), vec![])]);
    let text = diamond.structured().to_string();
    assert!(text.contains("else") && !text.contains("block") && !text.contains("break"), "{text}");
}
