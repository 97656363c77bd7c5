//! GNU assembly: how it is recognised, chosen from, named and drawn.

use letgraph::check::Function;
use letgraph::{Architecture, Input, Language, Source, Stage};
use serde_json::json;

use crate::flow::graph_json;
use crate::support::{options, read};

pub const INTERPRETER: &str = include_str!("../../examples/interpreter.s");
pub const RETRY: &str = include_str!("../../examples/retry.s");
pub const COURSES: [&str; 5] = [
    include_str!("../assembly/course-x86.s"),
    include_str!("../assembly/course-aarch64.s"),
    include_str!("../assembly/course-riscv.s"),
    include_str!("../assembly/course-arm.s"),
    include_str!("../assembly/course-mips.s"),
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
        read(".text\n.macro m\njmp x\n.endm\nf: m\nretq", &options("")).unwrap().warnings()[0]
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

#[test]
fn what_is_not_read_is_refused_by_name() {
    for (name, text, wanted) in [
        ("a.s", "f: mflr 0\nstw 0, 4(1)\naddi 3, 3, 1\nblr", "PowerPC"),
        ("a.s", ".text\nf: frob 1, 2\nret", "nothing shows which architecture"),
        ("a.asm", "f PROC\nmov eax, 1\nret\nf ENDP", "MASM"),
        ("a.c", "int f(void) { return 1; }", "gcc -O2 -S a.c"),
        ("-", "#include <stdio.h>\nint main() {\nputs(\"a\");\n}", "C source"),
        ("a.s", "f: retq\n.macro m\nnop", "2:1: this macro is never closed"),
        ("a.s", ".data\nx: .long 1", "no instruction"),
        ("a.s", "f: retq /* open", "1:9: this comment is never closed"),
    ] {
        let error = Input::read(&Source::new(name, text), &options("")).unwrap_err().to_string();
        assert!(error.contains(wanted), "{error}");
    }
    let mut named = options("");
    named.architecture = Some(Architecture::RiscV);
    assert!(Input::read(&Source::new("a.s", "f: ret"), &named).unwrap().check().unwrap().is_complete());
}

#[test]
fn a_guess_shows_in_the_report_the_picture_and_the_json() {
    let input = read(".text\n_Z1fi: jz .L7\ncall other\n.LVL1:\n.L7: retq", &options("")).unwrap();
    let report = input.check().unwrap().to_string();
    assert!(report.contains("line 3, in f(int): nothing shows whether `other` returns"), "{report}");
    assert!(report.contains("incomplete: ") && report.ends_with("the reader has 1 doubt\n"), "{report}");
    for stage in [Stage::Linear, Stage::Graph] {
        let dot = input.clone().at_stage(stage).compile().unwrap().picture().unwrap().to_dot();
        assert!(
            dot.matches("guessed").count() == 1 && dot.contains("<b>.L7</b>") && !dot.contains("LVL"),
            "{dot}"
        );
    }
    let line = |text: &str, line: usize| json!([{"text": text, "line": line}]);
    let blocks = json!([
        {"label": null, "instructions": line("jz .L7", 2), "exits": [{"to": 1, "kind": "next"}, {"to": 2, "kind": "taken"}]},
        {"label": null, "instructions": line("call other", 3), "exits": [{"to": 2, "kind": "next", "guessed": true}]},
        {"label": ".L7", "instructions": line("retq", 5), "exits": []},
    ]);
    assert_eq!(
        graph_json(&input, Stage::Linear),
        json!({"functions": [{"name": "_Z1fi", "blocks": blocks}]})
    );
}

#[test]
fn structured_text_has_the_labels_of_the_input() {
    let text = structured(INTERPRETER, "");
    for part in [
        ".L2: while cmpb $5, (%rdi); leaq 1(%rdi), %rsi; ja (not taken) {",
        "} while jg (taken)",
        "call fail@PLT (does not return)",
    ] {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn an_alias_is_a_name_of_its_function() {
    for alias in ["width = height", ".set width, height", ".set middle, height\n.equ width, middle"] {
        let text =
            format!(".globl height, width, other\nother: ret\nheight: leal 7(%rdi), %eax\nret\n{alias}");
        let input = crate::flow::read_with(&text, &crate::support::options("function=width"));
        assert_eq!(crate::flow::instructions(&input), ["leal 7(%rdi), %eax", "ret"], "{alias}");
    }
}
