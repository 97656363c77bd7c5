//! What ties each instruction to earlier ones in its function.
//!
//! Baker (1993) matches text up to renaming by writing each name as the distance back to its last use. Within a
//! window, a distance that reaches outside counts as none. We write control flow in the same way: each edge is a link
//! from the later of its two ends back to the earlier. Two windows are then copies exactly when they have the same
//! instructions and the same links inside them, whatever their names and labels are.

use foldhash::HashMap;

use super::corpus::{Corpus, SearchedFunction};
use crate::code::Flow;
use crate::code::flow::adjacency::Adjacency;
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
        for function in &corpus.functions {
            links.skip_to(function.counted.start);
            links.add(corpus, function, is_exact);
        }
        links.skip_to(corpus.nodes.len() as u32);
        links
    }

    /// Passes over the nodes that are not counted, which are in no window.
    fn skip_to(&mut self, end: u32) {
        for node in self.reach.len() as u32..end {
            self.lists.push([]);
            self.reach.push(node);
        }
    }

    fn add(&mut self, corpus: &Corpus, SearchedFunction { counted, .. }: &SearchedFunction, is_exact: bool) {
        let (mut all, mut last_uses) = (Vec::new(), HashMap::default());
        // For each node, the nearest earlier one that leads to it.
        let mut anchors = vec![None; counted.len()];
        for node in counted.clone() {
            let (exits, flow) = (corpus.exits(node), corpus.nodes[node as usize].flow);
            for (exit, &to) in exits.iter().enumerate().filter(|(_, to)| counted.contains(to)) {
                // The next exit is 0 whether or not there is a handler beside it.
                let exit = if flow == Flow::Switch { exit + 1 } else { exits.len() - 1 - exit };
                if to > node {
                    anchors[(to - counted.start) as usize] = Some(node);
                    all.push((to, link(to - node, Role::Forward, exit)));
                } else {
                    all.push((node, link(node - to, Role::Backward, exit)));
                }
            }
            for (operand, (meaning, _)) in corpus.meanings(node).enumerate().filter(|_| !is_exact) {
                if let Meaning::Temporary { name, .. } = meaning
                    && let Some((before, earlier)) = last_uses.insert(name, (node, operand))
                {
                    // This numbers the pairs of operands along their diagonals.
                    let pair = (operand + earlier) * (operand + earlier + 1) / 2 + operand;
                    all.push((node, link(node - before, Role::Temporary, pair)));
                }
            }
        }
        all.sort_unstable();
        let mut rest = &all[..];
        for node in counted.clone() {
            let own = rest.iter().take_while(|(end, _)| *end == node).count();
            self.lists.push(rest[..own].iter().map(|(_, link)| *link));
            rest = &rest[own..];
        }
        self.reach.resize(counted.end as usize, 0);
        for start in counted.clone().rev() {
            // Only later code leads to the body of a loop that is entered at its bottom. It goes with the jump over it.
            let anchor = |node: u32| anchors[(node - counted.start) as usize].unwrap_or(node - 1);
            let mut end = start + 1;
            while end < counted.end && anchor(end) >= start {
                end = self.reach[end as usize];
            }
            self.reach[start as usize] = end;
        }
    }

    /// Returns the links of a node that stay inside a window, if the node is at this offset in it.
    pub fn within(&self, node: u32, offset: u32) -> impl Iterator<Item = Link> {
        self.lists.of(node as usize).iter().copied().take_while(move |link| link.distance <= offset)
    }
}
