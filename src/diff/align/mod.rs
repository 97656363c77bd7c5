//! Aligns two functions that are not the same: decides which instruction of one is which instruction of the other.
//!
//! Both versions are walked from their entries, a *pair* of instructions at a time. At each pair a `Step` says whether
//! the two correspond, or only one version has its instruction, or the versions go different ways. An instruction can
//! be in several pairs. That is why sharing makes no difference, even if only one of two copies has changed.
//!
//! Finding the fewest edits between two graphs is NP-hard, so the steps are chosen greedily, the surest first:
//!
//! 1. Where the two trees are equal for several levels, the versions stay in step.
//! 2. Where they are not, `search` looks for a few edits after which they are.
//! 3. Code that occurs exactly once in each version is an *anchor*, and is paired wherever it is. The walk goes on
//!    from there too, which is how it finds its place again after a large change.
//! 4. Steps 2 and 3 are repeated, and now also accept code that differs only in its numbers and its temporaries.
//! 5. At each pair that is still open, `search` is tried with no limit on the cost. If that finds no ending, its most
//!    promising path is taken. If it has none, `bridge` skips ahead in both versions.
//!
//! Each step makes later ones surer, so after any success the cheaper methods have their turn again. The work is limited
//! in proportion to the size of the functions. After that limit only 1 and 3 are used. Last, `substitution` tries
//! whether merely replacing instructions explains the change better.

mod alignment;
mod bridge;
mod costs;
mod likeness;
mod search;
mod substitution;

use std::collections::VecDeque;

use foldhash::HashMap;

use super::function::HEADING;
use super::version::{AFTER, BEFORE, BOTH};
use crate::code::flow::index::CfgNode;
pub(super) use alignment::{Alignment, Step, moved};
use alignment::{IN_STEP, Path};
use costs::{Cost, LINE};
use likeness::Side;
pub(super) use likeness::{Likeness, Pair};
use search::Search;

/// The limits on the cost of a path, in the order in which they are tried.
const LIMITS: [Cost; 3] = [3 * LINE, 6 * LINE, Cost::MAX];
/// All but the last of those limits allow only a few edits.
const CHEAP: usize = LIMITS.len() - 1;
/// The searches may look at this many pairs for each instruction, and at `FREE_WORK` more.
const WORK_PER_INSTRUCTION: usize = 40;
const FREE_WORK: usize = 2_000_000;

/// The hash by which anchors are recognised.
type Evidence = fn(&Side, CfgNode) -> u32;

const EQUAL_CODE: [Evidence; 2] = [|side, node| side.exact[node][4], |side, node| side.exact[node][3]];
const LIKE_CODE: Evidence = |side, node| side.loose[node][4];
const WEAK_EVIDENCE: [Evidence; 2] = [|side, node| side.exact[node][2], |side, node| side.loose[node][3]];

struct Aligner<'a> {
    alignment: Alignment<'a>,
    search: Search,
    /// The pairs that have been reached and not looked at.
    reached: Vec<Pair>,
    /// For each of the [`LIMITS`], the pairs that wait to be searched with it.
    waiting: [VecDeque<Pair>; LIMITS.len()],
    work_left: usize,
}

pub(super) fn align(likeness: Likeness) -> Alignment {
    let size: usize = likeness.0.iter().map(|side| side.function.nodes.len()).sum();
    let (search, reached, waiting) = Default::default();
    let work_left = FREE_WORK + size * WORK_PER_INSTRUCTION;
    let mut aligner = Aligner { alignment: Alignment::new(likeness), search, reached, waiting, work_left };
    aligner.take([([HEADING; 2], IN_STEP)]);
    aligner.settle(CHEAP);
    for evidence in EQUAL_CODE {
        aligner.add_anchors(evidence);
        aligner.settle(CHEAP);
    }
    aligner.alignment.trusts_resemblance = true;
    aligner.waiting.swap(0, CHEAP);
    aligner.settle(CHEAP);
    aligner.add_anchors(LIKE_CODE);
    aligner.settle(LIMITS.len());
    for evidence in WEAK_EVIDENCE {
        aligner.add_anchors(evidence);
        aligner.settle(LIMITS.len());
    }
    substitution::or_substitution(aligner.alignment)
}

