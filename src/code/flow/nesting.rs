//! Works out how control flow nests: which nodes start loops, and where each shared node is bound.
//!
//! A control-flow graph has jumps that go anywhere. A structured graph has only `Let` and `Rec`, whose variables
//! have scopes, and WebAssembly has only blocks and loops. To get either, we must find a scope for every jump
//! target that encloses all the jumps to it. The method follows Ramsey's *Beyond Relooper* (2022):
//!
//! 1. An edge to a node that dominates its source is a *back edge*. Its target is a *loop header*, and becomes
//!    a `Rec`. Every back edge lies inside that `Rec`, because the header dominates it.
//! 2. A node with just one other incoming edge is written in place, at the end of that edge.
//! 3. A node with several is a *join*, and is *named* by a `Let`. The `Let` goes at the node's immediate
//!    dominator, because every path to the join passes there, so every use is in scope.
//! 4. Several joins may be bound at one node. A join that jumps to another must be inside the other's scope, so
//!    they are sorted in reverse postorder.
//!
//! ```text
//!     test            Let join (\v ->
//!    /    \             test (yes (Var v))
//!  yes    no                 (no  (Var v)))
//!    \    /
//!     join
//! ```
//!
//! We differ from Ramsey in two ways. The code after a loop is named and bound *around* the loop, not written
//! inside it, so that a thousand loops in a row do not nest a thousand deep. And a loop with several entries
//! (an irreducible loop) has no header, so step 4 finds joins that jump to each other in a cycle. Those are bound
//! together as one *group*, a `LetRec`, and no instruction has to be copied.

use super::adjacency::{Adjacency, Visit};
use super::cfg::Cfg;
use super::dominators::Dominance;
use super::index::{ByNode, CfgNode, typed_index};
use crate::code::instruction::{Flow, Instruction};

/// Where a named node is bound.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    /// Around the loop whose header is this node.
    Around(CfgNode),
    /// Around this node's instruction, but inside its loop if it is a header.
    Within(CfgNode),
}

typed_index! {
    /// A scope as an index into a table. Each node has two.
    ScopeId
}

impl Scope {
    fn node(self) -> CfgNode {
        let (Scope::Around(node) | Scope::Within(node)) = self;
        node
    }

    fn id(self) -> ScopeId {
        ScopeId::from(2 * usize::from(self.node()) + usize::from(matches!(self, Scope::Within(_))))
    }
}

pub(crate) struct Nesting {
    /// The reachable nodes in reverse postorder. Only an edge that closes a loop points backward in this order.
    pub order: Vec<CfgNode>,
    pub dominance: Dominance,
    /// True for a loop header, which is the target of a back edge.
    pub is_header: ByNode<bool>,
    /// The header of the innermost loop around each node. A header's own loop does not count.
    pub loop_of: ByNode<Option<CfgNode>>,
    /// True for a node that a `Let` names. Any other node is written at the end of its one forward edge.
    pub is_named: ByNode<bool>,
    /// For each named node, the first member of its group. Outside irreducible loops, that is the node itself.
    group_of: ByNode<Option<CfgNode>>,
    /// The nodes that are bound in each scope, in the order in which control passes through them.
    bound: Adjacency<ScopeId, CfgNode>,
}

/// A union-find structure that maps a node to the header of the outermost loop found around it so far.
struct LoopSets(ByNode<CfgNode>);

impl LoopSets {
    fn find(&mut self, mut node: CfgNode) -> CfgNode {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }
}

impl Nesting {
    /// `enters_function` tells whether an edge leads to the body of a function. A body is never moved out of a
    /// loop, because it must stay with the instruction that makes the function.
    pub fn new(
        exits: &Adjacency,
        entry: CfgNode,
        enters_function: impl Fn(CfgNode, CfgNode) -> bool,
    ) -> Nesting {
        Nesting::weighted(exits, entry, enters_function, |_| 1)
    }

