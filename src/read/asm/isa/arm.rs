//! 32-bit Arm and Thumb.
//!
//! Almost any instruction can have a condition, and any that writes `pc` is a jump. An `it` needs no handling,
//! because the instructions in its block repeat their conditions.

use super::description::{Isa, Operand, Register, SystemCall, Transfer, Width};
use super::operands::{after_operands, first_word, number, numbered, position_among, starts_with_any, words};
use crate::text::is_among;

pub const ISA: Isa = Isa {
    name: "arm",
    comment: Some(b'@'),
    has_apple_semicolon: false,
    has_nasm: false,
    has_percent_registers: false,
    has_post_index: true,
    has_delay_slots: false,
    is_prefix: |_| false,
    transfer,
    inverses: INVERSES,
    exits,
    has_calls_as_jumps: true,
    sets_return_address: |text| words(text).skip(1).map(register).eq([Some(LINK), Some(PC)]),
    replaces_return_address: |_, _| None,
    encoded: |_| None,
    width: Width::Always(4),
    takes_address: &["adr", "ldr", "vldr", "pl", "mov", "add", "sub"],
    register,
    sets_nothing: &["cmp", "cmn", "tst", "teq", "push", "it"],
    overwrites,
    sets_last: |_| false,
    result: 0,
    zero: None,
    stack: STACK,
    temporary,
    frame: &[7, FRAME, STACK],
    is_typical,
    directives: &[
        ".syntax unified",
        ".syntax divided",
        ".thumb",
        ".arm",
        ".eabi_attribute",
        ".fpu ",
        ".fnstart",
    ],
};

const FRAME: Register = 11;
const STACK: Register = 13;
const LINK: Register = 14;
pub const PC: Register = 15;

pub const CONDITIONS: [&str; 16] =
    ["eq", "ne", "cs", "hs", "cc", "lo", "mi", "pl", "vs", "vc", "hi", "ls", "ge", "lt", "gt", "le"];

#[rustfmt::skip]
const INVERSES: &[[&str; 2]] = &[
    ["beq", "bne"], ["bcs bhs", "bcc blo"], ["bmi", "bpl"], ["bvs", "bvc"], ["bhi", "bls"], ["bge", "blt"],
    ["bgt", "ble"], ["cbz", "cbnz"],
];

fn register(word: &str) -> Option<Register> {
    numbered(word, "r", 15)
        .or_else(|| Some(9 + position_among(word, &["sb", "sl", "fp", "ip", "sp", "lr", "pc"])?))
}

/// If a mnemonic is one of `names`, with a condition and one of `suffixes` in either order, this tells whether it
/// has the condition.
fn condition(mnemonic: &str, names: &[&str], suffixes: &[&str]) -> Option<bool> {
    let mut rests = names
        .iter()
        .filter(|name| name.as_bytes().first() == mnemonic.as_bytes().first())
        .filter_map(|name| mnemonic.strip_prefix(name));
    rests.find_map(|rest| {
        let without_suffix = suffixes.iter().filter_map(|it| rest.strip_prefix(it).or(rest.strip_suffix(it)));
        [rest].into_iter().chain(without_suffix).find_map(|condition| match condition {
            "" | "al" => Some(false),
            _ => CONDITIONS.contains(&condition).then_some(true),
        })
    })
}

fn overwrites(mnemonic: &str, operands: usize) -> bool {
    // If its condition fails, an instruction leaves the old value.
    let may_be_conditional =
        CONDITIONS.iter().any(|it| mnemonic.ends_with(it)) && !matches!(mnemonic, "movs" | "lsls");
    !may_be_conditional
        && (operands > 2 || mnemonic != "movt" && starts_with_any(mnemonic, &["mov", "ldr", "adr"]))
}

fn temporary(word: &str) -> Option<(u8, u8)> {
    let float = |(letters, first): (&str, u8)| Some((first + numbered(word, letters, 31)?, first));
    let integer = register(word).filter(|&number| number < STACK).map(|number| (number, 0));
    integer.or_else(|| [("s", 32), ("d", 64), ("q", 96)].into_iter().find_map(float))
}

