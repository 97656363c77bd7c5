//! GNU assembly: hand-written samples, and what the compilers on this machine make of ours.

use std::path::Path;
use std::process::Command;

use letgraph::check::Function;
use letgraph::{Architecture, Language, Stage};

use crate::support::{options, read};

pub const INTERPRETER: &str = include_str!("../../examples/interpreter.s");
pub const RETRY: &str = include_str!("../../examples/retry.s");
pub const COURSES: [&str; 3] = [
    include_str!("../assembly/course-x86.s"),
    include_str!("../assembly/course-aarch64.s"),
    include_str!("../assembly/course-riscv.s"),
];

fn functions(text: &str) -> Vec<Function> {
    let input = read(text, &options("")).unwrap();
    let report = input.check().unwrap();
    assert!(input.language() == Language::Gnu && report.ok() && report.is_complete(), "{report}");
    report.functions
}

fn structured(text: &str, words: &str) -> String {
    read(text, &options(words)).unwrap().at_stage(Stage::Structured).compile().unwrap().text().unwrap()
}

#[test]
fn course_assembly_needs_no_types_and_its_architecture_is_recognised() {
    for (text, architecture) in COURSES.iter().zip(Architecture::ALL) {
        assert_eq!(read(text, &options("")).unwrap().options().architecture, Some(*architecture));
        let [_, factorial] = &functions(&text.replace('\n', "\r\n"))[..] else { panic!("{text}") };
        let Function { name, instructions, unreachable, blocks, loops, .. } = factorial;
        assert_eq!((name.as_str(), *instructions, *unreachable, *blocks, *loops), ("factorial", 7, 0, 4, 1));
    }
}

#[test]
fn a_jump_table_is_a_switch_and_a_cold_part_is_in_its_function() {
    let [interpret] = &functions(INTERPRETER)[..] else { panic!() };
    assert_eq!((interpret.unreachable, interpret.loops, interpret.unknown_jumps), (0, 2, 0));
    assert_eq!(structured(INTERPRETER, "").matches("case ").count(), 6);
    let [retry] = &functions(RETRY)[..] else { panic!() };
    assert!(RETRY.contains(".cold:") && (retry.unreachable, retry.handlers, retry.loops) == (0, 2, 1));
}

#[test]
fn a_function_is_chosen_by_either_name_and_blocks_have_their_lines() {
    for name in ["_Z5retryi", "retry(int)", "retry"] {
        let dot = read(RETRY, &options(&format!("graph function={name}")))
            .unwrap()
            .compile()
            .unwrap()
            .picture()
            .unwrap()
            .to_dot();
        assert!(["retry(int)", "retry.cpp:10", "handler"].iter().all(|part| dot.contains(part)), "{dot}");
    }
    let miss = read(RETRY, &options("function=retyr")).unwrap_err().to_string();
    assert!(miss.contains("no function `retyr`") && miss.contains("retry(int)"), "{miss}");
}

#[test]
fn what_cannot_be_known_is_said() {
    let text = ".text\nf: testq %rdi, %rdi\nje g\njmp *%rsi\n.globl g\ng: jmp puts@PLT";
    let input = read(text, &options("")).unwrap();
    assert!(input.warnings()[0].to_string().contains("4:1: the target of this jump cannot be known"));
    assert!(
        ["(target unknown)", "(leaves for g)", "jmp puts@PLT"]
            .iter()
            .all(|part| structured(text, "").contains(part))
    );
    assert!(
        read(".text\n.macro m\njmp x\n.endm\nf: m\nret", &options("")).unwrap().warnings()[0]
            .to_string()
            .contains("not expanded")
    );
    assert!(input.compile().unwrap().run().unwrap_err().to_string().contains("does not run"));
}

#[test]
fn a_loop_with_two_entries_is_irreducible_and_a_large_file_lists_its_functions() {
    let text = ".text\n.globl f\nf: je 2f\n1: nop\n2: jne 1b\nret\n";
    assert!(matches!(functions(text)[..], [Function { irreducible: true, loops: 0, .. }]));
    let many =
        String::from_iter((0..600).map(|number| text.replace(" f\nf", &format!(" f{number}\nf{number}"))));
    let refusal =
        read(&many, &options("graph")).unwrap().compile().unwrap().picture().unwrap_err().report(false);
    assert!(
        refusal.contains("600 functions") && refusal.contains("4 instructions,     4 blocks: f0"),
        "{refusal}"
    );
}

fn compiled(command: &str, file: &str) -> String {
    let (program, flags) = command.split_once(' ').unwrap();
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    let output = Command::new(program).args(flags.split(' ')).args(["-o", "-"]).arg(file).output().unwrap();
    assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs clang and gcc for three architectures"]
fn the_compilers_agree() {
    let gccs = ["gcc", "gcc -masm=intel -fno-pie", "aarch64-linux-gnu-gcc", "riscv64-linux-gnu-gcc"];
    let clangs = [
        "clang",
        "clang -masm=intel",
        "clang --target=aarch64-linux-gnu",
        "clang --target=riscv64-linux-gnu",
    ];
    for (compiler, flags) in gccs
        .iter()
        .chain(&clangs)
        .flat_map(|compiler| ["-O0", "-O2", "-O2 -g"].map(|flags| (compiler, flags)))
    {
        let files = ["examples/interpreter.c", "tests/assembly/threaded.c", "examples/retry.cpp"];
        for file in files.into_iter().filter(|file| file.ends_with(".c") || !compiler.contains("-gnu-gcc")) {
            let text = compiled(&format!("{compiler} {flags} -S"), file);
            let (all, case) = (functions(&text), format!("{compiler} {flags} {file}"));
            let sum = |part: fn(&Function) -> usize| all.iter().map(part).sum::<usize>();
            assert!(sum(|it| it.unreachable) <= 2 * usize::from(flags == "-O0"), "{case}: {all:?}");
            assert!(all.iter().all(|it| it.unknown_jumps == 0 || it.name == "through"), "{case}: {all:?}");
            assert_eq!(sum(|it| it.handlers) > 0, file.ends_with(".cpp"), "{case}");
            assert!(
                !compiler.starts_with("clang")
                    || sum(|it| it.loops) == text.matches("Loop Header: Depth").count(),
                "{case}: {all:?}"
            );
        }
    }
    let rust = functions(&compiled("rustc -O --crate-type lib --emit asm", "tests/assembly/drop.rs"));
    assert!(
        rust.iter()
            .any(|it| it.name.contains("guarded") && (it.handlers, it.loops, it.unreachable) == (1, 1, 0)),
        "{rust:?}"
    );
}
