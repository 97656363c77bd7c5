//! What a diff makes of data, of handlers, and of registers that carry values.

use letgraph::Options;
use letgraph::check::{CopySearch, Diff, DiffOptions, DiffStatus};

use crate::diff::{diff, function, renaming, version};
use crate::support::read;

/// Compares a text with each of the two values in place of `VALUE`.
fn edit(text: &str, [old, new]: [&str; 2]) -> Diff {
    assert!(diff(&text.replace("VALUE", old), &text.replace("VALUE", old)).same, "{text}");
    diff(&text.replace("VALUE", old), &text.replace("VALUE", new))
}

fn with_options(texts: [&str; 2], change: impl Fn(&mut DiffOptions)) -> Diff {
    let ([before, after], mut options) =
        (texts.map(|it| version(it, &Options::default())), DiffOptions::default());
    change(&mut options);
    Diff::with_options(before, after, options).unwrap()
}

#[test]
fn a_change_of_data_is_found_and_shown() {
    let ring = ".section .data.rel.ro|.La: .quad .Lb, 1|.Lb: .quad .La, VALUE";
    for (code, data, values, shown) in [
        ("movl limit(%rip), %eax", ".data|limit: .long VALUE", ["10", "11"], "-    .long 10\n+    .long 11"),
        ("movl %fs:x@tpoff, %eax", ".section .tdata|x: .long VALUE", ["1", "2"], "+    .long 2"),
        ("leaq .La(%rip), %rax", ring, ["2", "3"], "# at line 2 of it, .quad 3"),
        (
            "movsd .LC0(%rip), %xmm0",
            ".section .rodata|.LC0: .long 0|.long VALUE",
            ["1073217536", "1073872896"],
            "# 2.25",
        ),
        ("movl $N, %eax", ".equ N, VALUE", ["10", "11"], "# = 11"),
        ("incl %eax", ".section .init_array|.quad VALUE", ["f", "g"], "+    .quad g"),
        ("incl %eax", ".comm buffer,VALUE,8", ["64", "32"], "+    .comm 32"),
        ("incl %eax", ".globl g, h|g: negl %eax|ret|h = VALUE", ["f", "g"], "+    = g"),
        ("incl %eax", ".section .rodata|.Lunused: .byte VALUE", ["1", "2"], "data: 1 added, 1 removed"),
        ("call VALUE", "", ["_ZN1BD0Ev", "_ZN1BD1Ev"], "B::~B() [deleting]\n+    call B::~B() [complete]"),
        (
            "movl .LANCHOR0+4(%rip), %eax",
            ".data|.set .LANCHOR0,. + 0|a: .long 1|VALUE",
            ["b: .long 2|c: .long 3", "c: .long 3|b: .long 2"],
            "the order of .data",
        ),
    ] {
        let found = edit(&function(&format!("movq %rdi, %rsi|{code}|retq|{data}")), values);
        assert!(!found.same && found.to_string().contains(shown), "{data}\n{found}");
    }
}

#[test]
fn names_that_a_compiler_numbered_make_no_difference() {
    let code = |[next, other, table]: [&str; 3]| {
        let data = format!(".comm {next},4,4|.comm {other},4,4|.section .rodata|{table}: .long 4, 20");
        function(&format!(
            "incl {next}(%rip)|leaq {table}(%rip), %rax|ret|.globl g|g: decl {other}(%rip)|ret|{data}"
        ))
    };
    let before = code(["next.0", "next.1", "CSWTCH.4"]);
    assert!(diff(&before, &code(["next.1", "next.0", "CSWTCH.9"])).same);
    assert!(!diff(&before, &before.replace("decl next.1", "decl next.0")).same);
    let ring = |[a, b]: [&str; 2]| {
        function(&format!("leaq {a}(%rip), %rax|ret|.section .rodata|{a}: .quad {b}|{b}: .quad {a}"))
    };
    assert!(diff(&ring([".L1", ".L2"]), &ring([".L7", ".L1"])).same);
}

#[test]
fn named_data_and_positions_can_be_left_out() {
    let variable = |value| function(&format!("movl limit(%rip), %eax|ret|.data|limit: .long {value}"));
    assert!(with_options([&variable(1), &variable(2)], |it| it.code_only = true).same);

    let record = |line: u8| {
        format!(
            ".Lat: .quad .Lfile|.asciz \"\\004\\000\\000\\000\\000\\000\\000\\000\\{line:03o}\\000\\000\\000\\005\\000\\000\""
        )
    };
    let code = |line| {
        function(&format!(
            "leaq .Lat(%rip), %rdi|ret|.section .rodata|.Lfile: .ascii \"a.rs\"|{}",
            record(line)
        ))
    };
    let moved = diff(&code(7), &code(8));
    assert!(!moved.same && moved.functions[0].only_positions && !moved.to_string().contains("@@"), "{moved}");
    assert!(with_options([&code(7), &code(8)], |it| it.ignore_positions = true).same);
    let [before, after] = [7, 8].map(|line| code(line).replace("a.rs", "a.cc"));
    assert!(!with_options([&before, &after], |it| it.ignore_positions = true).same);
}

