//! Both versions of a function as one graph.
//!
//! Each node and each edge belongs to one version or to both. The part that belongs to a version unravels to that
//! version's tree, if the nodes in which it has no instruction are passed through. So this graph is the whole change,
//! and every form of the report is read from it.

use std::collections::VecDeque;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::align::{Alignment, Pair, Step, moved};
use super::function::{ComparedFunction, HEADING};
use super::version::{AFTER, BEFORE, BOTH};
use crate::code::Flow;
use crate::code::flow::index::CfgNode;

/// The functions that are compared. One that was added or removed has no counterpart.
pub(super) type Functions<'a> = [Option<&'a ComparedFunction>; 2];

/// Where each version is. In code that only one version has, the other is nowhere.
type State = [Option<CfgNode>; 2];

pub(super) struct MergedNode {
    /// The instruction that each version runs here or, if it has none here, runs next.
    pub at: State,
    /// The instruction that each version runs here.
    pub own: State,
    pub is_in: [bool; 2],
    /// True if both versions run an instruction here, and those are equal.
    pub is_equal: bool,
    pub edges: Vec<MergedEdge>,
}

#[derive(Clone, Copy)]
pub(super) struct MergedEdge {
    pub to: usize,
    pub is_in: [bool; 2],
    /// Which exit of each version's instruction this is.
    pub exits: [Option<usize>; 2],
}

/// The nodes are in the order in which they are listed, and the first is the heading.
pub(super) struct Merged(pub Vec<MergedNode>);

struct Builder<'a> {
    functions: Functions<'a>,
    alignment: Option<&'a Alignment<'a>>,
    /// Each state that an edge leads to, with its node once a version has reached it.
    states: IndexMap<State, Option<MergedNode>, RandomState>,
}

impl Builder<'_> {
    fn number(&mut self, state: State) -> usize {
        let entry = self.states.entry(state);
        let number = entry.index();
        entry.or_insert(None);
        number
    }

    /// Makes an edge that only one version takes.
    fn edge_of_one(&mut self, side: usize, exit: Option<usize>, target: CfgNode) -> MergedEdge {
        let home = self.alignment.and_then(|alignment| alignment.homes[side][target]);
        let to =
            self.number(home.map_or(BOTH.map(|own| (own == side).then_some(target)), |pair| pair.map(Some)));
        MergedEdge {
            to,
            is_in: BOTH.map(|own| own == side),
            exits: BOTH.map(|own| exit.filter(|_| own == side)),
        }
    }

    /// Adds the edges by which both versions go on to a pair: one, unless they part there.
    fn add_edges_of_both(&mut self, exits: [Option<usize>; 2], target: Pair, edges: &mut Vec<MergedEdge>) {
        if self.step(target) == Step::Part {
            edges.extend(BOTH.map(|side| self.edge_of_one(side, exits[side], target[side])));
        } else {
            edges.push(MergedEdge { to: self.number(target.map(Some)), is_in: [true; 2], exits });
        }
    }

    fn step(&self, pair: Pair) -> Step {
        self.alignment.map_or(Step::Part, |alignment| alignment.steps[&pair])
    }

    fn node(&mut self, at: State) -> MergedNode {
        let (functions, mut edges, mut own, mut is_equal) = (self.functions, Vec::new(), at, false);
        let targets = |side: usize| {
            functions[side].zip(at[side]).map_or(&[][..], |(function, node)| function.exits.of(node))
        };
        let pair = at[BEFORE].zip(at[AFTER]).map(Pair::from);
        match pair.zip(self.alignment).map(|(pair, alignment)| (pair, &alignment.likeness, self.step(pair))) {
            Some((pair, likeness, Step::Both { is_crossed })) => {
                is_equal = !is_crossed && likeness.is_equal(pair);
                for exits in likeness.paired_exits(pair, is_crossed) {
                    match exits {
                        [Some(old), Some(new)] => self.add_edges_of_both(
                            exits,
                            [targets(BEFORE)[old], targets(AFTER)[new]],
                            &mut edges,
                        ),
                        _ => edges.extend(BOTH.into_iter().filter_map(|side| {
                            Some(self.edge_of_one(side, exits[side], targets(side)[exits[side]?]))
                        })),
                    }
                }
            }
            Some((pair, _, Step::One { side, exit: shared })) => {
                own[1 - side] = None;
                for (exit, &target) in targets(side).iter().enumerate() {
                    match exit == shared {
                        true => self.add_edges_of_both(
                            BOTH.map(|it| (it == side).then_some(exit)),
                            moved(pair, side, target),
                            &mut edges,
                        ),
                        false => edges.push(self.edge_of_one(side, Some(exit), target)),
                    }
                }
            }
            _ => {
                for side in BOTH {
                    edges.extend(
                        targets(side)
                            .iter()
                            .enumerate()
                            .map(|(exit, &target)| self.edge_of_one(side, Some(exit), target)),
                    );
                }
            }
        }
        MergedNode { at, own, is_in: [false; 2], is_equal, edges }
    }

    /// Marks all that one version reaches, and makes the nodes on the way.
    fn walk(&mut self, side: usize) {
        let mut pending = vec![0];
        while let Some(number) = pending.pop() {
            let mut node =
                self.states[number].take().unwrap_or_else(|| self.node(self.states.keys()[number]));
            if !std::mem::replace(&mut node.is_in[side], true) {
                pending.extend(node.edges.iter().filter(|edge| edge.is_in[side]).map(|edge| edge.to));
            }
            self.states[number] = Some(node);
        }
    }
}