fn transfer<'a>(mnemonic: &str, operands: &'a str) -> Transfer<'a> {
    let mnemonic = mnemonic.strip_suffix(".w").or(mnemonic.strip_suffix(".n")).unwrap_or(mnemonic);
    let first = register(first_word(operands));
    let with = |names: &[&str], transfer: Transfer<'a>| {
        Some(transfer.on_condition(condition(mnemonic, names, &[])?))
    };
    let (label, computed) = (Operand::Symbol(operands), Operand::Computed(operands));
    let found = match mnemonic {
        "cbz" | "cbnz" | "le" | "letp" => Some(Transfer::branch(after_operands(operands, 1))),
        _ if mnemonic.starts_with("wls") => Some(Transfer::branch(after_operands(operands, 2))),
        // gcc and clang write their traps as numbers.
        ".inst" => matches!(number(operands), Some(0xdefe | 0xdeff | 0xe7ff_defe | 0xe7f0_00f0))
            .then_some(Transfer::TRAP),
        // On the smallest cores, gcc's switch calls a helper that finds the table from the return address.
        "bl" if operands.starts_with("__gnu_thumb1_case_") => Some(Transfer::jump(Operand::FollowingTable)),
        _ => with(&["b"], Transfer::jump(label))
            .or_else(|| with(&["bl"], Transfer::call(label)))
            .or_else(|| {
                with(&["blx", "blxns"], Transfer::call(if first.is_some() { computed } else { label }))
            })
            .or_else(|| {
                let transfer = if first == Some(LINK) { Transfer::RETURN } else { Transfer::jump(computed) };
                with(&["bx", "bxj", "bxns"], transfer)
            })
            .or_else(|| {
                with(
                    &["tbb", "tbh"],
                    Transfer::jump(if first == Some(PC) { Operand::FollowingTable } else { computed }),
                )
            })
            .or_else(|| with(&["eret", "bxaut"], Transfer::RETURN))
            .or_else(|| with(&["udf", "trap"], Transfer::TRAP))
            .or_else(|| with(&["bkpt", "hlt"], Transfer::PAUSE))
            .or_else(|| with(&["svc", "swi"], Transfer::SYSTEM_CALL))
            .or_else(|| writes_pc(mnemonic, operands, first)),
    };
    found.unwrap_or(Transfer::NEXT)
}

fn writes_pc<'a>(mnemonic: &str, operands: &'a str, first: Option<Register>) -> Option<Transfer<'a>> {
    const MODES: [&str; 8] = ["ia", "ib", "da", "db", "fd", "ed", "fa", "ea"];
    #[rustfmt::skip]
    const ARITHMETIC: [&str; 18] = [
        "mov", "mvn", "add", "adc", "sub", "sbc", "rsb", "rsc", "and", "orr", "eor", "bic", "lsl", "lsr", "asr", "ror",
        "rrx", "cpy",
    ];
    let has = |text: &str, wanted| words(text).any(|word| register(word) == Some(wanted));
    if let Some(is_conditional) = condition(mnemonic, &["rfe"], &MODES) {
        return Some(Transfer::RETURN.on_condition(is_conditional));
    }
    if let Some(is_conditional) = condition(mnemonic, &["pop", "ldm"], &MODES) {
        let is_from_stack = mnemonic.starts_with("pop") || matches!(first, Some(STACK | FRAME));
        let transfer =
            if is_from_stack { Transfer::RETURN } else { Transfer::jump(Operand::Computed(operands)) };
        return has(operands.split_once('{')?.1, PC).then_some(transfer.on_condition(is_conditional));
    }
    let sources = Some(after_operands(operands, 1)).filter(|_| first == Some(PC))?;
    let is_conditional =
        condition(mnemonic, &["ldr", "adr"], &[]).or(condition(mnemonic, &ARITHMETIC, &["s"]))?;
    let transfer = match register(first_word(sources)) {
        Some(LINK) if starts_with_any(mnemonic, &["mov", "sub", "cpy"]) => Transfer::RETURN,
        Some(STACK) if mnemonic.starts_with("ldr") => Transfer::RETURN,
        _ if has(sources, PC) || mnemonic.starts_with("add") && !sources.contains(',') => {
            Transfer::jump(Operand::FollowingTable)
        }
        _ if sources.starts_with('=') || mnemonic.starts_with("adr") => {
            Transfer::jump(Operand::Symbol(sources.trim_start_matches('=')))
        }
        _ => Transfer::jump(Operand::Computed(sources)),
    };
    Some(transfer.on_condition(is_conditional))
}

/// Knows `exit` and `exit_group` on Linux, and the `swi 0x11` of the simulator ARMSim.
fn exits(call: &SystemCall) -> bool {
    matches!((call.operand, (call.value_of)(7)), (Some(0), Some(1 | 248)))
        || call.may_be_simulated && call.operand == Some(0x11)
}

fn is_typical(mnemonic: &str, operands: &str) -> bool {
    #[rustfmt::skip]
    const COMMON: [&str; 20] = [
        "mov", "mvn", "add", "sub", "rsb", "mul", "and", "orr", "eor", "ls", "asr", "cmp", "tst", "ldr", "str", "ldm",
        "stm", "bx", "cb", "tb",
    ];
    let first = first_word(operands);
    let is_register = register(first).is_some() && !is_among(first, &["sp", "fp"]) && !operands.contains('%');
    is_register
        && starts_with_any(mnemonic, &COMMON)
        && !words(operands).any(|word| numbered(word, "r", 99) > Some(15))
        || starts_with_any(mnemonic, &["push", "pop"]) && operands.starts_with('{')
        || mnemonic.starts_with('v') && mnemonic.contains(".f") && numbered(first, "sdq", 31).is_some()
}
