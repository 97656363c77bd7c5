//! A machine's state as the cells of a trace.

use serde::Serialize;

use super::Variables;
use crate::code::Labels;
use crate::machine::state::value::Kind;
use crate::machine::{Store, Value};

/// A trace shows this many entries of a list, so that a row stays small whatever the state.
pub(crate) const SHOWN: usize = 24;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Cell {
    Empty,
    Int(i64),
    Text(String),
    /// The newest entry is first.
    List(Vec<Cell>),
}

/// Cells by column name. Each has a rank, by which the columns of all rows are put in one order.
pub(crate) type Columns = Vec<(u64, String, Cell)>;

pub(crate) struct Viewer<'a> {
    pub labels: Labels<'a>,
    pub variables: &'a Variables,
}

impl Viewer<'_> {
    pub fn address(&self, address: u32) -> String {
        self.labels.name(address).unwrap_or_else(|| format!("@{address}"))
    }

    pub fn value(&self, value: Value) -> Cell {
        let bits = value.bits;
        let code = |tag: &str| format!("{tag} {}", self.address(value.address()));
        Cell::Text(match value.kind {
            Kind::Int => return Cell::Int(bits),
            Kind::Empty => return Cell::Empty,
            Kind::Closure => code("CLO"),
            Kind::Thunk => code("THUNK"),
            Kind::Return => code("RET"),
            Kind::Handler => code("HAN"),
            Kind::OuterHandler => "HAN".into(),
            Kind::Mask => if bits == 0 { "UNBLOCKED" } else { "BLOCKED" }.into(),
            Kind::Saved => format!("SAVED {bits}"),
        })
    }

    pub fn list(&self, newest_first: impl ExactSizeIterator<Item = Cell>) -> Cell {
        let hidden = newest_first.len().checked_sub(SHOWN).filter(|&hidden| hidden > 0);
        Cell::List(
            newest_first.take(SHOWN).chain(hidden.map(|more| Cell::Text(format!("{more} more")))).collect(),
        )
    }

    /// The environment, the blocking and the variables.
    pub fn store(&self, store: &Store) -> Columns {
        let env = self.list(store.heap.values(store.env).map(|value| self.value(value)));
        let blocked = if store.blocked { Cell::Text("yes".into()) } else { Cell::Empty };
        let mut columns = vec![(2, "env".into(), env), (4, "blocked".into(), blocked)];
        let variables = self.variables.names().zip(&store.variables).take(SHOWN).zip(1 << 40..);
        columns.extend(variables.map(|((name, &value), rank)| (rank, format!("${name}"), Cell::Int(value))));
        columns
    }
}
