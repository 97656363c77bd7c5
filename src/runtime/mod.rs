//! What every way of running a program has in common: options, limits, outcomes, the loop that
//! drives a run, and the container for environments. No rule of the language is here but arithmetic.

mod arithmetic;
mod heap;
mod options;
mod outcome;
mod process;
mod variables;
mod world;

pub use options::{Limits, MachineKind, Options, Stage, StateMode, Strategy};
pub use outcome::{Ending, Fault, Outcome};
pub use world::Console;

pub(crate) use arithmetic::BinOp;
pub(crate) use heap::{Captures, Env, Heap, Mover};
pub(crate) use outcome::{Finish, Subject};
pub(crate) use process::{Event, Process, Setup, fingerprint, run};
pub(crate) use variables::{Variable, Variables};
pub(crate) use world::{World, fresh_seed, largest_draw};
