//! What is known of the file that a module was read from.
//!
//! A report keeps this after the code itself has been freed, in order to name places and symbols.

use foldhash::HashSet;

use super::demangle::{demangled, rust_name, unnumbered};
use super::locations::Locations;
use crate::code::Origin;
use crate::text::{Place, SourceMap, printable};

#[derive(Default)]
pub(crate) struct InputFile {
    /// The place in the input of each origin.
    pub map: SourceMap,
    /// The line of source that each instruction was compiled from.
    pub locations: Locations,
    /// The length in bytes of each instruction, by its origin. Only machine code has lengths.
    pub lengths: Option<Vec<u8>>,
    pub symbols: Symbols,
}

/// What the names of a module's functions and data mean.
#[derive(Default)]
pub(crate) struct Symbols {
    /// True if a symbol may be a mangled name of C++ or Rust.
    pub are_mangled: bool,
    /// The symbols that the reader made up. One of these says nothing of what has that symbol in another file.
    pub anonymous: HashSet<String>,
}

impl Symbols {
    pub fn mangled() -> Symbols {
        Symbols { are_mangled: true, ..Symbols::default() }
    }

    /// Returns a symbol without any number that only makes it unique.
    pub fn stem<'s>(&self, symbol: &'s str) -> &'s str {
        if self.are_mangled { unnumbered(symbol) } else { symbol }
    }

    /// Returns the part of a symbol that stays the same from one build to the next. A symbol of C++ is not demangled for
    /// this, because different functions can have one name in the source, as the destructors of a class do.
    pub fn lasting_name(&self, symbol: &str) -> String {
        let stem = self.stem(symbol);
        self.are_mangled.then(|| rust_name(stem)).flatten().unwrap_or_else(|| stem.into())
    }

    /// Returns the name that a symbol has in the source, in a form that is safe to print.
    pub fn title(&self, symbol: &str) -> String {
        printable(self.are_mangled.then(|| demangled(symbol)).flatten().as_deref().unwrap_or(symbol))
    }
}

impl InputFile {
    pub fn new(map: &SourceMap) -> InputFile {
        InputFile { map: map.clone(), ..InputFile::default() }
    }

    pub fn name(&self) -> &str {
        self.map.source().name()
    }

    pub fn place(&self, origin: Origin) -> Option<Place> {
        self.map.place(origin.node()?)
    }

    /// Returns the name of the source file that an instruction was compiled from, and the line.
    pub fn source(&self, origin: Origin) -> Option<(&str, u32)> {
        self.locations.of(origin).map(|it| (self.locations.file_name(it.file), it.line))
    }

    /// Returns the length of an instruction of machine code.
    pub fn bytes(&self, origin: Origin) -> Option<u64> {
        self.lengths.as_ref()?.get(origin.node()? as usize).map(|&length| length.into())
    }
}
