//! The analysis of control flow, which does not depend on how the instructions were read.
//!
//! A reader gives each function as a [`Routine`], whose lines say what they do and where they go. This decides
//! which calls return, and makes linear code with a list of doubts.

mod build;
mod call_sites;
mod catches;
mod fragments;
mod frame;
mod library;
mod remarks;
mod returning;
mod routine;
mod walk;
mod written;

pub use build::module;
pub use call_sites::throwing;
pub use catches::Catches;
pub use fragments::{mapping_symbol, whole_of};
#[cfg(feature = "binary")]
pub use frame::frame_of;
#[cfg(feature = "binary")]
pub use library::never_returns;
pub use returning::Returning;
#[cfg(feature = "binary")]
pub use returning::unsettled_callees;
pub use routine::{Action, Destination, Line, Program, Routine};
pub use written::written_ops;
