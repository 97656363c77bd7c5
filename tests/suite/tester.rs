//! `letgraph test` finds what is wrong with planted passes, and nothing wrong with our own compilers.

use std::collections::HashMap;
use std::time::Duration;

use letgraph::{Error, Extension, Language, Reply, Source, TestPlan};
use serde_json::{Value, json};

use crate::seeded::scaled;
use crate::support::{on_one_line, options, read};

pub fn plan(count: usize) -> TestPlan {
    TestPlan {
        seed: 2014,
        files: Vec::new(),
        count,
        time: Duration::from_secs(3600),
        timeout: Duration::from_secs(600),
        jobs: 2,
        keeps_going: false,
        without: Vec::new(),
        takes_ssa: false,
        gives_ssa: false,
        constructors: Vec::new(),
        progress: |_| {},
    }
}

pub fn test(plan: &TestPlan, language: Language, compiler: impl Fn(&str) -> String + Sync) -> Value {
    let reply = |input: &str, _| Ok::<_, Error>(Reply::Wrote(compiler(input).into()));
    serde_json::to_value(plan.run(language, &reply).unwrap()).unwrap()
}

fn compiled(text: &str, words: &str) -> String {
    read(text, &options(words)).unwrap().compile().unwrap().text().unwrap()
}

/// Changes an instruction, given the latest assignment in its block to each variable whose operands are as they were.
pub type Change = fn(&mut Value, &HashMap<String, Value>);

pub fn local_pass(input: &str, change: Change) -> String {
    let mut program: Value = serde_json::from_str(input).unwrap();
    for function in program["functions"].as_array_mut().unwrap() {
        let mut latest = HashMap::new();
        for op in function["instrs"].as_array_mut().unwrap() {
            change(op, &latest);
            if let Some(dest) = op["dest"].as_str() {
                latest.insert(dest.to_owned(), op.clone());
                latest.retain(|_, it: &mut Value| {
                    !it["args"].as_array().is_some_and(|args| args.contains(&json!(dest)))
                });
            } else if op["label"].is_string() {
                latest.clear();
            }
        }
    }
    program.to_string()
}

fn become_constant(op: &mut Value, value: Value) {
    *op = json!({"op": "const", "dest": op["dest"], "type": op["type"], "value": value});
}

fn fold(op: &mut Value, latest: &HashMap<String, Value>, name: &str, meaning: fn(i64, i64) -> Option<i64>) {
    let known = |at: usize| latest.get(op["args"][at].as_str()?)?["value"].as_i64();
    if let Some(value) = known(0).zip(known(1)).filter(|_| op["op"] == name).and_then(|(a, b)| meaning(a, b))
    {
        become_constant(op, value.into());
    }
}

fn reuse(op: &mut Value, latest: &HashMap<String, Value>, name: &str) {
    let is_same =
        |it: &Value| op["op"] == name && ["op", "args", "funcs", "type"].iter().all(|key| it[key] == op[key]);
    if let Some(earlier) = latest.iter().filter(|(_, it)| is_same(it)).map(|(name, _)| name).min() {
        *op = json!({"op": "id", "dest": op["dest"], "type": op["type"], "args": [earlier]});
    }
}

pub const ROUNDED_DOWN: Change = |op, latest| fold(op, latest, "div", i64::checked_div_euclid);
const SATURATED: Change = |op, latest| fold(op, latest, "add", |a, b| Some(a.saturating_add(b)));
const STALE_LOAD: Change = |op, latest| reuse(op, latest, "load");
pub const MERGED_CALL: Change = |op, latest| reuse(op, latest, "call");
const REFLEXIVE: Change = |op, _| {
    if op["op"] == "feq" && op["args"][0] == op["args"][1] {
        become_constant(op, true.into());
    }
};

fn test_pass(plan: &TestPlan, change: Change) -> Value {
    test(plan, Language::Bril, |input| local_pass(input, change))
}

#[test]
fn a_wrong_pass_gets_a_small_program_that_shows_it() {
    for (change, most_instructions, shown) in [
        (ROUNDED_DOWN, 6, "div"),
        (SATURATED, 6, "add"),
        (STALE_LOAD, 12, "store"),
        (MERGED_CALL, 6, "call"),
        (REFLEXIVE, 6, "feq"),
    ] {
        let report = test_pass(&plan(3000), change);
        let (program, input) = (report["program"].as_str().expect(shown), report["input"].as_str().unwrap());
        assert!(program.matches(';').count() <= most_instructions && program.contains(shown), "{program}");
        let arguments = report["arguments"].as_array().unwrap().iter();
        let options =
            options(&String::from_iter(arguments.map(|it| format!("argument={} ", it.as_str().unwrap()))));
        let printed = |text: &str| read(text, &options).unwrap().compile().unwrap().run().unwrap().text;
        assert_eq!(printed(program), report["expected"]);
        assert_ne!(printed(&local_pass(input, change)), report["expected"]);
    }
}

