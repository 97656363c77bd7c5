//! What is known of two functions before they are aligned, and how alike any two of their instructions are.

use foldhash::HashMap;

use crate::code::Flow;
use crate::code::flow::dominators::Dominance;
use crate::code::flow::index::{ByNode, CfgNode};
use crate::diff::function::{ComparedFunction, HEADING};
use crate::diff::numbering::NumberedFunction;
use crate::diff::signatures::{Signature, agreement, signatures};
use crate::diff::version::{AFTER, BEFORE, BOTH};

/// An instruction of each version: a place in the product of the two graphs.
pub(crate) type Pair = [CfgNode; 2];

/// Which exit of one instruction is which exit of another. An exit that has no counterpart stands alone.
pub(crate) type PairedExits = Vec<[Option<usize>; 2]>;

pub(super) struct Side<'a> {
    pub function: &'a ComparedFunction,
    /// The signatures of the instructions. The hash at depth 1 is a key that is equal exactly for equal instructions.
    pub exact: ByNode<Signature>,
    /// The signatures of their outlines, which ignore numbers and temporaries.
    pub loose: ByNode<Signature>,
    /// How many instructions of the other version are equal to this one.
    pub equals: ByNode<u32>,
    pub is_join: ByNode<bool>,
    /// If only one edge enters some code from outside, this has the instruction that the edge leaves, and counts the
    /// instructions inside that the other version has too. An alignment that leaves that edge out loses them all.
    pub at_stake: ByNode<Option<(CfgNode, u32)>>,
}

pub(crate) struct Likeness<'a>(pub(super) [Side<'a>; 2]);

impl<'a> Likeness<'a> {
    /// `renamed` takes a version and one of its temporaries, and returns a number that is the same for temporaries that
    /// count as equal.
    pub fn new(code: [NumberedFunction<'a>; 2], renamed: impl Fn(usize, u32) -> u64) -> Likeness<'a> {
        let (mut numbers, mut counts) = (HashMap::default(), Vec::<[u32; 2]>::new());
        let keys = BOTH.map(|side| {
            let key = |node| {
                let temporaries =
                    Vec::from_iter(code[side].temporaries(node).iter().map(|&it| renamed(side, it)));
                let key = *numbers.entry((code[side].form(node), temporaries)).or_insert(counts.len());
                counts.resize(numbers.len(), [0; 2]);
                counts[key][side] += 1;
                key as u32
            };
            ByNode::from_iter(code[side].function.nodes.keys().map(key))
        });
        Likeness(BOTH.map(|side| {
            let equals = keys[side].iter().map(|&key| counts[key as usize][1 - side]).collect();
            Side::new(code[side], &keys[side], equals)
        }))
    }

    pub fn is_equal(&self, pair: Pair) -> bool {
        self.exact_depth(pair) > 0
    }

    /// Returns how many levels of two trees are equal, rounded down to a power of two and at most 16.
    pub(super) fn exact_depth(&self, [old, new]: Pair) -> usize {
        agreement(&self.0[BEFORE].exact[old], &self.0[AFTER].exact[new])
    }

    /// Does the same for trees of outlines.
    pub(super) fn loose_depth(&self, [old, new]: Pair) -> usize {
        agreement(&self.0[BEFORE].loose[old], &self.0[AFTER].loose[new])
    }

    /// True for two equal instructions, if neither version has another like them.
    pub(super) fn is_unique(&self, pair: Pair) -> bool {
        self.is_equal(pair) && BOTH.iter().all(|&side| self.0[side].equals[pair[side]] == 1)
    }

    pub(super) fn exits(&self, side: usize, node: CfgNode) -> &'a [CfgNode] {
        self.0[side].function.exits.of(node)
    }

    pub(super) fn flows(&self, pair: Pair) -> [Flow; 2] {
        BOTH.map(|side| self.0[side].function.nodes[pair[side]].flow)
    }

    /// Returns where both versions go by a pair of exits.
    pub(super) fn follow(&self, pair: Pair, exits: [Option<usize>; 2]) -> Option<Pair> {
        Some([
            self.exits(BEFORE, pair[BEFORE])[exits[BEFORE]?],
            self.exits(AFTER, pair[AFTER])[exits[AFTER]?],
        ])
    }

    /// `is_crossed` pairs the side exit of each branch with the next exit of the other.
    pub fn paired_exits(&self, pair: Pair, is_crossed: bool) -> PairedExits {
        match BOTH.map(|side| self.exits(side, pair[side]).len()) {
            _ if is_crossed => vec![[Some(0), Some(1)], [Some(1), Some(0)]],
            _ if self.flows(pair) == [Flow::Switch; 2] && !self.is_equal(pair) => self.paired_cases(pair),
            // The exits are counted from the last, because that is the one that an instruction falls into.
            counts => (1..=counts[BEFORE].max(counts[AFTER]))
                .rev()
                .map(|back| counts.map(|count| count.checked_sub(back)))
                .collect(),
        }
    }

    /// A case that is added to a switch moves those after it, so the cases are paired by the code that they lead to.
    fn paired_cases(&self, pair: Pair) -> PairedExits {
        let [old, new] = BOTH.map(|side| self.exits(side, pair[side]));
        let (mut partners, mut is_taken) = (vec![None; new.len()], vec![false; old.len()]);
        let tests: [fn(&Side, CfgNode) -> u32; 4] = [
            |side, node| side.exact[node][4],
            |side, node| side.exact[node][2],
            |side, node| side.loose[node][2],
            |_, _| 0,
        ];
        for key in tests {
            let mut free = HashMap::<u32, Vec<usize>>::default();
            for case in (0..old.len()).rev().filter(|&case| !is_taken[case]) {
                free.entry(key(&self.0[BEFORE], old[case])).or_default().push(case);
            }
            for (partner, &target) in partners.iter_mut().zip(new).filter(|(partner, _)| partner.is_none()) {
                *partner = free.get_mut(&key(&self.0[AFTER], target)).and_then(Vec::pop);
                partner.iter().for_each(|&case| is_taken[case] = true);
            }
        }
        let removed = (0..old.len()).filter(|&case| !is_taken[case]).map(|case| [Some(case), None]);
        removed.chain(partners.into_iter().enumerate().map(|(case, partner)| [partner, Some(case)])).collect()
    }
}

impl<'a> Side<'a> {
    fn new(code: NumberedFunction<'a>, keys: &ByNode<u32>, equals: ByNode<u32>) -> Side<'a> {
        let (function, exits) = (code.function, &code.function.exits);
        let predecessors = exits.reversed();
        let (dominance, postorder) = Dominance::with_postorder(exits, &predecessors, HEADING);
        let mut dominated = ByNode::from_iter(equals.iter().map(|&count| count.min(1)));
        for node in postorder {
            dominance.immediate[node].into_iter().for_each(|above| dominated[above] += dominated[node]);
        }
        let only_way_in = |node| {
            let mut outside =
                predecessors.of(node).iter().copied().filter(|&from| !dominance.dominates(node, from));
            outside.next().filter(|_| outside.next().is_none())
        };
        Side {
            function,
            exact: signatures(exits, keys.iter().copied()),
            loose: signatures(exits, exits.keys().map(|node| code.outline(node))),
            equals,
            is_join: exits.keys().map(|node| predecessors.of(node).len() > 1).collect(),
            at_stake: exits.keys().map(|node| Some((only_way_in(node)?, dominated[node]))).collect(),
        }
    }
}
