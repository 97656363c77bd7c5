//! A machine's state as the cells of a trace.

use serde::Serialize;

use super::Address;
use crate::code::Labels;

/// One part of a machine's state.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Cell {
    /// Nothing, as in a register that was never set.
    Empty,
    /// An integer.
    Int(i64),
    /// Any other value, as it should be shown.
    Text(String),
    /// A stack or the like. [`Cell::list`] makes one.
    List(Vec<Cell>),
}

impl Cell {
    /// A trace shows this many entries of a list, so that a row stays small whatever the state.
    pub(crate) const SHOWN: usize = 24;

    /// The first 24 of `items`, and a count of the rest.
    pub fn list(items: impl ExactSizeIterator<Item = Cell>) -> Cell {
        let hidden = items.len().checked_sub(Cell::SHOWN).filter(|&hidden| hidden > 0);
        Cell::List(
            items.take(Cell::SHOWN).chain(hidden.map(|more| Cell::Text(format!("{more} more")))).collect(),
        )
    }

    pub(super) fn is_blank(&self) -> bool {
        matches!(self, Cell::Empty) || matches!(self, Cell::List(items) if items.is_empty())
    }
}

/// What [`Machine::show`](super::Machine::show) fills in: one row of a trace.
pub struct View<'a> {
    pub(super) labels: &'a Labels<'a>,
    pub(super) cells: Vec<(String, Cell)>,
}

impl View<'_> {
    /// Adds a column. One that stays empty through a whole run is left out, unless it is the first.
    pub fn column(&mut self, name: impl Into<String>, cell: Cell) {
        self.cells.push((name.into(), cell));
    }

    /// The label at an address, or else its number after `@`.
    pub fn label(&self, address: Address) -> String {
        self.labels.name(address.0).unwrap_or_else(|| format!("@{}", address.0))
    }
}
