//! Running code, for any machine.
//!
//! Implement [`Machine`], whose `step` is the meaning of one instruction. A [`Runner`] then runs trees,
//! graphs and linear code on it within limits, traces it, and searches for every way that it can end.
//! A [`Verifier`] checks every path without a run.

mod engine;
mod limits;
mod machine;
mod outcome;
mod outcomes;
mod process;
pub(crate) mod random;
mod runnable;
mod runner;
mod running;
pub(crate) mod search;
mod step;
mod table;
mod trace;
mod variables;
pub(crate) mod verify;
mod view;
pub(crate) mod world;

pub use machine::Machine;
pub(crate) use runnable::Executable;
pub use runnable::Runnable;
pub use runner::Runner;
pub use step::{Address, Exits, Stop};
pub use trace::TraceRow;
pub use verify::{Effect, Effects, Refusal, Verifier};
pub use view::{Cell, View};
// These are public at the root of the crate, or in `check`.
#[doc(hidden)]
pub use {
    limits::Limits, outcome::Ending, outcome::Fault, outcome::Outcome, outcomes::Outcomes, trace::Trace,
    world::Console,
};

pub(crate) use engine::Engine;
pub(crate) use outcome::{DebugInfo, RawOutcome};
pub(crate) use process::{Event, Process, fingerprint, run};
pub(crate) use running::Running;
pub(crate) use search::Choice;
pub(crate) use variables::{Variable, Variables};
#[cfg(any(feature = "native", feature = "wasm"))]
pub(crate) use world::random_state;
pub(crate) use world::{World, fresh_seed};
