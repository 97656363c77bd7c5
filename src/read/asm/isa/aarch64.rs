//! 64-bit Arm.

use super::description::{Isa, Operand, Register, SystemCall, Transfer, Width};
use super::operands::{
    self, after_operands, first_word, number, numbered, position_among, starts_with_any, words,
};
use crate::text::is_among;

pub const ISA: Isa = Isa {
    name: "aarch64",
    comment: None,
    has_apple_semicolon: true,
    has_nasm: false,
    has_percent_registers: false,
    has_post_index: true,
    has_delay_slots: false,
    is_prefix: |_| false,
    transfer,
    inverses: INVERSES,
    exits,
    has_calls_as_jumps: false,
    sets_return_address: |_| false,
    replaces_return_address: |_, _| None,
    encoded: |_| None,
    width: Width::Always(4),
    takes_address: &["adr", "ldr", "prfm", "mov", "add", "sub", "auti", "paci"],
    register,
    sets_nothing: &["cmp", "cmn", "tst", "ccm", "fcmp"],
    overwrites: |mnemonic, _| mnemonic != "movk",
    sets_last: |_| false,
    result: 0,
    zero: Some(32),
    stack: 31,
    temporary,
    frame: &[29, 31],
    is_typical,
    directives: &[".loh ", ".cfi_negate_ra_state", ".cfi_b_key_frame"],
};

const LINK: Register = 30;

/// The names from `none` on are those that the scalable vector extension gives to the same conditions.
#[rustfmt::skip]
const CONDITIONS: [&str; 27] = [
    "eq", "ne", "cs", "hs", "cc", "lo", "ul", "mi", "pl", "vs", "vc", "hi", "ls", "ge", "lt", "gt", "le", "none",
    "any", "nlast", "last", "first", "nfrst", "pmore", "plast", "tcont", "tstop",
];

#[rustfmt::skip]
const INVERSES: &[[&str; 2]] = &[
    ["b.eq beq b.none", "b.ne bne b.any"], ["b.cs bcs b.hs bhs b.nlast", "b.cc bcc b.lo blo b.ul b.last"],
    ["b.mi bmi b.first", "b.pl bpl b.nfrst"], ["b.vs bvs", "b.vc bvc"], ["b.hi bhi b.pmore", "b.ls bls b.plast"],
    ["b.ge bge b.tcont", "b.lt blt b.tstop"], ["b.gt bgt", "b.le ble"],
    ["bc.eq bc.none", "bc.ne bc.any"], ["bc.cs bc.hs bc.nlast", "bc.cc bc.lo bc.ul bc.last"],
    ["bc.mi bc.first", "bc.pl bc.nfrst"], ["bc.vs", "bc.vc"], ["bc.hi bc.pmore", "bc.ls bc.plast"],
    ["bc.ge bc.tcont", "bc.lt bc.tstop"], ["bc.gt", "bc.le"],
    ["cbz", "cbnz"], ["tbz", "tbnz"],
];

fn register(word: &str) -> Option<Register> {
    let named =
        || position_among(word, &["fp", "lr", "sp", "xzr", "wzr"]).map(|position| 29 + position.min(3));
    numbered(word, "xw", 30).or_else(named)
}

/// Returns the condition of `b.eq`, `bc.eq` or `beq`.
fn condition(mnemonic: &str) -> Option<&str> {
    let rest = ["bc.", "b.", "b"].iter().find_map(|start| mnemonic.strip_prefix(start))?;
    (CONDITIONS.contains(&rest) || matches!(rest, "al" | "nv")).then_some(rest)
}

fn temporary(word: &str) -> Option<(u8, u8)> {
    let number = numbered(word, "xw", 29).or_else(|| Some(32 + numbered(word, "vqdshbz", 31)?))?;
    Some((number, word.as_bytes()[0].to_ascii_lowercase()))
}

fn transfer<'a>(mnemonic: &str, operands: &'a str) -> Transfer<'a> {
    let compares = |start| mnemonic.strip_prefix(start).is_some_and(|rest| CONDITIONS.contains(&rest));
    let through_register = || Operand::Computed(first_word(operands));
    match mnemonic {
        "b" => Transfer::jump(Operand::Symbol(operands)),
        "bl" => Transfer::call(Operand::Symbol(operands)),
        "br" if register(operands) == Some(LINK) => Transfer::RETURN,
        "br" | "braa" | "brab" | "braaz" | "brabz" => Transfer::jump(through_register()),
        "blr" | "blraa" | "blrab" | "blraaz" | "blrabz" => Transfer::call(through_register()),
        "cbz" | "cbnz" => Transfer::branch(after_operands(operands, 1)),
        "tbz" | "tbnz" => Transfer::branch(after_operands(operands, 2)),
        "drps" => Transfer::RETURN,
        "udf" => Transfer::TRAP,
        // Debuggers plant these two. Compilers use other numbers for their traps.
        "brk" if matches!(number(operands), Some(0 | 0xf000)) => Transfer::PAUSE,
        "brk" => Transfer::TRAP,
        "hlt" => Transfer::PAUSE,
        "svc" => Transfer::SYSTEM_CALL,
        _ if starts_with_any(mnemonic, &["ret", "eret"]) => Transfer::RETURN,
        // Both `al` and `nv` mean always.
        _ if let Some(it) = condition(mnemonic) => {
            Transfer::branch(operands).on_condition(!matches!(it, "al" | "nv"))
        }
        _ if ["cb", "cbb", "cbh"].into_iter().any(compares) => Transfer::branch(after_operands(operands, 2)),
        _ => Transfer::NEXT,
    }
}

/// Knows `exit` and `exit_group` on Linux, and `exit` on macOS.
fn exits(call: &SystemCall) -> bool {
    match (call.value_of)(8) {
        Some(number) => matches!(number, 93 | 94),
        None => matches!((call.value_of)(16), Some(1 | 0x200_0001)),
    }
}

fn is_typical(mnemonic: &str, operands: &str) -> bool {
    const OWN: [&str; 16] = [
        "mov", "cmp", "ldr", "str", "ldp", "stp", "cb", "tb", "br", "blr", "adr", "cs", "orr", "eor", "ls",
        "madd",
    ];
    let has = |letters| words(operands).any(|word| numbered(word, letters, 30).is_some());
    // RISC-V has `x` registers too, but it never sets `x0`, and `add` takes no immediate there.
    let is_unlike_riscv = || {
        let has_immediate = operands::operands(operands).last().and_then(number).is_some();
        starts_with_any(mnemonic, &OWN)
            || operands.contains(['#', '['])
            || matches!(mnemonic, "add" | "sub" | "mul" | "and" | "neg")
                && (has_immediate || first_word(operands) == "x0")
    };
    has("w")
        || words(operands).any(|word| is_among(word, &["xzr", "wzr"]))
        || has("x") && is_unlike_riscv()
        || mnemonic.starts_with('f') && !mnemonic.contains('.') && has("dsv") && !has("r")
        || mnemonic.contains('.') && condition(mnemonic).is_some()
}
