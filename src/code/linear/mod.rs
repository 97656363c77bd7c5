//! Linear code: a list of instructions and jumps. Invariant: every target is an address in the list
//! or, in code that a person wrote, just past its end.

pub(crate) mod assembly;
mod linearise;
pub(super) mod listing;
pub(crate) mod words;

use foldhash::HashMap;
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
    /// The exits of each switch, by its address. Its line has no target.
    pub(crate) tables: HashMap<u32, Vec<u32>>,
}

/// What stands at an address of [`Linear`] code.
#[derive(Debug, PartialEq, Eq)]
pub enum Step<'a, I> {
    /// An instruction, with addresses for its exits. Of a switch these are the first and the last, and
    /// [`Linear::exits`] gives them all.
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
        let mut exits = self.exits(address);
        let (next, side) = (exits.next_back(), exits.next());
        Some(Step::Op(Layer::new(op, line.origin, side, next)))
    }

    /// All the addresses to which control can go from `address`, side first.
    #[inline]
    pub fn exits(&self, address: usize) -> impl DoubleEndedIterator<Item = usize> {
        let falls = self.lines.get(address).is_some_and(Line::falls_through);
        self.targets(address).iter().map(|&target| target as usize).chain(falls.then_some(address + 1))
    }

    /// The exits that are named by labels.
    #[inline]
    pub(crate) fn targets(&self, address: usize) -> &[u32] {
        match self.lines.get(address) {
            Some(Line { target: NO_TARGET, .. }) if self.tables.is_empty() => &[],
            Some(Line { target: NO_TARGET, .. }) | None => {
                self.tables.get(&(address as u32)).map_or(&[], Vec::as_slice)
            }
            Some(line) => std::slice::from_ref(&line.target),
        }
    }

    fn retarget(&mut self, change: impl Fn(u32) -> u32) {
        let targets =
            self.lines.iter_mut().map(|line| &mut line.target).filter(|target| **target != NO_TARGET);
        targets.chain(self.tables.values_mut().flatten()).for_each(|target| *target = change(*target));
        self.tables = self.tables.drain().map(|(address, table)| (change(address), table)).collect();
    }

    pub(crate) fn origin(&self, address: u32) -> Origin {
        self.lines.get(address as usize).map_or(Origin::NONE, |line| line.origin)
    }
}

impl<I: Instruction> Line<I> {
    #[inline]
    pub fn falls_through(&self) -> bool {
        self.op.as_ref().is_some_and(|op| op.flow().exits().is_some_and(|exits| exits > 0))
    }
}
