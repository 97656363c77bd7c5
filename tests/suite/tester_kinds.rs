//! `letgraph test` keeps to the failure that it found, goes on to find others, and sends only sound programs.

use std::sync::Mutex;

use letgraph::{Extension, Language, Reply, Source, TestPlan};
use serde_json::{Value, json};

use crate::support::{on_one_line, options, read};
use crate::tester::{MERGED_CALL, ROUNDED_DOWN, local_pass, plan, test};

pub fn functions(input: &str) -> Vec<Vec<Value>> {
    let program: Value = serde_json::from_str(input).unwrap();
    program["functions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["instrs"].as_array().unwrap().clone())
        .collect()
}

/// Crashes on an empty function in one way, and on an instruction after `ret` in another.
fn crash(input: &str) -> Option<Reply> {
    let message = functions(input).iter().find_map(|body| {
        let dead = body.windows(2).find(|pair| pair[0]["op"] == "ret" && pair[1]["op"].is_string());
        let empty = body.is_empty().then(|| "StopIteration".to_owned());
        empty.or_else(|| Some(format!("KeyError: {} at {}", dead?[1]["op"], body.len())))
    });
    Some(Reply::Failed("ends with exit status: 1".into(), format!("Traceback\n  File\n{}\n", message?)))
}

fn report(plan: &TestPlan, compiler: impl Fn(&str) -> Reply + Sync) -> (Value, String) {
    let report = plan.run(Language::Bril, &|input, _| Ok(compiler(input))).unwrap();
    (serde_json::to_value(&report).unwrap(), report.to_string())
}

#[test]
fn a_crash_is_not_shrunk_to_another_nor_to_a_program_that_has_an_unknown_name() {
    let text = "@main { c: bool = const true; br c .a .end; .a: ret; br c .x .end; .x: print c; .end: }";
    let sent = Mutex::new(Vec::new());
    let (report, shown) =
        report(&TestPlan { files: vec![Source::new("dead.bril", text)], ..plan(0) }, |input| {
            sent.lock().unwrap().push(input.to_owned());
            crash(input).unwrap_or(Reply::Wrote(input.into()))
        });
    assert!(report["reason"].as_str().unwrap().contains("KeyError"), "{report}");
    assert_eq!(report["program"].as_str().unwrap().matches(';').count(), 2, "{report}");
    assert_eq!(on_one_line(report["original"]["program"].as_str().unwrap()), text);
    assert!(shown.contains("before it was shrunk") && shown.contains("br c .x .end"), "{shown}");
    for input in sent.into_inner().unwrap() {
        assert!(read(&input, &options("")).unwrap().warnings().is_empty(), "{input}");
    }
}

#[test]
fn a_name_that_nothing_assigns_is_a_warning_and_keeps_a_file_from_counting() {
    let text = "@main { count: int = const 1; print count; ret; print cuont; }";
    let input = read(text, &options("")).unwrap();
    assert!(
        input.warnings()[0].to_string().contains("nothing in `@main` assigns `cuont`; did you mean `count`?")
    );
    assert_eq!(input.compile().unwrap().run().unwrap().text, "1\n");
    let report = test(
        &TestPlan { files: vec![Source::new("a.bril", text)], ..plan(1) },
        Language::Bril,
        str::to_owned,
    );
    assert!(report["skipped"][0].as_str().unwrap().contains("names `cuont`"), "{report}");
}

#[test]
fn keeping_going_finds_each_kind_of_failure_once() {
    let pass = |input: &str| {
        crash(input)
            .unwrap_or_else(|| Reply::Wrote(local_pass(&local_pass(input, ROUNDED_DOWN), MERGED_CALL).into()))
    };
    let files = vec![Source::new("empty.bril", "@main {}")];
    let (report, shown) = report(&TestPlan { keeps_going: true, files, ..plan(199) }, pass);
    let failures = report["failures"].as_array().unwrap();
    let count = |field: &str, word: &str| {
        failures.iter().filter(|it| it[field].as_str().unwrap().contains(word)).count()
    };
    assert_eq!(
        [
            count("reason", "KeyError"),
            count("reason", "StopIteration"),
            count("program", "div"),
            count("program", "call")
        ],
        [1; 4],
        "{shown}"
    );
    assert_eq!(
        (&report["tried"], &report["program"], failures.len()),
        (&json!(200), &failures[0]["program"], 4)
    );
    assert!(
        failures.iter().any(|it| it["alike"].as_u64() > Some(0))
            && shown.contains("4 kinds of failure in 200 programs")
    );
}

#[test]
fn dead_code_and_empty_functions_can_be_left_out_even_while_shrinking() {
    let without = vec![Extension::DeadCode, Extension::EmptyFunctions];
    let plan = TestPlan { without, ..plan(300) };
    assert_eq!(report(&plan, |input| crash(input).unwrap_or(Reply::Wrote(input.into()))).0["ok"], true);
    let (always, _) = report(&plan, |_| Reply::Failed("fails".into(), String::new()));
    assert_eq!(always["program"].as_str().unwrap().matches(';').count(), 1, "{always}");
}

#[test]
fn a_command_that_changes_nothing_is_told_so() {
    let respaced =
        |input: &str| Reply::Wrote(serde_json::from_str::<Value>(input).unwrap().to_string().into());
    assert!(report(&plan(20), respaced).1.contains("but the command changed none of them"));
    let (changed, shown) =
        report(&plan(20), |input| Reply::Wrote(input.replace("\"a\"", "\"renamed\"").into()));
    assert!(changed["changed"].as_u64() > Some(0) && !shown.contains("changed"), "{shown}");
}

#[test]
fn output_that_is_refused_is_shown_as_text() {
    let wide = r#"{"functions":[{"name":"main","instrs":[{"label":"a"},{"op":"const","dest":"x","type":"int","value":18446744073709551616}]}]}"#;
    let (report, _) = report(&plan(1), |_| Reply::Wrote(wide.into()));
    assert_eq!(report["output"], "@main {\n.a:\n  x: int = const 18446744073709551616;\n}\n");
    let happened = report["happened"].as_str().unwrap();
    assert!(happened.contains("out of range for int") && happened.contains("output:3:18"), "{happened}");
}
