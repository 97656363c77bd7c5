//! Collects the directives that make data, from each label to the next.

use foldhash::HashSet;

use crate::read::asm::isa::operands::{operands, starts_with_any};

/// The starts of the directives that add nothing to the data of their section.
#[rustfmt::skip]
const NOT_DATA: [&str; 38] = [
    ".cfi_", ".cv_", ".seh_", ".loc", ".file", ".ident", ".type", ".size", ".glob", ".weak", ".hidden", ".protected", ".internal",
    ".private_extern", ".extern", ".align", ".p2align", ".balign", ".addrsig", ".subsections", ".section", ".text", ".data", ".bss",
    ".previous", ".pushsection", ".popsection", ".def", ".scl", ".end", ".no_dead_strip", ".alt_entry", ".ignored", ".set",
    ".option", ".attribute", ".eabi_attribute", ".arch",
];

pub struct Piece<'a> {
    /// The labels that stand before it.
    pub labels: Vec<&'a str>,
    pub section: &'a str,
    /// Each directive, and the part of it that holds its arguments.
    pub directives: Vec<(&'a str, &'a str)>,
}

#[derive(Default)]
pub struct Pieces<'a> {
    pub all: Vec<Piece<'a>>,
    /// The symbols that have a `.size`, and so are objects of their own.
    pub sized: HashSet<&'a str>,
}

/// Where a section stands between its pieces.
#[derive(Default)]
pub struct Cursor<'a> {
    /// The labels since its last instruction or data.
    pub labels: Vec<&'a str>,
    /// The piece that data is being added to.
    pub piece: Option<usize>,
}

impl<'a> Pieces<'a> {
    pub fn add(&mut self, cursor: &mut Cursor<'a>, section: &'a str, text: &'a str, arguments: &'a str) {
        let piece = *cursor.piece.get_or_insert_with(|| {
            self.all.push(Piece {
                labels: std::mem::take(&mut cursor.labels),
                section,
                directives: Vec::new(),
            });
            self.all.len() - 1
        });
        self.all[piece].directives.push((text, arguments));
    }

    /// Adds the variable that a directive such as `.comm x, 4` makes by itself, and tells whether it is one of those.
    pub fn add_reserved(&mut self, name: &str, text: &'a str, arguments: &'a str) -> bool {
        let (section, position) = match name {
            ".comm" | ".lcomm" => (".bss", 0),
            ".zerofill" => (".bss", 2),
            ".tbss" => (".tbss", 0),
            _ => return false,
        };
        let mut rest = operands(arguments).skip(position);
        if let Some((symbol, size)) = rest.next().zip(rest.next()) {
            self.sized.insert(symbol.trim_matches('"'));
            self.all.push(Piece {
                labels: vec![symbol.trim_matches('"')],
                section,
                directives: vec![(text, size)],
            });
        }
        true
    }
}

/// True for a directive that may add data. One that is not known counts, so that nothing is left out of a comparison.
pub fn may_be_data(name: &str) -> bool {
    !starts_with_any(name, &NOT_DATA)
}
