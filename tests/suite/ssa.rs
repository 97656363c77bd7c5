//! Bril in SSA form: the older `phi`, and tests of passes that take or give that form.

use letgraph::{Language, Source, TestPlan};
use serde_json::{Value, json};

use crate::support::{options, read};
use crate::tester::{plan, test};
use crate::tester_kinds::functions;

/// Each `phi` acts by itself, so `b` gets the value that `a` has just been given. The last one names no value for `.entry`.
const WITH_PHI: &str = "@main { .entry: one: int = const 1; two: int = const 2; jmp .loop;
    .loop: a: int = phi one b .entry .empty; b: int = phi two a .entry .empty; again: bool = phi __undefined yes .entry .empty;
    print a b; yes: bool = lt a b; br yes .body .end; .body: .empty: jmp .loop; .end: print again; }";

fn run(text: &str, words: &str) -> letgraph::Outcome {
    read(text, &options(words)).unwrap().compile().unwrap().run().unwrap()
}

#[test]
fn a_phi_runs_as_in_the_reference_at_every_stage_and_survives_being_written() {
    let written = |is_json| {
        let mut options = options("minimise");
        options.json = is_json;
        read(WITH_PHI, &options).unwrap().compile().unwrap().text().unwrap()
    };
    for text in [WITH_PHI.into(), written(false), written(true)] {
        for way in ["linear", "graph", "tree", "structured", "minimise", "-O"] {
            let outcome = run(&text, &format!("{way} profile"));
            assert_eq!((outcome.text.as_str(), outcome.variables[0].1), ("1 2\n2 2\ntrue\n", 17), "{way}");
        }
    }
    let input = read(WITH_PHI, &options("")).unwrap();
    let report = input.check().unwrap();
    assert!(input.warnings().is_empty() && report.ok() && report.functions[0].instructions == 11, "{report}");
}

#[test]
fn a_phi_with_no_value_or_no_label_before_is_an_error_where_the_reference_has_one() {
    for (text, message) in [
        ("@main { .a: x: int = const 1; .b: x: int = phi x .c; print x; }", "`x` has not been assigned"),
        ("@main { y: int = const 1; .b: x: int = phi y .b; }", "from a block that has no label"),
    ] {
        assert!(run(text, "").error.unwrap().to_string().contains(message), "{text}");
    }
}

#[cfg(feature = "wasm")]
#[test]
fn a_back_end_refuses_a_phi_by_name() {
    let error = read(WITH_PHI, &options("wasm")).unwrap().compile().unwrap_err();
    assert!(error.to_string().contains("has a `phi`"), "{error}");
}

#[test]
fn output_must_be_in_ssa_form_if_that_is_asked_for() {
    let verdict = |body: &str| {
        let files = vec![Source::new("a.bril", "@main(c: bool) { nop; }")];
        test(&TestPlan { gives_ssa: true, files, ..plan(0) }, Language::Bril, |_| {
            format!("@main(c: bool) {{ {body} }}")
        })
    };
    let arms = ".s: br c .a .b; .a: x: int = const 1; jmp .j; .b: y: int = const 2; .j:";
    for (body, why) in [
        (format!("{arms} z: int = phi x y .a .b;"), ""),
        (format!("{arms} z: int = phi x __undefined .a .b;"), ""),
        ("x: int = const 1; set y x; .j: y: int = get; ret; z: int = id z;".into(), ""),
        (format!("{arms} z: int = phi y x .a .b;"), "`y` is read where"),
        (format!("{arms} z: int = id x;"), "`x` is read where"),
        ("br c .a .b; .b: x: int = id x; .a:".into(), "`x` is read where"),
        ("c: bool = const true;".into(), "`c` is assigned twice"),
    ] {
        let report = verdict(&body);
        assert!(
            report["ok"] == why.is_empty() && report["reason"].as_str().unwrap_or_default().contains(why),
            "{body}: {report}"
        );
    }
}

/// Converts from SSA form. Each `set` writes a shadow variable, and `place` says where that is copied to its own variable.
fn from_ssa(input: &str, place: &str) -> String {
    let mut program: Value = serde_json::from_str(input).unwrap();
    for (function, body) in program["functions"].as_array_mut().unwrap().iter_mut().zip(functions(input)) {
        let type_of = |name: &Value| body.iter().find(|op| op["dest"] == *name).unwrap()["type"].clone();
        let shadow = |name: &Value| json!(format!("shadow.{}", name.as_str().unwrap()));
        let copy = |of: &Value, to: &Value, from: &Value| json!({"op": "id", "dest": to, "type": type_of(of), "args": [from]});
        let mut out = Vec::new();
        for run in body.chunk_by(|one, next| one["op"] == "set" && next["op"] == "set") {
            let (op, sets) = (&run[0], run.iter().map(|set| (&set["args"][0], &set["args"][1])));
            match (op["op"].as_str(), place) {
                (Some("get"), "at get") => out.push(copy(&op["dest"], &op["dest"], &shadow(&op["dest"]))),
                (Some("get"), _) => {}
                (Some("set"), "one by one") => out.extend(sets.map(|(to, from)| copy(to, to, from))),
                (Some("set"), _) => {
                    out.extend(sets.clone().map(|(to, from)| copy(to, &shadow(to), from)));
                    out.extend(
                        sets.filter(|_| place == "after the sets").map(|(to, _)| copy(to, to, &shadow(to))),
                    );
                }
                _ => out.push(op.clone()),
            }
        }
        function["instrs"] = out.into();
    }
    program.to_string()
}

#[test]
fn programs_in_ssa_form_show_the_lost_copy_and_the_swap_problem() {
    let plan = TestPlan { takes_ssa: true, ..plan(600) };
    assert_eq!(test(&plan, Language::Bril, |input| from_ssa(input, "at get"))["ok"], true);
    // The second pass is wrong only for a swap: it is the right one, unless two variables are set to each other.
    let swaps = |input: &str| {
        let is_swap = |one: &Value, other: &Value| {
            one != other && one["args"][0] == other["args"][1] && one["args"][1] == other["args"][0]
        };
        functions(input).iter().any(|body| {
            let sets = || body.iter().filter(|op| op["op"] == "set");
            sets().any(|one| sets().any(|other| is_swap(one, other)))
        })
    };
    let passes: [&(dyn Fn(&str) -> String + Sync); 2] =
        [&|input| from_ssa(input, "after the sets"), &|input| {
            from_ssa(input, if swaps(input) { "one by one" } else { "at get" })
        }];
    for pass in passes {
        let report = test(&plan, Language::Bril, pass);
        assert!(report["program"].as_str().is_some_and(|it| it.matches(';').count() <= 20), "{report}");
    }
}

#[test]
fn a_file_is_converted_for_a_pass_that_takes_ssa() {
    let files = vec![Source::new("collatz.bril", include_str!("../../examples/collatz.bril"))];
    let plan = TestPlan { takes_ssa: true, gives_ssa: true, files, ..plan(0) };
    let report = test(&plan, Language::Bril, str::to_owned);
    assert_eq!((&report["ok"], &report["tried"]), (&json!(true), &json!(1)), "{report}");
}
