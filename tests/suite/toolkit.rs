//! What a user's own compiler and machine get: runs, traces, searches, laws, passes and analyses.

use std::collections::BTreeSet;
use std::fmt;

use letgraph::check::{Check, Status, laws};
use letgraph::code::{Analysis, Builder, Code, Flow, Graph, Instruction, Linear, Origin, Tree};
use letgraph::exec::{Address, Cell, Exits, Machine, Runner, Stop, View};
use letgraph::render::{Page, Picture};
use letgraph::{Ending, Fault, Limits, Outcome, Source, SourceMap};
use proptest::prelude::*;

use crate::graphs::{self, graph_of, shapes};
use crate::seeded::seeded;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Op {
    Add(i64),
    Roll,
    Say,
    IfZero,
    Try,
    Lose,
    Fail,
    Halt,
}

impl Instruction for Op {
    fn flow(&self) -> Flow {
        match self {
            Op::Add(_) | Op::Roll | Op::Say => Flow::Next,
            Op::IfZero => Flow::Branch,
            Op::Try => Flow::Handler,
            Op::Lose | Op::Fail | Op::Halt => Flow::Stop,
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

#[derive(Clone, Default, Hash)]
struct Counter {
    count: [i64; 1],
    handler: Option<Address>,
}

impl Machine for Counter {
    type Op = Op;

    fn step(&mut self, op: &Op, exits: Exits) -> Result<Address, Stop> {
        let [count] = &mut self.count;
        match op {
            Op::Add(n) => *count += n,
            Op::IfZero if *count == 0 => return Ok(exits.side),
            Op::IfZero => {}
            Op::Try => self.handler = Some(exits.side),
            Op::Roll => return Err(Stop::Draw(2)),
            Op::Say => return Err(Stop::Write(format!("<{count}>"))),
            Op::Lose => return Ok(Address::NOWHERE),
            Op::Fail => return Err(Stop::Fail("out of beans".into())),
            Op::Halt => return Err(Stop::End(Ending::Value(*count))),
        }
        Ok(exits.next)
    }

    fn show(&self, view: &mut View) {
        view.column("handler", self.handler.map_or(Cell::Empty, |handler| Cell::Text(view.label(handler))));
    }

    fn variables(&self) -> &[i64] {
        &self.count
    }

    fn supply(&mut self, drawn: i64) {
        self.count[0] += drawn;
    }

    fn is_blocked(&self) -> bool {
        self.handler.is_none()
    }

    fn interrupt(&mut self) -> Result<Address, Ending> {
        self.handler.take().ok_or(Ending::Exception)
    }
}

fn runner() -> Runner<Counter> {
    Runner::new(Counter::default()).with_variables(["count"])
}

/// The instructions in a row, each with its position as its origin.
fn row<'g>(b: Builder<'g, Op>, ops: &[Op]) -> Code<'g> {
    let at = |position: usize| b.at(Origin::new(position as u32));
    let (last, rest) = ops.split_last().unwrap();
    rest.iter()
        .enumerate()
        .rev()
        .fold(at(rest.len()).op(last.clone(), []), |c, (n, op)| at(n).op(op.clone(), [c]))
}

fn graph(ops: &[Op]) -> Graph<Op> {
    Graph::build(|b| row(b, ops)).unwrap()
}

fn in_every_form(runner: &Runner<Counter>, graph: &Graph<Op>) -> [Outcome; 4] {
    let traced = runner.trace(&graph.linearise()).outcome().clone();
    [runner.run(&graph.unravel()), runner.run(graph), runner.run(&graph.linearise()), traced]
}

#[test]
fn one_step_runs_every_form_within_limits() {
    let map = SourceMap::new(&Source::new("beans", "add\nsay\nfail"), [0..3, 4..7, 8..999]);
    for outcome in in_every_form(&runner().with_source(&map), &graph(&[Op::Add(2), Op::Say, Op::Fail])) {
        assert_eq!((outcome.ending, &*outcome.text), (Ending::Fault(Fault::Error), "<2>"));
        assert_eq!(
            (outcome.error.unwrap().to_string(), outcome.variables),
            ("beans:3:1: out of beans".into(), vec![("count".into(), 2)])
        );
    }
    for outcome in in_every_form(&runner(), &graph(&[Op::Lose])) {
        assert_eq!(outcome.ending, Ending::Fault(Fault::Malformed));
    }
    let (endless, mut limits) =
        (Graph::build(|b| b.rec(|again| b.op(Op::Say, [b.var(again)]))).unwrap(), Limits::default());
    limits.memory = 5000;
    for outcome in in_every_form(&runner().with_limits(limits.clone()), &endless) {
        assert!(outcome.error.unwrap().to_string().ends_with("raise the limit with `Limits::memory`"));
    }
    limits.steps = Some(9);
    assert!(
        in_every_form(&runner().with_limits(limits), &endless)
            .iter()
            .all(|outcome| outcome.ending == Ending::Fault(Fault::StepLimit))
    );
}

fn guarded() -> Graph<Op> {
    Graph::build(|b| b.op(Op::Try, [row(b, &[Op::Add(100), Op::Halt]), row(b, &[Op::Roll, Op::Halt])]))
        .unwrap()
}

#[test]
fn the_rows_of_a_trace_can_be_read() {
    let trace = runner().with_seed(1).trace(&guarded().linearise());
    assert_eq!(
        (trace.columns(), trace.start()),
        (&["handler".into(), "$count".into()][..], &[Cell::Empty, Cell::Int(0)][..])
    );
    let [first, second, _] = trace.rows() else { panic!("{trace}") };
    assert_eq!((&*first.instruction, &first.cells[0]), ("Try L0", &Cell::Text("L0".into())));
    assert_eq!((second.address, second.origin), (1, Origin::new(0)));
}

#[test]
fn the_search_tries_every_draw_and_every_interrupt() {
    let values = |runner: Runner<Counter>| {
        runner.outcomes(&guarded()).iter().map(|o| o.ending.to_string()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        (values(runner()), values(runner().with_interrupts())),
        ("0 1 2".into(), "0 1 2 100 101 102".into())
    );
    let said = runner().outcomes(&graph(&[Op::Roll, Op::Say, Op::Fail]));
    assert_eq!(said.iter().map(|outcome| outcome.text).collect::<String>(), "<0><1><2>");
}

#[test]
fn code_is_held_to_the_evaluator_and_the_first_wrong_output_is_located() {
    let expect = |value: i64, text: &str| {
        let mut outcome = Outcome::new(Ending::Value(value));
        (outcome.text, outcome.variables) = (text.into(), vec![("count".into(), value)]);
        outcome
    };
    let failed = |ops: &[Op], expected: &[Outcome]| -> Vec<_> {
        let laws = Check::new(&graph(ops)).run(&runner(), expected).laws.into_iter();
        laws.filter(|law| law.status != Status::Holds).map(|law| (law.name, law.origins)).collect()
    };
    let (ops, third) = ([Op::Say, Op::Add(1), Op::Say, Op::Halt], vec![Origin::new(2)]);
    assert_eq!(failed(&ops, &[expect(1, "<0><1>")]), []);
    assert_eq!(
        failed(&ops, &[expect(1, "<0><2>")]),
        [("tree-correct", third.clone()), ("graph-correct", third)]
    );
    // One lucky run does not pass for a program that can do more.
    let all = [0, 1, 2].map(|value| expect(value, ""));
    assert_eq!(failed(&[Op::Roll, Op::Halt], &all), []);
    assert!(all.chunks(1).all(|one| failed(&[Op::Roll, Op::Halt], one).len() == 2));
}

#[test]
fn a_difference_between_trees_names_both_instructions_and_origins() {
    let (ours, theirs) =
        (graph(&[Op::Say, Op::Add(1), Op::Halt]), graph(&[Op::Say, Op::Add(2), Op::Halt]).unravel());
    let law = Check::new(&ours).with_tree(&theirs).shape().laws.remove(0);
    let reason = "at depth 2, the unravelled graph has `Add(1)` from origin 1 and the compiled tree has `Add(2)` from origin 1";
    assert_eq!((law.reason.unwrap(), law.origins), (reason.into(), vec![Origin::new(1); 2]));
}

#[test]
fn what_one_rule_repeats_is_no_copy() {
    let copies = |compile: for<'g> fn(Builder<'g, Op>) -> Code<'g>| {
        Check::new(&Graph::build(|b| compile(b.at(Origin::new(0)))).unwrap()).shape().copies
    };
    assert_eq!(copies(|b| b.op(Op::Say, [b.op(Op::Say, [b.op(Op::Halt, [])])])), []);
    // The same in each arm of its own branch, and two variants after another node's branch.
    assert_eq!(
        copies(|b| b.share(b.op(Op::Halt, []), |c| b
            .op(Op::IfZero, [b.op(Op::Say, [b.var(c)]), b.op(Op::Say, [b.var(c)])]))),
        []
    );
    let variants = copies(|b| {
        let arms = |c| [1, 0].map(|n| b.op(Op::Add(n), [b.var(c)]));
        b.share(b.op(Op::Halt, []), |c| b.at(Origin::new(1)).op(Op::IfZero, arms(c)))
    });
    assert_eq!(variants, []);
    // Two nodes that were compiled twice in a row are a copy, whatever their operands.
    let twice = copies(|b| {
        let nodes = [(1, 10), (2, 20), (1, 11), (2, 21)].into_iter().rev();
        nodes.fold(b.op(Op::Halt, []), |c, (node, fresh)| b.at(Origin::new(node)).op(Op::Add(fresh), [c]))
    });
    assert_eq!(twice, [(Origin::new(1), 2), (Origin::new(2), 2)]);
}