    /// `weight` tells how many instructions a node stands for.
    fn weighted(
        exits: &Adjacency,
        entry: CfgNode,
        enters_function: impl Fn(CfgNode, CfgNode) -> bool,
        weight: impl Fn(CfgNode) -> u32,
    ) -> Nesting {
        let predecessors = exits.reversed();
        let (dominance, mut order) = Dominance::with_postorder(exits, &predecessors, entry);
        order.reverse();
        let (mut is_header, mut is_named) = (exits.table(false), exits.table(false));
        // A node with one predecessor is no join, and is no header unless it is the entry.
        for node in exits.keys().filter(|&node| node == entry || predecessors.of(node).len() > 1) {
            let (mut back_edges, mut forward_edges) = (0, 0);
            for &from in predecessors.of(node).iter().filter(|&&from| dominance.is_reached(from)) {
                *if dominance.dominates(node, from) { &mut back_edges } else { &mut forward_edges } += 1;
            }
            (is_header[node], is_named[node]) = (back_edges > 0, forward_edges > 1);
        }
        let (loop_of, group_of, bound) = (exits.table(None), exits.table(None), Adjacency::new());
        let mut nesting = Nesting { order, dominance, is_header, loop_of, is_named, group_of, bound };
        let exited_loop = nesting.find_loops(&predecessors);
        let scopes = nesting.choose_scopes(&exited_loop, enters_function, weight);
        let sorted = nesting.sort_named_nodes(exits, &scopes);
        nesting.bound = Adjacency::from_pairs(2 * exits.key_count(), || {
            sorted.iter().map(|&node| (scopes[node].id(), node))
        });
        nesting
    }

    /// Returns the groups of nodes that are bound in a scope, in order. Most groups have one member.
    pub fn bound(&self, scope: Scope) -> impl DoubleEndedIterator<Item = &[CfgNode]> {
        self.bound.of(scope.id()).chunk_by(|&a, &b| self.group_of[a] == self.group_of[b])
    }

    /// True if an edge closes a loop. The flag is tested first because its table is small enough to stay in the cache.
    #[inline]
    pub fn is_back_edge(&self, from: CfgNode, to: CfgNode) -> bool {
        self.is_header[to] && self.dominance.dominates(to, from)
    }

    /// True if some loop can be entered in more than one place.
    pub fn is_irreducible(&self) -> bool {
        self.order.iter().any(|&node| self.group_of[node].is_some_and(|first| first != node))
    }

    /// Fills in `loop_of`, inner loops first, by walking backward from the back edges of each header.
    ///
    /// For each node, it returns the loop that control leaves to get there. That is the header of the outermost
    /// loop which holds the node's immediate dominator but not the node.
    fn find_loops(&mut self, predecessors: &Adjacency) -> ByNode<Option<CfgNode>> {
        let immediate = &self.dominance.immediate;
        let (mut sets, mut exited_loop) = (LoopSets(predecessors.keys().collect()), predecessors.table(None));
        let (mut members, mut pending) = (Vec::new(), Vec::new());
        for &header in self.order.iter().rev().filter(|&&node| self.is_header[node]) {
            pending.extend(predecessors.of(header));
            while let Some(from) = pending.pop() {
                let member = sets.find(from);
                if member != header
                    && self.dominance.dominates(header, member)
                    && self.loop_of[member].is_none()
                {
                    self.loop_of[member] = Some(header);
                    members.push(member);
                    pending.extend(predecessors.of(member));
                }
            }
            for &member in &members {
                exited_loop[member] = immediate[member].map(|dominator| sets.find(dominator));
            }
            members.drain(..).for_each(|member| sets.0[member] = header);
        }
        for &node in &self.order {
            if self.loop_of[node].is_none() {
                exited_loop[node] = immediate[node].map(|dominator| sets.find(dominator));
            }
            // `find` returns the dominator itself if that is in no loop which the node is outside.
            exited_loop[node]
                .take_if(|header| !self.is_header[*header] || Some(*header) == self.loop_of[node]);
        }
        exited_loop
    }

