//! Chooses the copies among the windows that repeat, so that no instruction is in two.
//!
//! The lengths are taken from the longest. Each class of windows that are still free is compared in full, since a
//! hash proves nothing, and is then extended for as long as all its copies agree.
//!
//! A long copy is preferred to its pieces, with one exception. A row of a hundred like destructors is also two copies
//! of fifty, and to say so would hide half of the waste and all of its cause. So a window that repeats within itself
//! gives way to a shorter one, until there are several copies.

use std::cmp::Reverse;

use super::corpus::Corpus;
use super::links::Links;
use super::report::{CopyKind, Found};
use super::tails::is_tail;
use super::windows::{Level, levels};

/// A window that repeats within itself must have this many copies, which then show three quarters of its waste.
const COPIES_OF_A_ROW: usize = 4;

struct Chooser<'a> {
    corpus: &'a Corpus,
    links: &'a Links,
    is_exact: bool,
    is_claimed: Vec<bool>,
    min: u32,
}

pub(super) fn find(corpus: &Corpus, min: usize, is_exact: bool, is_claimed: Vec<bool>) -> Vec<Found> {
    let (links, min) = (Links::new(corpus, is_exact), min.try_into().unwrap_or(u32::MAX));
    let levels = levels(corpus, &links, min, is_exact, &is_claimed);

    let (mut chooser, mut found) = (Chooser { corpus, links: &links, is_exact, is_claimed, min }, Vec::new());
    for Level { length, starts, mut classes } in levels.into_iter().rev() {
        // Of the windows in one copy, the first comes first, so a copy never has to be extended backwards.
        classes.sort_unstable_by_key(|class| (Reverse(class.len()), starts[class.start as usize]));
        found.extend(
            classes
                .into_iter()
                .filter_map(|class| chooser.group(&starts[class.start as usize..class.end as usize], length)),
        );
    }
    found
}

impl Chooser<'_> {
    /// Tells whether two windows that agree before an offset agree at it too.
    fn agree(&self, one: u32, other: u32, offset: u32) -> bool {
        let [one, other] = [one + offset, other + offset];
        self.corpus.is_same(one, other, self.is_exact)
            && self.links.within(one, offset).eq(self.links.within(other, offset))
    }

    /// Makes a group of the windows of a class that are free and do not overlap, if that is worth it.
    fn group(&mut self, class: &[u32], mut length: u32) -> Option<Found> {
        let mut starts = Vec::<u32>::new();
        for &start in class {
            // Whatever is claimed is at least as long as this window, and so cannot lie wholly inside it.
            let is_free = !self.is_claimed[start as usize] && !self.is_claimed[(start + length - 1) as usize];
            starts.extend(
                (is_free && starts.last().is_none_or(|last| last + length <= start)).then_some(start),
            );
        }
        let first = *starts.first().filter(|_| starts.len() > 1)?;
        let is_row = class.windows(2).any(|pair| pair[1] - pair[0] < length);
        if is_row && length > self.min && starts.len() < COPIES_OF_A_ROW {
            return None;
        }
        starts.retain(|&start| (0..length).all(|offset| self.agree(first, start, offset)));
        if starts.len() < 2 {
            return None;
        }
        let can_grow = |length: u32| {
            let nexts = starts.iter().skip(1).copied().chain([u32::MAX]);
            starts.iter().zip(nexts).all(|(&start, next)| {
                let end = start + length;
                end < next.min(self.links.reach[start as usize])
                    && !self.is_claimed[end as usize]
                    && self.agree(first, start, length)
            })
        };
        while can_grow(length) {
            length += 1;
        }
        starts
            .iter()
            .for_each(|&start| self.is_claimed[start as usize..(start + length) as usize].fill(true));
        let is_exact = starts[1..]
            .iter()
            .all(|start| (0..length).all(|it| self.corpus.is_same(first + it, start + it, true)));
        let is_tail = starts[1..].iter().all(|&start| is_tail(self.corpus, [first, start], length, is_exact));
        let kind = if is_tail { CopyKind::Tail } else { CopyKind::Stretch };
        Some(Found {
            kind,
            is_exact,
            copies: starts.into_iter().map(|start| (start..start + length).collect()).collect(),
        })
    }
}