#[test]
fn a_right_pass_passes_and_its_gain_is_counted() {
    let report = test_pass(&plan(scaled(600)), |op, latest| fold(op, latest, "div", i64::checked_div));
    assert_eq!((&report["ok"], &report["tried"]), (&json!(true), &json!(scaled(600))), "{report}");
    assert_eq!(report["executed"][0], report["executed"][1]);
    let without_nops = test(&plan(100), Language::Bril, |input| {
        let mut program: Value = serde_json::from_str(input).unwrap();
        for function in program["functions"].as_array_mut().unwrap() {
            function["instrs"].as_array_mut().unwrap().retain(|op| op["op"] != "nop");
        }
        program.to_string()
    });
    for counted in ["instructions", "executed"] {
        assert!(without_nops[counted][1].as_u64() < without_nops[counted][0].as_u64(), "{without_nops}");
    }
}

#[test]
fn the_seed_alone_decides_the_result() {
    let with = |seed, jobs| test_pass(&TestPlan { seed, jobs, ..plan(3000) }, ROUNDED_DOWN);
    assert_eq!(with(1, 1), with(1, 5));
    assert_ne!(with(1, 1)["tried"], with(2, 1)["tried"]);
}

#[test]
fn an_extension_that_is_left_out_does_not_occur() {
    for (extension, words) in [
        (Extension::Memory, &["ptr", "alloc"][..]),
        (Extension::Float, &["float", "feq"]),
        (Extension::Calls, &["call", "\"f\""]),
        (Extension::BigIntegers, &["922337203685477", "9007199254740993"]),
    ] {
        let refuse =
            |input: &str| if words.iter().any(|word| input.contains(word)) { "?" } else { input }.to_owned();
        assert_eq!(
            test(&TestPlan { without: vec![extension], ..plan(150) }, Language::Bril, refuse)["ok"],
            true
        );
        assert_eq!(test(&plan(150), Language::Bril, refuse)["ok"], false);
    }
}

#[test]
fn a_file_is_tried_first_and_shrunk_and_one_that_fails_by_itself_does_not_count() {
    let text = "# ARGS: 5\n@main(n: int) { a: int = const -7; b: int = const 2; c: int = mul n n; print c;
        d: int = div a b; e: int = add d n; print e; }";
    let files = vec![
        Source::new("zero.bril", "@main { z: int = const 0; z: int = div z z; }"),
        Source::new("mine.bril", text),
    ];
    let report = test_pass(&TestPlan { files, ..plan(0) }, ROUNDED_DOWN);
    assert_eq!(
        on_one_line(report["program"].as_str().unwrap()),
        "@main { n: int = const -1; d: int = const 2; d: int = div n d; print d; }"
    );
    assert_eq!((&report["tried"], &report["reason"]), (&json!(1), &json!("prints -1, not 0")));
    assert!(report["skipped"][0].as_str().unwrap().starts_with("zero.bril does not count"), "{report}");
}

#[test]
fn our_own_compilers_pass() {
    let report = test(&plan(scaled(800)), Language::Bril, |input| compiled(input, "minimise"));
    assert!(
        report["ok"] == true && report["instructions"][1].as_u64() < report["instructions"][0].as_u64(),
        "{report}"
    );
    let report = test(&plan(scaled(800)), Language::Bril, |input| compiled(input, "-O"));
    assert!(
        report["ok"] == true && report["executed"][1].as_u64() < report["executed"][0].as_u64(),
        "{report}"
    );
    let constructors =
        "Add Sub Mul Throw Catch Var Abs App Get Put Seqn If While Rnd".split(' ').map(String::from);
    let plan = TestPlan { constructors: constructors.collect(), ..plan(scaled(400)) };
    for words in ["-O", "register -O", "graph"] {
        let report = test(&plan, Language::Lg, |input| compiled(input, words));
        assert_eq!(report["ok"], true, "{words}: {report}");
    }
}

#[test]
fn a_compiler_of_catches_fails_if_it_copies_or_is_wrong() {
    let report = test(&plan(0), Language::Lg, |input| compiled(input, "tree"));
    assert!(report["reason"].as_str().unwrap().starts_with("the code grows exponentially"), "{report}");
    // This one's code doubles with every other catch, which the shorter rows do not show.
    let padding = |input: &str| "PUSH 0\nPOP\n".repeat(1 << (input.matches("Catch").count() / 2));
    let padded = |input: &str| compiled(input, "").replace("HALT", &(padding(input) + "HALT"));
    let report = test(&plan(0), Language::Lg, padded);
    assert!(report["reason"].as_str().unwrap().contains("and 24 give"), "{report}");
    let report = test(&plan(100), Language::Lg, |input| compiled(input, "").replace("ADD", "SUB"));
    assert_eq!(
        (&report["program"], &report["reason"]),
        (&json!("Add (Val 0) (Val 1)"), &json!("gives -1, not 1"))
    );
}
