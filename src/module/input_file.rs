//! What is known of the file that a module was read from.
//!
//! A report keeps this after the code itself has been freed, in order to name places and symbols.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::demangle::{demangled, rust_name, short_name, unnumbered};
use super::generic_names::generic_name;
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
    /// In an object, the symbols that other objects can use.
    #[cfg(feature = "binary")]
    pub exported: HashSet<String>,
    /// In an archive, the member that defines each symbol.
    pub members: HashMap<String, Arc<str>>,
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
    /// this, because different functions can have one name in the source, as the destructors of a class do. In an archive
    /// the member is a part of it, except for Rust, whose members have hashes in their names.
    pub fn lasting_name(&self, symbol: &str) -> String {
        let stem = self.stem(symbol);
        self.are_mangled
            .then(|| rust_name(stem))
            .flatten()
            .unwrap_or_else(|| self.in_member(stem.into(), symbol))
    }

    fn in_member(&self, name: String, symbol: &str) -> String {
        self.members.get(symbol).into_iter().fold(name, |name, member| format!("{name} in {member}"))
    }

    /// Returns the [title](Symbols::title) of a definition, with its member if it is in an archive.
    pub fn title_in_member(&self, symbol: &str) -> String {
        self.in_member(self.title(symbol), symbol)
    }

    /// Returns the name that a symbol has in the source, in a form that is safe to print.
    pub fn title(&self, symbol: &str) -> String {
        printable(self.are_mangled.then(|| demangled(symbol)).flatten().as_deref().unwrap_or(symbol))
    }

    /// Returns the name that all the instances of a symbol's function have.
    pub fn generic_title(&self, symbol: &str) -> String {
        generic_name(&self.title(symbol))
    }

    /// Returns the name to show in an instruction. A symbol that is not mangled stays whole.
    pub fn short_title(&self, symbol: &str) -> String {
        self.are_mangled.then(|| short_name(symbol)).flatten().unwrap_or_else(|| printable(symbol))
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

    /// Returns the line of source to show for an instruction, and what was inlined there, as in `main.rs:7 (push)`.
    pub fn source(&self, origin: Origin) -> Option<String> {
        let line = self.locations.spelled(self.locations.of(origin)?);
        Some(
            self.locations
                .inlined(origin)
                .iter()
                .fold(line, |line, name| format!("{line} ({})", printable(name))),
        )
    }

    /// Of some instructions, this returns the first that has a line of the user's own, or else the first that has any.
    pub fn best_located(&self, origins: impl Iterator<Item = Origin> + Clone) -> Option<Origin> {
        let locations = &self.locations;
        let own = origins.clone().find(|&origin| locations.own_line(locations.innermost(origin)).is_some());
        own.or_else(|| origins.into_iter().find(|&origin| locations.of(origin).is_some()))
    }

    /// Returns the length of an instruction of machine code.
    pub fn bytes(&self, origin: Origin) -> Option<u64> {
        self.lengths.as_ref()?.get(origin.node()? as usize).map(|&length| length.into())
    }
}
