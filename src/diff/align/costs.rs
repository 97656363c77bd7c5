//! What each step of an alignment is taken to cost.
//!
//! These are estimates of the lines that a step will add to the report, in quarters. They decide only how short the
//! report is. Any alignment is a true account of the change.

use super::alignment::Alignment;
use super::likeness::Pair;
use crate::code::Flow;
use crate::code::flow::index::CfgNode;
use crate::diff::version::{AFTER, BEFORE, BOTH};

pub(super) type Cost = u32;

/// The cost of one line.
pub(super) const LINE: Cost = 4;
/// A jump that goes elsewhere is two lines. It costs more, so that a changed instruction is the likelier explanation.
const RETARGETING: Cost = 3 * LINE;

impl Alignment<'_> {
    /// Returns the cost of removing or adding an instruction.
    fn edit_cost(&self, side: usize, node: CfgNode) -> Cost {
        if self.is_edited[side][node] {
            // The report has this instruction already.
            LINE / 2
        } else if self.is_paired[side][node] {
            LINE + 1
        } else if self.likeness.0[side].equals[node] == 0 {
            // No alignment can keep this instruction, so little is lost by giving it up here.
            LINE / 2
        } else {
            LINE
        }
    }

    /// Returns the cost of an instruction that only one version has, if the versions meet again by `exit`.
    pub(super) fn skip_cost(&self, side: usize, node: CfgNode, exit: usize) -> Cost {
        let others = self.likeness.exits(side, node).iter().enumerate().filter(|&(other, _)| other != exit);
        let loss = |&target: &CfgNode| match self.likeness.0[side].at_stake[target] {
            // The cost grows slowly, because the search must still be able to get past a large block that is new.
            Some((from, count @ 1..)) if from == node && self.is_untouched(side, target) => {
                LINE * count.min(2 + count.ilog2())
            }
            _ => 1,
        };
        self.edit_cost(side, node) + others.map(|(_, target)| loss(target)).sum::<Cost>()
    }

    /// Returns the cost of taking two instructions to correspond, or `None` if they cannot.
    pub(super) fn pair_cost(&self, pair: Pair, is_crossed: bool) -> Option<Cost> {
        let (likeness, flows) = (&self.likeness, self.likeness.flows(pair));
        let edits = || BOTH.iter().map(|&side| self.edit_cost(side, pair[side])).sum::<Cost>();
        if is_crossed {
            (flows == [Flow::Branch; 2]).then(edits)
        } else if likeness.is_equal(pair) {
            // Between alignments that are equally short, this prefers the one that keeps the shape of the graph.
            let is_one_a_join =
                likeness.0[BEFORE].is_join[pair[BEFORE]] != likeness.0[AFTER].is_join[pair[AFTER]];
            Some(Cost::from(is_one_a_join || self.are_paired(pair)))
        } else if likeness.loose_depth(pair) > 0 {
            Some(edits() * 3 / 4)
        } else {
            // Unlike plain instructions are better removed and added, where that leads to the same pair.
            (flows[BEFORE] == flows[AFTER]).then(|| edits() + Cost::from(flows[BEFORE] == Flow::Next))
        }
    }

    /// Returns the cost of pairing two exits that a path does not follow, and which are aligned later.
    pub(super) fn deferral_cost(&self, pair: Pair) -> Cost {
        match (self.likeness.exact_depth(pair), self.likeness.loose_depth(pair)) {
            _ if self.steps.contains_key(&pair) => 0,
            (8.., _) => 0,
            _ if self.are_paired(pair) => 2 * LINE,
            (4.., _) | (_, 8..) => 1,
            (_, 2..) => 2,
            // This is less than a line, so that an equal branch is not removed because of what follows it.
            _ => LINE - 1,
        }
    }

    /// Returns the cost of ending a path with two instructions that correspond. It is higher the less evidence there
    /// is that the versions are in step again, and `None` if there is too little.
    pub(super) fn ending_cost(&self, pair: Pair) -> Option<Cost> {
        let likeness = &self.likeness;
        match (likeness.exact_depth(pair), likeness.loose_depth(pair)) {
            (16.., _) => Some(0),
            // No path goes on from here, since there are no exits or too many.
            _ if matches!(likeness.flows(pair), [Flow::Stop, Flow::Stop] | [Flow::Switch, Flow::Switch]) => {
                Some(self.pair_cost(pair, false)? + LINE)
            }
            _ if self.are_paired(pair) => None,
            (8.., _) => Some(1),
            (4.., _) => Some(LINE + 2),
            _ if !self.trusts_resemblance => None,
            // A mere resemblance is no reason to list an instruction that has been kept.
            _ if BOTH
                .iter()
                .any(|&side| self.is_paired[side][pair[side]] && !self.is_edited[side][pair[side]]) =>
            {
                None
            }
            (_, 16..) => Some(self.pair_cost(pair, false)? + 2 * LINE),
            _ if likeness.is_unique(pair) => Some(3 * LINE),
            (_, 8..) => Some(self.pair_cost(pair, false)? + 3 * LINE),
            _ => None,
        }
    }

    /// Returns the cost of letting the versions go different ways, if both go to code that is aligned already.
    pub(super) fn parting_cost(&self, pair: Pair) -> Option<Cost> {
        self.are_paired(pair).then_some(RETARGETING)
    }

    /// Returns how much it is worth that two instructions correspond, for a path that finds no ending.
    pub(super) fn gain(&self, pair: Pair) -> Cost {
        match self.likeness.exact_depth(pair) {
            _ if !self.are_untouched(pair) || self.likeness.loose_depth(pair) == 0 => 0,
            0 => 3 * LINE,
            _ => 6 * LINE,
        }
    }
}
