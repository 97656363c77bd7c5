//! What the calling conventions and the instructions of each processor do with registers that they do not name.

use super::isa::operands::{operands, starts_with_any};
use super::isa::{Control, Isa};
use crate::module::RegisterUse;
use crate::text::range_in;

/// Sets of registers, as bits that are numbered as [`Isa::temporary`] numbers them.
pub struct CallingConvention {
    isa: &'static Isa,
    arguments: u128,
    results: u128,
    pub preserved: u128,
}

/// For each processor, the registers of arguments, those of results, and those that a function must restore. Where its
/// systems differ, a register is listed as an argument if it is one on any of them.
#[rustfmt::skip]
const REGISTERS: [(&str, [&str; 3]); 5] = [
    ("x86-64", ["rdi rsi rdx rcx r8 r9 rax r10 xmm0 xmm1 xmm2 xmm3 xmm4 xmm5 xmm6 xmm7", "rax rdx xmm0 xmm1", "rbx rbp r12 r13 r14 r15"]),
    ("aarch64", [
        "x0 x1 x2 x3 x4 x5 x6 x7 x8 v0 v1 v2 v3 v4 v5 v6 v7", "x0 x1 v0 v1 v2 v3",
        "x19 x20 x21 x22 x23 x24 x25 x26 x27 x28 x29 v8 v9 v10 v11 v12 v13 v14 v15",
    ]),
    ("arm", [
        "r0 r1 r2 r3 s0 s1 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 s12 s13 s14 s15 d0 d1 d2 d3 d4 d5 d6 d7 q0 q1 q2 q3",
        "r0 r1 s0 s1 s2 s3 d0 d1 d2 d3 q0 q1", "r4 r5 r6 r7 r8 r9 r10 r11 d8 d9 d10 d11 d12 d13 d14 d15",
    ]),
    ("riscv", [
        "a0 a1 a2 a3 a4 a5 a6 a7 fa0 fa1 fa2 fa3 fa4 fa5 fa6 fa7", "a0 a1 fa0 fa1",
        "s0 s1 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 fs0 fs1 fs2 fs3 fs4 fs5 fs6 fs7 fs8 fs9 fs10 fs11",
    ]),
    ("mips", [
        "$4 $5 $6 $7 $8 $9 $10 $11 $25 $f12 $f13 $f14 $f15 $f16 $f17 $f18 $f19", "$2 $3 $f0 $f1 $f2",
        "$16 $17 $18 $19 $20 $21 $22 $23 $30",
    ]),
];

/// The starts of the mnemonics of x86 that use registers which they do not name, with those registers.
#[rustfmt::skip]
const IMPLICIT_ON_X86: [(&[&str], &str); 3] = [
    (&["cbtw", "cwt", "clt", "cqt", "cbw", "cwd", "cdq", "cqo", "lahf", "sahf", "mulx", "cmpxchg"], "rax rdx"),
    (&["stos", "lods", "scas", "loop", "jrcxz", "jecxz", "rdtsc", "xgetbv", "pcmpestr", "pcmpistr", "vpcmpestr", "vpcmpistr"], "rax rcx rdx rsi rdi"),
    (&["cpuid", "cmpxchg8b", "cmpxchg16b", "xlat"], "rax rbx rcx rdx"),
];

fn set_of(isa: &Isa, names: &str) -> u128 {
    names.split(' ').filter_map(isa.temporary).fold(0, |set, (number, _)| set | 1 << number)
}

impl CallingConvention {
    pub fn of(isa: &'static Isa) -> CallingConvention {
        let names = REGISTERS.iter().find(|(name, _)| *name == isa.name).map(|(_, names)| names);
        let [arguments, results, preserved] =
            names.map_or([u128::MAX, u128::MAX, 0], |all| all.map(|it| set_of(isa, it)));
        CallingConvention { isa, arguments, results, preserved }
    }

    pub fn register_use(&self, text: &str) -> RegisterUse {
        let (isa, (mnemonic, rest)) = (self.isa, self.isa.split(text));
        let (transfer, all) = ((isa.transfer)(&mnemonic, rest), Vec::from_iter(operands(rest)));
        let implicit = match transfer.control {
            // A system call has its number and its arguments in registers of its own choosing.
            Control::SystemCall => u128::MAX,
            Control::Return => self.results,
            Control::Jump if transfer.is_conditional => self.implicit(&mnemonic, &all),
            Control::Call | Control::Jump => self.arguments | self.results,
            // The reader writes a remark in brackets where a function is left on a condition.
            _ if text.starts_with('(') => self.arguments | self.results,
            _ => self.implicit(&mnemonic, &all),
        };
        let is_store = !isa.has_percent_registers
            && starts_with_any(&mnemonic, &["st", "sb", "sh", "sw", "sd", "fs", "vst"])
            && rest.contains(['(', '[']);
        let set = match &all[..] {
            [one, other] if one == other && mnemonic.contains("xor") => vec![*one, *other],
            [.., last] if is_store && last.ends_with([']', ')']) => vec![*last],
            _ if is_store || transfer.control != Control::Next => Vec::new(),
            _ if starts_with_any(&mnemonic, isa.sets_nothing) || !(isa.overwrites)(&mnemonic, all.len()) => {
                Vec::new()
            }
            _ => Vec::from_iter(if (isa.sets_last)(rest) { all.last() } else { all.first() }.copied()),
        };
        RegisterUse {
            set_ends: set.into_iter().filter(|it| !it.is_empty()).map(|it| range_in(text, it).end).collect(),
            implicit,
        }
    }

    fn implicit(&self, mnemonic: &str, operands: &[&str]) -> u128 {
        let is_wide = operands.len() == 1 && starts_with_any(mnemonic, &["mul", "imul", "div", "idiv"]);
        let is_on_strings = operands.is_empty() && starts_with_any(mnemonic, &["movs", "cmps", "rep"]);
        let listed = IMPLICIT_ON_X86
            .iter()
            .filter(|(starts, _)| starts_with_any(mnemonic, starts))
            .map(|(_, names)| *names);
        let names = listed
            .chain(is_wide.then_some("rax rdx"))
            .chain((is_on_strings || operands.concat().contains("%es:")).then_some("rcx rsi rdi"));
        names.filter(|_| self.isa.has_percent_registers).fold(0, |set, names| set | set_of(self.isa, names))
    }
}
