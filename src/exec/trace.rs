//! Records the state after each instruction of a run.

use std::collections::BTreeMap;

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Map, Value as Json, json};

use super::{
    Cell, Columns, Ending, Event, Fault, Finish, Limits, Outcome, Process, Running, Setup, Subject, Viewer,
    World,
};
use crate::code::Linear;
use crate::machine::{Loaded, Machine, Opcode, Spelling, State};
use crate::pipeline::MachineKind;
use crate::text::Place;

/// A run, one row for each instruction. It prints as a table, with colours under `{:#}`, and
/// serialises as the JSON of `letgraph trace --json`.
#[derive(Clone, Debug)]
pub struct Trace {
    pub(crate) machine: MachineKind,
    pub(crate) columns: Vec<String>,
    pub(crate) start: Vec<Cell>,
    pub(crate) rows: Vec<TraceRow>,
    outcome: Outcome,
}

#[derive(Clone, Debug)]
pub(crate) struct TraceRow {
    pub address: u32,
    pub instruction: String,
    pub place: Option<Place>,
    /// The state after the instruction, in the order of the columns.
    pub cells: Vec<Cell>,
    pub printed: Option<i64>,
}

impl Trace {
    /// How the run ended. A trace that was cut short ends in a limit, such as [`Fault::StepLimit`].
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.outcome.ending.limit().is_none()
    }

    fn state(&self, cells: &[Cell]) -> Map<String, Json> {
        self.columns.iter().cloned().zip(cells.iter().map(|cell| json!(cell))).collect()
    }
}

impl Serialize for Trace {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Steps<'a>(&'a Trace);

        impl Serialize for Steps<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_seq(self.0.rows.iter().map(|row| {
                    json!({
                        "address": row.address,
                        "instruction": row.instruction,
                        "line": row.place.as_ref().map(|place| place.line),
                        "column": row.place.as_ref().map(|place| place.column),
                        "state": self.0.state(&row.cells),
                        "printed": row.printed,
                    })
                }))
            }
        }

        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("machine", self.machine.name())?;
        map.serialize_entry("start", &self.state(&self.start))?;
        map.serialize_entry("steps", &Steps(self))?;
        map.serialize_entry("complete", &self.is_complete())?;
        map.serialize_entry("result", &self.outcome)?;
        map.end()
    }
}

fn bytes(columns: &Columns) -> usize {
    let entries = |cell: &Cell| if let Cell::List(list) = cell { list.len() } else { 0 };
    columns.iter().map(|(_, _, cell)| 128 + 64 * entries(cell)).sum()
}

pub(crate) fn record<M: Machine>(
    code: &Linear<M::Op>,
    subject: &Subject,
    setup: &Setup,
    world: &mut World,
) -> Trace {
    let limits = setup.limits.or_steps(Limits::TRACE_STEPS);
    let viewer = Viewer { labels: code.labels(), variables: &subject.variables };
    let spelling = Spelling { variables: &subject.variables, in_term: false };
    let loaded = Loaded::<M>::new(code);
    let mut process = Running::new(&loaded, M::State::new(setup));
    let (mut rows, mut states, mut held) = (Vec::new(), vec![M::columns(&process.state, &viewer)], 0);
    let ending = loop {
        if Some(rows.len() as u64) == limits.steps {
            break Ending::Fault(Fault::StepLimit);
        }
        if (held + process.tidy(false)) as u64 > limits.memory {
            break Ending::Fault(Fault::MemoryLimit);
        }
        let (address, place) = (process.at, process.site().map(|node| subject.map.place(node)));
        let event = process.advance(&mut 1);
        if let Some(Event::Draw(bound)) = event {
            process.supply(world.draw(bound));
        }
        let mut instruction = String::new();
        code.spell_line(
            address as usize,
            &viewer.labels,
            &|op, text| op.spell(spelling, text),
            &mut instruction,
        );
        let printed = if let Some(Event::Print(value)) = event { Some(value) } else { None };
        rows.push(TraceRow { address, instruction, place, cells: Vec::new(), printed });
        states.push(M::columns(&process.state, &viewer));
        held += states.last().map_or(0, bytes);
        if let Some(Event::End(ending)) = event {
            break ending;
        }
    };

    // A column that stays empty is left out, so each program gets the columns that it uses.
    let is_used = |(rank, _, cell): &&(u64, String, Cell)| {
        *rank == 0 || ![Cell::Empty, Cell::List(Vec::new())].contains(cell)
    };
    let used: BTreeMap<u64, String> =
        states.iter().flatten().filter(is_used).map(|(rank, name, _)| (*rank, name.clone())).collect();
    let mut aligned = states.into_iter().map(|state| {
        let mut cells: BTreeMap<u64, Cell> = state.into_iter().map(|(rank, _, cell)| (rank, cell)).collect();
        used.keys().map(|rank| cells.remove(rank).unwrap_or(Cell::Empty)).collect()
    });
    let start = aligned.next().unwrap_or_default();
    rows.iter_mut().zip(aligned).for_each(|(row, cells)| row.cells = cells);
    let output = rows.iter().filter_map(|row| row.printed).collect();
    let finish = Finish { ending, output, variables: process.variables().to_vec(), site: process.site() };
    Trace {
        machine: M::KIND,
        columns: used.into_values().collect(),
        start,
        rows,
        outcome: subject.outcome(finish, &limits),
    }
}
