//! Holds the decoders of machine code to assemblers.

use letgraph::{Input, Options, Stage};

use crate::binaries::{build, open};
use crate::flow::{instructions, shape};

fn assembled(command: &str, lines: &[&str]) -> Input {
    let text = format!(".text\n.globl f\nf:\n{}\n", lines.join("\n"));
    open(&build(&format!("{command} -c"), "code.s", &text), &Options::default()).unwrap()
}

#[test]
#[ignore = "needs gcc"]
fn x86_keeps_its_step_and_its_spelling() {
    let lines = [
        "vpdpbusd %ymm2, %ymm1, %ymm0",
        "vaddph %zmm2, %zmm1, %zmm0",
        "vdpbf16ps %zmm2, %zmm1, %zmm0",
        "tdpbssd %tmm2, %tmm1, %tmm0",
        "serialize",
        "addq $-40, %rsp",
        "movl $0x28, 8(%rdi, %rsi, 4)",
        "movq %fs:0x28, %rax",
        "movzbl -0x14(%rbp), %eax",
        "pushq %rbx",
        "cltq",
        "setne %al",
        "fnstcw 6(%rsp)",
        "vpaddb %xmm1, %xmm31, %xmm1 {%k6} {z}",
        "leave",
        "callq *%rax",
        "retq",
    ];
    assert_eq!(instructions(&assembled("gcc", &lines)), lines);
    // The bytes of each of these hold those of a jump or a return, which a decoder that lost its step would find.
    let looped = [
        "1: {vex} vpdpbusd %ymm3, %ymm1, %ymm0",
        "decl %edi",
        "jg 1b",
        "jz 2f",
        "ud1l 0xc3(%eax), %eax",
        "2: ret",
    ];
    let input = assembled("gcc", &looped);
    assert_eq!(shape(&input, Stage::Linear), "f: 0>1n,0t 1>2n,3t 2> 3>");
    assert!(input.check().unwrap().is_complete());
}

#[test]
#[ignore = "needs gcc"]
fn a_table_is_found_past_a_sign_extension_and_data_after_an_entry_is_skipped() {
    let switch = [
        "cmpl $1, %edi; ja 2f; leaq (,%rdi,4), %rdx; leaq .Ltable(%rip), %rax; movl (%rdx,%rax), %eax; cltq",
        "leaq .Ltable(%rip), %rdx; addq %rdx, %rax; jmp *%rax; 1: incl %eax; 2: ret",
        ".section .rodata; .Ltable: .long 2b-.Ltable, 1b-.Ltable",
    ];
    assert_eq!(shape(&assembled("gcc", &switch), Stage::Linear), "f: 0>1n,3t 1>3c,2c 2>3n 3>");
    for data in ["0x327606eb, 0", "0x489006eb, 0x48484848"] {
        let input = assembled("gcc", &[&format!(".long {data}"), "1: decl %edi; jg 1b; ret"]);
        assert_eq!(shape(&input, Stage::Linear), "f: 0>1n 1>2n,1t 2>", "{data}");
    }
}

#[test]
#[ignore = "needs gcc for RISC-V"]
fn the_bit_instructions_of_riscv_read_back_as_they_were_written() {
    let with = |mnemonics: &str, operands: &str| {
        Vec::from_iter(mnemonics.split(' ').map(|it| format!("{it} {operands}")))
    };
    let lines = [
        with(
            "add.uw sh1add sh2add sh3add sh1add.uw sh2add.uw sh3add.uw andn orn xnor min minu max maxu",
            "a0, s1, t6",
        ),
        with("rol ror rolw rorw bclr bext binv bset", "t5, a7, s11"),
        with("slli.uw rori bclri bexti binvi bseti", "a0, s1, 37"),
        with("roriw", "a0, s1, 31"),
        with("zext.w clz ctz cpop clzw ctzw cpopw sext.b sext.h zext.h orc.b rev8", "t0, a3"),
        vec!["ret".into()],
    ]
    .concat();
    let input = assembled(
        "riscv64-linux-gnu-gcc -march=rv64gc_zba_zbb_zbs",
        &Vec::from_iter(lines.iter().map(String::as_str)),
    );
    assert_eq!(instructions(&input), lines);
}

/// Debian's assemblers are older than these extensions, but the LLVM inside rustc knows them.
#[test]
#[ignore = "needs a version of rustc that can assemble without its library"]
fn the_compressed_instructions_of_riscv_read_back_and_a_pop_returns() {
    let lines = [
        "cm.push {ra, s0-s2}, -32",
        "cm.mvsa01 s1, s0",
        "cm.mva01s s2, s1",
        "lbu a0, 3(a1)",
        "lhu a0, 2(a1)",
        "lh s0, 0(a5)",
        "sb a2, 1(s1)",
        "sh a3, 2(a4)",
        "mul a0, a0, a1",
        "zext.b a0, a0",
        "not a1, a1",
        "czero.eqz a0, a1, a2",
        "czero.nez a0, a1, a2",
        "cm.pop {ra, s0-s11}, 64",
    ];
    let exits = ["beqz a0, 1f", "cm.popretz {ra}, 16", "1: cm.popret {ra, s0}, 16"];
    let code = [&lines[..], &exits].concat().join("\n").replace('{', "{{").replace('}', "}}");
    let source = format!(
        "#![feature(no_core, rustc_attrs)] #![no_core] #[rustc_builtin_macro] macro_rules! global_asm {{ () => {{}} }}
        global_asm!(\".option arch, +m, +zcmp, +zcb, +zicond\n.globl f\nf:\n{code}\");"
    );
    let command = "env RUSTC_BOOTSTRAP=1 rustc --target riscv32imc-unknown-none-elf -C target-feature=+zcmp --crate-type lib --emit obj";
    let input = open(&build(command, "code.rs", &source), &Options::default()).unwrap();
    assert_eq!(instructions(&input)[..lines.len()], lines);
    assert_eq!(shape(&input, Stage::Linear), "f: 0>1n,2t 1> 2>");
    assert!(input.check().unwrap().is_complete());
}
