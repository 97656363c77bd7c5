//! What each language lets the search for copies rename, and how the result is shown.

use letgraph::check::{Copies, CopyKind, CopySearch};
use letgraph::render::SumBy;
use letgraph::{Input, Options, Source};

use crate::support::{options, read};

fn search_inputs(inputs: impl IntoIterator<Item = Input>, min: usize) -> Copies {
    let mut search = CopySearch::new().with_min(min);
    inputs.into_iter().for_each(|input| input.compile().unwrap().add_to(&mut search).unwrap());
    search.finish()
}

/// The lines of each text are separated by `|`.
fn search(texts: &[&str], min: usize) -> Copies {
    search_inputs(texts.iter().map(|text| read(&text.replace('|', "\n"), &Options::default()).unwrap()), min)
}

/// Tells whether two bodies are equal functions, and if so whether they are exact.
fn compare(one: &str, other: &str, rest: &str) -> Option<bool> {
    let report = search(&[&format!(".text|.globl f, g|f: {one}|ret|g: {other}|ret|{rest}")], 2);
    let is_ours = |name: &str| matches!(name, "f" | "g");
    let mut whole =
        report.groups.iter().filter(|it| it.kind == CopyKind::Function && is_ours(&it.copies[0].function));
    whole.next().map(|group| group.exact)
}

#[test]
fn registers_and_stack_slots_are_renamed_one_to_one_and_nothing_else_is() {
    let framed = |body: &str| format!("movq %rsp, %rbp|{body}");
    for (one, other, wanted) in [
        ("movl %eax, %ebx", "movl %eax, %ebx|nop", Some(true)),
        ("movl %eax, %ebx|incq %rax", "movl %r8d, %esi|incq %r8", Some(false)),
        ("movl %eax, %ebx|incq %rax", "movl %r8d, %esi|incq %rsi", None),
        ("mov %eax, %ebx", "mov %rax, %rbx", None),
        ("addsd %xmm0, %xmm1", "addsd %xmm7, %xmm2", Some(false)),
        ("movq 8(%rsp), %rax|incq 16(%rsp)", "movq (%rsp), %rax|incq 8(%rsp)", Some(false)),
        ("movq 8(%rsp), %rax|incq 16(%rsp)", "movq 8(%rsp), %rax|incq 8(%rsp)", None),
        ("incq 8(%rbp)", "incq 16(%rbp)", None),
        (&framed("incq -8(%rbp)"), &framed("incq -16(%rbp)"), Some(false)),
        ("addq $8, %rsp", "addq $8, %rax", None),
        ("addq $8, %rax", "addq $9, %rax", None),
        ("incl si(%rip)", "incl di(%rip)", None),
        ("call one|incl %eax", "call other|incl %eax", None),
        ("ldr x0, [sp, #8]|add w1, w0, #1", "ldr x5, [sp, #24]|add w9, w5, #1", Some(false)),
        ("add w1, w0, #1|bl h1", "add w1, w0, #1|bl h2", None),
        ("adrp x0, s1|add w1, w0, #1", "adrp x0, s2|add w1, w0, #1", None),
        ("str x0, [sp, #-16]!", "str x0, [sp, #-32]!", None),
        ("ld a0, 8(sp)|fadd.d fa0, fa0, ft1", "ld s3, 16(sp)|fadd.d fs2, fs2, fa1", Some(false)),
        ("ld a0, 8(a1)", "ld a0, 16(a1)", None),
    ] {
        assert_eq!(compare(one, other, ""), wanted, "{one} and {other}");
    }
}

#[test]
fn local_constants_are_compared_by_content_and_callees_by_code() {
    let data = ".section .rodata|.LC0:|.string \"a\"|.LC1:|.string \"a\"|.LC2:|.string \"b\"|.data|.LC3:|.long 1|.LC4:|.long 1";
    let load = |number: u8| format!("leaq .LC{number}(%rip), %rdi");
    for (one, other, wanted) in [(0, 1, Some(true)), (0, 2, None), (3, 4, None)] {
        assert_eq!(compare(&load(one), &load(other), data), wanted, "{one} and {other}");
    }
    let callees =
        |last: &str| format!(".globl p, q|p: jz 1f|call f|1: incl %eax|ret|q: jz 1f|call g|1: {last}|ret");
    for (last, wanted) in [("incl %eax", Some(true)), ("incl %ebx", Some(false)), ("decl %eax", None)] {
        assert_eq!(compare("call p", "call q", &callees(last)), wanted, "{last}");
    }
    let file =
        |text: &str| format!(".text|.globl f|f: {}|ret|.section .rodata|.LC0:|.string \"{text}\"", load(0));
    assert_eq!(
        [["a", "a"], ["a", "b"]].map(|[one, other]| search(&[&file(one), &file(other)], 2).wasted),
        [2, 0]
    );
}

