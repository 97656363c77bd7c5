//! Running code, for any machine.

pub(crate) mod fold;
mod limits;
mod outcome;
mod outcomes;
mod process;
pub(crate) mod running;
pub(crate) mod search;
mod trace;
mod variables;
pub(crate) mod verify;
pub(crate) mod view;
mod world;

pub use limits::Limits;
pub use outcome::{Ending, Fault, Outcome};
pub use outcomes::Outcomes;
pub use trace::Trace;
pub use world::Console;

pub(crate) use outcome::{Finish, Subject};
pub(crate) use process::{Event, Process, Setup, fingerprint, run};
pub(crate) use running::Running;
pub(crate) use search::Choice;
pub(crate) use trace::{TraceRow, record};
pub(crate) use variables::{Variable, Variables};
pub(crate) use verify::Refusal;
pub(crate) use view::{Cell, Columns, Viewer};
pub(crate) use world::{World, fresh_seed, largest_draw};
