//! The places in the two inputs that explain the change in a function.

use super::listing::Listing;
use super::merged::MergedNode;
use super::version::{AFTER, BEFORE, BOTH};
use crate::code::Origin;
use crate::code::flow::index::CfgNode;

/// The instructions and the jumps that one version has and the other does not.
#[derive(Clone, Default)]
pub(super) struct Edits {
    pub nodes: Vec<CfgNode>,
    pub jumps: Vec<Origin>,
}

impl Listing<'_> {
    pub(super) fn edits(&self) -> [Edits; 2] {
        let mut edits = [Edits::default(), Edits::default()];
        for node in &self.merged.0 {
            if !node.is_kept(self.functions) {
                BOTH.into_iter().for_each(|side| edits[side].nodes.extend(node.own[side]));
            }
            self.add_changed_jump(node, &mut edits);
        }
        for (Edits { nodes, jumps }, function) in edits.iter_mut().zip(self.functions) {
            nodes.retain(|&node| function.is_some_and(|function| function.nodes[node].is_written));
            nodes.sort_unstable();
            nodes.dedup();
            jumps.sort_unstable();
            jumps.dedup();
        }
        edits
    }

    /// If the versions go on from a node to different code that both have, only a jump shows the change. Where neither
    /// input has one there, because the code was moved, the instructions that now come next stand for it.
    fn add_changed_jump(&self, node: &MergedNode, edits: &mut [Edits; 2]) {
        let [Some(old), Some(new)] = BOTH.map(|side| node.next_edge(side, self.functions)) else { return };
        let (edges, targets) = ([old, new], [old, new].map(|edge| &self.merged.0[edge.to]));
        if old.is_in[AFTER]
            || new.is_in[BEFORE]
            || !targets.iter().all(|target| target.is_kept(self.functions))
        {
            return;
        }
        let jump = |side: usize| {
            let function = self.functions[side]?;
            Some(function.jumps[function.exits.edge(node.own[side]?, edges[side].exits[side]?)])
                .filter(|&it| it != Origin::NONE)
        };
        match BOTH.map(jump) {
            [None, None] if node.is_kept(self.functions) => {
                BOTH.into_iter().for_each(|side| edits[side].nodes.extend(targets[side].own[side]))
            }
            jumps => BOTH.into_iter().for_each(|side| edits[side].jumps.extend(jumps[side])),
        }
    }
}
