//! Orders code so that the edges which are taken most need no jump.
//!
//! This is Pettis and Hansen's method (1990). Each instruction starts as a *chain* of its own. The edges are taken from the
//! heaviest down, and one joins two chains if it leads from the end of one to the start of another. A loop is rotated
//! without any special rule: its back edge is heavier than the edge into it, so the test ends up below the body.

mod weights;

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;

use super::flow::cfg::Cfg;
use super::flow::index::{ByNode, CfgNode};
use super::linear::functions::Owners;
use super::{Flow, Instruction, Linear};
use weights::EdgeWeights;
pub use weights::Weights;

/// An edge along which control could fall. With no source, it is the start of a function.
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
    /// Each [function](Linear::functions) stays in one piece, with its own cold code at its end.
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
        let (edges, owners) = (EdgeWeights::new(&cfg, &nodes, weights), Owners::new(&cfg, &nodes));
        let following = join_chains(&cfg, sorted_candidates(&cfg, &nodes, &edges, &owners));

        let mut is_head = cfg.exits.table(true);
        following.iter().flatten().for_each(|&node| is_head[node] = false);
        let chain = |head: CfgNode| std::iter::successors(Some(head), |&node| following[node]);
        let mut heads = Vec::from_iter(nodes.into_iter().filter(|&node| is_head[node]));
        // The chain that has a function's entry comes first. If the function must start with a jump, the jump is then
        // short. Cold chains come last.
        heads.sort_by_cached_key(|&head| {
            let (function, is_cold) = (owners.of(head), chain(head).all(|node| edges.is_cold[node]));
            (function, !chain(head).any(|node| node == owners.entries[function]), is_cold)
        });
        self.in_order(&cfg, &Vec::from_iter(heads.into_iter().flat_map(chain)), &owners, inverse)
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
    owners: &Owners,
) -> Vec<Candidate> {
    let start = |&to: &CfgNode| Candidate { from: None, to, weight: 0.0, has_alternative: false };
    let mut all = Vec::from_iter(owners.entries.iter().map(start));
    all[0].weight = 1.0;
    for &node in nodes {
        let Some(&op) = cfg.op(node).filter(|op| op.flow() != Flow::Switch) else { continue };
        if cfg.callee(node).is_some() {
            // A function starts as often as it is called, and for size each start counts once.
            let start = &mut all[owners.of(cfg.exits.of(node)[0])].weight;
            *start = if edges.are_equal { 1.0 } else { *start + edges.of(cfg.exits.edge(node, 0)) };
        }
        let has_alternative = inverse(op).is_some();
        let exits = cfg.exits.of(node).iter().enumerate().rev().take(1 + usize::from(has_alternative));
        for (exit, &to) in exits.filter(|&(_, &to)| owners.of(to) == owners.of(node)) {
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

/// Joins chains along the candidates, in order, and returns the node that each node falls through to.
fn join_chains<T>(cfg: &Cfg<T>, candidates: Vec<Candidate>) -> ByNode<Option<CfgNode>> {
    let (mut following, mut is_entered) = (cfg.exits.table(None), cfg.exits.table(false));
    let mut chains = UnionFind::<usize>::new(cfg.ops.len());
    for Candidate { from, to, .. } in candidates {
        if !is_entered[to]
            && from.is_none_or(|from| following[from].is_none() && chains.union(from.into(), to.into()))
        {
            from.into_iter().for_each(|from| following[from] = Some(to));
            is_entered[to] = true;
        }
    }
    following
}