#[test]
fn with_no_origins_duplication_says_that_it_could_not_look() {
    let graph = Graph::build(|b| b.op(Op::Halt, [])).unwrap();
    assert!(
        laws(&graph, &graph.unravel())[3].note.as_ref().unwrap().contains("no instruction has an origin")
    );
    assert!(!Check::new(&graph).shape().is_complete());
}

#[test]
fn a_recursive_compiler_works_at_any_depth() {
    fn nested<'g>(b: Builder<'g, Op>, depth: u32, c: Code<'g>) -> Code<'g> {
        match depth / 50_000 {
            _ if depth == 0 => c,
            0 => b.share(c, |c| b.op(Op::IfZero, [nested(b, depth - 1, b.var(c)), b.var(c)])),
            1 => b.rec(|again| b.op(Op::IfZero, [c, nested(b, depth - 1, b.var(again))])),
            _ => b.deeper(|| b.op(Op::Say, [nested(b, depth - 1, c)])),
        }
    }
    let work = || {
        let graph = Graph::build(|b| nested(b, 150_000, b.op(Op::Halt, []))).unwrap();
        let tree = Tree::build(|b| nested(b, 150_000, b.op(Op::Halt, []))).unwrap();
        assert!(graph.size() == 150_001 && Check::new(&graph).with_tree(&tree).shape().ok());
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn errors_name_origins_and_methods() {
    let error = Graph::build(|b| b.at(Origin::new(7)).op(Op::Say, [])).unwrap_err();
    assert_eq!(
        (error.to_string(), error.origin()),
        ("the instruction at origin 7 has 1 exits, but was given 0".into(), Some(Origin::new(7)))
    );
    let escaped = Graph::build(|b| {
        let mut outside = None;
        let inside = b.rec(|v| b.op(Op::Say, [b.var(*outside.insert(v))]));
        b.op(Op::IfZero, [inside, b.at(Origin::new(9)).var(outside.unwrap())])
    });
    assert_eq!(escaped.unwrap_err().origin(), Some(Origin::new(9)));
    let refusal = Picture::new(&guarded().blocks()).with_block_limit(1).to_svg().unwrap_err().to_string();
    assert!(refusal.contains("`Picture::with_block_limit`") && !refusal.contains("--"), "{refusal}");
}

#[test]
fn a_listing_that_runs_off_its_end_is_a_fault_and_a_page_needs_no_origins() {
    let (code, _) = Linear::read(&Source::new("l", "Say"), |_, _| Ok(Op::Say)).unwrap();
    assert_eq!(
        [runner().run(&code).ending, runner().trace(&code).outcome().ending],
        [Ending::Fault(Fault::Malformed); 2]
    );
    let (graph, mut page) = (guarded(), Page::new(&SourceMap::default()));
    page.add(&graph, &Check::new(&graph).shape(), &runner().trace(&graph.linearise())).unwrap();
    assert!(page.to_html().contains("Try L0"));
}

/// The instructions that can come before, or after.
struct Seen;

impl Analysis<graphs::Op> for Seen {
    type Fact = BTreeSet<u8>;

    fn boundary(&self) -> BTreeSet<u8> {
        BTreeSet::new()
    }

    fn transfer(&self, op: &graphs::Op, seen: &mut BTreeSet<u8>) {
        seen.insert(op.0);
    }

    fn join(&self, seen: &mut BTreeSet<u8>, other: &BTreeSet<u8>) {
        seen.extend(other);
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_rewrite_keeps_sharing_loops_and_origins(shape in shapes(true)) {
        let mut origins = 0..;
        let graph = graph_of(&shape).rewrite(|b, mut layer, _| {
            layer.origin = Origin::new(origins.next().unwrap());
            b.layer(*layer.op, layer)
        });
        let graph: Graph<graphs::Op> = graph.unwrap();
        // A marker goes before each instruction, and a peephole takes it out again.
        let marked = graph.rewrite(|b, layer, _| b.op(graphs::Op(251), [b.layer(*layer.op, layer)])).unwrap();
        let again = marked.rewrite(|b, layer, _| {
            let code = b.layer(*layer.op, layer);
            if b.first(&code) == Some(graphs::Op(251)) { b.rest(code) } else { code }
        });
        let listed = |graph: &Graph<graphs::Op>| (graph.to_string(), graph.blocks().node_weights().flat_map(|block| block.instructions.clone()).collect::<Vec<_>>());
        prop_assert_eq!((marked.size(), listed(&again.unwrap())), (2 * graph.size(), listed(&graph)));
    }

    /// Against reachability between blocks, by petgraph.
    #[test]
    fn facts_are_carried_along_every_path(shape in shapes(true)) {
        let (graph, mut points) = (graph_of(&shape), Vec::new());
        let numbered: Graph<graphs::Op> = graph.rewrite(|b, mut layer, point| {
            layer.origin = Origin::new(points.len() as u32);
            points.push(point);
            b.layer(*layer.op, layer)
        }).unwrap();
        let (blocks, forward, backward) = (numbered.blocks(), graph.forward(&Seen), graph.backward(&Seen));
        let leads = |from, to| petgraph::algo::has_path_connecting(&blocks, from, to, None);
        let ops = |is_wanted: &dyn Fn(_) -> bool| -> BTreeSet<u8> {
            let chosen = blocks.node_indices().filter(|&node| blocks[node].reachable && is_wanted(node));
            chosen.flat_map(|node| blocks[node].instructions.iter().map(|(op, _)| op.0)).collect()
        };
        for node in blocks.node_indices() {
            let point = |(_, origin): &(_, Origin)| points[origin.node().unwrap() as usize];
            let (first, last) = (point(&blocks[node].instructions[0]), point(blocks[node].instructions.last().unwrap()));
            let expected = blocks[node].reachable.then(|| (ops(&|from| leads(from, node)), ops(&|to| leads(node, to))));
            prop_assert_eq!(forward.after(last).cloned().zip(backward.before(first).cloned()), expected);
        }
    }
}
