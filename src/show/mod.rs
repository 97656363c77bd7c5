//! Takes code to the stage that was asked for, and prints and draws it.
//!
//! `forms` does that for one piece of code, and `functions` for a module, with `captions` beside its instructions.

mod captions;
pub(crate) mod forms;
mod functions;

pub(crate) use captions::{InputLabels, ModuleCaptions};
