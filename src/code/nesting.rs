//! How control flow nests: which nodes start loops, and where each join is bound.
//!
//! This follows Ramsey's *Beyond Relooper* (2022): a node with several ways in is bound at its nearest
//! dominator. It differs in one way. The code after a loop is bound around the loop and not inside
//! it, so that loops in a row do not nest.

use super::adjacency::{Adjacency, Visit};
use super::cfg::Cfg;
use super::dominators::{NO_NODE, dominator_tree, dominators};
use super::{Flow, Instruction};

/// Where a named node is bound.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    /// Around the loop that this node starts.
    Around(u32),
    /// Around this node's instruction, inside its loop if it starts one.
    Within(u32),
}

impl Scope {
    fn index(self) -> u32 {
        match self {
            Scope::Around(node) => 2 * node,
            Scope::Within(node) => 2 * node + 1,
        }
    }
}

pub(crate) struct Nesting {
    /// The nodes that the entry reaches. Only an edge that closes a loop points back in this order.
    pub order: Vec<u32>,
    pub dominance: Dominance,
    /// Whether a node that this one dominates leads back to it.
    pub is_header: Vec<bool>,
    /// The header of the innermost loop that each node is in, not counting one that it starts.
    pub loop_of: Vec<u32>,
    /// Whether a node is bound, and not written at its one way in.
    pub is_named: Vec<bool>,
    /// For each named node, the first of the nodes with which it forms a loop of several entries.
    /// Nearly always that is itself.
    leader: Vec<u32>,
    /// By scope, the nodes bound there, in the order that control passes them.
    bound: Adjacency,
}

/// Says in constant time whether one node dominates another.
pub(crate) struct Dominance {
    pub nearest: Vec<u32>,
    /// For each node, its number in a walk of the dominator tree, and the last number below it.
    spans: Vec<(u32, u32)>,
}

impl Dominance {
    pub fn new(exits: &Adjacency, predecessors: &Adjacency, entry: u32) -> Dominance {
        let nearest = dominators(exits, predecessors, entry);
        let (mut spans, mut count) = (vec![(NO_NODE, 0); nearest.len()], 0);
        dominator_tree(&nearest).walk(entry, |visit| match visit {
            Visit::Enter { node, .. } => (count, spans[node as usize].0) = (count + 1, count + 1),
            Visit::Leave(node) => spans[node as usize].1 = count,
        });
        Dominance { nearest, spans }
    }

    pub fn is_reached(&self, node: u32) -> bool {
        self.spans[node as usize].0 != NO_NODE
    }

    pub fn dominates(&self, above: u32, below: u32) -> bool {
        let (first, last) = self.spans[above as usize];
        (first..=last).contains(&self.spans[below as usize].0)
    }

    /// How many nodes this one dominates, besides itself.
    pub fn weight(&self, node: u32) -> u32 {
        let (first, last) = self.spans[node as usize];
        last - first
    }
}

/// Sets of nodes, each known by the header of the outermost loop found so far around them.
struct LoopSets(Vec<u32>);

impl LoopSets {
    fn find(&mut self, mut node: u32) -> u32 {
        while self.0[node as usize] != node {
            self.0[node as usize] = self.0[self.0[node as usize] as usize];
            node = self.0[node as usize];
        }
        node
    }
}

impl Nesting {
    /// `is_body` says whether an edge enters a function, which stays where it is made.
    pub fn new(exits: &Adjacency, entry: u32, is_body: impl Fn(u32, u32) -> bool) -> Nesting {
        let (nodes, predecessors) = (exits.nodes(), exits.reversed());
        let dominance = Dominance::new(exits, &predecessors, entry);
        let order: Vec<u32> = exits.postorder(entry).into_iter().rev().collect();
        let (mut is_header, mut is_named) = (vec![false; nodes], vec![false; nodes]);
        for &node in &order {
            let ways_in = || predecessors.of(node).iter().filter(|&&from| dominance.is_reached(from));
            let back = ways_in().filter(|&&from| dominance.dominates(node, from)).count();
            (is_header[node as usize], is_named[node as usize]) = (back > 0, ways_in().count() - back > 1);
        }
        let (loop_of, leader, bound) = (vec![NO_NODE; nodes], vec![NO_NODE; nodes], Adjacency::new());
        let mut nesting = Nesting { order, dominance, is_header, loop_of, is_named, leader, bound };
        let left_loops = nesting.find_loops(&predecessors);
        let scopes = nesting.choose_scopes(&left_loops, is_body);
        let sorted = nesting.sort_siblings(exits, &scopes);
        nesting.bound = Adjacency::from_pairs(2 * nodes, || {
            sorted.iter().map(|&node| (scopes[node as usize].index(), node))
        });
        nesting
    }

    /// The nodes that are bound in a scope, in order. Those that come together form one loop.
    pub fn bound(&self, scope: Scope) -> impl DoubleEndedIterator<Item = &[u32]> {
        self.bound.of(scope.index()).chunk_by(|&a, &b| self.leader[a as usize] == self.leader[b as usize])
    }

    /// Whether some loop can be entered in more than one place.
    pub fn is_irreducible(&self) -> bool {
        self.order.iter().any(|&node| ![NO_NODE, node].contains(&self.leader[node as usize]))
    }

