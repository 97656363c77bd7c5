//! `linearise`. The result has no unreachable instruction, no jump to the next instruction and no
//! jump to a jump.

use super::{Line, NO_TARGET};
use crate::code::graph::fold::Loops;
use crate::code::{Flow, Graph, GraphAlgebra, Instruction, Layer, Linear, Origin};

/// As in the paper, the fold puts each line in front of those that it has. Code folds to the
/// address of its first instruction, counted from the end, so no jump ever lands on a jump.
struct Prepend<I> {
    reversed: Vec<Line<I>>,
    loops: Loops,
}

impl<I> Prepend<I> {
    fn continue_at(&mut self, target: u32, origin: Origin) {
        if target as usize + 1 != self.reversed.len() {
            self.reversed.push(Line { op: None, target, origin });
        }
    }
}

impl<I: Instruction> GraphAlgebra<'_, I> for Prepend<I> {
    type Var = u32;
    type Out = u32;

    #[inline]
    fn op(&mut self, Layer { op, origin, side, next }: Layer<'_, I, u32>) -> u32 {
        if let Some(next) = next {
            self.continue_at(next, origin);
        }
        self.reversed.push(Line { op: Some(op.clone()), target: side.unwrap_or(NO_TARGET), origin });
        self.reversed.len() as u32 - 1
    }

    fn var(&mut self, label: &u32) -> u32 {
        *label
    }

    fn enter_let(&mut self, bound: u32) -> u32 {
        bound
    }

    fn enter_rec(&mut self) -> u32 {
        self.loops.open()
    }

    fn leave_rec(&mut self, label: u32, body: u32) -> u32 {
        self.loops.close(label, body)
    }
}

impl<I: Instruction> Graph<I> {
    /// The `gfold` that turns `Let` and `Rec` into labels, and `Var` into jumps.
    pub fn linearise(&self) -> Linear<I> {
        let reversed = Vec::with_capacity(self.size + self.binders);
        let mut code = Prepend { reversed, loops: Loops::default() };
        let start = self.gfold(&mut code);
        code.continue_at(start, Origin::NONE);
        let mut lines = code.reversed;
        lines.reverse();
        let last = lines.len() as u32 - 1;
        for line in lines.iter_mut().filter(|line| line.target != NO_TARGET) {
            line.target = last - code.loops.resolve(line.target);
        }
        drop_dead_code(&mut lines);
        Linear { lines, names: Default::default() }
    }
}

/// Drops shared code that nothing uses, and the jumps that were there only to pass over it.
fn drop_dead_code<I: Instruction>(lines: &mut Vec<Line<I>>) {
    let mut live = vec![false; lines.len()];
    let mut starts = vec![0];
    while let Some(start) = starts.pop() {
        for (line, live) in lines[start..].iter().zip(&mut live[start..]) {
            if std::mem::replace(live, true) {
                break;
            }
            if line.target != NO_TARGET {
                starts.push(line.target as usize);
            }
            if line.op.as_ref().is_none_or(|op| op.flow() == Flow::Stop) {
                break;
            }
        }
    }
    if live.iter().all(|&live| live) {
        return;
    }
    let mut following = NO_TARGET;
    for (address, line) in lines.iter().enumerate().rev() {
        live[address] &= line.op.is_some() || line.target != following;
        if live[address] {
            following = address as u32;
        }
    }
    let moved: Vec<u32> =
        live.iter().scan(0, |kept, &live| Some(std::mem::replace(kept, *kept + u32::from(live)))).collect();
    let mut live = live.into_iter();
    lines.retain(|_| live.next() == Some(true));
    for line in lines.iter_mut().filter(|line| line.target != NO_TARGET) {
        line.target = moved[line.target as usize];
    }
}
