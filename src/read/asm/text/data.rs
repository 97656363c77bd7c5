//! Makes the data of a module from the directives of a text.
//!
//! Nothing is assembled. A directive is compared as it was written, apart from the symbols in it, so two ways to write
//! the same bytes count as a difference.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::listing::Listing;
use super::pieces::Piece;
use crate::code::Flow;
use crate::module::data::{Content, Data, Datum, DatumKind, MAX_PATH, float_in, position_in};
use crate::module::demangle::unnumbered;
use crate::module::{Function, Op, Operands};
use crate::read::asm::isa::operands::{is_in_symbol, number, operands, split_word};
use crate::read::asm::sections::{Storage, order_symbol};
use crate::text::{range_in, single_spaced};

struct Reader<'r, 'a> {
    listing: &'r Listing<'a>,
    text: &'a str,
    /// The piece at each label of data.
    pieces: HashMap<&'a str, &'r Piece<'a>>,
    out: Operands,
    items: Vec<Datum>,
}

/// `text` is what the listing was read from.
pub fn data<'a>(listing: &Listing<'a>, text: &'a str, functions: &[Function]) -> Data {
    let all = &listing.pieces.all;
    let pieces = all.iter().flat_map(|piece| piece.labels.iter().map(move |&label| (label, piece))).collect();
    let mut reader = Reader { listing, text, pieces, out: Operands::default(), items: Vec::new() };
    let mut sections = IndexMap::<&str, Vec<(&Piece, String)>>::new();
    for piece in all {
        let symbol = reader.add_piece(piece);
        sections.entry(piece.section).or_default().push((piece, symbol));
    }
    reader.add_aliases(functions);
    sections.iter().for_each(|(section, pieces)| reader.add_order(section, pieces));
    let includes = all
        .iter()
        .flat_map(|piece| &piece.directives)
        .any(|(text, _)| text.to_ascii_lowercase().contains("incbin"));
    Data::new(
        reader.items,
        Vec::from_iter(includes.then(|| "the files that `.incbin` names are not read".into())),
    )
}