    /// Fills in `loop_of`, inner loops first. The result has, for each node, the header of the outermost
    /// loop that holds its nearest dominator and not the node, or else that dominator.
    fn find_loops(&mut self, predecessors: &Adjacency) -> Vec<u32> {
        let (nearest, nodes) = (&self.dominance.nearest, self.loop_of.len());
        let (mut sets, mut left_loops) = (LoopSets((0..nodes as u32).collect()), vec![NO_NODE; nodes]);
        let (mut members, mut pending) = (Vec::new(), Vec::new());
        for &header in self.order.iter().rev().filter(|&&node| self.is_header[node as usize]) {
            pending.extend(predecessors.of(header));
            while let Some(from) = pending.pop() {
                let member = sets.find(from);
                if member != header
                    && self.dominance.dominates(header, member)
                    && self.loop_of[member as usize] == NO_NODE
                {
                    self.loop_of[member as usize] = header;
                    members.push(member);
                    pending.extend(predecessors.of(member));
                }
            }
            for &member in &members {
                left_loops[member as usize] = sets.find(nearest[member as usize]);
            }
            members.drain(..).for_each(|member| sets.0[member as usize] = header);
        }
        for &node in self.order[1..].iter().filter(|&&node| self.loop_of[node as usize] == NO_NODE) {
            left_loops[node as usize] = sets.find(nearest[node as usize]);
        }
        left_loops
    }

    /// Of the ways out of a loop that are no join, only the largest is named. The others, such as an
    /// early return, stay inside.
    fn choose_scopes(&mut self, left_loops: &[u32], is_body: impl Fn(u32, u32) -> bool) -> Vec<Scope> {
        let Nesting { order, dominance, is_header, loop_of, is_named, .. } = self;
        let left = |node: u32| {
            Some(left_loops[node as usize])
                .filter(|&header| is_header[header as usize] && header != loop_of[node as usize])
        };
        let mut largest = vec![NO_NODE; left_loops.len()];
        for &node in order[1..].iter().filter(|&&node| !is_body(dominance.nearest[node as usize], node)) {
            let Some(known) = left(node).map(|header| &mut largest[header as usize]) else { continue };
            if *known == NO_NODE || dominance.weight(node) > dominance.weight(*known) {
                *known = node;
            }
        }
        largest.into_iter().filter(|&node| node != NO_NODE).for_each(|node| is_named[node as usize] = true);
        let mut scopes = vec![Scope::Within(NO_NODE); left_loops.len()];
        for &node in &order[1..] {
            let around = left(node).filter(|_| is_named[node as usize]).map(Scope::Around);
            scopes[node as usize] = around.unwrap_or(Scope::Within(dominance.nearest[node as usize]));
        }
        scopes
    }

    /// Whether every edge that points back in the order goes to a dominator.
    fn is_reducible(&self, exits: &Adjacency) -> bool {
        let mut is_passed = vec![false; exits.nodes()];
        self.order.iter().all(|&node| {
            is_passed[node as usize] = true;
            exits.of(node).iter().all(|&to| !is_passed[to as usize] || self.dominance.dominates(to, node))
        })
    }

    /// The named nodes, with those that form one loop side by side. Among the nodes of one scope, one
    /// leads to another if anything written inside it does, and a loop is a strongly connected set.
    fn sort_siblings(&mut self, exits: &Adjacency, scopes: &[Scope]) -> Vec<u32> {
        let named = || self.order.iter().copied().filter(|&node| self.is_named[node as usize]);
        if self.is_reducible(exits) {
            let sorted: Vec<u32> = named().collect();
            sorted.iter().for_each(|&node| self.leader[node as usize] = node);
            return sorted;
        }
        let owner = |node: u32| match scopes[node as usize] {
            Scope::Around(owner) | Scope::Within(owner) => owner,
        };
        let inside =
            Adjacency::from_pairs(scopes.len(), || self.order[1..].iter().map(|&node| (owner(node), node)));
        // For each node on the path of the walk, the one inside it that the path goes through.
        let (mut through, mut links) = (vec![NO_NODE; scopes.len()], Vec::new());
        inside.walk(self.order[0], |visit| {
            let Visit::Enter { node, parent } = visit else { return };
            through[parent as usize] = node;
            for &to in exits
                .of(node)
                .iter()
                .filter(|&&to| self.is_named[to as usize] && !self.dominance.dominates(to, node))
            {
                let sibling = through[owner(to) as usize];
                if owner(to) != node
                    && self.is_named[sibling as usize]
                    && scopes[sibling as usize] == scopes[to as usize]
                {
                    links.push((to, sibling));
                }
            }
        });
        // Kosaraju's algorithm. `order` serves as its first pass.
        let leads_here = Adjacency::from_pairs(scopes.len(), || links.iter().copied());
        let (mut sorted, mut found) = (Vec::new(), Vec::new());
        for &leader in self.order.iter().filter(|&&node| self.is_named[node as usize]) {
            found.push(leader);
            while let Some(node) = found.pop() {
                if self.leader[node as usize] == NO_NODE {
                    self.leader[node as usize] = leader;
                    sorted.push(node);
                    found.extend(leads_here.of(node));
                }
            }
        }
        sorted
    }
}

impl<I: Instruction> Cfg<&I> {
    pub(crate) fn nesting(&self) -> Nesting {
        let is_body = |from: u32, to: u32| {
            self.op(from).is_some_and(|op| op.flow() == Flow::Function) && self.exits.of(from)[0] == to
        };
        Nesting::new(&self.exits, self.entry, is_body)
    }
}
