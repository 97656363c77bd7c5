//! x86, of any width, in AT&T or Intel syntax.

use super::description::{Isa, Operand, Register, SystemCall, Transfer, Width};
use super::operands::{number, numbered, position_among, split_word, starts_with_any, words};
use crate::text::is_among;

pub const ISA: Isa = Isa {
    name: "x86-64",
    comment: Some(b'#'),
    has_apple_semicolon: false,
    has_nasm: true,
    has_percent_registers: true,
    has_post_index: false,
    has_delay_slots: false,
    is_prefix,
    transfer,
    inverses: INVERSES,
    exits,
    has_calls_as_jumps: false,
    sets_return_address: |_| false,
    replaces_return_address,
    encoded,
    width: Width::Varies,
    takes_address: &["mov", "cmov", "lea", "push", "cmp", "test", "add", "sub", "prefetch"],
    register,
    sets_nothing: &["cmp", "test", "push", "bt"],
    overwrites: |mnemonic, _| starts_with_any(mnemonic, &["mov", "lea", "pop"]),
    sets_last: |operands| operands.contains('%'),
    result: AX,
    zero: None,
    stack: 4,
    temporary,
    frame: &[4, 5],
    is_typical,
    directives: &[".intel_syntax", ".att_syntax", ".code64", ".code32", ".code16", "bits ", "default rel"],
};

const AX: Register = 0;

#[rustfmt::skip]
const CONDITIONS: [&str; 33] = [
    "a", "ae", "b", "be", "c", "e", "g", "ge", "l", "le", "na", "nae", "nb", "nbe", "nc", "ne", "ng", "nge", "nl",
    "nle", "no", "np", "ns", "nz", "o", "p", "pe", "po", "s", "z", "cxz", "ecxz", "rcxz",
];

#[rustfmt::skip]
const INVERSES: &[[&str; 2]] = &[
    ["je jz", "jne jnz"], ["jb jc jnae", "jae jnb jnc"], ["jbe jna", "ja jnbe"], ["jl jnge", "jge jnl"],
    ["jle jng", "jg jnle"], ["js", "jns"], ["jp jpe", "jnp jpo"], ["jo", "jno"],
];

fn register(word: &str) -> Option<Register> {
    const NAMES: [&str; 8] = ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"];
    const BYTES: [&str; 8] = ["al", "cl", "dl", "bl", "spl", "bpl", "sil", "dil"];
    let narrow = word.strip_prefix(['r', 'e', 'R', 'E']).unwrap_or(word);
    let extra = || numbered(word.strip_suffix(['d', 'w', 'b', 'D', 'W', 'B']).unwrap_or(word), "r", 31);
    position_among(narrow, &NAMES)
        .or_else(|| position_among(word, &BYTES))
        .or_else(|| extra().filter(|it| *it >= 8))
}

fn is_prefix(word: &str) -> bool {
    matches!(
        word,
        "rep" | "repz" | "repe" | "repnz" | "repne" | "lock" | "notrack" | "bnd" | "nobnd" | "ht" | "hnt"
    ) || matches!(word, "cs" | "ds" | "es" | "fs" | "gs" | "ss" | "xacquire" | "xrelease")
        || matches!(
            word,
            "data16" | "data32" | "addr16" | "addr32" | "a16" | "a32" | "a64" | "o16" | "o32" | "o64"
        )
        || word.starts_with("rex")
        || word.starts_with('{')
}

fn is_branch(mnemonic: &str) -> bool {
    // A hint of whether the branch is taken can follow a comma, as in `jne,pt`.
    let mnemonic = mnemonic.split(',').next().unwrap_or_default().trim_end_matches(".d32");
    let counted =
        |rest: &str| ["", "e", "z", "ne", "nz"].contains(&rest.trim_end_matches(['w', 'l', 'd', 'q']));
    mnemonic.strip_prefix('j').is_some_and(|condition| CONDITIONS.contains(&condition))
        || mnemonic.strip_prefix("loop").is_some_and(counted)
        || mnemonic.starts_with("xbegin")
}

fn temporary(word: &str) -> Option<(u8, u8)> {
    if let Some(width) = ["xmm", "ymm", "zmm"].iter().position(|start| word.starts_with(start)) {
        return Some((32 + numbered(&word[2..], "m", 31)?, 4 + width as u8));
    }
    let (number, word) = (register(word).filter(|&number| number != ISA.stack)?, word.as_bytes());
    let width = match (word[0].to_ascii_lowercase(), word[word.len() - 1].to_ascii_lowercase()) {
        (_, b'l' | b'b') => 0,
        (b'e', _) | (_, b'd') => 2,
        (b'r', last) if last != b'w' => 3,
        _ => 1,
    };
    Some((number, width))
}

