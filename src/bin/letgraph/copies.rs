//! The flags of the search for copies, and the gate on its result.

use clap::Args;
use letgraph::check::{Copies, CopySearch, Group};
use letgraph::{Error, ErrorKind};

#[derive(Args)]
pub struct SearchFlags {
    /// Look only for copies in which nothing is renamed
    #[arg(long)]
    pub exact: bool,
    /// The fewest instructions in a copy [default: 6]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub min: Option<u32>,
}

impl SearchFlags {
    pub fn search(&self) -> CopySearch {
        let search = if self.exact { CopySearch::new().exact() } else { CopySearch::new() };
        self.min.into_iter().fold(search, |search, min| search.with_min(min as usize))
    }
}

/// How much may be repeated, or by how much a binary may grow.
#[derive(Clone, Copy)]
pub enum Allowance {
    Count(u64),
    Percent(f64),
}

pub fn allowance(text: &str) -> Result<Allowance, &'static str> {
    let found = match text.strip_suffix('%') {
        Some(number) => {
            number.trim().parse().ok().filter(|it| (0.0..=100.0).contains(it)).map(Allowance::Percent)
        }
        None => text.replace(['_', ','], "").parse().ok().map(Allowance::Count),
    };
    found.ok_or("expected a count such as 500, or a percentage such as 2.5%")
}

impl Allowance {
    /// Returns how much is allowed out of a whole, and how a message says that.
    pub fn of(self, whole: u64) -> (f64, String) {
        match self {
            Allowance::Count(most) => (most as f64, most.to_string()),
            Allowance::Percent(percent) => (whole as f64 * percent / 100.0, format!("{percent}% of {whole}")),
        }
    }

    /// Returns the message for a report in which too much is repeated.
    pub fn excess(self, copies: &Copies) -> Option<Error> {
        let (most, limit) = self.of(copies.instructions as u64);
        let message = format!("{} instructions are repeated, and --max-copied allows {limit}", copies.wasted);
        (copies.wasted as f64 > most).then(|| Error::new(ErrorKind::Limit, message))
    }
}

/// Returns a group by its number in the report.
pub fn group(copies: &Copies, number: u32) -> Result<&Group, Error> {
    let message = || format!("there is no group {number}: `letgraph copies` finds {}", copies.groups.len());
    copies.ranked().get(number as usize - 1).copied().ok_or_else(|| Error::new(ErrorKind::Input, message()))
}
