use letgraph::check::{Check, Law, Report, Status};
use letgraph::code::{Graph, Linear, Origin, Tree};
use letgraph::exec::{Effects, Limits, Runner};
use letgraph::{Ending, Source};
use proptest::prelude::*;
use proptest::test_runner::{TestError, TestRunner};

use crate::compile::{Bug, Compiler};
use crate::evaluate::evaluate;
use crate::machine::{self, Op, State};
use crate::syntax::{OPERATORS, Program, parse};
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

fn optimised(program: &Program, bug: Option<Bug>) -> Graph<Op> {
    passes::drop_dead_stores(&passes::peephole(&compiled(program, bug), bug).unwrap()).unwrap()
}

/// The step limit is low, so that a program that hangs is soon done with.
fn runner(program: &Program) -> Runner<State> {
    let mut limits = Limits::default();
    limits.steps = Some(20_000);
    Runner::new(State::default()).with_source(&program.map).with_limits(limits)
}

/// The laws on a graph, against the evaluator and the verifier.
fn verify_and_run(program: &Program, graph: &Graph<Op>) -> Report {
    Check::new(graph).with_verifier(Effects::new(machine::effect)).run(&runner(program), &[evaluate(program)])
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

fn lines(program: &Program, origins: &[Origin]) -> Vec<usize> {
    origins.iter().map(|origin| program.map.place(origin.node().unwrap()).unwrap().line).collect()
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
    assert_eq!(lines(&sample, &failure(&report, "graph-correct").origins), [7]);
    let reason = failure(&report, "unravel").reason.as_ref().unwrap();
    assert!(reason.contains("r0 - 10` from 7:11") && reason.contains("10 - r0` from 7:11"), "{reason}");
}

#[test]
fn a_wrong_break_is_caught_and_located() {
    let text = "while n < 3 {\n n = n + 1;\n print n;\n if n == 2 { break; }\n}\nprint 0;";
    let report = check(&program(text), Some(Bug::BreakContinues));
    // The loop prints once too often, and where it should go on to line 6, it goes back to line 1.
    assert_eq!(lines(&program(text), &failure(&report, "graph-correct").origins), [3]);
    assert_eq!(lines(&program(text), &failure(&report, "unravel").origins), [1, 6]);
}

#[test]
fn a_continuation_compiled_twice_is_caught_and_counted() {
    let ifs = program(&"if n < 5 { n = n + 1; }\n".repeat(10));
    let copied = compiled(&ifs, Some(Bug::CompiledTwice));
    assert_eq!((compiled(&ifs, None).size(), copied.size()), (42, 4094));
    // It computes the right thing, and each copy has its own temporaries.
    let report = Check::new(&copied).run(&runner(&ifs), &[evaluate(&ifs)]);
    assert_eq!(report.laws.iter().filter(|law| law.status != Status::Holds).count(), 1, "{report}");
    assert_eq!(lines(&ifs, &failure(&report, "no-duplication").origins).into_iter().min(), Some(2));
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
    let lean = |text| optimised(&program(text), None).linearise().to_string();
    assert_eq!(
        lean("a = 1 + 2; b = a * 3; a = 4; return a;"),
        "    r0 = 1 + 2\n    r0 = 4\n    r2 = r0\n    return r2\n"
    );
    assert_eq!(
        lean("if a == 7 { return a - 1; } else { return 2; }"),
        "    if r0 is 7 L1\n    r1 = 2\n    JUMP L0\nL1:\n    r1 = r0 + -1\nL0:\n    return r1\n"
    );
}

#[test]
fn a_store_that_only_the_handler_reads_is_kept() {
    let program = program("try { x = 4; x = 5; throw 0; } catch e { print x; }");
    let graph = compiled(&program, None);
    assert_eq!(runner(&program).run(&optimised(&program, None)).output, [5]);
    let facts = graph.backward(&passes::Liveness).listing(&graph);
    assert!(facts.contains("{}                r0 = 5\n    {Reg(0)}          r2 = 0\n"), "{facts}");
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

fn expressions() -> impl Strategy<Value = String> {
    let atom = prop::sample::select(vec![
        "a",
        "b",
        "0",
        "1",
        "3",
        "-1",
        "9223372036854775807",
        "-9223372036854775808",
    ]);
    let operator = prop::sample::select(OPERATORS.concat());
    prop_oneof![
        atom.clone().prop_map(String::from),
        (atom.clone(), operator, atom).prop_map(|(x, operator, y)| format!("{x} {operator} {y}")),
    ]
}

/// Statements for the body of a loop. Only their own loops assign `n`, and so they end.
fn statements() -> impl Strategy<Value = String> {
    let simple = ["print E;", "a = E;", "b = E;", "break;", "continue;", "return E;", "throw E;"];
    let nested = [
        "X Y",
        "if E { X } else { Y }",
        "try { X } finally { Y }",
        "try { X } catch b { Y }",
        "while n { n = n - 1; X } Y",
        "switch E case { X } case { } default { Y }",
    ];
    let form = |forms: &[&'static str]| {
        (prop::sample::select(forms.to_vec()), expressions()).prop_map(|(form, e)| form.replace('E', &e))
    };
    let row = |statement| prop::collection::vec(statement, 0..3).prop_map(|row: Vec<String>| row.join(" "));
    row(form(&simple)
        .prop_recursive(4, 30, 2, move |inner| {
            (form(&nested), row(inner.clone()), row(inner))
                .prop_map(|(form, x, y)| form.replace('X', &x).replace('Y', &y))
        })
        .boxed())
}

fn loops() -> impl Strategy<Value = String> {
    statements().prop_map(|body| format!("n = 4; while n {{ n = n - 1; {body} }} print n;"))
}

/// These can also be entered in the middle of a loop.
fn programs() -> impl Strategy<Value = String> {
    (statements(), statements()).prop_map(|(x, y)| {
        format!("n = 9; if a == 0 {{ goto in; }} while j < 5 {{ j = j + 1; {x} in: i = i + 1; if i == 2 {{ out: {y} }} }} print a; k = k + 1; if k < 3 {{ goto out; }}")
    })
}

/// Searches for a program on which a compiler with this bug breaks a law. Returns it shrunk, with the reason.
fn found(bug: Bug, law: &str) -> (String, String) {
    let property = |text: String| {
        let program = program(&text);
        let report = verify_and_run(&program, &optimised(&program, Some(bug)));
        let broken = report.laws.into_iter().find(|it| it.name == law && it.status == Status::Fails);
        broken.map_or(Ok(()), |law| Err(TestCaseError::fail(law.reason.unwrap())))
    };
    match TestRunner::new(seeded::seeded(4000)).run(&loops(), property) {
        Err(TestError::Fail(reason, text)) => (text, reason.to_string()),
        other => panic!("{other:?}"),
    }
}

#[test]
fn each_planted_bug_is_found_and_shrunk_with_no_program_supplied() {
    for (bug, law, most_statements, in_program, in_reason) in [
        (Bug::SwappedOperands, "graph-correct", 0, "n - 1", "repeats a state"),
        (Bug::ContinueExits, "graph-correct", 2, "continue", "output [3]"),
        (Bug::SaturatingNegation, "graph-correct", 2, "- -9223372036854775808", "922337203685477580"),
        (Bug::ContinueKeepsValue, "verify", 2, "continue", "stacks of 0 and 1 values meet"),
        (Bug::BreakKeepsHandler, "verify", 2, "break", "handler"),
    ] {
        let (text, reason) = found(bug, law);
        // Three of the statements are those of the loop that every program has.
        assert!(text.matches(';').count() <= 3 + most_statements && text.contains(in_program), "{text}");
        assert!(reason.contains(in_reason), "{reason}");
    }
}

#[test]
fn the_verifier_sees_the_path_that_no_run_takes() {
    let program = program(
        "while a < 2 {\n a = a + 1;\n try { } finally {\n  if a == 7 {\n   print a;\n   continue;\n  }\n }\n}",
    );
    let report = verify_and_run(&program, &compiled(&program, Some(Bug::ContinueKeepsValue)));
    assert_eq!(report.laws.iter().filter(|law| law.status != Status::Holds).count(), 1, "{report}");
    assert_eq!(lines(&program, &failure(&report, "verify").origins), [1, 5]);
    assert_eq!(lines(&program, &report.unreached), [5]);
}

proptest! {
    #![proptest_config(seeded::seeded(500))]

    #[test]
    fn every_law_holds_before_and_after_the_passes(text in programs()) {
        let program = program(&text);
        for report in [check(&program, None), verify_and_run(&program, &optimised(&program, None))] {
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
