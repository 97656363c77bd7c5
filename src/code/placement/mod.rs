//! Orders code so that the edges which are taken most need no jump.
//!
//! This is Pettis and Hansen's method (1990). Each instruction starts as a *chain* of its own. The edges are taken from the
//! heaviest down, and one joins two chains if it leads from the end of one to the start of another. A loop is rotated
//! without any special rule: its back edge is heavier than the edge into it, so the test ends up below the body.

mod weights;

use std::cmp::Reverse;

use foldhash::HashMap;
use petgraph::unionfind::UnionFind;

use super::flow::cfg::Cfg;
use super::flow::index::{ByNode, CfgNode};
use super::linear::{Line, NO_TARGET};
use super::{Flow, Instruction, Linear, Origin};
use weights::EdgeWeights;
pub use weights::Weights;

/// An edge along which control could fall. With no source, it is the start of the code.
struct Candidate {
    from: Option<CfgNode>,
    to: CfgNode,
    weight: f64,
    /// True if it leaves a branch that can fall along its other edge instead.
    has_alternative: bool,
}

impl<I: Instruction> Linear<I> {
    /// The same code in an order that needs few jumps. It copies nothing, and drops what nothing reaches.
    ///
    /// A branch may be [inverted](Instruction::inverted), and code that seldom runs, such as a handler, goes to the end.
    /// Code that can run off its end is left as it is. Labels keep their names. [`Check::with_placed`](crate::check::Check::with_placed) has the law for the result.
    ///
    /// ```
    /// # use letgraph::code::*;
    /// # #[derive(Clone, Debug)] enum Op { Start, Work, IfDone, IfNotDone, Halt }
    /// # impl Instruction for Op {
    /// #     fn flow(&self) -> Flow { match self { Op::Start | Op::Work => Flow::Next, Op::Halt => Flow::Stop, _ => Flow::Branch } }
    /// #     fn inverted(&self) -> Option<Op> { match self { Op::IfDone => Some(Op::IfNotDone), Op::IfNotDone => Some(Op::IfDone), _ => None } }
    /// # }
    /// # impl std::fmt::Display for Op { fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { write!(f, "{self:?}") } }
    /// let graph = Graph::build(|b| {
    ///     b.op(Op::Start, [b.rec(|again| b.op(Op::IfDone, [b.op(Op::Halt, []), b.op(Op::Work, [b.var(again)])]))])
    /// })?;
    /// let listing = graph.linearise().place(Weights::LoopDepth).to_string();
    /// assert_eq!(
    ///     listing.lines().map(str::trim).collect::<Vec<_>>(),
    ///     ["Start", "JUMP L0", "L1:", "Work", "L0:", "IfNotDone L1", "Halt"]
    /// );
    /// # Ok::<(), GraphError>(())
    /// ```
    pub fn place(&self, weights: Weights) -> Linear<I> {
        let cfg = self.cfg();
        let mut nodes = cfg.reachable();
        nodes.sort_unstable();
        if nodes.last() == Some(&self.size().into()) {
            return self.clone();
        }
        let edges = EdgeWeights::new(&cfg, &nodes, weights);
        let (first, following) = join_chains(&cfg, sorted_candidates(&cfg, &nodes, &edges));

        let mut is_head = cfg.exits.table(true);
        following.iter().chain([&first]).flatten().for_each(|&node| is_head[node] = false);
        let chain = |head: CfgNode| std::iter::successors(Some(head), |&node| following[node]);
        let mut heads = Vec::from_iter(nodes.into_iter().filter(|&node| is_head[node]));
        // If the code must start with a jump, the chain that has the entry comes first, so that the jump is short. Cold
        // chains come last.
        heads.sort_by_cached_key(|&head| {
            (!chain(head).any(|node| node == cfg.entry), chain(head).all(|node| edges.is_cold[node]))
        });
        self.in_order(&cfg, &Vec::from_iter(first.into_iter().chain(heads).flat_map(chain)))
    }

