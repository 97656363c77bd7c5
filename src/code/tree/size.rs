//! The size of a tree, without unfolding it.

use std::fmt;

use super::Revisit;
use crate::code::{Graph, Instruction, Layer, Tree};
use crate::text::grouped;

/// The number of instructions in a finite tree: exact below 2^53, and approximate from there up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TreeSize {
    /// The size is `scaled * 2^exponent`. A plain float would overflow, because each catch can double the
    /// size.
    scaled: f64,
    exponent: i32,
}

impl TreeSize {
    const ONE: TreeSize = TreeSize { scaled: 1.0, exponent: 0 };
    pub(crate) const ZERO: TreeSize = TreeSize { scaled: 0.0, exponent: 0 };
    const RESCALE: i32 = 256;

    /// The size, if it is below 2^53.
    pub fn exact(self) -> Option<u64> {
        (self.exponent == 0 && self.scaled < 2f64.powi(53)).then_some(self.scaled as u64)
    }

    /// The logarithm of the size, to base 2.
    pub fn log2(self) -> f64 {
        self.scaled.log2() + f64::from(self.exponent)
    }

    pub(crate) fn for_message(self) -> String {
        self.exact().map_or_else(|| self.to_string(), grouped)
    }

    pub(crate) fn plus(self, other: TreeSize) -> TreeSize {
        let (large, small) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        let scale = match small.exponent - large.exponent {
            0 => 1.0,
            gap if gap == -Self::RESCALE => 2f64.powi(-Self::RESCALE),
            _ => 0.0,
        };
        let scaled = large.scaled + small.scaled * scale;
        if scaled < 2f64.powi(Self::RESCALE) {
            return TreeSize { scaled, ..large };
        }
        TreeSize { scaled: scaled * 2f64.powi(-Self::RESCALE), exponent: large.exponent + Self::RESCALE }
    }
}

impl fmt::Display for TreeSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.exact() {
            Some(size) => write!(f, "{size}"),
            None => write!(f, "about 2^{:.1}", self.log2()),
        }
    }
}

impl<I: Instruction> Graph<I> {
    /// The size of the unravelling, by a `ufold`, or `None` if it is infinite.
    pub fn tree_size(&self) -> Option<TreeSize> {
        self.tree_size_by(|_| 1)
    }

    /// Returns that size if each instruction counts as `weight` says.
    pub(crate) fn tree_size_by(&self, weight: impl Fn(&I) -> usize) -> Option<TreeSize> {
        let algebra = |layer: Layer<'_, I, TreeSize>| {
            let own = if layer.case == 0 { weight(layer.op) } else { 0 };
            layer.exits().fold(TreeSize { scaled: own as f64, exponent: 0 }, TreeSize::plus)
        };
        self.ufold(algebra).ok()
    }
}

impl<I: Instruction> Tree<I> {
    /// The number of instructions, or `None` if the tree is infinite. This is quick at any size.
    pub fn size(&self) -> Option<TreeSize> {
        let mut sizes = self.0.exits.table(TreeSize::ONE);
        let finite = self.walk(|_, node| {
            let exits = self.0.exits.of(node).iter().map(|&exit| sizes[exit]);
            sizes[node] = exits.fold(TreeSize::ONE, TreeSize::plus);
            Revisit::No
        });
        finite.ok().map(|()| sizes[self.0.entry])
    }

    /// Counts the instructions in the top `depth` levels, and stops counting at `cap`.
    pub(crate) fn size_to_depth(&self, depth: usize, cap: u64) -> u64 {
        let mut size = 0;
        let mut open = vec![(self.0.entry, depth)];
        while let Some((address, depth)) = open.pop().filter(|_| size < cap) {
            if depth > 0 {
                size += 1;
                open.extend(self.0.exits.of(address).iter().map(|&exit| (exit, depth - 1)));
            }
        }
        size
    }
}
