//! Architectures and formats that are not read, and the marks by which to name them in a refusal.

use crate::read::asm::isa::operands::split_word;
use crate::text::is_among;

/// Each has mnemonics or directives that none of the architectures that we read has.
#[rustfmt::skip]
pub const ARCHITECTURES: &[(&str, &[&str])] = &[
    ("PowerPC", &["mflr", "mtlr", "mtctr", "stw", "stwu", "stdu", "lwz", "cmpwi", "cmplwi", "cmpdi", "bdnz", "beqlr", "extsw", "rlwinm", "clrldi", "mr", ".abiversion", ".localentry"]),
    ("WebAssembly", &["local.get", "local.set", "i32.const", "br_if", "end_function", ".functype"]),
    ("SPARC", &["sethi", "ldub", "ldx", "stx", "subcc", ".register"]),
    ("IBM Z", &["stmg", "lmg", "lgr", "lghi", "aghi", "brasl", "larl", "lgfr", "ahi", "lhi"]),
    ("LoongArch", &["addi.d", "addi.w", "ld.d", "st.d", "jirl", "pcalau12i"]),
    ("Motorola 68000", &["move.l", "move.w", "moveq.l", "movem.l", "add.l", "cmp.l", "unlk"]),
    ("AVR", &["ldi", "rjmp", "rcall", "brne", "breq", "sbiw", "adiw", "cpi"]),
    ("MSP430", &["mov.b", "jhs", "jlo", "jeq", "reti"]),
    ("Xtensa", &["l32i", "l32i.n", "l32r", "s32i", "s32i.n", "movi.n", "retw", "retw.n", "call8"]),
    ("Hexagon", &["allocframe", "dealloc_return", "jumpr"]),
    ("PTX", &["ld.param.u32", "ld.param.u64", "st.param.b32", ".address_size", ".visible"]),
    ("an AMD GPU", &["s_waitcnt", "s_endpgm", "s_setpc_b64", ".amdgcn_target"]),
    ("the 6502", &["lda", "sta", "ldy", "sty", "inx", "dex", "jsr", "rts"]),
    ("the Z80", &["djnz", "ldir"]),
];

/// Names the format, if a line plainly belongs to one that is not read.
pub fn format_of(line: &str) -> Option<&'static str> {
    let (first, rest) = split_word(line);

    Some(match first {
        "(module" => "WebAssembly's text format",
        "TEXT" if rest.contains("(SB)") => "Go's assembly",
        "AREA" if rest.contains(',') => "assembly for armasm",

        _ if first.eq_ignore_ascii_case(".model") || is_among(split_word(rest).0, &["ENDP"]) => {
            "assembly for MASM"
        }
        _ => return None,
    })
}
