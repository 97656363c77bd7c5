//! The growth of a program, summed by function, by line or by package.

use std::cmp::Reverse;
use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use super::function::ComparedFunction;
use super::summary::growth;
use super::version::{AFTER, BEFORE, BOTH, Version};
use super::{Diff, FunctionDiff};
use crate::code::Origin;
use crate::module::generic_names::fitted;
use crate::module::{RowNames, SHOWN_ROWS, SumBy};
use crate::text::{count, grouped};

const WIDEST_NAME: usize = 80;

#[derive(Serialize)]
struct Row {
    name: String,
    /// The whole of its code in each version.
    size: [u64; 2],
}

#[derive(Serialize)]
struct Sums {
    same: bool,
    complete: bool,
    unit: &'static str,
    #[serde(skip)]
    headlines: Vec<String>,
    sums: Vec<Row>,
}

fn instructions(function: &ComparedFunction) -> impl Iterator<Item = Origin> {
    function
        .nodes
        .iter()
        .filter(|node| node.is_written && node.origin != Origin::NONE)
        .map(|node| node.origin)
}

impl Diff {
    /// The size of the code in each version, summed by function, by line or by package, from the greatest change. It prints as
    /// a table, of N rows under `{:.N}`, and serialises as the JSON of `letgraph diff --by`.
    pub fn sum_by(&self, by: SumBy) -> impl Display + Serialize + use<> {
        let (has_bytes, mut names, mut sizes) =
            (self.bytes().is_some(), RowNames::default(), Vec::<[u64; 2]>::new());
        let mut add = |row: usize, side: usize, size: u64| {
            sizes.resize(sizes.len().max(row + 1), [0; 2]);
            sizes[row][side] += size;
        };
        for function in &self.functions {
            if by == SumBy::Line {
                self.add_lines(function, self.version_of(function, AFTER), &mut names, &mut add);
                continue;
            }
            let (row, both) = (self.row_of(function, by, &mut names), self.sizes_in(function, has_bytes));
            BOTH.into_iter().for_each(|side| add(row, side, both[side]));
        }
        let mut sums =
            Vec::from_iter(names.names.into_iter().zip(sizes).map(|(name, size)| Row { name, size }));
        sums.sort_by_key(|row| Reverse(row.size[BEFORE].abs_diff(row.size[AFTER])));
        let unit = if has_bytes { "bytes" } else { "instructions" };
        Sums { same: self.same, complete: self.is_complete(), unit, headlines: self.headlines(), sums }
    }

    fn version_of(&self, function: &FunctionDiff, side: usize) -> Option<&ComparedFunction> {
        Some(&self.versions[side].functions[function.positions[side]?])
    }

    /// A function that has been renamed stays in the row of its new name.
    pub(crate) fn row_of(&self, function: &FunctionDiff, by: SumBy, names: &mut RowNames) -> usize {
        let side = if function.positions[AFTER].is_some() { AFTER } else { BEFORE };
        let origins = self.version_of(function, side).into_iter().flat_map(instructions);
        names.of_function(by, &self.versions[side].file, &function.name, origins)
    }

    /// Returns the size of each version of a function, in bytes or else in instructions.
    pub(crate) fn sizes_in(&self, function: &FunctionDiff, is_in_bytes: bool) -> [u64; 2] {
        if is_in_bytes { self.own_bytes(function) } else { self.sizes(function).map(|it| it as u64) }
    }

    /// An edit moves all the lines after it. So an instruction that both versions have counts at its new line in both.
    fn add_lines(
        &self,
        function: &FunctionDiff,
        later: Option<&ComparedFunction>,
        names: &mut RowNames,
        add: &mut impl FnMut(usize, usize, u64),
    ) {
        let mut place = |side: usize, origin| {
            let Version { file, .. } = &self.versions[side];
            (names.of_line(side, file, origin), file.bytes(origin).unwrap_or(1))
        };
        let added = foldhash::HashSet::from_iter(&function.added);
        for origin in later.into_iter().flat_map(instructions) {
            let (row, size) = place(AFTER, origin);
            add(row, AFTER, size);
            add(row, BEFORE, if added.contains(&origin) { 0 } else { size });
        }
        for &origin in function.removed.iter().filter(|&&origin| origin != Origin::NONE) {
            let (row, size) = place(BEFORE, origin);
            add(row, BEFORE, size);
        }
    }
}

impl Display for Sums {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.headlines.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        let changed = self.sums.partition_point(|row| row.size[BEFORE] != row.size[AFTER]);
        let shown = changed.min(f.precision().unwrap_or(SHOWN_ROWS));
        if changed > 0 {
            writeln!(f, "{:>12}       were     growth", self.unit)?;
        }
        for Row { name, size } in &self.sums[..shown] {
            let ([before, after], growth) = (size.map(grouped), growth(*size));
            writeln!(f, "{after:>12} {before:>10} {growth:>10}  {}", fitted(name, WIDEST_NAME))?;
        }
        match changed - shown {
            0 => Ok(()),
            others => writeln!(f, "{:36}and {} more", "", count(others)),
        }
    }
}
