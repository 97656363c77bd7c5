//! The reader of LLVM IR.

use letgraph::{Language, Options, Stage};

use crate::compilers::{C, CPP, output};
use crate::flow::{shape, successors};
use crate::support::read;

pub const SAMPLE: &str = include_str!("../imported/sample.ll");

#[test]
fn every_terminator_has_its_exits() {
    let input = read(SAMPLE, &Options::default()).unwrap();
    assert_eq!(input.language(), Language::Llvm);
    let wanted = [
        "a name: 0>7c(default),1c(4),4c(-7) 1>2n,3h 2>7n,1t 3> 4>5c,6c 5>7c,6c 6> 7>",
        "funclets: 0>4n,1h 1>2c,3c 2>4n 3> 4>",
        "old: 0>1n 1>2n,1t 2>",
    ];
    assert_eq!(shape(&input, Stage::Linear), wanted.join("\n"));
    let report = input.check().unwrap();
    assert!(report.ok() && report.is_complete(), "{report}");
    assert_eq!(
        Vec::from_iter(report.functions.iter().map(|it| (it.loops, it.handlers))),
        [(1, 1), (0, 1), (1, 0)]
    );
    assert!(input.compile().unwrap().picture().unwrap().to_svg().unwrap().contains("sample.c:12"));
}

#[test]
fn a_mistake_is_reported_with_its_place() {
    for (body, message) in [
        ("br label %gone\n}", "2:10: there is no block `%gone`"),
        ("%x = add i32 1, 2\nb:\nret void\n}", "2:1: this block does not end with a terminator"),
        ("a:\nbr label %a\na:\nret void\n}", "4:1: the label `a` is defined twice"),
        ("ret void", "1:13: the body of this function is never closed"),
    ] {
        let error = read(&format!("define void @f() {{\n{body}"), &Options::default()).unwrap_err();
        assert_eq!(error.to_string(), format!("pasted:{message}"));
    }
}

#[test]
#[ignore = "needs clang"]
fn each_block_has_as_many_predecessors_as_llvm_lists() {
    let clang = C.iter().chain([&CPP]).flat_map(|file| {
        ["-O0 -g", "-O2", "-O1 --target=x86_64-pc-windows-msvc"]
            .map(|flags| format!("clang {flags} -S -emit-llvm {file} -o -"))
    });
    for command in
        clang.chain(["rustc -O -g --crate-type lib --emit llvm-ir tests/assembly/drop.rs -o -".into()])
    {
        let text = output(&command);
        let (found, lines) =
            (successors(&read(&text, &Options::default()).unwrap()), Vec::from_iter(text.lines()));
        let listed = lines
            .iter()
            .zip(1..)
            .filter_map(|(line, number)| Some((line.split_once("; preds = ")?.1, number)));
        let mut blocks = 0;
        for (predecessors, label) in listed {
            let first = found.range(label..).next().unwrap().0;
            let wanted = std::collections::HashSet::<&str>::from_iter(predecessors.split(", ")).len();
            assert_eq!(
                found.values().filter(|next| next.contains(first)).count(),
                wanted,
                "{command}: line {label}"
            );
            blocks += 1;
        }
        assert!(blocks > 2, "{command}");
    }
}

/// Each is valid IR, with the shape of its function.
const NOTATIONS: [(&str, &str); 4] = [
    ("define void @f() prefix { i32, i8 } { i32 1, i8 2 } {\nbr label %1\n1:\nret void\n}", "f: 0>1n 1>"),
    ("define void @f() prefix <{ i8 }> <{ i8 2 }> prologue i8 144 {\nret void\n}", "f: 0>"),
    ("define void @f() {\nadd i32 1, 2\ncall void @f()\nbr label %2\nbr label %2\n}", "f: 0>1n 1>1n"),
    ("define void @f() {\nbr label %\"0\"\n\"0\":\nbr label %1\nret void\n}", "f: 0>1n 1>2n 2>"),
];

#[test]
fn data_before_a_body_and_values_without_names_are_read() {
    for (text, wanted) in NOTATIONS {
        assert_eq!(shape(&read(text, &Options::default()).unwrap(), Stage::Linear), wanted, "{text}");
    }
}

#[test]
#[ignore = "needs clang"]
fn llvm_accepts_those_notations() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("code.ll");
    for (text, _) in NOTATIONS {
        std::fs::write(&file, text).unwrap();
        assert!(output(&format!("clang -w -S -emit-llvm {} -o -", file.display())).contains("define"));
    }
}

#[test]
fn an_alias_is_a_name_of_its_function() {
    let text = "@width = unnamed_addr alias i32 (), ptr @middle\n@middle = alias i32 (), i32 ()* @height\n\
        define void @other() {\nret void\n}\ndefine i32 @height() {\nret i32 7\n}";
    let input = read(text, &crate::support::options("function=width")).unwrap();
    assert_eq!(crate::flow::instructions(&input), ["ret i32 7"]);
}
