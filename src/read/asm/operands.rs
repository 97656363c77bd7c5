//! Gives the operands of a real processor's instructions their types. Its registers and its stack slots are the
//! temporaries.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;

use super::isa::operands::{is_in_symbol, starts_with_any, words};
use super::isa::{Isa, Operand as Target, Register};
use crate::code::{Flow, Origin};
use crate::module::{Op, Operand, Operands};
use crate::text::single_spaced;

/// The kind of a stack slot, which no register has.
const SLOT: u8 = u8::MAX;

/// These words are part of an instruction, and not symbols.
#[rustfmt::skip]
const KEYWORDS: [&str; 30] = [
    "rip", "PLT", "plt", "GOTPCREL", "PTR", "ptr", "BYTE", "WORD", "DWORD", "QWORD", "XMMWORD", "byte", "word", "dword",
    "qword", "xmmword", "lsl", "lsr", "asr", "sxtw", "uxtw", "lo12", "got", "got_lo12", "hi", "lo", "eq", "ne", "fs", "gs",
];

/// What the place of a word shows it to be.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Register,
    Other,
    Either,
}

/// The data at a local label of a text.
pub struct Constant {
    pub hash: u64,
    /// Its first directives.
    pub start: String,
}

/// What a reader knows of the thing that an instruction refers to, where its text does not show that.
pub enum Referent {
    /// A constant with no symbol.
    #[cfg_attr(not(feature = "binary"), expect(dead_code))]
    Constant {
        hash: u64,
        /// The symbols that the constant points to, which the hash leaves out.
        symbols: Arc<[String]>,
        /// Its text, if it is a string.
        string: Option<String>,
    },
    /// A variable or a large table with no symbol, by the name that the reader made up for it.
    #[cfg_attr(not(feature = "binary"), expect(dead_code))]
    Unnamed(String),
    /// The symbol that a disassembler gives in a comment or a relocation, with an offset from it.
    Commented(String, i64),
    /// The symbol of a relocation that could not be applied.
    #[cfg_attr(not(feature = "binary"), expect(dead_code))]
    Unapplied(String),
}

pub fn with_offset(name: &str, offset: i64) -> Cow<'_, str> {
    if offset == 0 { name.into() } else { format!("{name}{offset:+}").into() }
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

/// An instruction as the input has it, with what the analysis of flow says of it.
#[derive(Clone, Copy)]
pub struct Written<'a, 'r> {
    pub text: &'a str,
    pub origin: Origin,
    /// If the instruction is in a delay slot, the mnemonic of the one before.
    pub slot_of: Option<&'a str>,
    /// A remark to put in brackets after the instruction, unless it is empty.
    pub remark: &'r str,
    /// The function that the remark ends by naming, unless it is empty.
    pub callee: &'r str,
}

pub struct OperandReader<'a> {
    pub isa: &'static Isa,
    /// The data at each local label of a text.
    pub constants: HashMap<String, Constant>,
    pub referents: HashMap<Origin, Referent>,
    /// The type of a name that starts with `.L`.
    pub local_label: Operand,
    /// Most instructions are repeated, and each of those is read only once.
    known: HashMap<(&'a str, Scope, Flow), Op>,
    out: Operands,
}

impl<'a> OperandReader<'a> {
    pub fn new(isa: &'static Isa) -> Self {
        let (constants, referents, known, out) = Default::default();
        OperandReader { isa, constants, referents, local_label: Operand::Local, known, out }
    }

    /// If an instruction sets a frame pointer from the stack pointer, this returns that register.
    pub fn frame_set_by(&self, text: &str) -> Option<Register> {
        let (mnemonic, operands) = self.isa.split(text);
        let is_copy = starts_with_any(&mnemonic, &["mov", "add", "mv"]) && !operands.contains(['(', '[']);
        let mut registers = words(operands).take_while(|_| is_copy).filter_map(self.isa.register);
        let (one, other) = (registers.next()?, registers.next()?);
        let (to, from) = if (self.isa.sets_last)(operands) { (other, one) } else { (one, other) };
        (from == self.isa.stack && to != from && self.isa.frame.contains(&to)).then_some(to)
    }