    /// Chooses the scope of each node. Among the exits of a loop, the one that dominates the most code is named,
    /// because it is probably the code after the loop. The others, such as an early return, stay inside the loop
    /// unless they are joins.
    fn choose_scopes(
        &mut self,
        exited_loop: &ByNode<Option<CfgNode>>,
        enters_function: impl Fn(CfgNode, CfgNode) -> bool,
        weight: impl Fn(CfgNode) -> u32,
    ) -> ByNode<Scope> {
        let Nesting { order, dominance, is_named, .. } = self;
        let mut dominated: ByNode<u32> = exited_loop.keys().map(weight).collect();
        for &node in order.iter().rev() {
            dominance.immediate[node].into_iter().for_each(|above| dominated[above] += dominated[node]);
        }
        let mut largest_exit: ByNode<Option<CfgNode>> = vec![None; exited_loop.len()].into();
        for &node in order.iter() {
            let Some((header, dominator)) = exited_loop[node].zip(dominance.immediate[node]) else {
                continue;
            };
            let is_larger = |largest| dominated[node] > dominated[largest];
            if !enters_function(dominator, node) && largest_exit[header].is_none_or(is_larger) {
                largest_exit[header] = Some(node);
            }
        }
        largest_exit.into_iter().flatten().for_each(|node| is_named[node] = true);
        let scope = |node: CfgNode| match exited_loop[node] {
            Some(header) if is_named[node] => Scope::Around(header),
            _ => Scope::Within(dominance.immediate[node].unwrap_or(node)),
        };
        exited_loop.keys().map(scope).collect()
    }

    /// True if every edge that points backward in the order is a back edge, so that every loop has a header.
    fn is_reducible(&self, exits: &Adjacency) -> bool {
        let mut is_passed = exits.table(false);
        self.order.iter().all(|&node| {
            is_passed[node] = true;
            exits.of(node).iter().all(|&to| !is_passed[to] || self.is_back_edge(node, to))
        })
    }

    /// Fills in `group_of`, and returns the named nodes in order, with the members of each group side by side.
    ///
    /// Among the nodes that are bound in one scope, one *leads to* another if any code written inside the first
    /// jumps to the second. The groups are the strongly connected components of that relation.
    fn sort_named_nodes(&mut self, exits: &Adjacency, scopes: &ByNode<Scope>) -> Vec<CfgNode> {
        let named: Vec<CfgNode> = self.order.iter().copied().filter(|&node| self.is_named[node]).collect();
        if self.is_reducible(exits) {
            named.iter().for_each(|&node| self.group_of[node] = Some(node));
            return named;
        }
        let written_inside = Adjacency::from_pairs(scopes.len(), || {
            self.order[1..].iter().map(|&node| (scopes[node].node(), node))
        });
        // For each node on the search's current path, this is the next node on that path.
        let (mut child_on_path, mut links) = (exits.table(CfgNode::FIRST), Vec::new());
        written_inside.walk(self.order[0], |visit| {
            let Visit::Enter { node, parent } = visit else { return };
            child_on_path[parent] = node;
            for &to in exits.of(node).iter().filter(|&&to| self.is_named[to] && !self.is_back_edge(node, to))
            {
                let sibling = child_on_path[scopes[to].node()];
                if scopes[to].node() != node && self.is_named[sibling] && scopes[sibling] == scopes[to] {
                    links.push((to, sibling));
                }
            }
        });
        // This is the second pass of Kosaraju's algorithm. The reverse postorder serves as its first.
        let leads_here: Adjacency = Adjacency::from_pairs(scopes.len(), || links.iter().copied());
        let (mut sorted, mut pending) = (Vec::new(), Vec::new());
        for first in named {
            pending.push(first);
            while let Some(node) = pending.pop() {
                if self.group_of[node].is_none() {
                    self.group_of[node] = Some(first);
                    sorted.push(node);
                    pending.extend(leads_here.of(node));
                }
            }
        }
        sorted
    }
}

impl<I: Instruction> Cfg<&I> {
    pub(crate) fn nesting(&self) -> Nesting {
        self.nesting_by(|_| 1)
    }

    /// `weight` tells how many instructions each node stands for.
    pub(crate) fn nesting_by(&self, weight: impl Fn(CfgNode) -> u32) -> Nesting {
        let enters_function = |from: CfgNode, to: CfgNode| {
            self.op(from).is_some_and(|op| op.flow() == Flow::Function) && self.exits.of(from)[0] == to
        };
        Nesting::weighted(&self.exits, self.entry, enters_function, weight)
    }
}
