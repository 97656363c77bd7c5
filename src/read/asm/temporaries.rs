//! Which operands of a real processor's instructions are temporaries: its registers and its stack slots.

use std::collections::VecDeque;
use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};

use super::isa::operands::{is_in_symbol, starts_with_any, words};
use super::isa::{Isa, Operand, Register};
use super::text::{Constant, constants};
use crate::code::Linear;
use crate::diff::Conventions;
use crate::module::Operands;
use crate::module::describer::{Describe, Describer};
use crate::module::opaque::{ImportedFile, Op, UNNAMED, UnnamedData};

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

/// The unnamed data that an instruction of a binary refers to, with its text if it is a string.
type Data<'a> = (&'a UnnamedData, Option<&'a str>);

pub struct AsmOperands {
    isa: &'static Isa,
    /// The data at each local label of a text.
    constants: OnceLock<HashMap<String, Constant>>,
}

/// What is needed to read the operands in one function.
struct Context<'a> {
    isa: &'a Isa,
    constants: &'a HashMap<String, Constant>,
    /// The register that this function points at its frame. Any other register is an ordinary pointer, and an offset
    /// from it is a constant.
    frame: Option<Register>,
    /// True in AT&T syntax, where a word without `%` is a symbol even if a register has its name.
    marks_registers: bool,
    is_binary: bool,
}

impl AsmOperands {
    pub fn new(isa: &'static Isa) -> AsmOperands {
        AsmOperands { isa, constants: OnceLock::new() }
    }

    /// Returns the register that a function points at its frame. The search follows the flow of control, so that its
    /// result does not depend on the order of the blocks.
    fn frame_of(&self, code: &Linear<Op>) -> Option<Register> {
        /// A frame pointer is set within this many instructions of the entry.
        const PROLOGUE: usize = 16;
        let (mut pending, mut seen) = (VecDeque::from([(0, 0)]), HashSet::default());
        while let Some((address, distance)) = pending.pop_front().filter(|&(_, distance)| distance < PROLOGUE)
        {
            match code.lines.get(address).filter(|_| seen.insert(address)).map(|line| &line.op) {
                Some(Some(op)) if let Some(register) = self.frame_set_by(&op.text) => return Some(register),
                Some(Some(_)) => pending.extend(code.exits(address).map(|exit| (exit, distance + 1))),
                Some(None) => code.exits(address).for_each(|target| pending.push_front((target, distance))),
                None => {}
            }
        }
        None
    }

    /// If an instruction sets a frame pointer from the stack pointer, this returns that register.
    fn frame_set_by(&self, text: &str) -> Option<Register> {
        let (mnemonic, operands) = self.isa.split(text);
        let is_copy = starts_with_any(&mnemonic, &["mov", "add", "mv"]) && !operands.contains(['(', '[']);
        let mut registers = words(operands).take_while(|_| is_copy).filter_map(self.isa.register);
        let (one, other) = (registers.next()?, registers.next()?);
        let (to, from) = if (self.isa.sets_last)(operands) { (other, one) } else { (one, other) };
        (from == self.isa.stack && to != from && self.isa.frame.contains(&to)).then_some(to)
    }
}

impl Describer for AsmOperands {
    fn for_function<'a>(&'a self, file: &'a ImportedFile, code: &Linear<Op>) -> Describe<'a> {
        let (is_binary, text) = (!file.lengths.is_empty(), file.map.source().text());
        let context = Context {
            isa: self.isa,
            constants: self
                .constants
                .get_or_init(|| if is_binary { HashMap::default() } else { constants(text) }),
            frame: self.frame_of(code),
            marks_registers: self.isa.has_nasm
                && code.lines.iter().flat_map(|line| &line.op).any(|op| op.text.contains('%')),
            is_binary,
        };
        Box::new(move |op, origin, out| {
            let data = file
                .unnamed_data
                .get(&origin)
                .map(|data| (data, file.notes.get(&origin).map(String::as_str)));
            context.describe(&op.text, data, out);
            if let Some((UnnamedData::Constant(_, symbols), _)) = data {
                for (position, symbol) in symbols.iter().enumerate() {
                    out.text(if position == 0 { " # points to " } else { ", " }).symbol(symbol);
                }
            }
            // A disassembler's text has the symbol of an operand only in a remark.
            file.notes
                .get(&origin)
                .filter(|_| !is_binary)
                .into_iter()
                .for_each(|name| _ = out.text(" # ").symbol(name));
        })
    }