#[test]
fn what_a_handler_catches_counts_in_a_diff_and_in_copies() {
    let catching = |name: &str, caught: &str| {
        let code = ".cfi_lsda 0x1b,.Lt|.Lf: pushq %rbx|.Lb: call work|.Le: popq %rbx|ret|.Lp: movl $1, %eax|popq %rbx|ret|.cfi_endproc";
        let header = ".section .gcc_except_table|.Lt: .byte 0xff|.byte 0x9b|.uleb128 .Ltt-.Ld|.Ld: .byte 1|.uleb128 .Lce-.Lcb";
        let rest = format!(
            ".Lcb: .uleb128 .Lb-.Lf|.uleb128 .Le-.Lb|.uleb128 .Lp-.Lf|.uleb128 1|.Lce: .byte 1|.byte 0|.long {caught}|.Ltt:"
        );
        format!(".text|.globl {name}|{name}:|{code}|{header}|{rest}|").replace(".L", &format!(".L{name}"))
    };
    let found = edit(&catching("f", "VALUE"), ["DW.ref._ZTIi-.", "0"]);
    assert!(found.to_string().contains("call work  # catches typeinfo for int as 1"), "{found}");
    assert!(found.to_string().contains("+    call work  # catches anything as 1"), "{found}");
    for (other, groups) in [("DW.ref._ZTIi-.", 1), ("DW.ref._ZTIl-.", 0)] {
        let (text, mut search) = (catching("f", "DW.ref._ZTIi-.") + &catching("g", other), CopySearch::new());
        read(&text.replace('|', "\n"), &Options::default())
            .unwrap()
            .compile()
            .unwrap()
            .add_to(&mut search)
            .unwrap();
        assert_eq!(search.finish().groups.len(), groups, "{other}");
    }
}

#[test]
fn ir_is_compared_with_its_globals_its_types_and_its_attributes() {
    let module = "%row = type { i32, TYPE }|@t = global [2 x i32] [i32 1, i32 ENTRY]|@.str = private constant [2 x i8] c\"TEXT\"|\
        define ptr @f(ptr %p) #0 {|%q = getelementptr %row, ptr %p, i64 1|call void @g(ptr @.str, metadata !NODE)|ret ptr %q|}|\
        attributes #0 = { ATTRIBUTE }|!NODE = !{!\"sp\"}";
    let parts = [
        ("TYPE", ["i32", "i64"]),
        ("ENTRY", ["2", "3"]),
        ("TEXT", ["a ", " a"]),
        ("ATTRIBUTE", ["nounwind", "cold"]),
        ("NODE", ["3", "9"]),
    ];
    let with = |changed: &str| {
        parts.iter().fold(module.to_owned(), |text, (hole, values)| {
            text.replace(hole, values[usize::from(*hole == changed)])
        })
    };
    for (hole, _) in parts {
        assert_eq!(diff(&with(""), &with(hole)).same, hole == "NODE", "{hole}");
    }
    assert!(
        diff(&with(""), &with("").replace("%row", "%row.1").replace(".str", ".str.4").replace("#0", "#5"))
            .same
    );
}

#[test]
fn a_renaming_leaves_alone_what_carries_an_argument_or_a_result() {
    for (code, [one, other], may_swap) in [
        ("movq ONE, %rax|subq OTHER, %rax|ret", ["%rdi", "%rsi"], false),
        ("movq ONE, %rax|subq OTHER, %rax|ret", ["8(%rsp)", "16(%rsp)"], false),
        ("movl $1, ONE|movl $2, OTHER|ret", ["%eax", "%ecx"], false),
        ("movl $1, ONE|movl $2, OTHER|call g|ret", ["%edi", "%esi"], false),
        ("movl $1, ONE|movl $2, OTHER|call g|ret", ["(%rsp)", "4(%rsp)"], false),
        ("movl $1, ONE|movl $2, OTHER|divl %ecx|ud2", ["%eax", "%esi"], false),
        ("sub x0, ONE, OTHER|ret", ["x2", "x3"], false),
        ("li ONE, 1|li OTHER, 2|tail g", ["a2", "a3"], false),
        ("movl $1, ONE|movl $2, OTHER|addl ONE, OTHER|movl OTHER, %eax|ret", ["%ecx", "%esi"], true),
        ("pushq ONE|pushq OTHER|call g|popq OTHER|popq ONE|ret", ["%rbx", "%r12"], true),
        ("mov ONE, 1|add OTHER, ONE, x0|mul x0, OTHER, OTHER|ret", ["x9", "x10"], true),
    ] {
        let with = |one, other| function(&code.replace("ONE", one).replace("OTHER", other));
        let found = renaming(&with(one, other), &with(other, one));
        let function = &found.functions[0];
        assert_eq!(
            (function.status == DiffStatus::Same, function.renamed),
            (may_swap, may_swap),
            "{code}\n{found}"
        );
        assert!(may_swap || !function.added.is_empty(), "{code}");
    }
}

#[test]
fn a_dump_is_never_complete_and_its_distances_do_not_count() {
    let dump = |distance, name| {
        format!("1130 <f>:|1130:\t8b 05\tmov {distance}(%rip),%eax  # 4010 <{name}>|1136:\tc3\tret")
    };
    let moved = diff(&dump("0x2ee5", "total"), &dump("0x2ef5", "total"));
    assert!(moved.same && !moved.is_complete() && moved.to_string().starts_with("incomplete: "), "{moved}");
    assert!(!diff(&dump("0x2ee5", "total"), &dump("0x2ee5", "total+0x4")).same);
}

#[test]
fn a_call_that_a_table_leaves_out_must_not_throw_except_in_rust() {
    for (personality, is_same) in [("__gxx_personality_v0", false), ("rust_eh_personality", true)] {
        let table = format!(".cfi_personality 155, DW.ref.{personality}|.cfi_lsda 27, .Lt");
        let code = "VALUE|pushq %rbx|call work|popq %rbx|retq|.section .gcc_except_table|.Lt: .byte 255";
        assert_eq!(edit(&function(code), ["", &table]).same, is_same, "{personality}");
    }
}
