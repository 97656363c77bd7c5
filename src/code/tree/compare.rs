//! Compares two unravellings, level by level.
//!
//! A pair of nodes that has been compared once is not compared again, because the same subtrees lie below
//! it. So the comparison ends even for infinite trees, and its time depends on the stored code and not on
//! the size of the tree.

use std::borrow::Borrow;
use std::num::NonZeroU32;

use foldhash::HashSet;
use indexmap::IndexSet;

use super::Tree;
use crate::code::flow::adjacency::final_targets;
use crate::code::flow::cfg::{Cfg, CfgBuilder};
use crate::code::flow::index::{ByNode, CfgNode};
use crate::code::{Instruction, Linear, Origin};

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

/// Code in any form, seen as the tree that it unravels to. A *place* is a number for some instruction of the stored code.
pub(crate) trait Unfold<'a, I: 'a> {
    fn root(&self) -> u32;

    /// Most places are below this number.
    fn places(&self) -> usize;

    /// Returns the instruction at a place, and the places of its exits.
    fn at(&self, place: u32) -> (Found<'a, I>, impl Iterator<Item = u32>);

    /// Returns the control flow of the places that can be reached.
    fn cfg(&self) -> Cfg<&'a I> {
        let (mut places, mut builder) = (IndexSet::from([self.root()]), CfgBuilder::new());
        while let Some(&place) = places.get_index(builder.next().into()) {
            let ((op, origin), exits) = self.at(place);
            builder.add(op, origin, exits.map(|exit| places.insert_full(exit).0.into()));
        }
        builder.finish_with_jumps(CfgNode::FIRST)
    }
}

impl<'a, I: 'a, T: Borrow<I>> Unfold<'a, I> for &'a Cfg<T> {
    fn root(&self) -> u32 {
        self.entry.number()
    }

    fn places(&self) -> usize {
        self.ops.len()
    }

    #[inline]
    fn at(&self, place: u32) -> (Found<'a, I>, impl Iterator<Item = u32>) {
        let node = CfgNode::new(place);
        (
            (self.op(node).map(T::borrow), self.origin(node)),
            self.exits.of(node).iter().map(|exit| exit.number()),
        )
    }
}

/// Linear code, with the address at which control lands from each address once it has followed any jumps.
struct Threaded<'a, I>(&'a Linear<I>, ByNode<CfgNode>);

impl<I: Instruction> Linear<I> {
    pub(crate) fn unfolded(&self) -> impl Unfold<'_, I> {
        let jump = |address| self.lines.get(usize::from(address)).filter(|line| line.op.is_none());
        Threaded(self, final_targets(self.size() + 1, |address| Some(CfgNode::new(jump(address)?.target))))
    }
}

impl<'a, I: Instruction> Unfold<'a, I> for Threaded<'a, I> {
    fn root(&self) -> u32 {
        self.1[CfgNode::FIRST].number()
    }

    fn places(&self) -> usize {
        self.1.len()
    }

    #[inline]
    fn at(&self, place: u32) -> (Found<'a, I>, impl Iterator<Item = u32>) {
        let (Threaded(code, landings), address) = (self, place as usize);
        // A jump that control lands on is a part of an empty loop.
        let op = code.lines.get(address).and_then(|line| line.op.as_ref());
        let exits = code.exits(address).filter(move |_| op.is_some());
        ((op, code.origin(place)), exits.map(|exit| landings[CfgNode::from(exit)].number()))
    }
}

impl<I: PartialEq> Tree<I> {
    pub(crate) fn compare<'a>(&'a self, other: &'a Tree<I>) -> Comparison<'a, I> {
        compare(&&self.0, &&other.0)
    }
}

pub(crate) fn compare<'a, I: PartialEq + 'a>(
    ours: &impl Unfold<'a, I>,
    theirs: &impl Unfold<'a, I>,
) -> Comparison<'a, I> {
    compare_by(ours, theirs, |ours, theirs| ours.0 == theirs.0)
}

/// Compares as [`compare`] does, but `is_same` tells whether two instructions are the same.
pub(crate) fn compare_by<'a, I: 'a>(
    ours: &impl Unfold<'a, I>,
    theirs: &impl Unfold<'a, I>,
    is_same: impl Fn(Found<I>, Found<I>) -> bool,
) -> Comparison<'a, I> {
    let mut compared = Pairs::new(ours.places());
    let (mut level, mut below) = (vec![(ours.root(), theirs.root())], Vec::new());
    let mut depth = 0;
    while !level.is_empty() {
        depth += 1;
        for (a, b) in level.drain(..) {
            let ((ours, mut our_exits), (theirs, mut their_exits)) = (ours.at(a), theirs.at(b));
            loop {
                match (our_exits.next(), their_exits.next()) {
                    (Some(a), Some(b)) => below.extend(compared.insert(a, b).then_some((a, b))),
                    (None, None) if is_same(ours, theirs) => break,
                    _ => return Comparison::Differs { depth, ours, theirs },
                }
            }
        }
        std::mem::swap(&mut level, &mut below);
    }
    Comparison::Equal(depth)
}

/// A set of pairs of places. Nearly every place is paired with only one other, and often that has the same number.
struct Pairs {
    has_itself: Vec<bool>,
    /// The first other partner of each place, plus one. These start as zeros, so a page takes no memory until it is written.
    partner: Vec<Option<NonZeroU32>>,
    others: HashSet<(u32, u32)>,
}

impl Pairs {
    fn new(places: usize) -> Pairs {
        Pairs { has_itself: vec![false; places], partner: vec![None; places], others: HashSet::default() }
    }

    /// Returns true if the pair is new.
    #[inline]
    fn insert(&mut self, a: u32, b: u32) -> bool {
        match (self.partner.get_mut(a as usize), NonZeroU32::new(b.wrapping_add(1))) {
            (Some(_), _) if a == b => !std::mem::replace(&mut self.has_itself[a as usize], true),
            (Some(first @ None), Some(b)) => first.replace(b).is_none(),
            (Some(Some(first)), Some(b)) if *first == b => false,
            _ => self.others.insert((a, b)),
        }
    }
}

impl<I: Instruction + PartialEq> PartialEq for Tree<I> {
    fn eq(&self, other: &Self) -> bool {
        matches!(self.compare(other), Comparison::Equal(_))
    }
}
