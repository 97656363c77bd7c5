//! MIPS, from compilers or for the simulators SPIM and MARS.

use super::description::{DelaySlot, Isa, Operand, Register, SystemCall, Transfer, Width};
use super::operands::{after_operands, first_word, numbered, position_among, words};

pub const ISA: Isa = Isa {
    name: "mips",
    comment: Some(b'#'),
    has_apple_semicolon: false,
    has_nasm: false,
    has_percent_registers: false,
    has_post_index: false,
    has_delay_slots: true,
    is_prefix: |_| false,
    transfer,
    inverses: INVERSES,
    exits,
    has_calls_as_jumps: false,
    sets_return_address: |_| false,
    replaces_return_address: |_, _| None,
    encoded: |_| None,
    width: Width::Usually(4),
    takes_address: &[
        "la", "dla", "li", "lb", "lh", "lw", "ld", "l.", "sb", "sh", "sw", "sd", "s.", "addiupc",
    ],
    register,
    sets_nothing: &[],
    overwrites: |mnemonic, operands| {
        operands > 2 && !mnemonic.starts_with("mov") || mnemonic.starts_with('l') || mnemonic == "move"
    },
    sets_last: |_| false,
    result: V0,
    zero: Some(ZERO),
    stack: 29,
    temporary,
    frame: &[29, 30],
    is_typical,
    directives: &[".set noreorder", ".set nomips16", ".abicalls", ".asciiz", ".fmask"],
};

const ZERO: Register = 0;
const V0: Register = 2;
const RETURN_ADDRESS: Register = 31;

#[rustfmt::skip]
const INVERSES: &[[&str; 2]] = &[
    ["beq", "bne"], ["blt", "bge"], ["bltu", "bgeu"], ["bgt", "ble"], ["bgtu", "bleu"], ["beqz", "bnez"],
    ["bltz", "bgez"], ["bgtz", "blez"], ["bc1t", "bc1f"],
];

fn register(word: &str) -> Option<Register> {
    #[rustfmt::skip]
    const NAMES: [&str; 32] = [
        "zero", "at", "v0", "v1", "a0", "a1", "a2", "a3", "t0", "t1", "t2", "t3", "t4", "t5", "t6", "t7", "s0", "s1",
        "s2", "s3", "s4", "s5", "s6", "s7", "t8", "t9", "k0", "k1", "gp", "sp", "fp", "ra",
    ];
    numbered(word, "$", 31).or_else(|| position_among(word.strip_prefix('$')?, &NAMES))
}

fn temporary(word: &str) -> Option<(u8, u8)> {
    let integer =
        register(word).filter(|number| (1..28).contains(number) || *number == 30).map(|number| (number, 0));
    integer.or_else(|| Some((32 + numbered(word.strip_prefix('$')?, "f", 31)?, 1)))
}

fn transfer<'a>(mnemonic: &str, operands: &'a str) -> Transfer<'a> {
    let mnemonic = mnemonic.strip_suffix(".hb").or(mnemonic.strip_suffix("16")).unwrap_or(mnemonic);
    match mnemonic {
        "eret" | "eretnc" | "deret" | "jraddiusp" | "jrcaddiusp" => return Transfer::RETURN,
        "break" | "sigrie" => return Transfer::TRAP,
        "sdbbp" => return Transfer::PAUSE,
        "syscall" => return Transfer::SYSTEM_CALL,
        _ if !mnemonic.starts_with(['b', 'j']) => return Transfer::NEXT,
        _ => {}
    }
    // A last letter `c` makes a transfer compact, with no slot, and `l` makes a branch likely. In microMIPS, `s`
    // only shortens the slot.
    let forms = [
        ("", DelaySlot::Always),
        ("c", DelaySlot::None),
        ("l", DelaySlot::IfTaken),
        ("s", DelaySlot::Always),
    ];
    let found = forms.into_iter().find_map(|(suffix, slot)| {
        Some(Transfer { slot, ..plain_transfer(mnemonic.strip_suffix(suffix)?, operands)? })
    });
    found.unwrap_or(Transfer::NEXT)
}

fn plain_transfer<'a>(mnemonic: &str, operands: &'a str) -> Option<Transfer<'a>> {
    let first = register(first_word(operands));
    let (label, computed) = (Operand::Symbol(operands), Operand::Computed(operands));
    let registers = || words(operands).take(2).map(register);
    Some(match mnemonic {
        "j" | "jr" | "ji" if first == Some(RETURN_ADDRESS) => Transfer::RETURN,
        "j" | "b" if first.is_none() => Transfer::jump(label),
        "j" | "jr" | "ji" => Transfer::jump(computed),
        "jalr" if first == Some(ZERO) => return plain_transfer("jr", after_operands(operands, 1)),
        "jal" | "jalx" | "bal" if first.is_none() => Transfer::call(label),
        "jal" | "jalr" | "jial" => Transfer::call(computed),
        "bgezal" | "bltzal" | "blezal" | "bgtzal" | "beqzal" | "bnezal" => {
            Transfer::call(Operand::Symbol(after_operands(operands, 1))).on_condition(true)
        }
        "beq" | "bne" | "blt" | "ble" | "bgt" | "bge" | "bltu" | "bleu" | "bgtu" | "bgeu" | "bov" | "bnv"
        | "bbit0" | "bbit1" | "bbit032" | "bbit132" => {
            // `b` is short for a `beq` of a register with itself.
            let is_always = mnemonic == "beq" && first.is_some() && registers().eq([first; 2]);
            Transfer::branch(after_operands(operands, 2)).on_condition(!is_always)
        }
        "beqz" | "bnez" | "bltz" | "blez" | "bgtz" | "bgez" | "bteqz" | "btnez" | "bposge32" => {
            Transfer::branch(after_operands(operands, 1))
        }
        // These test a flag of a coprocessor, which may be left out, or a vector.
        _ if ["bc0", "bc1", "bc2", "bc3"]
            .iter()
            .any(|start| matches!(mnemonic.strip_prefix(start), Some("f" | "t" | "eqz" | "nez")))
            || mnemonic.starts_with("bz.")
            || mnemonic.starts_with("bnz.") =>
        {
            Transfer::branch(after_operands(operands, 1))
        }
        _ => return None,
    })
}

/// Knows `exit` and `exit2` of the simulators, and `exit` and `exit_group` on 32-bit Linux.
fn exits(call: &SystemCall) -> bool {
    matches!((call.value_of)(V0), Some(10 | 17 | 4001 | 4246))
}

fn is_typical(mnemonic: &str, operands: &str) -> bool {
    // In AT&T syntax, `$1` is an immediate, but an instruction never has two of those.
    let first = first_word(operands);
    let is_immediate = numbered(first, "$", 31).is_some()
        && words(operands).skip(1).all(|word| register(word).is_none())
        && !matches!(mnemonic, "li" | "la" | "lui" | "jr" | "j" | "jalr" | "beqz" | "bnez");
    (register(first).is_some() || first.starts_with("$f")) && !is_immediate
}