impl Aligner<'_> {
    fn take(&mut self, path: impl IntoIterator<Item = (Pair, Step)>) {
        for (pair, step) in path {
            // A large switch can be in many pairs, and each of them has all its edges.
            let exits = BOTH.map(|side| self.alignment.likeness.exits(side, pair[side]).len());
            self.spend(exits[BEFORE].max(exits[AFTER]).saturating_sub(2));
            self.alignment.take(pair, step, &mut self.reached);
        }
    }

    /// Takes some work from what is left, and tells whether there was enough.
    fn spend(&mut self, work: usize) -> bool {
        self.work_left = self.work_left.saturating_sub(work);
        self.alignment.is_coarse |= self.work_left == 0;
        self.work_left > 0
    }

    /// Goes on until no pair waits for one of the first `limits` of the [`LIMITS`].
    fn settle(&mut self, limits: usize) {
        loop {
            self.walk_in_step();
            let Some((level, pair)) =
                (0..limits).find_map(|level| Some((level, self.waiting[level].pop_front()?)))
            else {
                return;
            };
            if !self.alignment.steps.contains_key(&pair) {
                match self.path_from(pair, level) {
                    Some(path) => self.take(path),
                    None => self.waiting[level + 1].push_back(pair),
                }
            }
        }
    }

    fn walk_in_step(&mut self) {
        while let Some(pair) = self.reached.pop() {
            if self.alignment.steps.contains_key(&pair) {
                continue;
            }
            let is_sure = match self.alignment.likeness.exact_depth(pair) {
                // Pairing these again is counted as work, because two loops can have as many pairs as their lengths multiply to.
                depth if self.alignment.are_paired(pair) => depth >= 16 && self.spend(1),
                depth => depth >= 8 || depth > 0 && self.work_left == 0,
            };
            match is_sure {
                true => self.take([(pair, IN_STEP)]),
                false => self.waiting[0].push_back(pair),
            }
        }
    }

    /// Looks for a path within one of the [`LIMITS`]. With the last of them it always returns one.
    fn path_from(&mut self, start: Pair, level: usize) -> Option<Path> {
        let is_last = level == CHEAP;
        if self.work_left == 0 {
            return is_last.then(|| vec![(start, Step::Part)]);
        }
        let found = self.search.run(&self.alignment, start, LIMITS[level]);
        self.spend(self.search.work());
        if found.is_some() || !is_last {
            return found;
        }
        self.search.most_promising().or_else(|| {
            let (path, work) = self.alignment.bridge(start);
            self.spend(work);
            Some(path)
        })
    }

    /// Pairs the instructions that are not aligned yet, and whose evidence occurs once in each version.
    fn add_anchors(&mut self, evidence: Evidence) {
        let alignment = &self.alignment;
        let untouched = |side: usize| {
            let nodes = alignment.homes[side].keys().filter(move |&node| alignment.is_untouched(side, node));
            nodes.map(move |node| (evidence(&alignment.likeness.0[side], node), node))
        };
        let unique = BOTH.map(|side| {
            let mut unique = HashMap::default();
            untouched(side).for_each(|(hash, node)| {
                _ = unique.entry(hash).and_modify(|it| *it = None).or_insert(Some(node))
            });
            unique
        });
        let anchors = untouched(BEFORE)
            .filter_map(|(hash, _)| Some([unique[BEFORE][&hash]?, (*unique[AFTER].get(&hash)?)?]));
        // Code that ends at once has too few instructions to be evidence, however many levels of it agree.
        for pair in
            Vec::from_iter(anchors.filter(|&[old, _]| !alignment.likeness.exits(BEFORE, old).is_empty()))
        {
            if self.alignment.are_untouched(pair) && !self.alignment.steps.contains_key(&pair) {
                self.take([(pair, IN_STEP)]);
                self.walk_in_step();
            }
        }
    }
}
