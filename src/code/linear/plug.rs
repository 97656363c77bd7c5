//! Joins contexts after they have been linearised.

use std::io::{self, Write};

use super::{Line, NO_TARGET};
use crate::code::{Instruction, Linear, Origin};

impl<I: Instruction> Linear<I> {
    /// Puts each piece in place of the hole in the one before. A hole is an instruction with no origin. A piece has
    /// at most one, and no switch. After a piece with none, no more are taken.
    pub(crate) fn plug(pieces: impl Iterator<Item = Linear<I>>) -> Linear<I> {
        // `lines` is the code before the holes, and `after` is the code after them, with its last line first.
        let (mut lines, mut after) = (Vec::<Line<I>>::new(), Vec::<Line<I>>::new());
        // A target behind a hole has no address yet, because the size of the later pieces is not known. So it is
        // recorded by its position in `after`, and the line that has such a target is backpatched at the end.
        let (mut patches_before, mut patches_after) = (Vec::new(), Vec::new());
        for piece in pieces {
            let (hole, mut piece) = (piece.hole(), piece.lines);
            let (start, split) = (lines.len(), hole.unwrap_or(piece.len()));
            let last = after.len() + piece.len() - 1;
            for (address, line) in piece.iter_mut().enumerate().filter(|(_, line)| line.target != NO_TARGET) {
                match line.target as usize {
                    target if target <= split => line.target += start as u32,
                    target if address < split => patches_before.push((start + address, last - target)),
                    target => patches_after.push((last - address, last - target)),
                }
            }
            after.extend(piece.drain(split..).skip(1).rev());
            lines.append(&mut piece);
            if hole.is_none() {
                break;
            }
        }
        lines.extend(after.into_iter().rev());
        let size = lines.len();
        let address_of = |position_in_after: usize| size - 1 - position_in_after;
        let patches_after = patches_after.into_iter().map(|(line, target)| (address_of(line), target));
        for (line, target) in patches_before.into_iter().chain(patches_after) {
            lines[line].target = address_of(target) as u32;
        }
        Linear { lines, names: Default::default(), tables: Default::default() }
    }

    /// Writes the listing of what [`Linear::plug`] would make, and keeps only the text that comes behind the holes. The labels
    /// are numbered a piece at a time, because the number in the later pieces is not known yet.
    pub(crate) fn write_plugged(
        pieces: impl Iterator<Item = Linear<I>>,
        print_op: impl Fn(&I, &mut String),
        comment: impl Fn(Origin) -> Option<String>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (mut after, mut first_label) = (Vec::new(), 0);
        for piece in pieces {
            let (labels, hole) = (piece.labels_from(first_label), piece.hole());
            let split = hole.unwrap_or(piece.size());
            let mut before = piece.print_lines(0..split, &labels, &print_op, &comment);
            labels.define(split, &mut before);
            out.write_all(before.as_bytes())?;
            let Some(hole) = hole else { break };
            after.push(piece.print_lines(hole + 1..piece.size(), &labels, &print_op, &comment));
            first_label = labels.end;
        }
        after.iter().rev().try_for_each(|text| out.write_all(text.as_bytes()))
    }

    fn hole(&self) -> Option<usize> {
        self.lines.iter().position(|line| line.op.is_some() && line.origin == Origin::NONE)
    }
}
