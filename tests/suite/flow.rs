//! The edges that the reader of assembly finds, in short texts that each show one thing.

use std::collections::{BTreeMap, BTreeSet};

use letgraph::check::Function;
use letgraph::{Input, Options, Source, Stage};
use serde_json::Value as Json;

/// For the line of each instruction that is reached, the lines that can run next.
pub type Successors = BTreeMap<usize, BTreeSet<usize>>;

pub fn read_with(text: &str, options: &Options) -> Input {
    Input::read(&Source::new("case.s", text), options).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn graph_json(input: &Input, stage: Stage) -> Json {
    let mut bytes = Vec::new();
    input.clone().at_stage(stage).compile().unwrap().write_graph(&mut bytes).unwrap();
    serde_json::from_slice(&bytes).unwrap()
}

pub fn successors(input: &Input) -> Successors {
    let (json, mut found) = (graph_json(input, Stage::Linear), Successors::new());
    let numbers = |list: &Json, key: &str| {
        Vec::from_iter(list.as_array().unwrap().iter().map(|it| it[key].as_u64().unwrap() as usize))
    };
    for blocks in json["functions"].as_array().unwrap().iter().map(|function| &function["blocks"]) {
        for block in blocks.as_array().unwrap() {
            let lines = numbers(&block["instructions"], "line");
            found.extend(lines.windows(2).map(|pair| (pair[0], BTreeSet::from([pair[1]]))));
            let (mut pending, mut next) = (numbers(&block["exits"], "to"), BTreeSet::new());
            while let Some(to) = pending.pop() {
                match numbers(&blocks[to]["instructions"], "line").first() {
                    Some(&line) => _ = next.insert(line),
                    None => pending.extend(numbers(&blocks[to]["exits"], "to")),
                }
            }
            found.extend(lines.last().map(|&last| (last, next)));
        }
    }
    found
}

/// Describes the blocks of each function by their exits, as in `f: 0>1n,2t 1> 2>`. An exit has the first letter of
/// its kind, and then any name that the input gave it.
pub fn shape(input: &Input, stage: Stage) -> String {
    let list = |json: &Json, key: &str| json[key].as_array().unwrap().clone();
    let exit = |exit: &Json| {
        let name = exit["name"].as_str().map_or_else(String::new, |name| format!("({name})"));
        format!("{}{}{name}", exit["to"], &exit["kind"].as_str().unwrap()[..1])
    };
    let block = |(number, block): (usize, &Json)| {
        format!("{number}>{}", Vec::from_iter(list(block, "exits").iter().map(exit)).join(","))
    };
    let function = |it: &Json| {
        format!(
            "{}: {}",
            it["name"].as_str().unwrap(),
            Vec::from_iter(list(it, "blocks").iter().enumerate().map(block)).join(" ")
        )
    };
    Vec::from_iter(list(&graph_json(input, stage), "functions").iter().map(function)).join("\n")
}

/// Returns the text of every instruction that is reached.
pub fn instructions(input: &Input) -> Vec<String> {
    let all = |json: &Json, key: &str| json[key].as_array().unwrap().clone();
    let blocks =
        all(&graph_json(input, Stage::Linear), "functions").into_iter().flat_map(|it| all(&it, "blocks"));
    blocks.flat_map(|it| all(&it, "instructions")).map(|it| it["text"].as_str().unwrap().to_owned()).collect()
}

/// Checks a text whose lines are separated by `|`. `exits` has a word such as `2>3,5` for each line that does not
/// just go on to the next instruction. `doubts` has the line of each doubt.
pub fn assert_flow(text: &str, exits: &str, doubts: &[usize]) -> Vec<Function> {
    let input = read_with(&text.replace('|', "\n"), &Options::default());
    let (found, report) = (successors(&input), input.check().unwrap());
    let next = found.keys().skip(1).map(|&line| BTreeSet::from([line])).chain([BTreeSet::from([0])]);
    let unusual = found.iter().zip(next).filter(|((_, to), next)| *to != next);
    let word = |((from, to), _): ((_, &BTreeSet<usize>), _)| {
        format!("{from}>{}", Vec::from_iter(to.iter().map(usize::to_string)).join(","))
    };
    assert_eq!(Vec::from_iter(unusual.map(word)).join(" "), exits, "{text}");
    let lines = report.functions.iter().flat_map(|it| &it.doubts).map(|doubt| doubt.line.unwrap());
    assert_eq!(Vec::from_iter(lines), doubts, "{text}\n{report}");
    assert!(report.ok() && report.is_complete() == doubts.is_empty(), "{report}");
    report.functions
}

fn names(functions: Vec<Function>) -> String {
    Vec::from_iter(functions.into_iter().map(|function| function.name)).join(" ")
}

#[test]
fn a_system_call_exits_if_its_number_says_so() {
    for (set, call) in [
        ("movl $231, %eax", "syscall"),
        ("mov eax, 1", "int 0x80"),
        ("mov x8, #LEAVE", "svc 0"),
        ("MOV R7, #1", "SWI 0"),
        ("addi a7, zero, LEAVE", "ecall"),
        ("addi a0 x0 17", "ecall"),
        ("ori $v0, $0, 10", "syscall"),
    ] {
        assert_flow(&format!(".equ LEAVE, 93|main: {set}|nop|{call}"), "4>", &[]);
    }
    assert_flow("main: li $v0, 10|li $v0, 4|syscall|jr $ra", "4>", &[]);
    assert_flow("main: movl $60, %eax|1: syscall|jmp 1b", "3>2", &[]);
    assert_flow("main: movl $60, %eax|incl %eax|syscall", "3>", &[3]);
}

#[test]
fn arm_has_conditional_returns_and_tables_in_its_code() {
    assert_flow("f: cmp r0, #1|it gt|popgt {r4, pc}|blt f|blle g|ldr pc, [sp], #4", "4>1,5 6>", &[]);
    assert_flow("f: cmp r0, #1|mov lr, pc|bx r3|LDMEQFD SP!, {R4, PC}|subs pc, lr, #4", "5>", &[]);
    assert_flow(
        "f: cmp r0, #1|addls pc, pc, r0, lsl #2|b 3f|b 1f|b 2f|1: nop|2: nop|3: bx lr",
        "2>3,4,5 3>8 4>6 5>7 8>",
        &[],
    );
    assert_flow(
        "f: cmp r0, #1|ldrls pc, [pc, r0, lsl #2]|b 3f|.word 1f, 2f|1: nop|2: nop|3: bx lr",
        "2>3,5,6 3>7 7>",
        &[],
    );
    assert_flow(
        ".thumb|f: tbh [pc, r0, lsl #1]|0: .hword (1f-0b)/2, (2f-0b)/2|1: adds r0, #1|2: bx lr",
        "2>4,5 5>",
        &[],
    );
    assert_flow("f: subs r0, #1|bne .-4|bx lr", "2>1,3 3>", &[]);
    assert_flow(".thumb|f: subs r0, #1|bne .-4|bx lr", "4>", &[3]);
}

#[test]
fn a_delay_slot_runs_before_its_transfer() {
    let text = "f: bne $4, $0, 1f|addiu $2, $0, 1|addiu $2, $2, 1|1: jr $31|nop";
    assert_flow(&format!(".set noreorder|{text}"), "3>4,5 6>", &[]);
    assert_flow(&format!(".set reorder|{text}"), "2>3,5 5>", &[]);
    assert_flow(&format!(".set noreorder|{}", text.replace("bne", "bnel")), "2>3,4 3>5 6>", &[]);
    assert_flow(
        ".set noreorder|f: beqz $4, 1f|nop|.reloc 2f, R_MIPS_JALR, abort|2: jalr $25|nop|1: jrc $31",
        "3>5,7 6> 7>",
        &[],
    );
    assert_flow(&format!(".set noreorder|.set push|.set reorder|.set pop|{text}"), "6>7,8 9>", &[]);
    assert_flow(".data|list: .word 1, 2|-3, 4|.text|main: jr $ra", "5>", &[]);
    assert_flow("main: beq $t0, ',', main|bgt $t0 -1 main|j $ra", "1>1,2 2>1,3 3>", &[]);
}

#[test]
fn blocks_go_to_the_function_that_reaches_them() {
    let course = "fail: movq $1, %rax|jmp done|.globl main|main: call twice|jo fail|done: ret|twice: addq %rax, %rax|ret";
    assert_eq!(names(assert_flow(course, "2>6 5>1,6 6> 8>", &[])), "main twice");
    assert_flow("before: incl %eax|.globl f|f: jz before|ret", "3>1,4 4>", &[]);
    assert_flow(".globl f|bad: call fail|f: jo bad|ret", "2> 3>2,4 4>", &[]);
    let apple = ".section __TEXT,__text,regular,pure_instructions|_f: cbz x0, out|again: subs x0, x0, #1 ; one less|b.ne again|out: ret";
    assert_eq!(names(assert_flow(apple, "2>3,5 4>3,5 5>", &[])), "_f");
    let closure = ".globl main|main: leaq lambda(%rip), %rax|ret|lambda: ret|dead: ret";
    assert_eq!(names(assert_flow(closure, "3> 4>", &[5])), "main lambda");
    assert_flow(".globl f|f: jz 1f|.text 1|1: incl %eax|jmp 2f|.text|2: ret", "2>4,7 7>", &[]);
    assert_flow(".globl f, g|f: incl %eax|g: ret", "2> 3>", &[2]);
    assert_flow("start: li a0, 1|beqz a0, end|addi a0, a0, 1|end:", "3>", &[3]);
}

#[test]
fn each_dialect_has_its_own_comments_and_labels() {
    let nasm = "SECTION .text|global a, b|LAST equ 60|a: dec rdi ; jmp b|.top: jnz short .top|jmp [rel cases + rdi*8]|.one: ret|\
                b: nop|.top: jz .top|mov eax, LAST|syscall|section .data|text db 'a;b', 0|cases dq a.one, a.top";
    assert_eq!(names(assert_flow(nasm, "5>5,6 6>5,7 7> 9>9,10 11>", &[])), "a b");
    let no_colons = "global _start|_start|again|dec ecx|jnz again|call add|.out jmp .out|add: add eax, 1|ret";
    assert_eq!(names(assert_flow(no_colons, "5>4,6 7>7 9>", &[])), "_start add");
    let explorer = "ns::f<int, char>(int, char) const:|cbz w0, .L2 // jump|b main::{lambda()#1}::operator()()|.L2: ret|\
                    main::{lambda()#1}::operator()():|bl std::__throw_bad_alloc()|plain:|b ns::f<int, char>(int, char) const";
    assert_eq!(assert_flow(explorer, "2>3,4 3> 4> 6> 8>", &[]).len(), 3);
    assert_eq!(
        names(assert_flow("one:|test edi, edi|je .L1|.L1: ret|two:|jmp one", "4> 6>", &[])),
        "one two"
    );
    assert_flow(".text|f: movb $'#', %al /* a; b|c */; jz /* d */ g # e /* f|ret; g: ret", "4>", &[]);
    assert_flow(".text|.set to, 1f|f: jz to|1: nop|.set to, f|jz to|ret", "6>3,7 7>", &[]);
    assert_flow(".text|rax: jz 1f|jmp rax|1: movl %eax, %ebx|ret", "2>3,4 3>2 5>", &[]);
}

#[test]
fn an_indirect_jump_takes_only_the_labels_that_are_meant_for_it() {
    let distances = "f: leaq t(%rip), %rdx|movswq (%rdx,%rdi,2), %rax|leaq .La(%rip), %rdx|addq %rdx, %rax|jmp __x86_indirect_thunk_rax|\
                     .La: nop|.Lb: jmp __x86_return_thunk|.section .rodata|t: .value 0|.value .Lb-.La";
    assert_flow(distances, "5>6,7 7>", &[]);
    assert_flow(".text|f: nop|1: call mcount|.section __mcount_loc|.quad 1b|.text|jmp *%rdi", "7>", &[7]);
    assert_flow(
        ".text|f: nop|.L2: leaq .L2(%rip), %rax|movabsq $_GLOBAL_OFFSET_TABLE_-.L2, %r11|jmp *%rdi",
        "5>",
        &[5],
    );
    let guessed = assert_flow(".text|f: movq $.L1, (%rsi)|jmp *(%rdi)|.L1: ret", "4>", &[3]);
    assert_eq!(guessed[0].unknown_jumps, 0);
}

#[test]
fn computed_gotos_share_one_switch() {
    const COUNT: usize = 3_000;
    let code =
        String::from_iter((0..COUNT).map(|number| format!(".L{number}: incl %eax\njmp *(%r8,%rax,8)\n")));
    let table = String::from_iter((0..COUNT).map(|number| format!(".quad .L{number}\n")));
    let input = read_with(
        &format!(".text\nf: leaq table(%rip), %r8\n{code}.data\ntable:\n{table}"),
        &Options::default(),
    );
    let json = graph_json(&input, Stage::Linear);
    let edges = json["functions"][0]["blocks"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["exits"].as_array().unwrap().len());
    assert_eq!(edges.sum::<usize>(), 2 * COUNT + 1);
    assert!(input.check().unwrap().is_complete());
}

#[test]
fn what_is_not_understood_is_a_doubt() {
    assert_flow(".text|f: decl %eax|jmaybe f|ret", "4>", &[3]);
    assert_flow(".text|.macro leave_if|jz 1f|.endm|f: decl %eax|leave_if|ret", "7>", &[6]);
    assert_flow(".text|f: decl %eax|.ifdef FAST|nop|.endif|ret", "6>", &[3]);
    assert_flow("section .text|f: dec eax|%if FAST|nop|%endif|jz nowhere|ret", "7>", &[3, 6]);
    assert_flow(".text|f: decl %eax|.byte 0xeb, 0xfe|ret", "4>", &[4]);
    assert_flow(".text|f: decl %eax|jz .Lmissing|ret", "4>", &[3]);
    assert_flow("f: addi a0, a0, -1|bnez a0, .-4|ret", "2>1,3 3>", &[2]);
    assert_flow(".text|f: int3|hlt|ret|nop|int3", "4>", &[]);
}

#[test]
fn an_instruction_that_is_written_as_bytes_is_read_if_it_ends_a_block() {
    assert_flow(
        ".globl f|f: testl %edi, %edi|jz 1f|.byte 0xf3,0xc3|1: incl %eax|.byte 0xc3",
        "3>4,5 4> 6>",
        &[],
    );
    assert_flow(".globl f|f: jz 1f|.byte 0x0f, 0x0b|1: .byte 0xf3, 0xc3", "2>3,4 3> 4>", &[]);
}

#[test]
fn neither_a_slash_nor_a_mnemonic_of_hexadecimal_digits_upsets_assembly() {
    assert_flow("/ counts up|.globl f|f: incl %edi|  / jmp elsewhere|jl f|ret", "5>3,6 6>", &[]);
    assert_flow(".globl f|f: movb %dil, %cl|1:\tdecb %cl|2:\taddb $1, %al|jnz 1b|ret", "5>3,6 6>", &[]);
}
