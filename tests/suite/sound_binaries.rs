//! Binaries that are unusual, and that have nothing wrong with them.

use letgraph::{Input, Options, Stage};

use crate::binaries::{build, open};
use crate::flow::{instructions, shape};

const COUNT: &str = "struct S { int n; };\nint count(struct S *s) {\n  int t = 0;\n  while (s->n--) t = 3 * t + 1;\n  return t;\n}\n";

/// Reads a file about which the reader must have no warning and no doubt.
fn sound(command: &str, name: &str, source: &str) -> Input {
    let input = open(&build(command, name, source), &Options::default())
        .unwrap_or_else(|error| panic!("{command}: {error}"));
    let report = input.check().unwrap();
    assert!(
        input.warnings().is_empty() && report.is_complete(),
        "{command}: {:?}\n{report}",
        input.warnings()
    );
    input
}

fn names(input: &Input) -> Vec<String> {
    input.check().unwrap().functions.into_iter().map(|it| it.name).collect()
}

#[test]
#[ignore = "needs gcc, clang and lld"]
fn source_lines_are_found_however_they_are_kept() {
    for command in [
        "gcc -O1 -g -c -Wa,--compress-debug-sections=zstd",
        "gcc -O1 -g -nostdlib -shared -Wl,--compress-debug-sections=zstd",
        "gcc -O1 -g -c -fdebug-types-section",
        "clang -O1 -g -c -x c++ -fdebug-types-section",
        "gcc -O1 -g -nostdlib -static -Wl,-e,0,-Ttext=0,--build-id=none",
    ] {
        let svg = sound(command, "count.c", COUNT).compile().unwrap().picture().unwrap().to_svg().unwrap();
        assert!(svg.contains("count.c:4"), "{command}");
    }
}

#[test]
#[ignore = "needs clang"]
fn a_function_that_signs_with_the_second_key_keeps_its_landing_pads() {
    let source = "void g(); int f() { try { g(); } catch (int) { return 1; } return 0; }";
    let command = "clang --target=aarch64-linux-gnu -O1 -c -mbranch-protection=pac-ret+b-key";
    assert!(sound(command, "f.cpp", source).check().unwrap().functions[0].handlers > 0);
}

#[test]
#[ignore = "needs clang and gcc for two architectures"]
fn a_symbol_is_told_from_a_mapping_symbol_and_a_table_from_code() {
    let source = "int $dec(int n) { return n - 1; } int $xor(int n) { return n ^ 5; }";
    for compiler in ["gcc", "clang --target=aarch64-linux-gnu"] {
        assert_eq!(
            names(&sound(&format!("{compiler} -O1 -c"), "f.c", source)),
            ["$dec", "$xor"],
            "{compiler}"
        );
    }
    let table = ".text\n.globl f, table, g\n.type table, @object\nf: ret\ntable: .long 0xc3c3c3c3, 0xfeebfeeb\ng: ret\n";
    for text in [table.to_owned(), format!("{table}.size table, 8\n")] {
        assert_eq!(shape(&sound("gcc -c", "f.s", &text), Stage::Linear), "f: 0>\ng: 0>");
    }
}

#[test]
#[ignore = "needs gcc for AArch64"]
fn a_relocation_that_is_not_applied_shows_its_target() {
    let source = "static __thread int first = 1, second = 2; int *f(int n) { return n ? &first : &second; }";
    let all = instructions(&sound("aarch64-linux-gnu-gcc -O1 -c", "f.c", source));
    let relocated = Vec::from_iter(all.iter().filter_map(|it| it.split_once("(relocated by ")));
    assert!(!relocated.is_empty() && relocated.iter().all(|(_, target)| target.len() > 1), "{all:?}");
}
