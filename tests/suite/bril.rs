//! Bril: both notations, its errors, its count of instructions, and its layout.

use letgraph::{Ending, ErrorKind, Fault, Input, Language, Outcome};
use proptest::prelude::*;

use crate::arrows::{Nodes, any_nodes};
use crate::seeded::seeded;
use crate::support::{options, read};

pub const KINDS: &str = include_str!("../bril/kinds.bril");
pub const COLLATZ: &str = include_str!("../../examples/collatz.bril");
pub const WAYS: &[&str] = if cfg!(feature = "native") {
    &["linear", "graph", "tree", "minimise", "native"]
} else {
    &["linear", "graph", "tree", "minimise"]
};

/// The body of a `main` that goes wrong, and a part of the message.
pub const MISUSES: [(&str, &str); 14] = [
    ("z = const 0; q = div one z;", "division by zero"),
    ("z = const 0; q: ptr<int> = alloc z;", "at least 1"),
    ("q = ptradd p one; store q one;", "outside its allocation"),
    ("m = const -1; q = ptradd p m; v = load q;", "outside its allocation"),
    ("v = load p;", "nothing has been stored"),
    ("free p; q: ptr<int> = alloc one; store q one; v = load p;", "has been freed"),
    ("free p; free p;", "has been freed"),
    ("q = ptradd p one; free q;", "no offset"),
    ("nop;", "never freed"),
    ("n = const 55296; c = int2char n;", "not the code of a character"),
    ("f = const false; br f .a .b; .a: q = id p; .b: free q;", "`q` has not been assigned"),
    ("q: ptr<int> = undef; r = id q; free r;", "`r` is `undef`"),
    ("q: ptr<int> = get; free q;", "no `set q`"),
    ("v = call @f; } @f: int { nop;", "without returning a value"),
];

pub fn misuse(body: &str) -> String {
    format!("@main {{ one = const 1; p: ptr<int> = alloc one; print one; {body} }}")
}

pub fn outcome(text: &str, words: &str) -> Outcome {
    read(text, &options(words))
        .and_then(Input::compile)
        .and_then(|code| code.run())
        .unwrap_or_else(|error| panic!("{error}"))
}

fn rewritten(text: &str, is_json: bool) -> String {
    let mut options = options("");
    options.json = is_json;
    read(text, &options).unwrap().compile().unwrap().text().unwrap()
}

pub fn expected_output(text: &str) -> String {
    text.split_inclusive('\n').filter_map(|line| line.strip_prefix("# => ")).collect()
}

/// A program with this control flow. It prints each node that it passes, and stops after 40.
pub fn program_of(nodes: &Nodes) -> String {
    let node = |(number, (letter, exits)): (usize, &(Option<u8>, Vec<usize>))| {
        let work = format!(
            "k = const {number}; print k; fuel = sub fuel one; mix = mul mix prime; mix = add mix k; go = gt fuel zero; br go .on{number} .end; .on{number}:"
        );
        let leave = match (letter, &exits[..]) {
            (None, &[to]) if to > number => return format!(".n{number}: jmp .n{to};\n"),
            (_, []) => "ret;".into(),
            (_, &[to]) if to == number + 1 => String::new(),
            (_, [to]) => format!("jmp .n{to};"),
            (_, [yes, .., no]) => format!("c = lt mix zero; br c .n{yes} .n{no};"),
        };
        format!(".n{number}: {work} {leave}\n")
    };
    let start = "@main { zero = const 0; one = const 1; fuel = const 40; mix = const 7; prime = const 6364136223846793005;\n";
    format!("{start}{}.end: }}", String::from_iter(nodes.iter().enumerate().map(node)))
}

#[test]
fn every_kind_of_value_prints_alike_in_every_way_and_from_both_notations() {
    for text in [KINDS.into(), rewritten(KINDS, false), rewritten(&rewritten(KINDS, true), true)] {
        for way in WAYS {
            let outcome = outcome(&text, way);
            assert_eq!((outcome.ending, outcome.text), (Ending::Finished, expected_output(KINDS)), "{way}");
        }
        assert!(
            read(&text, &options(""))
                .unwrap()
                .check()
                .is_ok_and(|report| report.ok() && report.is_complete())
        );
    }
}

