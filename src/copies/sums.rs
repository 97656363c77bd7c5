//! The repeated code, and the size of all the code, summed by function, by line or by package.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use super::Copies;
use super::authors::Author;
use super::words::{headline, percent, short_name};
use crate::module::{RowNames, SHOWN_ROWS, SumBy};
use crate::text::{count, grouped};

#[derive(Clone, Debug, Serialize)]
pub(super) struct Row {
    name: String,
    wasted: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    bytes: Option<u64>,
    /// How many functions the row's copies are in.
    functions: usize,
    /// All its instructions and all its bytes, whether they are copies or not.
    instructions: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<u64>,
}

/// The result of [`Copies::sum_by`]. It prints as a table, of N rows under `{:.N}`, and serialises as the JSON of
/// `letgraph copies --by`.
#[derive(Clone, Debug, Serialize)]
pub struct Sums {
    instructions: usize,
    wasted: usize,
    #[serde(rename = "sums")]
    rows: Vec<Row>,
}

/// The sizes are in bytes if [`Copies::is_in_bytes`], and otherwise in instructions.
pub(crate) struct FunctionSum {
    pub size: u64,
    pub repeated: u64,
    /// True if the function is the user's own, and no library's.
    pub is_own: bool,
}

#[derive(Clone, Default)]
struct Sum {
    repeated: f64,
    repeated_bytes: f64,
    functions: usize,
    last_function: Option<usize>,
    instructions: usize,
    size: u64,
}

fn sum_at(sums: &mut Vec<Sum>, row: usize) -> &mut Sum {
    sums.resize(sums.len().max(row + 1), Sum::default());
    &mut sums[row]
}

impl Copies {
    /// Returns for each node the part of it that is charged as repeated.
    fn shares(&self) -> Vec<f32> {
        let mut shares = vec![0.0; self.corpus.nodes.len()];
        for group in &self.groups {
            let nodes = group.copies.iter().flat_map(|copy| &copy.nodes);
            nodes.for_each(|&node| shares[node as usize] = 1.0 - 1.0 / group.copies.len() as f32);
        }
        shares
    }

    /// Returns the sums of each function that was searched, in order.
    pub(crate) fn by_function(&self) -> impl Iterator<Item = FunctionSum> {
        let (corpus, shares, is_in_bytes) = (&self.corpus, self.shares(), self.is_in_bytes());
        corpus.functions.iter().enumerate().map(move |(number, function)| {
            let weight = |node: u32| if is_in_bytes { corpus.nodes[node as usize].bytes } else { 1 };
            let repeated = function
                .counted
                .clone()
                .map(|node| f64::from(shares[node as usize]) * f64::from(weight(node)));
            FunctionSum {
                size: if is_in_bytes { corpus.size(number) } else { function.counted.len() as u64 },
                repeated: repeated.sum::<f64>().round() as u64,
                is_own: self.authors[number].author == Author::User,
            }
        })
    }

    /// Sums the repeated code. No copy is the original, so each is charged an equal part of what its group repeats.
    pub fn sum_by(&self, by: SumBy) -> Sums {
        let (corpus, mut names, mut sums) = (&self.corpus, RowNames::default(), Vec::new());
        let shares = self.shares();
        for (number, function) in corpus.functions.iter().enumerate() {
            let (file, origins) =
                (corpus.file_of(number), function.counted.clone().map(|it| corpus.nodes[it as usize].origin));
            let whole = (by != SumBy::Line).then(|| names.of_function(by, file, &function.name, origins));
            let (mut row_of, mut left) = (
                |origin| whole.unwrap_or_else(|| names.of_line(function.file, file, origin)),
                corpus.size(number),
            );
            for (node, &share) in
                function.counted.clone().map(|it| (&corpus.nodes[it as usize], &shares[it as usize]))
            {
                let (sum, bytes) = (sum_at(&mut sums, row_of(node.origin)), u64::from(node.bytes));
                (sum.instructions, sum.size, left) =
                    (sum.instructions + 1, sum.size + bytes, left.saturating_sub(bytes));
                sum.repeated += f64::from(share);
                sum.repeated_bytes += f64::from(share) * bytes as f64;
                sum.functions +=
                    usize::from(share > 0.0 && sum.last_function.replace(number) != Some(number));
            }
            for &origin in &corpus.uncounted[function.uncounted.clone()] {
                let bytes = file.bytes(origin).unwrap_or_default().min(left);
                sum_at(&mut sums, row_of(origin)).size += bytes;
                left -= bytes;
            }
            if left > 0 {
                sum_at(&mut sums, whole.unwrap_or_else(|| names.row("(padding)"))).size += left;
            }
        }
        let (has_bytes, mut all) =
            (self.total_bytes().is_some(), Vec::from_iter(names.names.into_iter().zip(sums)));
        // Each line of a text is a row of its own, and those with no copy say nothing.
        all.retain(|(_, sum)| has_bytes || by != SumBy::Line || sum.functions > 0);
        all.sort_by(|(_, one), (_, other)| {
            other.repeated.total_cmp(&one.repeated).then(other.size.cmp(&one.size))
        });
        let row = |(name, sum): (String, Sum)| Row {
            name,
            wasted: sum.repeated.round() as u64,
            bytes: has_bytes.then_some(sum.repeated_bytes.round() as u64),
            functions: sum.functions,
            instructions: sum.instructions,
            size: has_bytes.then_some(sum.size),
        };
        Sums {
            instructions: self.instructions,
            wasted: self.wasted,
            rows: all.into_iter().map(row).collect(),
        }
    }
}

impl Display for Sums {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (most, has_bytes) =
            (f.precision().unwrap_or(SHOWN_ROWS), self.rows.iter().any(|row| row.size.is_some()));
        writeln!(f, "{}", headline(self.wasted, self.instructions))?;
        writeln!(f, "  repeated {:>15}", if has_bytes { "of bytes" } else { "of instructions" })?;
        for Row { name, wasted, bytes, functions, instructions, size } in self.rows.iter().take(most) {
            let (part, whole) = bytes.zip(*size).unwrap_or((*wasted, *instructions as u64));
            write!(
                f,
                "{:>10} {:>15} {:>6}  {}",
                grouped(part),
                grouped(whole),
                percent(part as f64, whole as usize),
                short_name(name)
            )?;
            if *functions > 1 {
                write!(f, ", in {} functions", count(*functions))?;
            }
            writeln!(f)?;
        }
        match self.rows.len().saturating_sub(most) {
            0 => Ok(()),
            others => writeln!(f, "{:35}and {} more", "", count(others)),
        }
    }
}
