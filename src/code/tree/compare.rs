//! Compares two unravellings, level by level.
//!
//! A pair of nodes that has been compared once is not compared again, because the same subtrees lie below
//! it. So the comparison ends even for infinite trees, and its time depends on the stored code and not on
//! the size of the tree.

use std::borrow::Borrow;
use std::hash::Hash;

use foldhash::HashSet;

use super::Tree;
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::CfgNode;
use crate::code::{Instruction, Origin};

/// An instruction with its origin. `None` stands for an empty loop.
pub(crate) type Found<'a, I> = (Option<&'a I>, Origin);

/// How a comparison ended, with the depth that it reached.
pub(crate) enum Comparison<'a, I> {
    /// The trees are equal down to this depth, and below it both only repeat what has been compared.
    Equal(usize),
    Differs {
        depth: usize,
        ours: Found<'a, I>,
        theirs: Found<'a, I>,
    },
}

impl<I: PartialEq> Tree<I> {
    pub(crate) fn compare<'a>(&'a self, other: &'a Tree<I>) -> Comparison<'a, I> {
        self.0.compare(&other.0)
    }
}

impl<T> Cfg<T> {
    /// Compares the unravellings of two control-flow graphs.
    pub(crate) fn compare<'a, I: PartialEq>(&'a self, other: &'a Cfg<impl Borrow<I>>) -> Comparison<'a, I>
    where
        T: Borrow<I>,
    {
        self.compare_with(other.entry, |node| {
            ((other.op(node).map(Borrow::borrow), other.origin(node)), other.exits.of(node).iter().copied())
        })
    }

    /// Compares the unravelling of this graph with the tree that `theirs` unfolds from `root`.
    pub(crate) fn compare_with<'a, I: PartialEq, P: Copy + Eq + Hash, E: Iterator<Item = P>>(
        &'a self,
        root: P,
        theirs: impl Fn(P) -> (Found<'a, I>, E),
    ) -> Comparison<'a, I>
    where
        T: Borrow<I>,
    {
        let ours = |node: u32| {
            let node = CfgNode::new(node);
            (
                (self.op(node).map(T::borrow), self.origin(node)),
                self.exits.of(node).iter().map(|exit| exit.number()),
            )
        };
        compare((self.entry.number(), root), self.ops.len(), ours, theirs)
    }
}

/// Compares two trees. `ours` and `theirs` return the instruction and the exits at a place. `places` is a
/// hint at how many places our tree has.
pub(crate) fn compare<
    'a,
    I: PartialEq + 'a,
    P: Copy + Eq + Hash,
    A: Iterator<Item = u32>,
    B: Iterator<Item = P>,
>(
    roots: (u32, P),
    places: usize,
    ours: impl Fn(u32) -> (Found<'a, I>, A),
    theirs: impl Fn(P) -> (Found<'a, I>, B),
) -> Comparison<'a, I> {
    // Nearly every place is compared with only one other, so a vector holds the first partner and a set
    // holds any others.
    let mut partner: Vec<Option<P>> = vec![None; places];
    let mut others: HashSet<(u32, P)> = HashSet::default();
    let mut is_new = |a: u32, b: P| match partner.get_mut(a as usize) {
        Some(first @ None) => first.replace(b).is_none(),
        first => first.is_none_or(|first| *first != Some(b)) && others.insert((a, b)),
    };
    let (mut level, mut below) = (vec![roots], Vec::new());
    let mut depth = 0;
    while !level.is_empty() {
        depth += 1;
        for (a, b) in level.drain(..) {
            let ((ours, mut our_exits), (theirs, mut their_exits)) = (ours(a), theirs(b));
            loop {
                match (our_exits.next(), their_exits.next()) {
                    (Some(a), Some(b)) => below.extend(is_new(a, b).then_some((a, b))),
                    (None, None) if ours.0 == theirs.0 => break,
                    _ => return Comparison::Differs { depth, ours, theirs },
                }
            }
        }
        std::mem::swap(&mut level, &mut below);
    }
    Comparison::Equal(depth)
}

impl<I: Instruction + PartialEq> PartialEq for Tree<I> {
    fn eq(&self, other: &Self) -> bool {
        matches!(self.compare(other), Comparison::Equal(_))
    }
}
