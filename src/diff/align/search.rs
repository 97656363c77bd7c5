//! Finds the cheapest way for two versions to get back in step, with Dijkstra's algorithm on pairs of instructions.
//!
//! This is what Myers's algorithm does for two sequences. At a branch, a path follows one pair of exits, and pays an
//! estimate for the other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use super::alignment::{Alignment, IN_STEP, Path, Step, moved};
use super::costs::Cost;
use super::likeness::Pair;
use crate::code::Flow;
use crate::diff::version::BOTH;

/// One search looks at no more pairs than this.
const MOST_PAIRS: usize = 300;
/// A path goes past a switch that only one version has if that has at most this many cases.
const MOST_CASES: usize = 4;

/// A way to reach a pair.
#[derive(Clone, Copy)]
struct Visit {
    pair: Pair,
    /// The visit before this one, and the step that was taken there.
    from: Option<(usize, Step)>,
    cost: Cost,
    gain: Cost,
}

/// The buffers of a search, which are kept for the next one.
#[derive(Default)]
pub(super) struct Search {
    visits: Vec<Visit>,
    queue: BinaryHeap<Reverse<(Cost, usize)>>,
    seen: HashSet<Pair>,
    /// The visit at which two corresponding instructions gain most over the cost of getting there, with that margin.
    most_promising: Option<(Cost, usize)>,
}

impl Search {
    /// Returns the cheapest path from `start` to a place where the versions are in step, if one costs at most `limit`.
    pub fn run(&mut self, alignment: &Alignment, start: Pair, limit: Cost) -> Option<Path> {
        self.visits.clear();
        self.queue.clear();
        self.seen.clear();
        self.most_promising = None;
        self.push(Visit { pair: start, from: None, cost: 0, gain: 0 });
        let (mut best, mut bound) = (None, limit.saturating_add(1));
        while let Some(Reverse((cost, visit))) = self.queue.pop()
            && cost < bound
            && self.seen.len() < MOST_PAIRS
        {
            let Visit { pair, gain, from, .. } = self.visits[visit];
            if alignment.steps.contains_key(&pair) || self.closes_loop(pair, from) {
                return Some(self.path(visit, None));
            }
            if !self.seen.insert(pair) {
                continue;
            }
            for (extra, step) in
                [(alignment.ending_cost(pair), IN_STEP), (alignment.parting_cost(pair), Step::Part)]
            {
                if let Some(total) = extra.map(|extra| cost + extra).filter(|&total| total < bound) {
                    (best, bound) = (Some((visit, step)), total);
                }
            }
            let own_gain = alignment.gain(pair);
            let margin = (gain + own_gain).saturating_sub(cost);
            if own_gain > 0 && margin > self.most_promising.map_or(0, |(margin, _)| margin) {
                self.most_promising = Some((margin, visit));
            }
            self.pair_up(alignment, visit, own_gain);
            self.skip_one(alignment, visit);
        }
        best.map(|(visit, step)| self.path(visit, Some(step)))
    }

    /// After a search that found no ending, this returns the path that paired most for what it cost.
    pub fn most_promising(&self) -> Option<Path> {
        self.most_promising.map(|(_, visit)| self.path(visit, Some(IN_STEP)))
    }

    /// Returns the number of pairs that the last search looked at.
    pub fn work(&self) -> usize {
        self.seen.len()
    }

    /// True if a step leads back to a pair of its own path, and both versions have gone round a loop on the way.
    fn closes_loop(&self, pair: Pair, from: Option<(usize, Step)>) -> bool {
        let steps = std::iter::successors(from.filter(|_| self.seen.contains(&pair)), |&(visit, _)| {
            self.visits[visit].from
        });
        steps
            .skip_while(|(_, step)| !matches!(step, Step::Both { .. }))
            .any(|(visit, _)| self.visits[visit].pair == pair)
    }

    fn push(&mut self, visit: Visit) {
        if !self.seen.contains(&visit.pair) || self.closes_loop(visit.pair, visit.from) {
            self.queue.push(Reverse((visit.cost, self.visits.len())));
            self.visits.push(visit);
        }
    }

    /// Tries the steps that take both instructions.
    fn pair_up(&mut self, alignment: &Alignment, visit: usize, own_gain: Cost) {
        let (Visit { pair, cost, gain, .. }, likeness) = (self.visits[visit], &alignment.likeness);
        if likeness.flows(pair).iter().any(|flow| matches!(flow, Flow::Stop | Flow::Switch)) {
            return;
        }
        for is_crossed in [false, true] {
            let Some(own_cost) = alignment.pair_cost(pair, is_crossed) else { continue };
            let from = Some((visit, Step::Both { is_crossed }));
            let following = likeness
                .paired_exits(pair, is_crossed)
                .into_iter()
                .filter_map(|exits| likeness.follow(pair, exits));
            let deferral =
                |next: Pair| if self.closes_loop(next, from) { 0 } else { alignment.deferral_cost(next) };
            let following = Vec::from_iter(following.map(|next| (next, deferral(next))));
            let cost = cost + own_cost + following.iter().map(|(_, deferral)| deferral).sum::<Cost>();
            for (next, deferral) in following {
                self.push(Visit { pair: next, from, cost: cost - deferral, gain: gain + own_gain });
            }
        }
    }

    /// Tries the steps that take the instruction of one version.
    fn skip_one(&mut self, alignment: &Alignment, visit: usize) {
        let here @ Visit { pair, cost, .. } = self.visits[visit];
        for side in BOTH {
            let exits = alignment.likeness.exits(side, pair[side]);
            if exits.len() > MOST_CASES {
                continue;
            }
            for (exit, &target) in exits.iter().enumerate() {
                let (cost, step) =
                    (cost + alignment.skip_cost(side, pair[side], exit), Step::One { side, exit });
                self.push(Visit { pair: moved(pair, side, target), from: Some((visit, step)), cost, ..here });
            }
        }
    }

    fn path(&self, visit: usize, last: Option<Step>) -> Path {
        let earlier = std::iter::successors(self.visits[visit].from, |&(visit, _)| self.visits[visit].from);
        last.map(|step| (visit, step))
            .into_iter()
            .chain(earlier)
            .map(|(visit, step)| (self.visits[visit].pair, step))
            .collect()
    }
}
