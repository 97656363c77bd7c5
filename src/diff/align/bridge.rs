//! Gets past a change that is too large for the search, by exploring each version on its own.
//!
//! That takes time in proportion to the sum of the two sizes, where the search takes their product. In return, nothing
//! that is passed on the way is paired.

use foldhash::HashMap;
use indexmap::IndexMap;

use super::alignment::{Alignment, IN_STEP, Path, Step, moved};
use super::likeness::Pair;
use crate::code::Flow;
use crate::code::flow::index::CfgNode;
use crate::diff::version::{AFTER, BEFORE, BOTH};

/// Each version is explored for this many instructions, and for more only if that finds nothing.
const RADII: [usize; 2] = [128, 2048];
/// Two blocks are taken to correspond for no better reason than that they come next, unless something better is within
/// this distance after them.
const MARGIN: usize = 12;

/// The instructions that were found from some start, nearest first. Each has its distance, and the position and the
/// exit of the instruction before it.
type Explored = IndexMap<CfgNode, (usize, Option<(usize, usize)>), foldhash::fast::RandomState>;

impl Alignment<'_> {
    /// Returns a path from `start`, and the number of instructions that were looked at to find it.
    pub(super) fn bridge(&self, start: Pair) -> (Path, usize) {
        let mut work = 0;
        for radius in RADII {
            let explored = BOTH.map(|side| self.explore(side, start[side], radius));
            work += explored[BEFORE].len() + explored[AFTER].len();
            if let Some(end) = self.nearest_meeting(&explored) {
                return (self.path_to(end, &explored, start), work);
            }
            if explored.iter().all(|explored| explored.len() < radius) {
                break;
            }
        }
        (vec![(start, Step::Part)], work)
    }

    /// Searches breadth first, and does not go on from code that is aligned already.
    fn explore(&self, side: usize, start: CfgNode, radius: usize) -> Explored {
        let mut explored = Explored::from_iter([(start, (0, None))]);
        for position in 0..radius {
            let next = explored.get_index(position).filter(|_| explored.len() < radius);
            let Some((&node, &(distance, _))) = next else { break };
            let exits = self.likeness.exits(side, node).iter().take(radius);
            for (exit, &target) in exits.enumerate().filter(|_| self.is_untouched(side, node)) {
                explored.entry(target).or_insert((distance + 1, Some((position, exit))));
            }
        }
        explored
    }

    fn nearest_meeting(&self, explored: &[Explored; 2]) -> Option<Pair> {
        let likeness = &self.likeness;
        let distance =
            |pair: Pair| Some(explored[BEFORE].get(&pair[BEFORE])?.0 + explored[AFTER].get(&pair[AFTER])?.0);
        let aligned = BOTH
            .into_iter()
            .flat_map(|side| explored[side].keys().filter_map(move |&node| self.homes[side][node]));

        let evidence = |side: usize, node: CfgNode| {
            let own = &likeness.0[side];
            [(0, own.exact[node][0]), (1, own.exact[node][2]), (2, own.loose[node][3])]
        };
        let untouched =
            |side: usize| explored[side].keys().copied().filter(move |&node| self.is_untouched(side, node));
        let mut nearest = HashMap::default();
        untouched(AFTER).for_each(|new| {
            evidence(AFTER, new).into_iter().for_each(|key| _ = nearest.entry(key).or_insert(new))
        });
        let alike = untouched(BEFORE)
            .flat_map(|old| evidence(BEFORE, old).map(|key| Some([old, *nearest.get(&key)?])));
        let alike = alike.flatten().filter(|&pair| self.ending_cost(pair).is_some());

        let block_end = |side: usize| {
            untouched(side).find(|&node| likeness.0[side].function.nodes[node].flow != Flow::Next)
        };
        let ends = block_end(BEFORE)
            .zip(block_end(AFTER))
            .map(Pair::from)
            .filter(|&ends| self.pair_cost(ends, false).is_some());

        let candidates = aligned.chain(alike).map(|pair| (pair, 0)).chain(ends.map(|ends| (ends, MARGIN)));
        candidates
            .filter_map(|(pair, margin)| Some((distance(pair)? + margin, pair)))
            .min()
            .map(|(_, pair)| pair)
    }

    fn path_to(&self, end: Pair, explored: &[Explored; 2], start: Pair) -> Path {
        let (mut path, mut pair) = (Path::new(), start);
        for side in BOTH {
            let back = std::iter::successors(explored[side][&end[side]].1, |&(position, _)| {
                explored[side][position].1
            });
            for (_, exit) in Vec::from_iter(back).into_iter().rev() {
                path.push((pair, Step::One { side, exit }));
                pair = moved(pair, side, self.likeness.exits(side, pair[side])[exit]);
            }
        }
        path.push((end, self.likelier_step(end)));
        path.truncate(path.iter().position(|(pair, _)| self.steps.contains_key(pair)).unwrap_or(path.len()));
        path
    }

    /// Returns the step that pairs two instructions, with the exits of branches the way round in which they are more alike.
    fn likelier_step(&self, pair: Pair) -> Step {
        let cost = |is_crossed: bool| {
            let exits = self.likeness.paired_exits(pair, is_crossed).into_iter();
            let following = exits.filter_map(|exits| self.likeness.follow(pair, exits));
            self.pair_cost(pair, is_crossed)
                .map(|own| own + following.map(|next| self.deferral_cost(next)).sum::<u32>())
        };
        let is_crossed = self.likeness.flows(pair) == [Flow::Branch; 2] && cost(true) < cost(false);
        if is_crossed { Step::Both { is_crossed } } else { IN_STEP }
    }
}