#[test]
fn names_that_only_json_allows_survive_the_text_notation() {
    let json = include_str!("../bril/odd-names.json");
    assert_eq!(read(json, &options("")).unwrap().language(), Language::BrilJson);
    assert_eq!(outcome(&rewritten(json, false), "").text, "é 2.00000000000000000\n");
}

#[test]
fn the_count_is_that_of_the_text_as_written() {
    let text = "@main(n: int) { jmp .a; .a: jmp .b; .b: print n; call @f; } @f { nop; }";
    for way in WAYS {
        assert_eq!(
            outcome(text, &format!("{way} profile argument=-4")).variables,
            [("total_dyn_inst".into(), 5)],
            "{way}"
        );
    }
    assert_eq!(outcome(&rewritten(text, false), "profile argument=1").variables[0].1, 3);
    let report = read(COLLATZ, &options("argument=30")).unwrap().check().unwrap();
    assert_eq!(
        Vec::from_iter(report.functions.iter().map(|it| (it.instructions, it.loops))),
        [(14, 1), (17, 1)]
    );
    assert_eq!((report.size.graph, outcome(COLLATZ, "argument=30").text.as_str()), (29, "27 111\n"));
}

#[test]
fn each_misuse_is_an_error_at_its_instruction() {
    for (body, message) in MISUSES {
        for way in WAYS {
            let outcome = outcome(&misuse(body), way);
            let error = outcome.error.unwrap();
            assert!(error.to_string().contains(message) && error.place().is_some(), "{way}: {body}: {error}");
            assert_eq!((error.kind(), outcome.text.as_str()), (ErrorKind::Fault, "1\n"));
        }
    }
}

#[test]
fn the_limits_apply() {
    for (text, fault) in [
        ("@main { .a: jmp .a; }", Fault::StepLimit),
        ("@main { call @main; }", Fault::DepthLimit),
        ("@main { n = const 9223372036854775807; p: ptr<int> = alloc n; }", Fault::MemoryLimit),
        ("@main { n = const 999; .a: p: ptr<int> = alloc n; jmp .a; }", Fault::MemoryLimit),
    ] {
        for way in WAYS {
            assert_eq!(
                outcome(text, &format!("{way} steps=9000 frames=50 memory=1000000")).ending,
                Ending::Fault(fault),
                "{way}: {text}"
            );
        }
    }
}

#[test]
fn mistakes_have_a_place() {
    for (text, message) in [
        ("@main { a = const 1; b: bool = add a a; }", "1:22: expected int, but `b` is bool"),
        ("@main { a = const 1; a = const true; }", "1:22: expected bool, but `a` is int"),
        ("@main { a = const 1; v = load a; }", "1:31: expected a pointer"),
        ("@main { jmp .lop; .loop: }", "1:14: unknown label `.lop`; did you mean `loop`?"),
        ("@main { a = const 1\n b = id a; }", "1:20: expected `;`"),
        ("@main { call @main a; }", "1:9: this `call` takes 0 arguments, and has 1"),
        ("@main { speculate; }", "extension for speculation"),
        ("@main { x: int = phi a b .a; }", "takes 2 labels"),
        ("@main { x: int = const 9223372036854775808; }", "out of range for int"),
        ("@main { x: any = const 1; }", "dynamic types"),
        ("@f {} @f {}", "1:8: there is a function `@f` already"),
        ("{\"functions\": [\n {\"name\": 3}]}", "2:11: invalid type"),
    ] {
        let error = read(text, &options("")).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn any_control_flow_runs_alike_and_its_layout_costs_no_jump(nodes in any_nodes(12)) {
        let text = program_of(&nodes);
        let (written, again) = (outcome(&text, "profile"), outcome(&rewritten(&text, false), "profile"));
        prop_assert!(again.text == written.text && again.variables[0].1 <= written.variables[0].1, "{}", text);
        for way in WAYS {
            prop_assert_eq!(&outcome(&text, way).text, &written.text, "{}", way);
        }
        let optimised = read(&text, &options("-O")).unwrap();
        prop_assert!(optimised.check().unwrap().laws.iter().any(|law| law.name == "placement" && law.reason.is_none()));
        for (text, words) in [(optimised.compile().unwrap().text().unwrap(), ""), (text, "-O")] {
            prop_assert_eq!(&outcome(&text, words).text, &written.text, "{}", text);
        }
    }
}

#[test]
fn optimising_rotates_a_loop_and_falls_off_the_end() {
    let text = "@main { i = const 0; n = const 100; one = const 1;
        .test: more = lt i n; br more .body .done; .body: i = add i one; jmp .test; .done: print i; ret; }";
    let executed = |words| {
        let written = read(text, &options(words)).unwrap().compile().unwrap().text().unwrap();
        outcome(&written, "profile").variables[0].1
    };
    // One jump into the loop takes the place of a hundred round it, and the `ret` goes.
    assert_eq!([executed(""), executed("-O")], [407, 307]);
}

