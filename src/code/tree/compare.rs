//! Equality of unfolded code, level by level. A pair of places that was compared before is not
//! compared again, so huge and infinite trees take time in proportion to their source.

use foldhash::HashSet;

use crate::code::{Instruction, Layer, Linear, Origin, Step, Tree};

/// How a comparison ended, with the depth that it reached.
pub(crate) enum Comparison<'a, I> {
    /// Equal to this depth, below which both sides only repeat themselves.
    Equal(usize),
    /// The first two instructions that differ. Linear code can have none there.
    Differs { depth: usize, ours: (&'a I, Origin), theirs: Option<(&'a I, Origin)> },
}

impl<I: Instruction + PartialEq> Tree<I> {
    pub(crate) fn compare<'a>(&'a self, other: &'a Tree<I>) -> Comparison<'a, I> {
        self.compare_with(other.root, |address| Some(other.layer(address)))
    }

    /// Compares with the tree that following the jumps of `linear` gives.
    pub(crate) fn compare_linear<'a>(&'a self, linear: &'a Linear<I>) -> Comparison<'a, I> {
        let land = |address: usize| linear.landing(address).map_or(u32::MAX, |landing| landing as u32);
        self.compare_with(land(0), |address| match linear.get(address as usize)? {
            Step::Op(layer) => Some(layer.map(land)),
            Step::Jump(_) => None,
        })
    }

    fn compare_with<'a>(
        &'a self,
        root: u32,
        theirs: impl Fn(u32) -> Option<Layer<'a, I, u32>>,
    ) -> Comparison<'a, I> {
        compare((self.root, root), self.places(), |place| self.layer(place), theirs)
    }

    /// How many different places the tree has. Copies are one place.
    pub(crate) fn places(&self) -> usize {
        self.rows.len()
    }
}

/// Compares the trees that `ours` and `theirs` unfold from `roots`. Our places are below `places`.
pub(crate) fn compare<'a, I: PartialEq + 'a>(
    roots: (u32, u32),
    places: usize,
    ours: impl Fn(u32) -> Layer<'a, I, u32>,
    theirs: impl Fn(u32) -> Option<Layer<'a, I, u32>>,
) -> Comparison<'a, I> {
    // Nearly every place meets one partner only; the set holds the rest.
    let mut partner: Vec<Option<u32>> = vec![None; places];
    let mut others: HashSet<(u32, u32)> = HashSet::default();
    let mut is_new = |(a, b): (u32, u32)| match partner[a as usize] {
        None => partner[a as usize].replace(b).is_none(),
        Some(first) => first != b && others.insert((a, b)),
    };
    let (mut level, mut below) = (vec![roots], Vec::new());
    let mut depth = 0;
    while !level.is_empty() {
        depth += 1;
        for (a, b) in level.drain(..) {
            let ours = ours(a);
            match theirs(b) {
                Some(theirs) if theirs.op == ours.op => {
                    below.extend(ours.exits().zip(theirs.exits()).filter(|&pair| is_new(pair)));
                }
                theirs => {
                    let theirs = theirs.map(|theirs| (theirs.op, theirs.origin));
                    return Comparison::Differs { depth, ours: (ours.op, ours.origin), theirs };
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