#[test]
fn every_language_can_be_searched() {
    let llvm = |types: [&str; 2]| {
        let function =
            |name, of| format!("define ptr @{name}() {{|%{name}1 = alloca %{of}|ret ptr %{name}1|}}");
        format!(
            "; ModuleID = 'm'|%A = type {{ i8 }}|%B = type {{ i64 }}|{}|{}",
            function("f", types[0]),
            function("g", types[1])
        )
    };
    for (text, wanted) in [
        (llvm(["A", "A"]).as_str(), Some((CopyKind::Function, false))),
        (&llvm(["A", "B"]), None),
        (
            "@f { a: int = const 1; print a; } @g { b: int = const 1; print b; }",
            Some((CopyKind::Function, false)),
        ),
        ("@f { a: int = const 1; print a; } @g { b: int = const 2; print b; }", None),
        (r#"digraph { s -> a; s -> b; a [label="x\ny"]; b [label="x\ny"] }"#, Some((CopyKind::Tail, true))),
        (".machine register|LOAD 1|STORE r0|PRINT|LOAD 1|STORE r1|HALT", Some((CopyKind::Stretch, false))),
    ] {
        assert_eq!(search(&[text], 2).groups.first().map(|it| (it.kind, it.exact)), wanted, "{text}");
    }
    let wasted =
        |words| search_inputs([read("(try 1 catch 2) + 3 + 4 + 5", &options(words)).unwrap()], 6).wasted;
    assert_eq!([wasted(""), wasted("no-share")], [0, 7]);
}

#[test]
fn the_report_names_the_instances_of_a_generic_function_once() {
    let function = |symbol: &str| {
        format!(".globl {symbol}|{symbol}:|.loc 1 7|incl %eax|call work|.loc 1 8|decl %eax|ret")
    };
    let text = format!(
        ".text|.file 1 \"box.h\"|{}",
        ["_Z3getIiEvv", "_Z3getIlEvv", "_Z3getIcEvv"].map(function).join("|")
    );
    let report = search(&[&text], 4);
    let wanted = "8 of 12 instructions are repeated, or 66.7%
note: this input does not say what was inlined; the object or the binary does, and leads to your own lines

of what is repeated, 100.0% is whole functions, 0.0% tails and 0.0% stretches
0.0% is in cleanup code, which only exceptions reach

1. 3 exact copies of a function of 4 instructions
   repeats 8 instructions, of which sharing would save about 8
   in get (3)
   at box.h:7 (3)
   each uses work
   | incl %eax
   | call work
   | decl %eax
   | ret
";
    assert_eq!(report.to_string(), wanted);
    let sums = |by| serde_json::to_value(report.sum_by(by)).unwrap()["sums"].to_string();
    assert_eq!(sums(SumBy::Function), r#"[{"name":"get","wasted":8,"functions":3,"instructions":12}]"#);
    assert_eq!(
        sums(SumBy::Line),
        r#"[{"name":"box.h:7","wasted":4,"functions":3,"instructions":6},{"name":"box.h:8","wasted":4,"functions":3,"instructions":6}]"#
    );
    let copy = &serde_json::to_value(&report).unwrap()["groups"][0]["copies"][1];
    assert_eq!(
        copy.to_string(),
        r#"{"function":"_Z3getIlEvv","lines":[14,15,17,18],"source":"box.h:7","own":"box.h:7","after":null,"cleanup":false}"#
    );
}

#[test]
fn a_group_is_drawn_with_only_its_functions() {
    let text = ".text\n.globl f, g, h\nf: incl %eax\nnegl %eax\nret\ng: hlt\nret\nh: notl %ecx\nincl %ebx\nnegl %ebx\nret";
    let input = Input::read(&Source::new("a.s", text), &Options::default()).unwrap();
    let group = &search_inputs([input.clone()], 3).groups[0];
    let svg = input.compile().unwrap().picture_of(group).unwrap().to_svg().unwrap();
    assert!(svg.contains("copy 2 of 2") && svg.contains("notl") && !svg.contains("hlt"), "{svg}");
    assert_eq!(svg.matches(r#"class="copied""#).count(), 6);
}

#[test]
#[cfg(feature = "binary")]
fn a_binary_has_costs_in_bytes_and_is_all_waste_beside_itself() {
    for bytes in crate::binaries::FILES {
        let inputs = [bytes; 2].map(|bytes| crate::binaries::open(bytes, &Options::default()).unwrap());
        let report = search_inputs(inputs, 1);
        let json = serde_json::to_value(&report).unwrap();
        let copy = &json["groups"][0]["copies"][0];
        assert!(
            2 * report.wasted == report.instructions
                && report.groups.iter().all(|it| it.kind == CopyKind::Function)
        );
        assert!(
            json["bytes"].as_u64() > Some(2 * report.wasted as u64)
                && copy["addresses"].is_array()
                && copy["file"] == "app"
        );
    }
}

#[test]
#[ignore = "compiles Rust"]
fn most_of_the_function_with_fifteen_drops_is_waste() {
    let text = crate::compilers::output("rustc -O --crate-type lib --emit asm examples/rust/drops.rs -o -");
    let report = search_inputs([read(&text, &Options::default()).unwrap()], 6);
    assert!(
        3 * report.wasted > 2 * report.instructions && report.to_string().contains("__rust_dealloc"),
        "{report}"
    );
}

#[test]
#[cfg(feature = "cli")]
fn the_gate_takes_a_count_or_a_percentage() {
    let status = |limit: &str| {
        let words = ["copies", "--no-share", "-e", "(try 1 catch 2) + 3 + 4 + 5", "--max-copied", limit];
        std::process::Command::new(env!("CARGO_BIN_EXE_letgraph"))
            .args(words)
            .output()
            .unwrap()
            .status
            .code()
            .unwrap()
    };
    // The waste is 7 of 18 instructions.
    assert_eq!(["7", "6", "39%", "38.5%", "200%", "many"].map(status), [0, 1, 0, 1, 2, 2]);
}

#[test]
fn an_idiom_is_shown_after_a_group_that_wastes_less() {
    let function = |number: usize| {
        let work = if number < 2 { "incl %eax|call work" } else { "" };
        format!(
            ".globl f{number}|f{number}: pushq %rbx|pushq %r12|addl ${number}, %ecx|{work}|subl ${number}, %edx|ret"
        )
    };
    let text = format!("{:.1}", search(&[&format!(".text|{}", [0, 1, 2, 3].map(function).join("|"))], 2));
    assert!(
        text.contains("\n1. 2 exact copies") && text.contains("1 more group; 6 of them are in idioms"),
        "{text}"
    );
}
