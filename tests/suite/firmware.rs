//! The reader of binaries, on 32-bit Arm.

use letgraph::check::Diff;
use letgraph::{Options, Stage};

use crate::binaries::{build, open};
use crate::flow::{instructions, shape};
use crate::support::options;

/// Both are `tests/assembly/firmware.c`.
pub const BOARD: &[u8] = include_bytes!("../binaries/firmware/board.elf");
pub const STRIPPED: &[u8] = include_bytes!("../binaries/firmware/stripped.elf");

#[test]
fn the_vectors_and_the_strings_of_firmware_are_no_code() {
    let report = open(BOARD, &Options::default()).unwrap().check().unwrap();
    let names = Vec::from_iter(report.functions.iter().map(|it| &*it.name));
    assert_eq!(names, ["tick", "reset", "obey", "say"]);
    assert!(report.ok() && report.is_complete(), "{report}");

    let obey = open(BOARD, &options("function=obey")).unwrap();
    let lines = instructions(&obey);
    assert_eq!(shape(&obey, Stage::Linear).matches('c').count(), 5);
    assert!(lines.iter().any(|it| it.ends_with("#:upper16:ticks")), "{lines:?}");
}

#[test]
fn stripped_firmware_has_the_same_graphs_and_a_warning() {
    let [named, stripped] = [BOARD, STRIPPED].map(|bytes| open(bytes, &Options::default()).unwrap());
    let [wanted, found] = [&named, &stripped].map(|input| {
        Vec::from_iter(
            input.check().unwrap().functions.iter().map(|it| (it.instructions, it.blocks, it.loops)),
        )
    });
    assert_eq!(found[..wanted.len()], wanted);
    assert!(stripped.warnings()[0].report(false).contains("tell Arm, Thumb and data apart"));
}

#[test]
#[ignore = "needs gcc for Arm"]
fn each_kind_of_table_and_of_return_is_followed() {
    for (mode, body, wanted) in [
        (
            "thumb",
            "tbh [pc, r0, lsl #1]; 0: .short (1f-0b)/2, (2f-0b)/2; 1: bx lr; 2: pop {pc}",
            "0>1c,2c 1> 2>",
        ),
        (
            "thumb",
            "tbb [pc, r0]; 0: .byte (1f-0b)/2, (2f-0b)/2, (1f-0b)/2; .p2align 1; 1: bx lr; 2: pop {pc}",
            "0>1c,2c,1c 1> 2>",
        ),
        (
            "thumb",
            "bl __gnu_thumb1_case_uqi; 0: .byte (1f-0b)/2, (2f-0b)/2; 1: bx lr; 2: pop {pc}",
            "0>1c,2c 1> 2>",
        ),
        ("thumb", "cmp r0, #0; it eq; bxeq lr; ldr r0, =0x12345678; bx lr", "0>1n 1>"),
        ("arm", "mov lr, pc; bx r3; bx lr", "0>"),
    ] {
        let source =
            format!(".syntax unified; .{mode}; .type f, %function; f: {body}\n.ltorg; .size f, .-f\n");
        let input = open(&build("arm-linux-gnueabihf-gcc -c", "f.s", &source), &Options::default()).unwrap();
        let report = input.check().unwrap();
        assert!(report.is_complete() && report.functions[0].unreachable == 0, "{body}: {report}");
        assert_eq!(shape(&input, Stage::Linear), format!("f: {wanted}"), "{body}");
    }
}

#[test]
#[ignore = "needs gcc for Arm"]
fn a_literal_is_compared_by_what_it_stands_for() {
    let version = |form: &str, first: &str, word: &str| {
        let source = format!(
            "int puts(const char*); int first(int x) {{ {first} return x; }} int f(void) {{ return puts(\"{word}\") + 1; }}"
        );
        let bytes = build(&format!("arm-linux-gnueabihf-gcc -O2 -nostdlib {form}"), "f.c", &source);
        open(&bytes, &options("function=f")).unwrap().compile().unwrap().version().unwrap()
    };
    for form in ["-c -fPIC", "-c -fno-pic", "-shared -fPIC", "-shared -fPIC -marm"] {
        let same =
            |first, word| Diff::new(version(form, "", "one"), version(form, first, word)).unwrap().same;
        assert!(same("while (puts(\"earlier\")) x *= 3;", "one") && !same("", "two"), "{form}");
    }
}
