//! A quick test that rules out most nodes as candidates for minimising.
//!
//! Two nodes that unravel alike are equally far from a stop, and the first exit that leads nearer to one is the same exit
//! for both. So each node is given a hash of its instruction, of the instructions at its exits, and of the hash at that
//! nearer exit. Nodes that can merge get equal hashes, and so a node whose hash no other has cannot merge.

use std::collections::hash_map::Entry;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::cfg::Cfg;
use super::index::{ByNode, CfgNode};

const NO_STOP: u32 = u32::MAX;

impl<I: Hash> Cfg<&I> {
    /// Returns false for nodes that certainly unravel unlike every other node. That is most of them.
    pub(crate) fn may_merge(&self) -> ByNode<bool> {
        let entering = self.exits.reversed();
        let (mut distances, mut may_merge) = (self.exits.table(NO_STOP), self.exits.table(true));
        // The search goes backward from the stops, breadth first, so a node's nearer exit is always done before it. For each
        // node, `firsts` has the earliest one that got the same hash. That stands for the hash when the next node is hashed.
        let (mut firsts, mut by_hash) = (self.exits.table(CfgNode::FIRST), HashMap::default());
        let mut queue = Vec::with_capacity(self.ops.len());
        queue.extend(self.nodes().filter(|&node| self.exits.of(node).is_empty()));
        queue.iter().for_each(|&stop| distances[stop] = 0);
        let mut done = 0;
        while let Some(&node) = queue.get(done) {
            done += 1;
            for &from in entering.of(node) {
                if distances[from] == NO_STOP {
                    distances[from] = distances[node] + 1;
                    queue.push(from);
                }
            }
            (firsts[node], may_merge[node]) = (node, false);
            let exits = self.exits.of(node);
            let nearer = exits.iter().copied().find(|&to| distances[to] < distances[node]);
            // Usually nothing else leads to that exit or to a node like it, and then no hash is needed.
            if nearer.is_some_and(|to| !may_merge[to] && entering.of(to).len() == 1) {
                continue;
            }
            let mut hasher = FixedState::default().build_hasher();
            (self.op(node), nearer.map(|to| firsts[to])).hash(&mut hasher);
            exits.iter().for_each(|&to| self.op(to).hash(&mut hasher));
            match by_hash.entry(hasher.finish()) {
                Entry::Vacant(entry) => _ = entry.insert(node),
                Entry::Occupied(entry) => {
                    let first = *entry.get();
                    (firsts[node], may_merge[node], may_merge[first]) = (first, true, true);
                }
            }
        }
        may_merge
    }
}
