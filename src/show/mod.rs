//! Takes code to the stage that was asked for, and prints and draws it.

pub(crate) mod forms;
