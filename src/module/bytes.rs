//! The content of some data in a binary, and its lines.
//!
//! A binary does not say what type its data has. The lines are a guess at what is easiest to read, but two contents have
//! the same lines only if they are the same.

use super::{Op, Operand, Operands};
use crate::code::Flow;

const BYTES_PER_ROW: usize = 16;
const CHARACTERS_PER_ROW: usize = 64;

#[derive(Default)]
pub(crate) struct Bytes {
    /// The bytes of each reference are zero. Zeros at the end are left out, because they may only align what follows.
    pub bytes: Vec<u8>,
    /// In the order of their offsets.
    pub references: Vec<Reference>,
    /// A variable of a byte or two is more likely a number than a text.
    pub is_variable: bool,
}

/// An address in some data. It is compared by what it points to, since it changes whenever anything before that does.
pub(crate) struct Reference {
    pub offset: usize,
    /// This is zero for an entry of a list that the reader has made, which takes up no bytes.
    pub width: u8,
    /// True if the bytes hold a distance to the target.
    pub is_relative: bool,
    pub target: Target,
    pub addend: i64,
}

#[cfg_attr(not(feature = "binary"), expect(dead_code))]
pub(crate) enum Target {
    Symbol(Box<str>),
    /// A position in the data of the module.
    Constant(u32),
}

/// Reads a little-endian integer of up to eight bytes.
pub(crate) fn integer(bytes: &[u8], is_signed: bool) -> u64 {
    let fill = if is_signed && bytes.last().is_some_and(|last| *last >= 0x80) { u64::MAX } else { 0 };
    bytes.iter().rev().fold(fill, |value, &byte| value << 8 | u64::from(byte))
}

/// Returns some bytes as a text, if a person could read them as one. It may have escapes for a terminal, and zeros.
pub(crate) fn as_text(bytes: &[u8]) -> Option<&str> {
    let is_readable = |c: char| !c.is_control() || c.is_ascii_whitespace() || matches!(c, '\0' | '\x1b');
    str::from_utf8(bytes).ok().filter(|text| text.chars().all(is_readable))
}

/// If some bytes start with a short string of C, this returns the start of that in quotes.
#[cfg(feature = "binary")]
pub(crate) fn quoted_string(bytes: &[u8]) -> Option<String> {
    /// A string must end within this many bytes.
    const MAX_STRING: usize = 200;
    const SHOWN_CHARACTERS: usize = 40;

    let text = str::from_utf8(&bytes[..bytes.iter().take(MAX_STRING).position(|&byte| byte == 0)?]).ok()?;
    let is_text = text.len() > 1 && text.chars().all(|c| !c.is_control() || c.is_ascii_whitespace());
    let shown = String::from_iter(text.chars().take(SHOWN_CHARACTERS));
    is_text.then(|| format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" }))
}

impl Bytes {
    /// `start` is the address of the first byte.
    pub(super) fn lines(&self, start: u64, out: &mut Operands) -> Vec<(Op, u64)> {
        let (mut lines, mut done) = (Vec::new(), 0);
        let mut finish = |out: &mut Operands, offset: usize| {
            lines.push((out.finish(Flow::Next), start.wrapping_add(offset as u64)))
        };
        for reference in self.references.iter().map(Some).chain([None]) {
            let end = reference.map_or(self.bytes.len(), |it| it.offset).max(done);
            let stored = self.bytes.get(done..end.min(self.bytes.len())).unwrap_or_default();
            let unstored = end - done - stored.len();
            let zeros = (unstored > 0).then(|| (stored.len(), format!(".zero {unstored}")));
            for (offset, row) in rows(stored, reference.is_none(), !self.is_variable || stored.len() > 2)
                .into_iter()
                .chain(zeros)
            {
                finish(out.text(row), done + offset);
            }
            if let Some(reference) = reference {
                finish(reference.describe(out), reference.offset);
                done = end + usize::from(reference.width);
            }
        }
        lines
    }
}

impl Reference {
    fn describe<'o>(&self, out: &'o mut Operands) -> &'o mut Operands {
        match (self.width, self.is_relative) {
            (0, _) => &mut *out,
            (width, true) => out.text(format_args!("{width}-byte distance to ")),
            (8, false) => out.text("pointer to "),
            (width, false) => out.text(format_args!("{width}-byte pointer to ")),
        };
        match &self.target {
            Target::Symbol(symbol) => out.symbol(symbol),
            Target::Constant(constant) => out.operand("a constant", Operand::Constant(*constant)),
        };
        if self.addend != 0 { out.text(format_args!("{:+}", self.addend)) } else { out }
    }
}

/// Returns the rows for some bytes, each with its offset. If `is_last`, zeros may be added to fill a word.
fn rows(bytes: &[u8], is_last: bool, may_be_text: bool) -> Vec<(usize, String)> {
    let has_few_zeros = |text: &&str| 4 * text.matches('\0').count() < text.len();
    if let Some(text) = as_text(bytes).filter(has_few_zeros).filter(|_| may_be_text) {
        return text_rows(text);
    }
    let word = |bytes: &[u8]| integer(bytes, false) as i32;
    // A table of bytes seldom has a zero or a minus one in every fourth place.
    let has_words = (is_last || bytes.len().is_multiple_of(4))
        && 8 * bytes.chunks(4).filter(|it| word(it).unsigned_abs() >= 1 << 24).count() <= bytes.len();
    let (mut rows, mut zeros) = (Vec::<(usize, String)>::new(), 0);
    for (number, row) in bytes.chunks(BYTES_PER_ROW).enumerate() {
        let offset = number * BYTES_PER_ROW;
        if row.iter().all(|&byte| byte == 0) {
            rows.truncate(rows.len() - usize::from(zeros > 0));
            rows.push((offset - zeros, format!(".zero {}", zeros + row.len())));
            zeros += row.len();
            continue;
        }
        let (directive, numbers) = match has_words {
            true => (".long", Vec::from_iter(row.chunks(4).map(|it| word(it).to_string()))),
            false => (".byte", row.iter().map(u8::to_string).collect()),
        };
        rows.push((offset, format!("{directive} {}", numbers.join(", "))));
        zeros = 0;
    }
    rows
}

fn text_rows(text: &str) -> Vec<(usize, String)> {
    let (mut rows, mut offset) = (Vec::new(), 0);
    for mut line in text.split_inclusive(['\0', '\n']) {
        while !line.is_empty() {
            let (row, rest) = line.split_at(line.ceil_char_boundary(CHARACTERS_PER_ROW));
            rows.push((offset, format!("{row:?}")));
            (line, offset) = (rest, offset + row.len());
        }
    }
    rows
}