impl<'a> Reader<'_, 'a> {
    fn place(&self, part: &str) -> u64 {
        // An empty part need not be a slice of the text.
        if part.is_empty() { 0 } else { range_in(self.text, part).start as u64 }
    }

    /// Returns the symbol that it is given.
    fn add_piece(&mut self, piece: &Piece<'a>) -> String {
        let (is_local, storage) =
            (|label: &str| self.listing.dialect.is_local(label), Storage::of(piece.section));
        let label = piece.labels.iter().copied().rfind(|it| !is_local(it)).or(piece.labels.last().copied());
        let is_anonymous = label.is_none_or(is_local);
        let is_constant =
            storage == Storage::ReadOnly && (is_anonymous || label.is_some_and(|it| unnumbered(it) != it));
        let place = self.place(piece.directives[0].0);
        let symbol = label.map_or_else(|| format!("{}.{place}", piece.section), String::from);
        let lines =
            piece.directives.iter().flat_map(|&(text, arguments)| self.lines(text, arguments)).collect();
        let position = is_constant.then(|| self.position(piece)).flatten();
        let kind = match position {
            Some(_) => DatumKind::Position,
            None if is_constant => DatumKind::Constant,
            None => DatumKind::Variable,
        };
        self.items.push(Datum {
            // The name of a special section is all that its contents have in place of a symbol.
            is_anonymous: is_anonymous && (label.is_some() || storage != Storage::Special),
            heading: storage.heading(piece.section),
            value: position.or_else(|| float(piece)),
            ..Datum::new(&symbol, kind, place, Content::Lines(lines))
        });
        for &other in piece.labels.iter().filter(|&&other| Some(other) != label) {
            let line = self.out.text("= ").symbol(&symbol).finish(Flow::Next);
            self.add_alias(other, vec![(line, self.place(other))]);
        }
        symbol
    }

    /// Returns a line for each argument of a directive.
    fn lines(&mut self, text: &'a str, arguments: &'a str) -> Vec<(Op, u64)> {
        let (name, place) = (split_word(text).0.to_ascii_lowercase(), self.place(text));
        let is_text = name.starts_with(".asci")
            || name.starts_with(".string")
            || !name.starts_with('.') && arguments.contains(['"', '\'', '`']);
        if is_text || arguments.is_empty() {
            return vec![(self.out.text(&name).text(' ').text(arguments).finish(Flow::Next), place)];
        }
        // A list that goes on in the next line has no directive there.
        let name = if text == arguments { "" } else { &name };
        let line = |argument| {
            self.out.text(name).text(' ');
            (self.expression(argument), place)
        };
        match name {
            ".fill" | ".space" | ".skip" | ".zero" => [arguments].map(line).into(),
            _ => operands(arguments).map(line).collect(),
        }
    }

    /// Finishes a line with an expression.
    fn expression(&mut self, mut rest: &'a str) -> Op {
        while let Some(start) = rest.find(is_in_symbol) {
            let (before, from) = rest.split_at(start);
            let (word, after) = from.split_at(from.find(|c| !is_in_symbol(c)).unwrap_or(from.len()));
            let is_name = !word.starts_with(|c: char| c.is_ascii_digit())
                && !matches!(word, "." | "$")
                && !before.ends_with(['@', '\'']);
            let is_in_code = || {
                self.listing.dialect.is_local(word)
                    && !self.pieces.contains_key(word)
                    && self.listing.symbols.label(word).is_some()
            };
            let is_label = is_name && is_in_code();
            self.out.text(single_spaced(before));
            match is_name {
                false => self.out.text(word),
                // The targets of a jump table are compared as the edges of its switch.
                true if is_label => self.out.text("(a label)"),
                true => self.out.symbol(word),
            };
            rest = after;
        }
        self.out.text(single_spaced(rest)).finish(Flow::Next)
    }

    fn position(&self, piece: &Piece) -> Option<String> {
        let [(_, pointer), rest] = piece.directives[..] else { return None };
        let file = self.pieces.get(pointer)?.directives.first().filter(|(_, name)| name.len() <= MAX_PATH)?;
        position_in(&string(*file)?, &string(rest)?)
    }

    fn add_aliases(&mut self, functions: &[Function]) {
        let mut seen = HashSet::default();
        for (name, values) in self.listing.symbols.aliases() {
            let line = |&value: &&'a str| {
                self.out.text("= ");
                (self.expression(value), self.place(value))
            };
            let lines = values.iter().map(line).collect();
            self.add_alias(name, lines);
            seen.insert(name);
        }
        for (function, alias) in
            functions.iter().flat_map(|it| it.aliases.iter().map(move |alias| (it, alias)))
        {
            if let Some(label) = self.listing.symbols.label(alias).filter(|_| !seen.contains(&**alias)) {
                let name = self.listing.symbols.labels[label].name;
                let line = self.out.text("= ").symbol(&function.symbol).finish(Flow::Next);
                self.add_alias(name, vec![(line, self.place(name))]);
            }
        }
    }

    fn add_alias(&mut self, name: &'a str, lines: Vec<(Op, u64)>) {
        let Listing { symbols, dialect, .. } = self.listing;
        let has_identity =
            symbols.global.contains(name) || !dialect.is_local(name) && symbols.find(name).is_some();
        let kind = if has_identity { DatumKind::Variable } else { DatumKind::Definition };
        self.items.push(Datum::new(name, kind, lines[0].1, Content::Lines(lines)));
    }

    /// Lists the contents of a section, if code may depend on their order. gcc finds variables by their distance from an
    /// *anchor*, and a person may mean several labels as parts of one table.
    fn add_order(&mut self, section: &str, pieces: &[(&Piece, String)]) {
        let Listing { dialect, pieces: all, .. } = self.listing;
        let shows_order = |label: &&str| {
            label.starts_with(".LANCHOR")
                || !dialect.is_local(label)
                    && !all.sized.contains(label)
                    && !dialect.is_from_apple_compiler
                    && !dialect.is_bare
        };
        let has_order = Storage::of(section) == Storage::Special
            || pieces.iter().any(|(it, _)| it.labels.iter().any(shows_order));
        if has_order && pieces.len() > 1 {
            let line = |(piece, symbol): &(&Piece, String)| {
                (self.out.symbol(symbol).finish(Flow::Next), self.place(piece.directives[0].0))
            };
            let lines = Vec::from_iter(pieces.iter().map(line));
            self.items.push(Datum::new(
                order_symbol(section),
                DatumKind::Order,
                lines[0].1,
                Content::Lines(lines),
            ));
        }
    }
}

/// Returns the float that a piece seems to be.
fn float(piece: &Piece) -> Option<String> {
    let mut bytes = Vec::new();
    for &(text, argument) in piece.directives.iter().take(3) {
        let bits = number(argument)
            .map(i64::cast_unsigned)
            .or_else(|| u64::from_str_radix(argument.strip_prefix("0x")?, 16).ok())?;
        let width = match split_word(text).0 {
            ".long" | ".word" | ".4byte" => 4,
            ".quad" | ".xword" | ".dword" | ".8byte" => 8,
            _ => return None,
        };
        bytes.extend(&bits.to_le_bytes()[..width]);
    }
    float_in(&bytes)
}

/// Returns the bytes of a directive that has one string, with the escapes that LLVM writes.
fn string((text, argument): (&str, &str)) -> Option<Vec<u8>> {
    let (mut rest, mut bytes) = (argument.strip_prefix('"')?.strip_suffix('"')?.as_bytes(), Vec::new());
    while let [first, after @ ..] = rest {
        let (byte, length) = match (first, after) {
            (b'\\', [a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', ..]) => {
                ((a & 7) << 6 | (b & 7) << 3 | c & 7, 4)
            }
            (b'\\', [letter, ..]) => {
                (b"btn_fr".iter().position(|it| it == letter).map_or(*letter, |at| 8 + at as u8), 2)
            }
            _ => (*first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes.extend(text.starts_with(".asciz").then_some(0));
    Some(bytes)
}
