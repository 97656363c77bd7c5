//! What the unit tests share with the test suite.

#[allow(dead_code)]
#[path = "../tests/suite/generator.rs"]
pub(crate) mod generator;
#[path = "../tests/suite/seeded.rs"]
mod seeded;

pub(crate) use seeded::seeded;
