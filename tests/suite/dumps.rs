//! The reader of a disassembler's text.

use letgraph::{Architecture, Options, Stage};

use crate::compilers::output;
use crate::flow::{instructions, shape, successors};
use crate::support::read;

pub const OBJDUMP: &str = include_str!("../imported/objdump.txt");
pub const GDB: &str = include_str!("../imported/gdb.txt");

#[test]
fn relocations_name_the_targets_and_a_missing_table_is_a_doubt() {
    // A web page turns tabs into spaces.
    for text in [OBJDUMP.to_owned(), OBJDUMP.replace('\t', "  ")] {
        let input = read(&text, &Options::default()).unwrap();
        assert_eq!(shape(&input, Stage::Linear), "check: 0>1n,5t 1>2n,4t 2>3c 3>0n 4> 5>");
        let doubts = &input.check().unwrap().functions[0].doubts;
        assert!(
            matches!(&doubts[..], [only] if only.line == Some(10) && only.reason.contains("no table")),
            "{doubts:?}"
        );
        let text = input.at_stage(Stage::Structured).compile().unwrap().text().unwrap();
        assert!(text.contains("call abort (does not return)") && text.contains("jmp finish"), "{text}");
    }
}

#[test]
fn an_object_without_its_relocations_gains_no_edge_and_draws_a_warning() {
    let text =
        Vec::from_iter(OBJDUMP.lines().map(|line| if line.contains("R_X86") { "" } else { line })).join("\n");
    let input = read(&text, &Options::default()).unwrap();
    assert!(input.warnings()[0].to_string().contains("objdump -dr"));
    assert_eq!(input.check().unwrap().functions[0].unknown_jumps, 2);
}

#[test]
fn the_text_of_gdb_is_read_with_its_source_lines() {
    let input = read(GDB, &Options::default()).unwrap();
    assert_eq!(input.options().architecture, Some(Architecture::AArch64));
    assert_eq!(shape(&input, Stage::Linear), "ns::wait<int>(int*): 0>1n,3t 1>2n,0t 2> 3>");
    assert_eq!(successors(&input)[&10], [5, 11].into());
    assert!(input.compile().unwrap().picture().unwrap().to_svg().unwrap().contains("wait.cpp:4"));
}

#[test]
#[ignore = "needs gcc and objdump for four architectures"]
fn a_dump_has_the_loops_of_its_assembly() {
    let folder = tempfile::tempdir().unwrap();
    let loops = |text: &str| {
        let functions = read(text, &Options::default()).unwrap().check().unwrap().functions.into_iter();
        std::collections::BTreeMap::from_iter(
            functions.filter(|it| it.loops > 0).map(|it| (it.name, it.loops)),
        )
    };
    for prefix in ["", "aarch64-linux-gnu-", "riscv64-linux-gnu-", "arm-linux-gnueabihf-"] {
        let compile = format!("{prefix}gcc -O2 -g -fPIC -fno-jump-tables tests/assembly/errors.c");
        let (wanted, file) = (loops(&output(&format!("{compile} -S -o -"))), folder.path().join("code"));
        assert_eq!(wanted.len(), 2);
        for (kind, flags) in [
            ("-c", "-dr"),
            ("-c", "-drwlS"),
            ("-shared", "-d --no-show-raw-insn"),
            ("-shared", "-dC --visualize-jumps"),
        ] {
            output(&format!("{compile} {kind} -o {}", file.display()));
            let mut found = loops(&output(&format!("{prefix}objdump {flags} {}", file.display())));
            found.retain(|name, _| wanted.contains_key(name));
            assert_eq!(found, wanted, "{prefix}objdump {flags}");
        }
    }
}

#[test]
fn code_that_is_left_out_is_a_doubt_and_colour_is_refused() {
    let report =
        read("0000 <f>:\n 0:\tinc %eax\n ...\n 40:\tret", &Options::default()).unwrap().check().unwrap();
    assert!(report.functions[0].doubts[0].reason.contains("runs off the end"), "{report}");
    let error = read(&OBJDUMP.replace("js ", "\x1b[33mjs\x1b[0m "), &Options::default()).unwrap_err();
    assert!(error.to_string().starts_with("pasted:7:"), "{error}");
    assert!(
        shape(&read(&GDB.replace(' ', "\u{a0}"), &Options::default()).unwrap(), Stage::Linear)
            .starts_with("ns::wait")
    );
}

/// Reads a dump that is too short to show its architecture.
fn x86(dump: &str) -> letgraph::Input {
    let mut options = Options::default();
    options.architecture = Some(Architecture::X86_64);
    read(dump, &options).unwrap()
}

#[test]
fn a_mnemonic_of_hexadecimal_digits_is_not_taken_for_bytes() {
    for text in ["addb $0x3,(%rdi)", "adcb %al,(%rdi)", "decb (%rdi)", "decb 0x8(%rdi)", "fadd %st(1),%st"] {
        let gdb = format!("Dump of assembler code for function f:\n 0x0 <+0>:\t{text}\n 0x3 <+3>:\tret");
        let objdump = |bytes| format!("0000 <f>:\n 0:\t{bytes}{text}\n 3:\t{bytes}ret");
        for dump in [gdb, objdump(""), objdump("fe ad de\t")] {
            assert_eq!(instructions(&x86(&dump)), [text, "ret"], "{dump}");
        }
    }
}

#[test]
fn source_among_the_instructions_is_not_taken_for_addresses() {
    for source in ["A::f(int):", "bad: free(p);", "  dead:", "add: x = 1", "face:\treturn cafe"] {
        let dump = format!(
            "1130 <A::f(int)>:\n1130:\tff ce\tdec %esi\n{source}\n1132:\t7f fc\tjg 1130 <A::f(int)>\n1134:\tc3\tret"
        );
        let input = read(&dump, &Options::default()).unwrap();
        assert_eq!(successors(&input)[&2], [4].into(), "{source}");
        assert_eq!(shape(&input, Stage::Linear), "A::f(int): 0>1n,0t 1>", "{source}");
    }
}

#[test]
fn two_dumps_differ_if_only_the_addend_of_a_relocation_does() {
    let version = |instruction: &str, kind: &str, addend: &str| {
        let dump =
            format!("0000 <f>:\n 0:\t{instruction}\n\t\t\t2: R_X86_64_{kind}\ttable{addend}\n 6:\tret");
        x86(&dump).compile().unwrap().version().unwrap()
    };
    for (instruction, kind) in [("mov 0x0(%rip),%eax", "PC32"), ("call 6 <f+0x6>", "PLT32")] {
        for (addend, is_same) in [("-0x4", true), ("+0x4", false)] {
            let (before, after) = (version(instruction, kind, "-0x4"), version(instruction, kind, addend));
            assert_eq!(letgraph::check::Diff::new(before, after).unwrap().same, is_same, "{instruction}");
        }
    }
}
