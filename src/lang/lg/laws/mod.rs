//! Checks every law on one program of the bundled language.

mod checker;
mod derivations;
#[cfg(test)]
mod forgetful_machine_tests;
mod interpreted;
mod low;
mod memories;
mod passes;
#[cfg(test)]
mod tests;

pub(super) use checker::{Checker, OwnLaws};
