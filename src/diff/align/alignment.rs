//! An alignment as it is built: the step that is taken at each pair of instructions.

use foldhash::HashMap;

use super::likeness::{Likeness, Pair};
use crate::code::flow::index::{ByNode, CfgNode};
use crate::diff::version::{AFTER, BEFORE, BOTH};

/// How both versions go on from a pair.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Step {
    /// The two instructions correspond, and so do their exits. They need not be equal.
    Both { is_crossed: bool },
    /// Only one version has its instruction, and meets the other again by this exit.
    One { side: usize, exit: usize },
    /// The versions go different ways.
    Part,
}

pub(super) const IN_STEP: Step = Step::Both { is_crossed: false };

/// The steps along one path. A [`Step::One`] must lead to another pair of the path, or to one that has a step already.
/// So neither version is ever left waiting for the other for ever.
pub(super) type Path = Vec<(Pair, Step)>;

pub(crate) struct Alignment<'a> {
    pub likeness: Likeness<'a>,
    pub steps: HashMap<Pair, Step>,
    /// For each instruction, a pair whose step takes it. That is [`Step::Both`] if any such step is.
    pub homes: [ByNode<Option<Pair>>; 2],
    /// True for an instruction that corresponds to one of the other version.
    pub(super) is_paired: [ByNode<bool>; 2],
    /// True for an instruction that some step removes, adds or changes.
    pub(super) is_edited: [ByNode<bool>; 2],
    /// False until all the code that is equal for several levels has been paired.
    pub(super) trusts_resemblance: bool,
    /// True if the search ran out of work before it was finished.
    pub is_coarse: bool,
}

impl<'a> Alignment<'a> {
    pub(super) fn new(likeness: Likeness<'a>) -> Self {
        let flags = BOTH.map(|side| likeness.0[side].function.exits.table(false));
        let homes = BOTH.map(|side| likeness.0[side].function.exits.table(None));
        Alignment {
            likeness,
            steps: HashMap::default(),
            homes,
            is_paired: flags.clone(),
            is_edited: flags,
            trusts_resemblance: false,
            is_coarse: false,
        }
    }

    /// Counts the instructions that are edited, or that no step takes.
    pub fn edits(&self) -> usize {
        let is_edit = |side: usize, node| self.is_edited[side][node] || self.is_untouched(side, node);
        BOTH.iter().map(|&side| self.homes[side].keys().filter(|&node| is_edit(side, node)).count()).sum()
    }

    pub(super) fn is_untouched(&self, side: usize, node: CfgNode) -> bool {
        self.homes[side][node].is_none()
    }

    pub(super) fn are_untouched(&self, pair: Pair) -> bool {
        BOTH.iter().all(|&side| self.is_untouched(side, pair[side]))
    }

    pub(super) fn are_paired(&self, [old, new]: Pair) -> bool {
        self.is_paired[BEFORE][old] && self.is_paired[AFTER][new]
    }

    /// Records a step, and adds the pairs that it leads to and that have none yet to `pending`.
    pub(super) fn take(&mut self, pair: Pair, step: Step, pending: &mut Vec<Pair>) {
        self.steps.insert(pair, step);
        match step {
            Step::Both { is_crossed } => {
                for side in BOTH {
                    if !std::mem::replace(&mut self.is_paired[side][pair[side]], true) {
                        self.homes[side][pair[side]] = Some(pair);
                    }
                    self.is_edited[side][pair[side]] |= is_crossed || !self.likeness.is_equal(pair);
                }
                let exits = self.likeness.paired_exits(pair, is_crossed);
                let following = exits.into_iter().filter_map(|exits| self.likeness.follow(pair, exits));
                pending.extend(following.filter(|next| !self.steps.contains_key(next)));
            }
            Step::One { side, .. } => {
                self.homes[side][pair[side]].get_or_insert(pair);
                self.is_edited[side][pair[side]] = true;
            }
            Step::Part => {}
        }
    }
}

/// Returns a pair with another instruction for one version.
pub(crate) fn moved(mut pair: Pair, side: usize, node: CfgNode) -> Pair {
    pair[side] = node;
    pair
}
