use letgraph::check::{Check, Law, Report, Status};
use letgraph::code::{Graph, Linear, Tree};
use letgraph::exec::Runner;
use letgraph::{Ending, Source};
use proptest::prelude::*;

use crate::compile::{Bug, Compiler};
use crate::evaluate::evaluate;
use crate::machine::{self, Op, Registers};
use crate::syntax::{Program, parse};
use crate::{SAMPLE, passes};

#[path = "../../tests/suite/seeded.rs"]
mod seeded;

fn program(text: &str) -> Program {
    parse(&Source::new("test", text)).unwrap()
}

fn compiled(program: &Program, bug: Option<Bug>) -> Graph<Op> {
    let mut compiler = Compiler::new(program);
    compiler.bug = bug;
    Graph::build(|b| compiler.program(b)).unwrap()
}

fn runner(program: &Program) -> Runner<Registers> {
    Runner::new(Registers::default()).with_source(&program.map)
}

/// The laws on a compiler with this bug, against the evaluator and the tree of the sound compiler.
fn check(program: &Program, bug: Option<Bug>) -> Report {
    let sound = Tree::build(|b| Compiler::new(program).program(b)).unwrap();
    Check::new(&compiled(program, bug)).with_tree(&sound).run(&runner(program), &[evaluate(program)])
}

fn failure<'r>(report: &'r Report, name: &str) -> &'r Law {
    report
        .laws
        .iter()
        .find(|law| law.name == name && law.status == Status::Fails)
        .unwrap_or_else(|| panic!("{report}"))
}

fn lines(program: &Program, law: &Law) -> Vec<usize> {
    law.origins.iter().map(|origin| program.map.place(origin.node().unwrap()).unwrap().line).collect()
}

#[test]
fn the_sample_runs_and_its_finaliser_is_there_once() {
    let sample = program(SAMPLE);
    let (code, report) = (compiled(&sample, None).linearise(), check(&sample, None));
    let outcome = runner(&sample).run(&code);
    assert_eq!((outcome.ending, outcome.output), (Ending::Value(4), vec![9, 100, 200, 7, 300, 400, 0]));
    assert!(report.ok() && report.is_complete(), "{report}");
    assert_eq!(code.to_string().matches("100 *").count(), 1);
}

#[test]
fn swapped_operands_are_caught_and_located() {
    let sample = program(SAMPLE);
    let report = check(&sample, Some(Bug::SwappedOperands));
    assert_eq!(lines(&sample, failure(&report, "graph-correct")), [7]);
    let reason = failure(&report, "unravel").reason.as_ref().unwrap();
    assert!(reason.contains("r0 - 10` from 7:11") && reason.contains("10 - r0` from 7:11"), "{reason}");
}

#[test]
fn a_wrong_break_is_caught_and_located() {
    let text = "while n < 3 {\n n = n + 1;\n print n;\n if n == 2 { break; }\n}\nprint 0;";
    let report = check(&program(text), Some(Bug::BreakContinues));
    // The loop prints once too often, and where it should go on to line 6, it goes back to line 1.
    assert_eq!(lines(&program(text), failure(&report, "graph-correct")), [3]);
    assert_eq!(lines(&program(text), failure(&report, "unravel")), [1, 6]);
}

#[test]
fn a_continuation_compiled_twice_is_caught_and_counted() {
    let ifs = program(&"if n < 5 { n = n + 1; }\n".repeat(10));
    let copied = compiled(&ifs, Some(Bug::CompiledTwice));
    assert_eq!((compiled(&ifs, None).size(), copied.size()), (42, 4094));
    // It computes the right thing, and each copy has its own temporaries.
    let report = Check::new(&copied).run(&runner(&ifs), &[evaluate(&ifs)]);
    assert_eq!(report.laws.iter().filter(|law| law.status != Status::Holds).count(), 1, "{report}");
    assert_eq!(lines(&ifs, failure(&report, "no-duplication")).into_iter().min(), Some(2));
    assert!(report.duplicated.iter().all(|copy| copy.copies == 1 << (copy.place.line - 1)), "{report}");
}

#[test]
fn a_goto_into_a_loop_copies_nothing() {
    let text = "if a == 0 { goto in; } while a < 4 { print a; in: a = a + 1; } switch a - 3 case { } case { return 7; }";
    let (report, graph) = (check(&program(text), None), compiled(&program(text), None));
    assert!(report.ok() && report.is_complete(), "{report}");
    let outcome = runner(&program(text)).run(&graph);
    assert_eq!((outcome.ending, outcome.output), (Ending::Value(7), vec![1, 2, 3]));
    assert!(
        graph.to_string().contains("LetRec") && graph.structured().to_string().contains("switch dispatch")
    );
}

#[test]
fn the_passes_shrink_the_code() {
    let graph = compiled(&program("a = 1 + 2; b = a * 3; a = 4; return a;"), None);
    let lean = passes::drop_dead_stores(&passes::fuse_moves(&graph).unwrap()).unwrap();
    assert_eq!(lean.linearise().to_string(), "    r0 = 1 + 2\n    r0 = 4\n    r2 = r0\n    return r2\n");
}

#[test]
fn mistakes_have_a_caret() {
    let error = Linear::read(&Source::new("a.tac", "r1 = 2\nr1 = r1 / 2"), machine::read).unwrap_err();
    assert!(error.report(false).ends_with("a.tac:2:9\n2 | r1 = r1 / 2\n  |         ^\n"), "{error}");
    for text in [
        "break;",
        "goto x;",
        "x: x:",
        "try { goto x; } finally { } x:",
        "x = ;",
        "if 1 {",
        &format!("x = {};", "(".repeat(9999)),
    ] {
        assert!(parse(&Source::new("test", text)).is_err_and(|error| error.place().is_some()));
    }
}

fn programs() -> impl Strategy<Value = String> {
    let simple = ["a = a + 1;", "b = a * b - 3;", "print b - a;", "break;", "continue;", "return a + b;", ""];
    let nested = [
        "X Y",
        "X Y",
        "if a < b { X } else { Y }",
        "try { X } finally { Y }",
        "while n < 9 { n = n + 1; X } Y",
        "switch a - 1 case { X } case { } default { Y }",
    ];
    let body =
        prop::sample::select(simple.to_vec()).prop_map(String::from).prop_recursive(5, 30, 2, move |inner| {
            (prop::sample::select(nested.to_vec()), inner.clone(), inner)
                .prop_map(|(form, x, y)| form.replace('X', &x).replace('Y', &y))
        });
    (body.clone(), body).prop_map(|(x, y)| {
        format!("if a == 0 {{ goto in; }} while j < 5 {{ j = j + 1; {x} in: i = i + 1; if i == 2 {{ out: {y} }} }} print a; k = k + 1; if k < 3 {{ goto out; }}")
    })
}

proptest! {
    #![proptest_config(seeded::seeded(500))]

    #[test]
    fn every_law_holds_before_and_after_the_passes(text in programs()) {
        let program = program(&text);
        let lean = passes::drop_dead_stores(&passes::fuse_moves(&compiled(&program, None)).unwrap()).unwrap();
        for report in [check(&program, None), Check::new(&lean).run(&runner(&program), &[evaluate(&program)])] {
            prop_assert!(report.ok() && report.is_complete(), "{}", report);
        }
    }

    #[test]
    fn a_listing_reads_back(text in programs()) {
        let listing = compiled(&program(&text), None).linearise().to_string();
        let (code, _) = Linear::read(&Source::new("again", listing.clone()), machine::read).unwrap();
        prop_assert_eq!(code.to_string(), listing);
    }
}