    pub fn op(&mut self, written: Written<'a, '_>, flow: Flow, scope: Scope) -> Op {
        let Written { text, origin, slot_of, remark, .. } = written;
        let is_plain = slot_of.is_none() && remark.is_empty() && !self.referents.contains_key(&origin);
        if let Some(op) = self.known.get(&(text, scope, flow)).filter(|_| is_plain) {
            return op.clone();
        }
        let normal = &*single_spaced(text);
        let standard = (flow == Flow::Branch).then(|| self.isa.standard_branch(normal)).flatten();
        let standard = standard
            .map(|(text, is_inverse)| (self.describe(&text, written, scope).finish(flow), is_inverse));
        let op = self.describe(normal, written, scope).compared_as(standard).finish(flow);
        self.known.extend(is_plain.then(|| ((text, scope, flow), op.clone())));
        op
    }

    /// Describes `text`, with all that `written` says besides its own text.
    fn describe(&mut self, text: &str, written: Written, scope: Scope) -> &mut Operands {
        let (referent, out) = (self.referents.get(&written.origin), &mut self.out);
        let context = Context {
            isa: self.isa,
            constants: &self.constants,
            local_label: self.local_label,
            scope,
            referent,
        };
        let (mnemonic, operands) = self.isa.split(text);
        // A function or a variable may have the name of a register, as `h1` has on AArch64.
        let name = match (self.isa.transfer)(&mnemonic, operands).target {
            Target::Symbol(target) => Some(target),
            _ => operands.rsplit(',').next().filter(|_| matches!(&*mnemonic, "adr" | "adrp" | "la" | "lla")),
        };
        context.operands(operands, name, out.text(&text[..text.len() - operands.len()]));
        // A line with no origin is one that the analysis added.
        if mnemonic.starts_with("nop") && written.slot_of.is_none() || written.origin == Origin::NONE {
            out.padding();
        }

        let mut after = String::new();
        if let Some(Referent::Unapplied(symbol)) = referent {
            after = format!(" (relocated by {symbol})");
        }
        let slot = written.slot_of.map(|owner| format!("delay slot of {owner}"));
        let remarks = Vec::from_iter(
            slot.as_deref().into_iter().chain(Some(written.remark).filter(|it| !it.is_empty())),
        );
        let closing = if remarks.is_empty() { "" } else { ")" };
        if !remarks.is_empty() {
            after += &format!("{}({}", if text.is_empty() { "" } else { " " }, remarks.join("; "));
        }
        context.operands(written.callee, Some(written.callee), out.text(&after));
        out.text(closing);

        match referent {
            Some(Referent::Constant { symbols, .. }) => {
                for (position, symbol) in symbols.iter().enumerate() {
                    out.text(if position == 0 { " # points to " } else { ", " }).symbol(symbol);
                }
            }
            Some(Referent::Commented(symbol, offset)) => {
                _ = out.text(" # ").symbol(symbol).text(with_offset("", *offset))
            }
            _ => {}
        }
        match referent {
            Some(_) => out.written_as(&[text, &after, written.callee, closing].concat()),
            None => out,
        }
    }
}

/// What is needed to read the operands of one instruction.
struct Context<'a> {
    isa: &'a Isa,
    constants: &'a HashMap<String, Constant>,
    local_label: Operand,
    scope: Scope,
    referent: Option<&'a Referent>,
}

impl Context<'_> {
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
        match self.referent.filter(|_| name.starts_with(".LC")) {
            Some(Referent::Constant { hash, string, .. }) => out.constant(name, *hash, string.as_deref()),
            Some(Referent::Unnamed(symbol)) => out.symbol(symbol),
            _ if !is_symbol => out.text(name),
            _ if let Some(Constant { hash, start }) = self.constants.get(name) => {
                out.constant(name, *hash, Some(start))
            }
            _ if name.starts_with(".L") => out.operand(name, self.local_label),
            _ => out.symbol(name),
        };
    }
}
