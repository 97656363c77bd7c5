//! What ties each instruction to earlier ones in its function.
//!
//! Baker (1993) matches text up to renaming by writing each name as the distance back to its last use. Within a
//! window, a distance that reaches outside counts as none. We write control flow in the same way: each edge is a link
//! from the later of its two ends back to the earlier. Two windows are then copies exactly when they have the same
//! instructions and the same links inside them, whatever their names and labels are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use foldhash::HashMap;

use super::batch::SearchedFunction;
use super::corpus::Corpus;
use crate::code::Flow;
use crate::code::flow::adjacency::Adjacency;
use crate::host::for_each_batch;
use crate::module::table::Meaning;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Link {
    pub distance: u32,
    /// Which exit an edge is and which way it points, or which two operands are one temporary.
    pub role: u32,
}

#[derive(Clone, Copy)]
enum Role {
    Forward,
    Backward,
    Temporary,
}

fn link(distance: u32, role: Role, detail: usize) -> Link {
    Link { distance, role: (detail as u32) << 2 | role as u32 }
}

#[derive(Default)]
pub(super) struct Links {
    /// Each node's, from the shortest.
    lists: Adjacency<usize, Link>,
    /// For each node, where the longest window that starts at it must end. A window holds only code that control
    /// can come to from its start, and so never joins blocks that only happen to lie side by side.
    pub reach: Vec<u32>,
}

impl Links {
    /// Temporaries are not linked if `is_exact`, since they are then compared by name.
    pub fn new(corpus: &Corpus, is_exact: bool) -> Links {
        let mut links = Links { lists: Adjacency::new(), reach: Vec::with_capacity(corpus.nodes.len()) };
        let link = |functions: &[SearchedFunction]| {
            let (mut part, first) = (Links::default(), functions[0].counted.start);
            for function in functions {
                part.skip(first + part.reach.len() as u32..function.counted.start);
                part.add(corpus, function.counted.clone(), is_exact);
            }
            (first, part)
        };
        for_each_batch(
            &corpus.functions,
            |function| function.counted.len(),
            link,
            |(first, part)| {
                links.skip(links.reach.len() as u32..first);
                links.lists.append(&part.lists, |link| link);
                links.reach.extend(part.reach);
            },
        );
        links.skip(links.reach.len() as u32..corpus.nodes.len() as u32);
        links
    }

    /// Passes over nodes that are not counted, which are in no window.
    fn skip(&mut self, nodes: Range<u32>) {
        for node in nodes {
            self.lists.push([]);
            self.reach.push(node);
        }
    }

    /// Adds the counted nodes of one function.
    fn add(&mut self, corpus: &Corpus, counted: Range<u32>, is_exact: bool) {
        // The edges that lead forward wait in a heap until their targets come.
        let (mut own, mut forward, mut last_uses) = (Vec::new(), BinaryHeap::new(), HashMap::default());
        // A window must be connected, so it can hold a node only if it also holds that node's anchor. The anchor is the nearest
        // earlier node that leads to it. The body of a loop that is entered at its bottom has none, since only later code leads
        // there, and its anchor is just the node before it.
        let mut anchors = Vec::with_capacity(counted.len());
        for node in counted.clone() {
            while let Some(&Reverse((_, link))) = forward.peek().filter(|Reverse((to, _))| *to == node) {
                forward.pop();
                own.push(link);
            }
            anchors.push(node.saturating_sub(own.first().map_or(1, |link: &Link| link.distance)));
            let (exits, flow) = (corpus.exits(node), corpus.nodes[node as usize].flow);
            for (exit, &to) in exits.iter().enumerate().filter(|(_, to)| counted.contains(to)) {
                // The next exit is 0 whether or not there is a handler beside it.
                let exit = if flow == Flow::Switch { exit + 1 } else { exits.len() - 1 - exit };
                if to > node {
                    forward.push(Reverse((to, link(to - node, Role::Forward, exit))));
                } else {
                    own.push(link(node - to, Role::Backward, exit));
                }
            }
            for (operand, (meaning, _)) in corpus.meanings(node).enumerate().filter(|_| !is_exact) {
                if let Meaning::Temporary { name, .. } = meaning
                    && let Some((before, earlier)) = last_uses.insert(name, (node, operand))
                {
                    // This numbers the pairs of operands along their diagonals.
                    let pair = (operand + earlier) * (operand + earlier + 1) / 2 + operand;
                    own.push(link(node - before, Role::Temporary, pair));
                }
            }
            own.sort_unstable();
            self.lists.push(own.drain(..));
        }
        let (mut reach, offset) = (vec![0; counted.len()], |node: u32| (node - counted.start) as usize);
        for start in counted.clone().rev() {
            let mut end = start + 1;
            while end < counted.end && anchors[offset(end)] >= start {
                end = reach[offset(end)];
            }
            reach[offset(start)] = end;
        }
        self.reach.extend(reach);
    }

    /// Returns the links of a node that stay inside a window, if the node is at this offset in it.
    pub fn within(&self, node: u32, offset: u32) -> impl Iterator<Item = Link> {
        self.lists.of(node as usize).iter().copied().take_while(move |link| link.distance <= offset)
    }
}