    /// Lists the nodes of this code's own graph, with the jumps and the inversions that their order needs.
    fn in_order(&self, cfg: &Cfg<&I>, order: &[CfgNode]) -> Linear<I> {
        let (mut lines, mut tables, mut addresses) =
            (Vec::new(), HashMap::default(), cfg.exits.table(NO_TARGET));
        // Each target is the number of a node, until every node has its address.
        let jump = |to: CfgNode, origin: Origin| Line { op: None, target: to.number(), origin };
        lines.extend((order[0] != cfg.entry).then(|| jump(cfg.entry, Origin::NONE)));
        for (position, &node) in order.iter().enumerate() {
            let (address, origin, following) =
                (lines.len() as u32, cfg.origin(node), order.get(position + 1).copied());
            addresses[node] = address;
            let Some(&op) = cfg.op(node) else {
                lines.push(jump(node, origin));
                continue;
            };
            let (op, side, next) = match *cfg.exits.of(node) {
                ref exits if op.flow() == Flow::Switch => {
                    tables.insert(node.number(), exits.iter().copied().map(CfgNode::number).collect());
                    (op.clone(), None, None)
                }
                [side, next] => match inverse(op).filter(|_| following == Some(side) && side != next) {
                    Some(inverse) => (inverse, Some(next), Some(side)),
                    None => (op.clone(), Some(side), Some(next)),
                },
                ref exits => (op.clone(), None, exits.first().copied()),
            };
            lines.push(Line { op: Some(op), target: side.map_or(NO_TARGET, CfgNode::number), origin });
            lines.extend(next.filter(|_| next != following).map(|next| jump(next, origin)));
        }
        let address_of = |node: u32| addresses[CfgNode::from(node as usize)];
        let names = self.names.iter().filter(|&(&node, _)| (node as usize) < self.size());
        let names = names
            .map(|(&node, name)| (address_of(node), name.clone()))
            .filter(|&(address, _)| address != NO_TARGET);
        let mut placed = Linear { lines, names: names.collect(), tables };
        placed.retarget(address_of);
        placed
    }
}

fn inverse<I: Instruction>(op: &I) -> Option<I> {
    if op.flow() == Flow::Branch { op.inverted() } else { None }
}

/// Returns the edges that could fall through, with the one that would save most first. Among equals, an edge that no other
/// competes with goes first, because taking it costs no other edge its place.
fn sorted_candidates<I: Instruction>(
    cfg: &Cfg<&I>,
    nodes: &[CfgNode],
    edges: &EdgeWeights,
) -> Vec<Candidate> {
    let mut all = vec![Candidate { from: None, to: cfg.entry, weight: 1.0, has_alternative: false }];
    for &node in nodes {
        let Some(&op) = cfg.op(node).filter(|op| op.flow() != Flow::Switch) else { continue };
        let has_alternative = inverse(op).is_some();
        for (exit, &to) in cfg.exits.of(node).iter().enumerate().rev().take(1 + usize::from(has_alternative))
        {
            all.push(Candidate {
                from: Some(node),
                to,
                weight: edges.of(cfg.exits.edge(node, exit)),
                has_alternative,
            });
        }
    }
    let mut rivals = cfg.exits.table(0u32);
    all.iter().for_each(|edge| rivals[edge.to] += 1);
    all.sort_by_cached_key(|&Candidate { from, to, weight, has_alternative }| {
        // A branch that is taken costs less than a jump, which is an instruction of its own.
        let gain = if has_alternative && !edges.are_equal { weight / 2.0 } else { weight };
        let is_in_a_block = rivals[to] == 1 && from.is_some_and(|from| cfg.exits.of(from).len() == 1);
        let fell_before = from.map_or(CfgNode::FIRST, |from| from.plus(1)) == to;
        // The bits of a float that is not negative are in the order of its value.
        (Reverse(gain.to_bits()), !is_in_a_block, rivals[to] > 1, has_alternative, !fell_before)
    });
    all
}

/// Joins chains along the candidates, in order. It returns the node that comes first if the code needs no opening jump,
/// and the node that each node falls through to.
fn join_chains<T>(cfg: &Cfg<T>, candidates: Vec<Candidate>) -> (Option<CfgNode>, ByNode<Option<CfgNode>>) {
    let (mut first, mut following, mut is_entered) = (None, cfg.exits.table(None), cfg.exits.table(false));
    let mut chains = UnionFind::<usize>::new(cfg.ops.len());
    for Candidate { from, to, .. } in candidates {
        let slot = from.map_or(&mut first, |from| &mut following[from]);
        if slot.is_none() && !is_entered[to] && from.is_none_or(|from| chains.union(from.into(), to.into())) {
            (*slot, is_entered[to]) = (Some(to), true);
        }
    }
    (first, following)
}