    fn conventions(&self, plain: Conventions) -> Conventions {
        let kind = format!("{} for {}", plain.kind, self.isa.name);
        Conventions { kind, before_label: ", ", before_handler: "  # unwinds to ", has_data: true, ..plain }
    }

    fn standard_branch(&self, branch: &Op) -> Option<(Op, bool)> {
        self.isa
            .standard_branch(&branch.text)
            .map(|(text, is_inverse)| (Op { text: text.into(), ..*branch }, is_inverse))
    }
}

impl Context<'_> {
    fn describe(&self, text: &str, data: Option<Data>, out: &mut Operands) {
        let (mnemonic, mut rest) = self.isa.split(text);
        // A function or a variable may have the name of a register, as `h1` has on AArch64.
        let named = match (self.isa.transfer)(&mnemonic, rest).target {
            Operand::Symbol(target) => Some(target),
            _ => rest.rsplit(',').next().filter(|_| matches!(&*mnemonic, "adr" | "adrp" | "la" | "lla")),
        };
        let is_named =
            |from: &str| named.is_some_and(|it| it.as_bytes().as_ptr_range().contains(&from.as_ptr()));
        if mnemonic.starts_with("nop") && !text.contains("delay slot") {
            out.padding();
        }
        // A remark of ours, such as `(does not return)`, is not code.
        let remark = [" (does not", " (delay slot", " (target unknown", " (exits", " (relocated"];
        let (start, end) = (
            text.len() - rest.len(),
            remark.iter().filter(|_| text.ends_with(')')).find_map(|it| text.find(it)).unwrap_or(text.len()),
        );
        out.text(&text[..start.min(end)]);
        rest = &text[start.min(end)..end];
        while let Some(at) = rest.find(|c: char| is_in_symbol(c) || matches!(c, '-' | '(' | '[')) {
            let (before, from) = rest.split_at(at);
            out.text(before);
            let length = match self.slot_length(from) {
                Some(length) => {
                    out.temporary_of_kind(&from[..length], SLOT, None);
                    length
                }
                None => {
                    let length = from.find(|c| !is_in_symbol(c)).unwrap_or(from.len()).max(1);
                    let role = match before.chars().next_back() {
                        Some('%') => Role::Register,
                        last if last == Some(':') || self.marks_registers || is_named(from) => Role::Other,
                        _ => Role::Either,
                    };
                    self.word(&from[..length], role, data, out);
                    length
                }
            };
            rest = &from[length..];
        }
        out.text(rest).text(&text[end..]);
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
            || !self.isa.has_nasm && after.starts_with(", ");
        (base.is_some_and(|base| base == self.isa.stack || Some(base) == self.frame) && !moves)
            .then_some(text.len() - after.len())
    }

    fn word(&self, word: &str, role: Role, data: Option<Data>, out: &mut Operands) {
        // A register of a vector can have the size of its lanes after it.
        let (stem, lanes) = word.split_at(word.find('.').filter(|&at| at > 0).unwrap_or(word.len()));
        let may_be_register = role != Role::Other;
        let temporary = may_be_register.then(|| (self.isa.temporary)(stem)).flatten();
        if let Some((number, kind)) = temporary.filter(|(number, _)| Some(*number) != self.frame) {
            out.temporary_of_kind(stem, kind, Some(number)).text(lanes);
            return;
        }
        let name = word.strip_prefix('$').filter(|_| self.marks_registers).unwrap_or(word);
        let is_symbol = name.starts_with(|c: char| is_in_symbol(c) && !c.is_ascii_digit())
            && !KEYWORDS.contains(&name)
            && !(may_be_register && (role == Role::Register || (self.isa.register)(name).is_some()));
        out.text(&word[..word.len() - name.len()]);
        match data.filter(|_| name.starts_with(".LC")) {
            Some((UnnamedData::Constant(content, _), string)) => out.constant(name, *content, string),
            Some((UnnamedData::At(address), _)) => out.symbol(format_args!("{UNNAMED}data.{address:x}")),
            None if !is_symbol => out.text(name),
            None if let Some(Constant { hash, start }) = self.constants.get(name) => {
                out.constant(name, *hash, Some(start))
            }
            None if name.starts_with(".L") && self.is_binary => out.numbered_label(name),
            None if name.starts_with(".L") => out.local(name),
            None => out.symbol(name),
        };
    }
}