fn transfer<'a>(mnemonic: &str, operands: &'a str) -> Transfer<'a> {
    let is = |names: &[&str]| {
        let has_size = |size: &str| matches!(size, "" | "w" | "l" | "d" | "q" | "64" | ".d32");
        names.iter().any(|name| mnemonic.strip_prefix(name).is_some_and(has_size))
    };
    match mnemonic.as_bytes().first() {
        // This rules out most instructions at once.
        Some(b'm' | b'a' | b'p' | b't' | b'o' | b'n') => Transfer::NEXT,
        _ if is_branch(mnemonic) => Transfer::branch(without_distance(operands)),
        _ if is(&["jmp", "ljmp", "jmpabs"]) => through_thunk(Transfer::jump(target(operands))),
        _ if is(&["call", "lcall"]) => through_thunk(Transfer::call(target(operands))),
        _ if is(&[
            "ret", "retn", "retf", "lret", "iret", "sysret", "sysexit", "rsm", "uiret", "erets", "eretu",
        ]) =>
        {
            Transfer::RETURN
        }
        _ if is(&["ud0", "ud1", "ud2", "ud2a", "ud2b"]) => Transfer::TRAP,
        _ => match (mnemonic, number(operands)) {
            ("hlt" | "int3" | "int03" | "int1" | "icebp", _) | ("int", Some(3)) => Transfer::PAUSE,
            // Windows ends the process at this interrupt.
            ("int", Some(0x29)) => Transfer::TRAP,
            ("syscall" | "sysenter" | "int", _) => Transfer::SYSTEM_CALL,
            _ => Transfer::NEXT,
        },
    }
}

fn without_distance(mut operand: &str) -> &str {
    while let (word, rest) = split_word(operand)
        && !rest.is_empty()
        && is_among(word, &["short", "near", "far", "strict"])
    {
        operand = rest;
    }
    operand
}

fn target(operand: &str) -> Operand<'_> {
    let operand = without_distance(operand);
    let (size, rest) = split_word(operand);
    let has_size = !rest.is_empty() && is_among(size, &["qword", "dword", "word", "fword", "tbyte"]);
    // A demangled name can have brackets too, but there is no register in them.
    let is_indexed = operand.strip_suffix(']').and_then(|start| start.rsplit_once('['));
    let is_indexed =
        is_indexed.is_some_and(|(_, index)| words(index).any(|it| register(it).is_some() || it == "rip"));
    if operand.starts_with(['*', '%', '[']) || operand.contains("(%") || has_size || is_indexed {
        // A jump through the global offset table, or through Windows' import table, names its function.
        let before_got = operand.split_once("@GOT").or(operand.split_once(" wrt ..got"));
        let imported = || words(operand).find_map(|word| word.strip_prefix("__imp_"));
        let named = before_got.filter(|(_, after)| !after.starts_with("OFF")).map(|(before, _)| {
            let name = before.trim_start_matches('*');
            let name = ["rip + ", "PTR ", "ptr ", "[rel "]
                .iter()
                .find_map(|start| Some(name.split_once(start)?.1))
                .unwrap_or(name);
            name.trim_start_matches('[')
        });
        return named.or_else(imported).map_or(Operand::Computed(operand), Operand::Symbol);
    }
    if register(operand).is_some() { Operand::RegisterOrSymbol(operand) } else { Operand::Symbol(operand) }
}

/// Sees through the thunks that replace indirect jumps and returns as a defence against Spectre.
fn through_thunk(transfer: Transfer<'_>) -> Transfer<'_> {
    const THUNKS: [&str; 3] = ["__x86_indirect_thunk", "__llvm_retpoline", "__llvm_lvi_thunk"];
    let Operand::Symbol(symbol) = transfer.target else { return transfer };
    match THUNKS.iter().find_map(|thunk| symbol.strip_prefix(thunk)) {
        Some(register) => {
            Transfer { target: Operand::Computed(register.trim_start_matches('_')), ..transfer }
        }
        None if symbol.starts_with("__x86_return_thunk") => Transfer::RETURN,
        None => transfer,
    }
}

/// Code that must suit old assemblers, as OpenSSL's does, writes these as bytes.
fn encoded(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0xc3] | [0xf2 | 0xf3, 0xc3] | [0xc2, _, _] => Some("ret"),
        [0x0f, 0x0b] => Some("ud2"),
        [0xcc] => Some("int3"),
        [0xf3, 0x0f, 0x1e, 0xfa | 0xfb] => Some("endbr64"),
        _ => None,
    }
}

fn replaces_return_address<'a>(mnemonic: &str, operands: &'a str) -> Option<&'a str> {
    let (first, second) = operands.split_once(',').filter(|_| mnemonic.starts_with("mov"))?;
    if matches!(second.trim(), "(%rsp)" | "(%esp)") {
        return Some(first);
    }
    (first.ends_with("[rsp]") || first.ends_with("[esp]")).then_some(second)
}

/// Knows `exit` and `exit_group` on Linux, and `exit` on macOS.
fn exits(call: &SystemCall) -> bool {
    matches!(
        (call.mnemonic, call.operand, (call.value_of)(AX)),
        ("syscall", _, Some(60 | 231 | 0x200_0001)) | ("int", Some(0x80), Some(1 | 252))
    )
}

fn is_typical(mnemonic: &str, operands: &str) -> bool {
    // Other instruction sets have `sp` and numbered registers too.
    let is_own = |word: &str| {
        register(word).is_some() && !word.eq_ignore_ascii_case("sp") && numbered(word, "r", 31).is_none()
            || starts_with_any(word, &["xmm", "ymm", "zmm"])
            || is_among(word, &["rip", "qword", "dword"])
    };
    words(operands).any(is_own)
        || is_branch(mnemonic)
        || matches!(
            mnemonic,
            "jmp" | "retq" | "retl" | "callq" | "calll" | "leave" | "endbr64" | "ud2" | "int3"
        )
        || matches!(mnemonic, "movl" | "movq" | "pushq" | "incl" | "decl" | "cli" | "sti")
        || mnemonic == "hlt" && operands.is_empty()
}