#[test]
fn a_loop_that_was_rotated_already_stays_so() {
    let text = "@main(n: int) { jmp .test; .body: one = const 1; n = sub n one;
        .test: zero = const 0; more = gt n zero; br more .body .done; .done: }";
    let executed = |text: &str| outcome(text, "profile argument=50").variables[0].1;
    assert_eq!(executed(&rewritten(text, false)), executed(text));
}

#[test]
fn a_name_that_is_not_ascii_is_written_in_ascii_and_stays_distinct() {
    let text = rewritten(
        "@é(è: int) { jmp .ü; .ü: print è; } @main { é = const 1; e = const 2; call @é é; print e; }",
        false,
    );
    assert!(text.is_ascii(), "{text}");
    assert_eq!(outcome(&text, "").text, "1\n2\n");
}

#[test]
#[cfg(feature = "cli")]
fn any_float_can_be_an_argument_among_the_flags() {
    use crate::cli::{finish, letgraph};
    let echo = "@main(a: float, b: float, c: float, d: float) { print a b c d; }";
    let words = ["run", "-1e-5", "-.5", "--seed", "-3", "-Infinity", "-e", echo, "Infinity", "-p"];
    let printed = "-0.00001000000000000 -0.50000000000000000 -Infinity Infinity\n";
    assert_eq!(finish(&mut letgraph(&words)), (0, printed.into(), "total_dyn_inst: 1\n".into()));
    assert_eq!(finish(&mut letgraph(&["run", "-e", "-5"])).1, "-5\n");
    assert!(read("@main { x: float = const Infinity; }", &options("")).is_err());
}

#[test]
fn a_call_of_an_absent_function_can_be_drawn_but_not_run() {
    let input = read("@main { a: int = const 1; b: int = call @lib a; print b; }", &options("")).unwrap();
    assert!(input.warnings()[0].to_string().contains("unknown function `@lib`"));
    let code = input.clone().compile().unwrap();
    assert!(code.picture().unwrap().to_dot().contains("call @lib a") && input.explore().is_ok());
    for error in [code.run().unwrap_err(), code.text().unwrap_err(), input.check().unwrap_err()] {
        assert!(error.to_string().contains("unknown function `@lib`"), "{error}");
    }
}

#[test]
fn json_may_have_fields_that_its_operations_do_not_use() {
    let text = r#"{"functions": [{"name": "main", "instrs": [
        {"op": "const", "dest": "a", "type": "int", "value": 4, "args": ["gone", "too"]},
        {"op": "id", "dest": "b", "type": "int", "args": ["a"], "value": 0, "funcs": ["f"], "labels": ["l"]},
        {"op": "print", "args": ["b"], "dest": "c", "type": "int"}]}]}"#;
    assert_eq!(
        rewritten(text, false),
        rewritten("@main { a: int = const 4; b: int = id a; print b; }", false)
    );
}
