//! RISC-V, of any width, for the GNU assembler or for the simulators RARS and Venus.

use super::description::{Control, Isa, Operand, Register, SystemCall, Transfer, Width};
use super::operands::{
    after_operands, first_word, numbered, position_among, split_word, starts_with_any, words,
};

pub const ISA: Isa = Isa {
    name: "riscv",
    comment: Some(b'#'),
    has_apple_semicolon: false,
    has_nasm: false,
    has_percent_registers: false,
    has_post_index: false,
    has_delay_slots: false,
    is_prefix: |_| false,
    transfer,
    inverses: INVERSES,
    exits,
    has_calls_as_jumps: false,
    sets_return_address: |_| false,
    replaces_return_address: |_, _| None,
    encoded: |_| None,
    width: Width::Usually(4),
    takes_address: &["la", "lla", "lga", "li", "lb", "lh", "lw", "ld", "sb", "sh", "sw", "sd", "fl", "fs"],
    register,
    sets_nothing: &[],
    overwrites: |_, _| true,
    sets_last: |_| false,
    result: A0,
    zero: Some(ZERO),
    stack: 2,
    temporary,
    frame: &[2, 8],
    is_typical,
    directives: &[
        ".attribute arch",
        ".attribute 5",
        ".option rvc",
        ".option norvc",
        ".option nopic",
        ".option relax",
    ],
};

const ZERO: Register = 0;
const RETURN_ADDRESS: Register = 1;
const A0: Register = 10;
const A7: Register = 17;

#[rustfmt::skip]
pub const NAMES: [&str; 32] = [
    "zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1", "a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7", "s2",
    "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "t3", "t4", "t5", "t6",
];

#[rustfmt::skip]
const INVERSES: &[[&str; 2]] = &[
    ["beq", "bne"], ["blt", "bge"], ["bltu", "bgeu"], ["bgt", "ble"], ["bgtu", "bleu"], ["beqz", "bnez"],
    ["bltz", "bgez"], ["bgtz", "blez"],
];

fn register(word: &str) -> Option<Register> {
    numbered(word, "x", 31)
        .or_else(|| position_among(word, &NAMES))
        .or(word.eq_ignore_ascii_case("fp").then_some(8))
}

fn temporary(word: &str) -> Option<(u8, u8)> {
    // The first five have fixed uses.
    let integer = register(word).filter(|&number| number > 4).map(|number| (number, 0));
    let float =
        |(letters, first): (&str, u8)| Some((first + numbered(word.strip_prefix('f')?, letters, 11)?, 1));
    integer.or_else(|| [("t", 32), ("s", 44), ("a", 56)].into_iter().find_map(float))
}

fn transfer<'a>(mnemonic: &str, operands: &'a str) -> Transfer<'a> {
    let first = || register(first_word(operands));
    // With two operands, the first is the register that gets the return address.
    let link = || first().filter(|_| operands.contains(',') || !split_word(operands).1.is_empty());
    let after_link = || after_operands(operands, link().is_some().into());
    let through = |source: &'a str| match words(source).find_map(register) {
        Some(RETURN_ADDRESS) => Transfer::RETURN,
        _ => Transfer::jump(Operand::Computed(source)),
    };
    match mnemonic.strip_prefix("c.").unwrap_or(mnemonic) {
        "beq" | "bne" | "blt" | "bge" | "bltu" | "bgeu" | "bgt" | "ble" | "bgtu" | "bleu" | "beqi"
        | "bnei" => Transfer::branch(after_operands(operands, 2)),
        "beqz" | "bnez" | "blez" | "bgez" | "bltz" | "bgtz" => Transfer::branch(after_operands(operands, 1)),
        "j" | "b" | "tail" => Transfer::jump(Operand::Symbol(operands)),
        "jump" => {
            Transfer::jump(Operand::Symbol(operands.rsplit_once(',').map_or(operands, |(label, _)| label)))
        }
        "jal" | "call" if link() == Some(ZERO) => Transfer::jump(Operand::Symbol(after_link())),
        "jal" | "call" => Transfer::call(Operand::Symbol(after_link())),
        "jr" => through(operands),
        "jalr" if link() == Some(ZERO) => through(after_link()),
        "jalr" | "cm.jalt" => Transfer::call(Operand::Computed(operands)),
        "cm.jt" => Transfer::jump(Operand::Computed(operands)),
        "ret" | "mret" | "sret" | "uret" | "dret" | "mnret" | "cm.popret" | "cm.popretz" => Transfer::RETURN,
        "unimp" => Transfer::TRAP,
        // gcc compiles `__builtin_trap` to this.
        "ebreak" | "sbreak" => Transfer::of(Control::PauseOrTrap),
        "ecall" | "scall" => Transfer::SYSTEM_CALL,
        _ => Transfer::NEXT,
    }
}

/// Knows `exit` and `exit_group` on Linux. RARS also exits at 10, and Venus takes its number in `a0`.
fn exits(call: &SystemCall) -> bool {
    match (call.value_of)(A7) {
        Some(number) => matches!(number, 93 | 94) || call.may_be_simulated && number == 10,
        None => call.may_be_simulated && matches!((call.value_of)(A0), Some(10 | 17)),
    }
}

fn is_typical(mnemonic: &str, operands: &str) -> bool {
    const SHARED_WITH_ARM: [&str; 5] = ["add", "sub", "mul", "and", "neg"];
    #[rustfmt::skip]
    const OWN: [&str; 24] = [
        "addi", "addw", "andi", "or", "xor", "sl", "sr", "li", "la", "lui", "auipc", "mv", "lb", "lh", "lw", "ld", "sb",
        "sh", "sw", "sd", "div", "rem", "c.", "cm.",
    ];
    let first = first_word(operands);
    let is_own = starts_with_any(mnemonic, &OWN) && !starts_with_any(mnemonic, &["ldr", "ldp", "ldu", "orr"])
        || transfer(mnemonic, operands) != Transfer::NEXT && mnemonic != "ret";
    let is_named = position_among(first, &NAMES).is_some() && first != "sp";
    let has_register =
        register(first).is_some() && !operands.contains(['#', '[']) && !operands.starts_with('%');
    has_register && (is_own || is_named && SHARED_WITH_ARM.contains(&mnemonic))
        || mnemonic.starts_with('f') && starts_with_any(first, &["fa", "ft", "fs"])
        || matches!(mnemonic, "ecall" | "ebreak" | "tail")
}
