//! The lines of source from which instructions were compiled.

use std::path::PathBuf;

use indexmap::IndexSet;

use crate::code::Origin;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location {
    /// A position in [`Locations::files`].
    pub file: usize,
    /// Line 0 means that there is none.
    pub line: u32,
}

#[derive(Default)]
pub struct Locations {
    /// The paths as the input has them. They must not be trusted.
    pub files: IndexSet<PathBuf>,
    /// The location of each origin in turn.
    pub lines: Vec<Location>,
}

impl Locations {
    pub fn add_file(&mut self, path: PathBuf) -> usize {
        self.files.insert_full(path).0
    }

    pub fn of(&self, origin: Origin) -> Option<Location> {
        self.lines.get(origin.node()? as usize).copied().filter(|location| location.line > 0)
    }

    /// Returns the last part of a file's path, whichever system wrote that. Rust has many files called `mod.rs`, so
    /// one of those keeps its folder.
    pub fn file_name(&self, file: usize) -> &str {
        let path = self.files[file].to_str().unwrap_or_default();
        let mut separators = path.rmatch_indices(['/', '\\']).map(|(at, _)| at + 1);
        let name = &path[separators.next().unwrap_or_default()..];
        if name == "mod.rs" { &path[separators.next().unwrap_or_default()..] } else { name }
    }
}
