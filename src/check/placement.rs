//! The law `placement`: reordering code has changed nothing else.

use super::conversions::has_size;
use super::law::{NotHeld, Verdict};
use super::naming::{Inverses, MOST_LINES, printed_diff};
use crate::code::{Instruction, Linear, PrintOp};
use crate::text::SourceMap;

/// A diff is used, because that takes a branch to equal its inverse with the exits swapped.
pub(crate) fn verdict<I: Instruction>(code: &Linear<I>, placed: &Linear<I>, print_op: PrintOp<I>) -> Verdict {
    let codes = [code.cfg(), placed.cfg()];
    let diff = printed_diff(&codes, print_op, Inverses::Equal, &SourceMap::default());
    if !diff.same {
        let reason = "the placed code does not unravel as the code does".into();
        let difference = diff.first_lines(["the code", "the placed code"], MOST_LINES);
        return Err(NotHeld::Failed { reason, origins: Vec::new(), difference });
    }
    has_size("the placed code", placed.lines.iter().filter(|line| line.op.is_some()).count(), codes[0].size())
}
