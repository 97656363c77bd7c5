//! Tests a compiler that is another program: finds a program that it gets wrong, and shrinks that.
//!
//! A language provides a [`Subject`], which makes programs and runs them. `judge` holds the compiler to one program,
//! `search` tries many, and `shrink` makes one that fails as small as it can while its `symptom` stays the same. `findings`
//! keeps one program for each kind of failure.

mod bril;
mod dice;
mod findings;
mod judge;
mod lg;
mod plan;
mod report;
mod search;
mod shrink;
mod subject;
mod symptom;

pub use plan::{Compiler, Extension, Reply, TestPlan};
pub use report::TestReport;

pub(crate) use bril::BrilSubject;
pub(crate) use dice::Dice;
pub(crate) use lg::LgSubject;
pub(crate) use search::test;
pub(crate) use subject::{Run, Subject, limits};
