//! The law `placement`: reordering code has changed nothing else.

use std::fmt::Display;

use super::Diff;
use super::law::{Verdict, require};
use crate::code::{Instruction, Linear};

/// A diff is used, because that takes a branch to equal its inverse with the exits swapped.
pub(crate) fn verdict<I: Instruction + Display>(code: &Linear<I>, placed: &Linear<I>) -> Verdict {
    require(Diff::of(code, placed).same, || {
        "the placed code does not unravel as the code does; `Diff::of` shows where".into()
    })?;
    let (wanted, size) = (code.cfg().size(), placed.lines.iter().filter(|line| line.op.is_some()).count());
    require(size == wanted, || format!("the placed code has {size} instructions, and should have {wanted}"))
}
