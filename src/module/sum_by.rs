//! The parts of a program by which a report can add up its sizes.

use foldhash::HashMap;

use super::InputFile;
use super::locations::Location;
use super::packages::package_of;
use crate::code::Origin;
use crate::text::{named, printable};

/// A table of sums has this many rows, unless another number is asked for. JSON has them all.
pub(crate) const SHOWN_ROWS: usize = 30;

named! {
    /// What sizes are summed by.
    SumBy, "sum" {
        /// The function, with all the instances of a generic one together.
        #[default]
        Function = "function",
        /// The line of the user's own source, or without debug information the line of the input.
        Line = "line",
        /// The crate, the outermost namespace, or else the source file or the member of an archive.
        Package = "package",
    }
}

/// Numbers the rows of a table of sums, and remembers their names.
#[derive(Default)]
pub(crate) struct RowNames {
    pub names: indexmap::IndexSet<String, foldhash::fast::RandomState>,
    /// The row of each line of source that has been seen, by the number of its input, its file and its line.
    lines: HashMap<(usize, u32, u32), usize>,
}

impl RowNames {
    pub fn row(&mut self, name: &str) -> usize {
        self.names.get_index_of(name).unwrap_or_else(|| self.names.insert_full(name.into()).0)
    }

    /// Returns the row of a whole function, which has these instructions.
    pub fn of_function(
        &mut self,
        by: SumBy,
        file: &InputFile,
        symbol: &str,
        mut origins: impl Iterator<Item = Origin>,
    ) -> usize {
        let (name, locations) = (file.symbols.generic_title(symbol), &file.locations);
        if by != SumBy::Package {
            return self.row(&name);
        }
        let mut outermost = || {
            origins.find_map(|it| locations.frames(locations.innermost(it)).last().filter(|it| it.line > 0))
        };
        let member = file.symbols.members.get(symbol).map(|member| &**member);
        match package_of(&name).or_else(|| Some(locations.file_name(outermost()?.file))).or(member) {
            Some(package) => self.row(package),
            None => self.row(&printable(file.name())),
        }
    }

    /// Returns the row of an instruction's line. `input` is the number of the file among those that are summed.
    pub fn of_line(&mut self, input: usize, file: &InputFile, origin: Origin) -> usize {
        let Some(location @ Location { file: source, line, .. }) = file.locations.of(origin) else {
            let place =
                file.place(origin).filter(|it| it.address.is_none() && file.locations.files.is_empty());
            return self.row(place.map(|it| it.without_column()).as_deref().unwrap_or("(no source line)"));
        };
        if let Some(&row) = self.lines.get(&(input, source, line)) {
            return row;
        }
        let row = self.row(&file.locations.spelled(location));
        *self.lines.entry((input, source, line)).or_insert(row)
    }
}
