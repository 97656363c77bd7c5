//! Linear code: a list of instructions and jumps. Invariant: every target is an address in the list
//! or, in code that a person wrote, just past its end.

pub(crate) mod assembly;
mod linearise;
pub(super) mod listing;
pub(crate) mod words;

use indexmap::IndexMap;

use super::{Instruction, Layer, Origin};

/// The target of a line that has none.
pub(crate) const NO_TARGET: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Line<I> {
    /// `None` is a jump.
    pub op: Option<I>,
    pub target: u32,
    pub origin: Origin,
}

/// Code with labels and jumps, from [`Graph::linearise`](super::Graph::linearise). It starts at
/// address 0, and prints as an assembly listing.
#[derive(Clone, Debug)]
pub struct Linear<I> {
    pub(crate) lines: Vec<Line<I>>,
    /// The labels that a person chose, by address.
    pub(crate) names: IndexMap<u32, String>,
}

/// What stands at an address of [`Linear`] code.
#[derive(Debug, PartialEq, Eq)]
pub enum Step<'a, I> {
    /// An instruction, with addresses for its exits.
    Op(Layer<'a, I, usize>),
    /// A jump to an address.
    Jump(usize),
}

impl<I: Instruction> Linear<I> {
    /// The number of instructions, jumps included and labels not.
    pub fn size(&self) -> usize {
        self.lines.len()
    }

    /// What stands at `address`.
    #[inline]
    pub fn get(&self, address: usize) -> Option<Step<'_, I>> {
        let line = self.lines.get(address)?;
        let Some(op) = &line.op else { return Some(Step::Jump(line.target as usize)) };
        let exits = op.flow().exits();
        let side = (exits == 2).then_some(line.target as usize);
        Some(Step::Op(Layer { op, origin: line.origin, side, next: (exits > 0).then_some(address + 1) }))
    }

    pub(crate) fn origin(&self, address: u32) -> Origin {
        self.lines.get(address as usize).map_or(Origin::NONE, |line| line.origin)
    }

    /// The first instruction that control meets from `address`, unless the jumps go round in a circle.
    pub(crate) fn landing(&self, mut address: usize) -> Option<usize> {
        for _ in 0..self.lines.len() {
            match self.get(address)? {
                Step::Op(_) => return Some(address),
                Step::Jump(target) => address = target,
            }
        }
        None
    }
}
