//! The data of a module: its constants and variables, and whatever else has a content that can refer to other symbols.

use foldhash::HashMap;

use super::bytes::{Bytes, integer};
use super::{Op, Operands};

/// A longer text is not taken for the name of a file, because each record that points to it would get a copy.
pub(crate) const MAX_PATH: usize = 1024;

/// The gap in a comparison of one function, where code may find one variable from the address of another.
pub(crate) const FOUND_BY_DISTANCE: &str =
    "data that the function finds by its distance from other data is not compared";

#[derive(Default)]
pub(crate) struct Data {
    pub items: Vec<Datum>,
    /// The position of each item that has a symbol.
    by_symbol: HashMap<String, u32>,
    /// What the reader could not read or had to guess, each as a sentence. While there is any, no comparison is complete.
    pub gaps: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum DatumKind {
    /// It is never written and its name means nothing, so it is compared by its content wherever it is used.
    Constant,
    /// A constant that says where in the source a panic of Rust is.
    Position,
    /// It is like a constant, but matters only if something uses it, as a type or an assembler's `.equ` does.
    Definition,
    /// It has an identity, as a function does. So a use of it names it, and its content is compared once.
    Variable,
    /// What the module says of a symbol that another module defines.
    Declaration,
    /// A list of the data in one section, for code that finds one item by its distance from another.
    Order,
}

pub(crate) struct Datum {
    /// This is empty for a constant that has none.
    pub symbol: String,
    /// True if the reader or the compiler made the symbol up.
    pub is_anonymous: bool,
    pub kind: DatumKind,
    /// What is compared before the content, such as whether it can be written.
    pub heading: String,
    /// Its address in a binary, and otherwise its offset in the text.
    pub place: u64,
    /// Its size, which is known only in a binary.
    pub size: u64,
    /// What it stands for, if its content does not show that plainly, as the bits of a float do not.
    pub value: Option<String>,
    pub content: Content,
}

pub(crate) enum Content {
    /// Each line has its place.
    Lines(Vec<(Op, u64)>),
    /// A binary has much data that most commands never look at, so its lines are made only when they are needed.
    #[cfg_attr(not(feature = "binary"), expect(dead_code))]
    Bytes(Bytes),
}

impl DatumKind {
    pub fn is_compared_by_content(self) -> bool {
        matches!(self, DatumKind::Constant | DatumKind::Position | DatumKind::Definition)
    }
}

impl Data {
    pub fn new(items: Vec<Datum>, gaps: Vec<String>) -> Data {
        let named = items.iter().zip(0..items.len() as u32).filter(|(it, _)| !it.symbol.is_empty());
        Data { by_symbol: named.rev().map(|(it, at)| (it.symbol.clone(), at)).collect(), items, gaps }
    }

    pub fn named(&self, symbol: &str) -> Option<u32> {
        self.by_symbol.get(symbol).copied()
    }
}

impl Datum {
    pub fn new(symbol: impl Into<String>, kind: DatumKind, place: u64, content: Content) -> Datum {
        let (is_anonymous, heading, size, value) = Default::default();
        Datum { symbol: symbol.into(), is_anonymous, kind, heading, place, size, value, content }
    }

    /// Returns the content as lines, each with its place. They are compared as instructions are.
    pub fn lines(&self, out: &mut Operands) -> Vec<(Op, u64)> {
        match &self.content {
            Content::Lines(lines) => lines.clone(),
            Content::Bytes(bytes) => bytes.lines(self.place, out),
        }
    }
}

/// If four or eight bytes are a float that a person might have written, this returns that.
pub(crate) fn float_in(bytes: &[u8]) -> Option<String> {
    let (text, size) = match bytes.len() {
        4 => bytes
            .try_into()
            .ok()
            .map(f32::from_le_bytes)
            .map(|it| (format!("{it:?}"), f64::from(it.abs())))?,
        _ => bytes.try_into().ok().map(f64::from_le_bytes).map(|it| (format!("{it:?}"), it.abs()))?,
    };
    // The bits of a small integer or of a text make a float that is far larger or smaller than these.
    (1e-12..1e12).contains(&size).then_some(text)
}

/// Reads the record that a panic of Rust has. It points to the name of a file, and `rest` is what follows that pointer:
/// the length of the name, a line and a column. This returns them as `file:line:column`.
pub(crate) fn position_in(file: &[u8], rest: &[u8]) -> Option<String> {
    let number = |bytes: &[u8]| integer(bytes, false);
    let (length, numbers) = rest.split_at(rest.len().checked_sub(8).filter(|width| matches!(width, 4 | 8))?);
    let name = file
        .get(..number(length).try_into().ok()?)
        .filter(|name| name.len() <= MAX_PATH && name.ends_with(b".rs"))?;
    let (line, column) = (number(&numbers[..4]), number(&numbers[4..]));
    (line > 0 && column > 0).then(|| format!("{}:{line}:{column}", String::from_utf8_lossy(name)))
}
