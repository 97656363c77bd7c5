//! The reader of WebAssembly.

use letgraph::check::Diff;
use letgraph::{Input, MachineKind, Options, Stage};

use crate::binaries::open;
use crate::flow::{graph_json, instructions, shape};
use crate::support::{options, read};

fn module(text: &str) -> Input {
    open(&wat::parse_str(text).unwrap(), &Options::default())
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn function(body: &str) -> Input {
    module(&format!(
        r#"(module (import "env" "g" (func $g)) (tag $t) (tag $u) (memory 1) (func $f (param i32 i32) {body}))"#
    ))
}

fn same(inputs: [Input; 2]) -> bool {
    let [before, after] = inputs.map(|it| it.compile().unwrap().version().unwrap());
    Diff::new(before, after).unwrap().same
}

/// Returns each instruction that has a side exit, and the first instruction at each of those, side first.
fn forks(input: &Input) -> String {
    let graph = graph_json(input, Stage::Linear);
    let blocks = graph["functions"][0]["blocks"].as_array().unwrap();
    let texts = |block: &serde_json::Value| {
        Vec::from_iter(
            block["instructions"]
                .as_array()
                .unwrap()
                .iter()
                .map(|it| it["text"].as_str().unwrap().to_owned()),
        )
    };
    let fork = |block: &serde_json::Value| {
        let mut exits = block["exits"].as_array().unwrap().clone();
        exits.sort_by_key(|exit| exit["kind"] == "next");
        let first = |exit: &serde_json::Value| {
            texts(&blocks[exit["to"].as_u64().unwrap() as usize]).first().cloned().unwrap_or("-".into())
        };
        exits.iter().any(|exit| !["next", "jump"].contains(&exit["kind"].as_str().unwrap())).then(|| {
            format!(
                "{} > {}",
                texts(block).pop().unwrap_or("-".into()),
                Vec::from_iter(exits.iter().map(first)).join(", ")
            )
        })
    };
    Vec::from_iter(blocks.iter().filter_map(fork)).join("; ")
}

#[test]
fn each_branch_and_each_exception_goes_where_the_specification_says() {
    for (body, wanted) in [
        ("local.get 0 if nop else call $g end", "if > call g, nop"),
        ("block block local.get 0 br_table 1 0 1 end nop end", "br_table > end, nop, end"),
        ("loop local.get 0 br_if 0 end", "br_if > loop, end"),
        (
            "try call $g nop catch $t return catch_all unreachable end",
            "call g > catch t, nop; catch t > catch_all, return",
        ),
        ("try try call $g nop delegate 0 catch_all unreachable end", "call g > catch_all, nop"),
        ("try try call $g delegate 1 throw $t catch_all unreachable end", "throw t > catch_all"),
        (
            "try local.get 0 if return_call $g end call $g nop catch_all unreachable end",
            "if > call g, return_call g; call g > catch_all, nop",
        ),
        ("block try_table (catch $t 0) call $g return end end nop", "- > nop; call g > -, return"),
    ] {
        let input = function(body);
        let report = input.check().unwrap();
        assert!(report.ok() && report.is_complete(), "{body}: {report}");
        assert_eq!(forks(&input), wanted, "{body}: {}", shape(&input, Stage::Linear));
    }
}

#[test]
fn only_real_dead_code_is_unreachable() {
    let unreachable = |body| function(body).check().unwrap().functions[0].unreachable;
    assert_eq!([unreachable("loop br 0 end unreachable"), unreachable("return call $g")], [0, 2]);
}

#[test]
fn an_instruction_is_spelled_as_in_the_text_format() {
    let lines = [
        "local.get 0",
        "i64.load8_u offset=4",
        "drop",
        "f32.const 1.5",
        "f32x4.splat",
        "i8x16.extract_lane_s 3",
        "i32.load align=1",
        "call_indirect (param i32)",
    ];
    let text =
        format!("(module (memory 1) (table 1 funcref) (func (param i32) local.get 0 {}))", lines.join(" "));
    assert_eq!(instructions(&module(&text))[1..=lines.len()], lines);
}

#[test]
fn a_diff_sees_what_the_graph_and_the_indices_hide() {
    assert!(same([function("local.get 0 if nop end"), function("block local.get 0 br_if 0 br 1 end nop")]));
    let kept = |first, second| {
        function(&format!("local.get 0 {first} local.get 1 {second} br 0 end i32.load drop return"))
    };
    assert!(!same([kept("block", ""), kept("", "block")]));
    let with = |parts: &str| {
        module(&format!(r#"(module (memory 1) (table 2 funcref) (func $f call $h) (func $h nop) {parts})"#))
    };
    for [before, after] in [
        [r#"(data (i32.const 8) "a")"#, r#"(data (i32.const 9) "a")"#],
        ["(global i32 (i32.const 1))", "(global i32 (i32.const 2))"],
        ["(elem (i32.const 0) $f $h)", "(elem (i32.const 0) $h $f)"],
        [r#"(export "run" (func $f))"#, r#"(export "run" (func $h))"#],
        ["(start $f)", ""],
    ] {
        assert!(same([with(before), with(before)]) && !same([with(before), with(after)]), "{before}");
    }
    assert!(same([
        module("(module (func $f call $h) (func $h nop))"),
        module("(module (func $h nop) (func $f call $h))")
    ]));
}

#[test]
fn an_object_has_its_names_and_its_lines() {
    let input = open(include_bytes!("../binaries/wasm/errors.o"), &options("function=scan")).unwrap();
    let graph = graph_json(&input, Stage::Linear).to_string();
    assert!(
        input.check().unwrap().functions[0].loops >= 2
            && graph.contains("errors.c")
            && graph.contains("br_table")
    );
}

#[test]
fn our_own_modules_read_back() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/programs");
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let programs = Vec::from_iter(paths.filter(|path| path.extension().is_some_and(|it| it == "lg")));
    assert!(programs.len() > 9);
    for path in programs {
        let mut options = Options::default();
        options.machine = MachineKind::Wasm;
        let text = read(&std::fs::read_to_string(&path).unwrap(), &options)
            .unwrap()
            .compile()
            .unwrap()
            .text()
            .unwrap();
        let report = module(&text).check().unwrap();
        assert!(report.ok() && report.is_complete(), "{}: {report}", path.display());
    }
}

#[test]
fn invalid_code_is_refused_with_its_offset() {
    let error = open(&wat::parse_str("(module (func i32.add))").unwrap(), &Options::default())
        .unwrap_err()
        .to_string();
    assert!(error.contains("type mismatch") && error.contains("0x17"), "{error}");
}
