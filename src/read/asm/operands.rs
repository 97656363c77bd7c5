//! Gives their types to the operands of an instruction that is written as text. Its registers and its stack slots are the
//! temporaries.

use foldhash::HashMap;

use super::isa::operands::{is_in_symbol, starts_with_any, words};
use super::isa::{Isa, Operand as Target, Register};
use crate::code::Flow;
use crate::module::{Op, Operand, Operands};
use crate::text::single_spaced;

/// The kind of a stack slot, which no register has.
pub const SLOT: u8 = u8::MAX;

/// These words are part of an instruction, and not symbols.
#[rustfmt::skip]
const KEYWORDS: [&str; 32] = [
    "rip", "PLT", "plt", "GOTPCREL", "PTR", "ptr", "BYTE", "WORD", "DWORD", "QWORD", "XMMWORD", "byte", "word", "dword",
    "qword", "xmmword", "lsl", "lsr", "asr", "sxtw", "uxtw", "lo12", "got", "got_lo12", "hi", "lo", "eq", "ne", "fs", "gs",
    "lower16", "upper16",
];

/// What the place of a word shows it to be.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Register,
    Other,
    Either,
}

/// What the meaning of a word depends on, in one function.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Scope {
    /// The register that the function points at its frame. Any other register is an ordinary pointer, and an offset
    /// from it is a constant.
    pub frame: Option<Register>,
    /// True in AT&T syntax, where a word without `%` is a symbol even if a register has its name.
    pub marks_registers: bool,
}

/// If an instruction sets a frame pointer from the stack pointer, this returns that register.
pub fn frame_set_by(isa: &Isa, text: &str) -> Option<Register> {
    let (mnemonic, operands) = isa.split(text);
    let is_copy = starts_with_any(&mnemonic, &["mov", "add", "mv"]) && !operands.contains(['(', '[']);
    let mut registers = words(operands).take_while(|_| is_copy).filter_map(isa.register);
    let (one, other) = (registers.next()?, registers.next()?);
    let (to, from) = if (isa.sets_last)(operands) { (other, one) } else { (one, other) };
    (from == isa.stack && to != from && isa.frame.contains(&to)).then_some(to)
}

/// The instructions that have been read from text. Most are repeated, and each of those is read only once.
#[derive(Default)]
pub struct KnownTexts {
    ops: HashMap<Scope, HashMap<Box<str>, Op>>,
    pub out: Operands,
}

/// What is needed to read the operands in one function.
pub struct OperandReader<'a> {
    pub isa: &'a Isa,
    /// The type of a name that starts with `.L`.
    pub local_label: Operand,
    pub scope: Scope,
}

impl OperandReader<'_> {
    pub fn op(&self, text: &str, KnownTexts { ops, out }: &mut KnownTexts) -> Op {
        let known = ops.entry(self.scope).or_default();
        if let Some(op) = known.get(text) {
            return op.clone();
        }
        let normal = &*single_spaced(text);
        let (mnemonic, operands) = self.isa.split(normal);
        // A function or a variable may have the name of a register, as `h1` has on AArch64.
        let name = match (self.isa.transfer)(&mnemonic, operands).target {
            Target::Symbol(target) => Some(target),
            _ => operands.rsplit(',').next().filter(|_| matches!(&*mnemonic, "adr" | "adrp" | "la" | "lla")),
        };
        self.operands(operands, name, out.text(&normal[..normal.len() - operands.len()]));
        if mnemonic.starts_with("nop") {
            out.padding();
        }
        known.entry(text.into()).or_insert(out.finish(Flow::Next)).clone()
    }

    /// `name` is a part of `rest` that is known to name no register.
    fn operands(&self, mut rest: &str, name: Option<&str>, out: &mut Operands) {
        let is_named =
            |from: &str| name.is_some_and(|it| it.as_bytes().as_ptr_range().contains(&from.as_ptr()));
        while let Some(at) = rest.find(|c: char| is_in_symbol(c) || matches!(c, '-' | '(' | '[')) {
            let (before, from) = rest.split_at(at);
            out.text(before);
            let length = match self.slot_length(from) {
                Some(length) => {
                    out.operand(&from[..length], Operand::Temporary { kind: SLOT, register: None });
                    length
                }
                None => {
                    let length = from.find(|c| !is_in_symbol(c)).unwrap_or(from.len()).max(1);
                    let role = match before.chars().next_back() {
                        Some('%') => Role::Register,
                        last if last == Some(':') || self.scope.marks_registers || is_named(from) => {
                            Role::Other
                        }
                        _ => Role::Either,
                    };
                    self.word(&from[..length], role, out);
                    length
                }
            };
            rest = &from[length..];
        }
        out.text(rest);
    }

    /// If a text starts with a stack slot, such as `-8(%rbp)` or `[sp, #16]`, this returns its length.
    fn slot_length(&self, text: &str) -> Option<usize> {
        /// No slot is written with more bytes than this. The bound keeps a line of many brackets from being quadratic.
        const LONGEST: usize = 48;
        let text = &text[..text.floor_char_boundary(LONGEST)];
        let bracketed = text.trim_start_matches(|c: char| c.is_ascii_hexdigit() || matches!(c, '-' | 'x'));
        let has_offset = text.starts_with(|c: char| !c.is_ascii_alphabetic());
        let (inside, after) =
            bracketed.strip_prefix(['(', '[']).filter(|_| has_offset)?.split_once([')', ']'])?;
        let mut names = words(inside).filter(|word| !word.starts_with(|c: char| c.is_ascii_digit()));
        let base = (self.isa.register)(names.next()?).filter(|_| names.next().is_none());
        // An access that also moves the stack pointer has a constant, and no slot.
        let moves = after.starts_with('!')
            || after.starts_with(", #")
            || self.isa.has_post_index && after.starts_with(", ");
        (base.is_some_and(|base| base == self.isa.stack || Some(base) == self.scope.frame) && !moves)
            .then_some(text.len() - after.len())
    }

    fn word(&self, word: &str, role: Role, out: &mut Operands) {
        // A register of a vector can have the size of its lanes after it.
        let (stem, lanes) = word.split_at(word.find('.').filter(|&at| at > 0).unwrap_or(word.len()));
        let may_be_register = role != Role::Other;
        let temporary = may_be_register.then(|| (self.isa.temporary)(stem)).flatten();
        if let Some((number, kind)) = temporary.filter(|(number, _)| Some(*number) != self.scope.frame) {
            out.operand(stem, Operand::Temporary { kind, register: Some(number) }).text(lanes);
            return;
        }
        let name = word.strip_prefix('$').filter(|_| self.scope.marks_registers).unwrap_or(word);
        let is_symbol = name.starts_with(|c: char| is_in_symbol(c) && !c.is_ascii_digit())
            && !KEYWORDS.contains(&name)
            && !(may_be_register && (role == Role::Register || (self.isa.register)(name).is_some()));
        out.text(&word[..word.len() - name.len()]);
        match is_symbol {
            false => out.text(name),
            true if name.starts_with(".L") => out.operand(name, self.local_label),
            true => out.symbol(name),
        };
    }
}
