//! Joins contexts after they have been linearised.

use super::{Line, NO_TARGET};
use crate::code::{Instruction, Linear, Origin};

/// Marks a target that counts from the end of the code, while that end is not known.
const FROM_END: u32 = 1 << 31;

impl<I: Instruction> Linear<I> {
    /// Puts each piece in place of the hole in the one before. A hole is an instruction with no origin. A piece has
    /// at most one, and no switch. After a piece with none, no more are taken.
    pub(crate) fn plug(pieces: impl Iterator<Item = Linear<I>>) -> Linear<I> {
        // What comes after each hole, last line first.
        let (mut lines, mut after) = (Vec::<Line<I>>::new(), Vec::<Line<I>>::new());
        for Linear { lines: mut piece, .. } in pieces {
            let hole = piece.iter().position(|line| line.op.is_some() && line.origin == Origin::NONE);
            let (start, split) = (lines.len() as u32, hole.unwrap_or(piece.len()));
            let last = (after.len() + piece.len() - 1) as u32;
            for Line { target, .. } in piece.iter_mut().filter(|line| line.target != NO_TARGET) {
                *target =
                    if *target as usize <= split { start + *target } else { FROM_END | (last - *target) };
            }
            after.extend(piece.drain(split..).skip(1).rev());
            lines.append(&mut piece);
            if hole.is_none() {
                break;
            }
        }
        let has_after = !after.is_empty();
        lines.extend(after.into_iter().rev());
        let last = (lines.len() as u32).wrapping_sub(1);
        let mut code = Linear { lines, names: Default::default(), tables: Default::default() };
        if has_after {
            code.retarget(|target| target.checked_sub(FROM_END).map_or(target, |from_end| last - from_end));
        }
        code
    }
}