impl Merged {
    /// There must be an alignment if there are two functions.
    pub fn new<'a>(functions: Functions<'a>, alignment: Option<&'a Alignment<'a>>) -> Merged {
        let mut builder = Builder { functions, alignment, states: IndexMap::default() };
        builder.number(functions.map(|function| function.and(Some(HEADING))));
        BOTH.into_iter().filter(|&side| functions[side].is_some()).for_each(|side| builder.walk(side));
        let mut nodes = Vec::from_iter(builder.states.into_values());
        // An anchor can pair code that, in the end, only one version gets to from there.
        for node in nodes.iter_mut().flatten() {
            node.own = BOTH.map(|side| node.own[side].filter(|_| node.is_in[side]));
            node.is_equal &= node.is_in == [true; 2];
            node.edges
                .iter_mut()
                .for_each(|edge| edge.is_in = BOTH.map(|side| edge.is_in[side] && node.is_in[side]));
            node.edges.retain(|edge| edge.is_in != [false; 2]);
        }
        let (order, mut positions) = (listing_order(&nodes, functions), vec![0; nodes.len()]);
        order.iter().enumerate().for_each(|(position, &number)| positions[number] = position);
        let mut listed = Vec::from_iter(order.into_iter().filter_map(|number| nodes[number].take()));
        listed.iter_mut().flat_map(|node| &mut node.edges).for_each(|edge| edge.to = positions[edge.to]);
        Merged(listed)
    }
}

impl MergedNode {
    /// Returns the edge that a version falls into, as its instruction was written.
    pub fn next_edge(&self, side: usize, functions: Functions) -> Option<&MergedEdge> {
        let exit = match functions[side].zip(self.own[side]) {
            Some((function, node)) => Some(function.next_exit(node)?),
            None => None,
        };
        self.edges.iter().find(|edge| edge.is_in[side] && edge.exits[side] == exit)
    }

    /// True if the instruction is the same in both versions, and so are the places that its labels stand for.
    pub fn is_kept(&self, functions: Functions) -> bool {
        let is_next = |edge: &MergedEdge, side: usize| {
            self.next_edge(side, functions).is_some_and(|next| std::ptr::eq(next, edge))
        };
        let is_plain = |edge: &MergedEdge| BOTH.iter().all(|&side| !edge.is_in[side] || is_next(edge, side));
        let [old, new] = BOTH
            .map(|side| functions[side].zip(self.own[side]).map(|(function, node)| function.next_exit(node)));
        self.is_equal && self.edges.iter().all(|edge| edge.is_in == [true; 2] || old == new && is_plain(edge))
    }

    /// True if either version has a switch here.
    pub fn is_switch(&self, functions: Functions) -> bool {
        BOTH.iter().any(|&side| self.flow(side, functions) == Some(Flow::Switch))
    }

    pub fn flow(&self, side: usize, functions: Functions) -> Option<Flow> {
        Some(functions[side]?.nodes[self.own[side]?].flow)
    }
}

/// Orders the nodes as the later version has its code, as far as that keeps straight code together. Code that only one
/// version has comes soon after the code that leads to it.
fn listing_order(nodes: &[Option<MergedNode>], functions: Functions) -> Vec<usize> {
    let (mut entries, mut is_fallen_into) = (vec![0; nodes.len()], vec![false; nodes.len()]);
    for node in nodes.iter().flatten() {
        node.edges.iter().for_each(|edge| entries[edge.to] += 1);
        BOTH.iter()
            .filter_map(|&side| node.next_edge(side, functions))
            .for_each(|edge| is_fallen_into[edge.to] = true);
    }
    let at = |number: usize| nodes[number].as_ref().map(|node| node.at).unwrap_or_default();
    let is_shared = |number: usize| nodes[number].as_ref().is_some_and(|node| node.is_in == [true; 2]);
    let mut starts = Vec::from_iter((0..nodes.len()).filter(|&number| nodes[number].is_some()));
    starts.sort_by_key(|&number| {
        (
            entries[number] == 1 && is_fallen_into[number],
            at(number)[AFTER].is_none(),
            at(number)[AFTER],
            at(number)[BEFORE],
        )
    });

    let (mut order, mut is_placed) = (Vec::new(), vec![false; nodes.len()]);
    let (mut following, mut nearby, mut starts) = (vec![0], VecDeque::new(), starts.into_iter());
    while let Some(number) = following.pop().or_else(|| nearby.pop_front()).or_else(|| starts.next()) {
        let Some(node) = nodes[number].as_ref().filter(|_| !std::mem::replace(&mut is_placed[number], true))
        else {
            continue;
        };
        order.push(number);
        let comes_next = |to: usize| {
            node.at[AFTER].is_some_and(|own| at(to)[AFTER] == Some(own.plus(node.own[AFTER].iter().len())))
        };
        let [old, new] = BOTH.map(|side| node.next_edge(side, functions).map(|edge| edge.to));
        // The last that is pushed comes first: code that one version has, and then the later version's way on.
        let next =
            old.filter(|_| !node.is_kept(functions) || !old.is_some_and(is_shared)).into_iter().chain(new);
        following.extend(next.clone().filter(|&to| is_shared(to) && (entries[to] == 1 || comes_next(to))));
        following.extend(
            next.rev()
                .filter(|&to| !is_shared(to) && (entries[to] == 1 || is_shared(number) || comes_next(to))),
        );
        nearby
            .extend(node.edges.iter().map(|edge| edge.to).filter(|&to| is_shared(number) && !is_shared(to)));
    }
    order
}
