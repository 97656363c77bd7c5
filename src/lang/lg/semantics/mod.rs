//! What a program means. Nothing here knows of code or machines.

pub(crate) mod cps;
mod evaluator;

pub(crate) use evaluator::Evaluator;
