//! Which line of source is shown for inlined code, and which names are shown for symbols.

use letgraph::check::{CopySearch, Diff};
use letgraph::render::SumBy;
use letgraph::{Input, Options, Stage};
use serde_json::json;

use crate::flow::{graph_json, read_with};

/// `grow` is a library's function, which `push` has inlined, and `main` has inlined that at two lines.
const MODULE: &str = r#"define void @main(ptr %v) {
  call void @allocate(i32 SIZE), !dbg !20
  store i32 1, ptr %v, !dbg !20
  call void @other(), !dbg !32
  call void @allocate(i32 8), !dbg !30
  store i32 1, ptr %v, !dbg !30
  ret void, !dbg !32
}
!1 = !DIFile(filename: "src/main.rs", directory: "/home/me/app")
!2 = !DIFile(filename: "/rustc/abc/library/alloc/src/vec.rs", directory: "")
!3 = distinct !DISubprogram(name: "main", file: !1, line: 1)
!4 = distinct !DISubprogram(name: "push<u8>", linkageName: "_ZN5alloc4push17h0123456789abcdefE", file: !2, line: 100)
!5 = distinct !DISubprogram(name: "grow<u8>", file: !2, line: 200)
!6 = distinct !DILexicalBlock(scope: !3, file: !1, line: 2)
!20 = !DILocation(line: 205, scope: !5, inlinedAt: !21)
!21 = distinct !DILocation(line: 103, scope: !4, inlinedAt: !22)
!22 = distinct !DILocation(line: 7, scope: !6)
!30 = !DILocation(line: 205, scope: !5, inlinedAt: !31)
!31 = distinct !DILocation(line: 103, scope: !4, inlinedAt: !32)
!32 = distinct !DILocation(line: 9, scope: !3)
"#;

fn module(size: &str, options: &Options) -> Input {
    read_with(&MODULE.replace("SIZE", size), options)
}

fn copies(input: Input) -> serde_json::Value {
    let mut search = CopySearch::new().with_min(2);
    input.compile().unwrap().add_to(&mut search).unwrap();
    serde_json::to_value(search.finish()).unwrap()["groups"][0]["copies"].take()
}

#[test]
fn ir_gives_the_chain_of_inlined_calls_and_every_view_shows_the_users_line() {
    let input = module("8", &Options::default());
    let library = "/rustc/abc/library/alloc/src/vec.rs";
    assert_eq!(
        graph_json(&input, Stage::Linear)["functions"][0]["blocks"][0]["instructions"][0]["frames"],
        json!([
            {"function": "grow<u8>", "file": library, "line": 205},
            {"function": "alloc::push", "file": library, "line": 103},
            {"function": "main", "file": "/home/me/app/src/main.rs", "line": 7},
        ])
    );
    assert!(input.explore().unwrap().contains("(inlined: push)"));
    assert!(
        input.clone().compile().unwrap().picture().unwrap().to_dot().contains("app/src/main.rs:7 (push)")
    );
    let found = copies(input);
    assert_eq!([&found[0]["own"], &found[1]["own"]], ["app/src/main.rs:7", "app/src/main.rs:9"]);

    let [before, after] = ["8", "9)\n  call void @more(i32 1"]
        .map(|it| module(it, &Options::default()).compile().unwrap().version().unwrap());
    let diff = Diff::new(before, after).unwrap();
    assert!(diff.to_string().contains("main, at app/src/main.rs:7 (push)"), "{diff}");
    let first = |by| serde_json::to_value(diff.sum_by(by)).unwrap()["sums"][0].take();
    assert_eq!(first(SumBy::Function), json!({"name": "main", "size": [6, 7]}));
    assert_eq!(first(SumBy::Package), json!({"name": "app/src/main.rs", "size": [6, 7]}));
    assert_eq!(first(SumBy::Line), json!({"name": "(no source line)", "size": [0, 1]}));
}

#[test]
fn the_user_can_say_which_source_is_theirs() {
    let own = |path: &str| {
        let mut options = Options::default();
        options.own.push(path.into());
        let input = module("8", &options);
        (input.warnings().len(), copies(input)[0]["own"].take())
    };
    assert_eq!(
        [own("/rustc"), own("/home/me"), own("/home/m")],
        [(0, json!("alloc/src/vec.rs:205")), (0, json!("app/src/main.rs:7")), (1, json!(null))]
    );
}

#[test]
fn metadata_that_refers_to_itself_ends() {
    let text = MODULE
        .replace("SIZE", "8")
        .replace("line: 7, scope: !6", "line: 7, scope: !6, inlinedAt: !20")
        .replace("(scope: !3,", "(scope: !6,");
    let json = graph_json(&read_with(&text, &Options::default()), Stage::Linear);
    assert_eq!(json["functions"][0]["blocks"][0]["instructions"][0]["frames"][0]["line"], 205);
}

const STRING: &str = "_ZNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE";

fn of_strings(function: Option<&str>) -> Input {
    let (dispose, append) = (format!("{STRING}10_M_disposeEv"), format!("{STRING}6appendEPKc"));
    let functions = [&*dispose, &append, "_ZN4PoolD0Ev", "_ZN4PoolD1Ev"]
        .map(|it| format!(".globl {it}\n{it}: ret\n"))
        .concat();
    let mut options = Options::default();
    options.function = function.map(String::from);
    read_with(&format!(".globl f\nf: call {dispose}\ncall {append}@PLT\nretq\n{functions}"), &options)
}

#[test]
fn a_symbol_is_shown_by_its_short_name_wherever_code_is_shown() {
    let input = of_strings(Some("f"));
    let at = |stage| input.clone().at_stage(stage).compile().unwrap();
    let pictures = [Stage::Linear, Stage::Graph].map(|stage| at(stage).picture().unwrap().to_dot());
    // The page also has each whole name, for its heading and its search, so only a listing is looked at.
    let listing = input
        .explore()
        .unwrap()
        .split_once(r#""assembly":["#)
        .unwrap()
        .1
        .split_once(']')
        .unwrap()
        .0
        .to_owned();
    for text in pictures.into_iter().chain([at(Stage::Structured).text().unwrap(), listing]) {
        let names =
            ["call std::__cxx11::basic_string::_M_dispose", "call std::__cxx11::basic_string::append@PLT"];
        assert!(names.iter().all(|name| text.contains(name)) && !text.contains(STRING), "{text}");
    }
}

#[test]
fn a_name_that_is_shown_selects_its_function_and_so_does_a_pattern() {
    for (name, count) in [
        ("std::__cxx11::basic_string::append", 1),
        ("basic_string::append", 1),
        ("*::basic_string::_M_dispose", 1),
        ("Pool::~Pool() [deleting]", 1),
        ("Pool::~Pool", 2),
        ("std::*string*", 2),
    ] {
        let input = of_strings(Some(name));
        assert_eq!(input.check().unwrap().functions.len(), count, "{name}");
        let listed =
            input.warnings().iter().map(|it| it.report(false).matches("instructions at line").count());
        assert_eq!(listed.sum::<usize>(), if count > 1 { count } else { 0 }, "{name}");
    }
}
