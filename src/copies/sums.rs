//! The waste summed by function or by line of source.

use std::fmt::{self, Display, Formatter};

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use serde::Serialize;

use super::words::{headline, percent, short_name};
use super::{Copies, Occurrence};
use crate::module::generic_names::generic_name;
use crate::text::{grouped, named, printable};

/// A table has this many rows. JSON has them all.
const MAX_ROWS: usize = 30;

named! {
    /// What the waste is summed by.
    SumBy, "sum" {
        /// The function, with all the instances of a generic one together.
        #[default]
        Function = "function",
        /// The line of source, or without debug information the line of the input.
        Line = "line",
    }
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Row {
    pub name: String,
    pub wasted: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bytes: Option<u64>,
    /// How many functions the row's copies are in.
    pub functions: usize,
}

/// The result of [`Copies::sum_by`]. It prints as a table, and serialises as the JSON of `letgraph copies --by`.
#[derive(Clone, Debug, Serialize)]
pub struct Sums {
    instructions: usize,
    wasted: usize,
    #[serde(rename = "sums")]
    pub(super) rows: Vec<Row>,
}

/// Names functions without their type arguments. It remembers the names, because demangling is slow.
#[derive(Default)]
pub(super) struct GenericNames<'a>(HashMap<&'a str, String>);

impl<'a> GenericNames<'a> {
    pub fn of(&mut self, report: &Copies, copy: &'a Occurrence) -> &str {
        self.0.entry(&copy.function).or_insert_with(|| generic_name(&report.title(copy)))
    }
}

impl Copies {
    /// Sums the waste. No copy is the original, so each is charged an equal part of what its group wastes.
    pub fn sum_by(&self, by: SumBy) -> Sums {
        let (mut sums, mut names) =
            (IndexMap::<String, (f64, f64, HashSet<*const u8>)>::new(), GenericNames::default());
        for (group, copy) in
            self.groups.iter().flat_map(|group| group.copies.iter().map(move |copy| (group, copy)))
        {
            let part = 1.0 - 1.0 / group.copies.len() as f64;
            let bytes_each = self.bytes(copy).unwrap_or_default() as f64 / group.instructions as f64;
            let mut charge = |name: &str, instructions: usize| {
                let row = sums
                    .get_index_of(name)
                    .unwrap_or_else(|| sums.insert_full(name.into(), Default::default()).0);
                sums[row].0 += part * instructions as f64;
                sums[row].1 += part * instructions as f64 * bytes_each;
                sums[row].2.insert(copy.function.as_ptr());
            };
            if by == SumBy::Function {
                charge(names.of(self, copy), group.instructions);
                continue;
            }
            let (sources, mut places) = (Vec::from_iter(self.sources(copy)), self.places(copy));
            let has_no_source = sources.iter().all(Option::is_none);
            for run in sources.chunk_by(|one, other| one.is_some() && one == other) {
                let place =
                    places.nth(run.len() - 1).filter(|place| place.address.is_none() && has_no_source);
                let name = run[0]
                    .map(|(file, line)| format!("{file}:{line}"))
                    .or(place.map(|it| it.without_column()));
                charge(name.as_deref().unwrap_or("(no source line)"), run.len());
            }
        }
        sums.sort_by(|_, one, _, other| other.0.total_cmp(&one.0));
        let has_bytes = self.total_bytes().is_some();
        let row = |(name, (wasted, bytes, functions)): (String, (f64, f64, HashSet<_>))| Row {
            name: printable(&name),
            wasted: wasted.round() as u64,
            bytes: has_bytes.then_some(bytes.round() as u64),
            functions: functions.len(),
        };
        Sums {
            instructions: self.instructions,
            wasted: self.wasted,
            rows: sums.into_iter().map(row).collect(),
        }
    }
}

impl Sums {
    pub(super) fn write_rows(&self, f: &mut Formatter<'_>, most: usize) -> fmt::Result {
        for Row { name, wasted, bytes, functions } in self.rows.iter().take(most) {
            write!(f, "{:>9} {:>6}", grouped(*wasted), percent(*wasted as f64, self.instructions))?;
            bytes.iter().try_for_each(|bytes| write!(f, " {:>10} B", grouped(*bytes)))?;
            write!(f, "  {}", short_name(name))?;
            if *functions > 1 {
                write!(f, ", in {} functions", grouped(*functions as u64))?;
            }
            writeln!(f)?;
        }
        match self.rows.len().checked_sub(most) {
            Some(others @ 1..) => writeln!(f, "{:>9} and {} more", "", grouped(others as u64)),
            _ => Ok(()),
        }
    }
}

impl Display for Sums {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", headline(self.wasted, self.instructions))?;
        self.write_rows(f, MAX_ROWS)
    }
}
