//! What comes with any input, whether it is a program to run or another compiler's output to inspect: the settings,
//! the way that its language is recognised, and an estimate of the memory that it needs.

pub(crate) mod footprint;
mod machine_kind;
mod notation;
mod settings;

pub use machine_kind::MachineKind;
pub use notation::Features;
pub use settings::Stage;

pub(crate) use notation::{Claim, Notation};
pub(crate) use settings::Settings;
