//! Estimates how often each edge is taken.

use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::{ByNode, CfgEdge, CfgNode};
use crate::code::{Flow, Instruction};

/// A loop is taken to go round this many times.
const ROUNDS: f64 = 8.0;
/// A handler is taken to run in this share of the times that it is installed.
const THROWING: f64 = 1.0 / 64.0;

/// How much each jump matters to [`Linear::place`](crate::code::Linear::place).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Weights<'a> {
    /// For speed, with no run: a loop is taken to go round several times, and a handler to run seldom.
    LoopDepth,
    /// For speed: how often each address ran, as [`Runner::counts`](crate::exec::Runner::counts) gives it. An address past
    /// the end of the list never ran.
    Counts(&'a [u64]),
    /// For size: every jump costs the same. Where it makes no difference, what fell through before still does.
    Equal,
}

pub(super) struct EdgeWeights {
    by_edge: Vec<f64>,
    pub are_equal: bool,
    /// True for a node that only an exception leads to, or that never ran.
    pub is_cold: ByNode<bool>,
}

impl EdgeWeights {
    /// `nodes` are those that control can reach.
    pub fn new<I: Instruction>(cfg: &Cfg<&I>, nodes: &[CfgNode], weights: Weights) -> EdgeWeights {
        let (by_edge, is_cold) = match weights {
            Weights::LoopDepth => (estimated(cfg), only_for_exceptions(cfg)),
            Weights::Equal => (vec![1.0; cfg.exits.edge_count()], only_for_exceptions(cfg)),
            Weights::Counts(counts) => {
                let count = |node: CfgNode| counts.get(usize::from(node)).copied().unwrap_or(0);
                (counted(cfg, nodes, count), cfg.nodes().map(|node| count(node) == 0).collect())
            }
        };
        EdgeWeights { by_edge, are_equal: matches!(weights, Weights::Equal), is_cold }
    }

    pub fn of(&self, edge: CfgEdge) -> f64 {
        self.by_edge[usize::from(edge)]
    }
}

fn has_flow<I: Instruction>(cfg: &Cfg<&I>, node: CfgNode, flow: Flow) -> bool {
    cfg.op(node).is_some_and(|op| op.flow() == flow)
}

fn only_for_exceptions<I: Instruction>(cfg: &Cfg<&I>) -> ByNode<bool> {
    let (mut is_cold, mut pending) = (cfg.exits.table(true), vec![cfg.entry]);
    while let Some(node) = pending.pop() {
        if std::mem::take(&mut is_cold[node]) {
            pending.extend(&cfg.exits.of(node)[usize::from(has_flow(cfg, node, Flow::Handler))..]);
        }
    }
    is_cold
}

/// Carries frequencies forward from the entry. A branch shares its own among its exits, and gives little to one that leaves a loop.
fn estimated<I: Instruction>(cfg: &Cfg<&I>) -> Vec<f64> {
    let (nesting, mut by_edge) = (cfg.nesting(), vec![0.0; cfg.exits.edge_count()]);
    // This counts the loops around each node. For a header, that leaves out its own.
    let mut depth = cfg.exits.table(0u32);
    nesting
        .order
        .iter()
        .for_each(|&node| depth[node] = nesting.loop_of[node].map_or(0, |header| depth[header] + 1));
    let mut arriving = cfg.exits.table(0.0);
    arriving[cfg.entry] = 1.0;
    for &node in &nesting.order {
        let (exits, is_header) = (cfg.exits.of(node), nesting.is_header[node]);
        let frequency = f64::min(arriving[node] * if is_header { ROUNDS } else { 1.0 }, f64::MAX);
        let odds = |to: CfgNode| {
            let is_back_edge = nesting.is_back_edge(node, to);
            let leaves_a_loop = depth[to] + u32::from(is_back_edge) < depth[node] + u32::from(is_header);
            if leaves_a_loop { 1.0 } else { ROUNDS - 1.0 }
        };
        let all: f64 = exits.iter().copied().map(odds).sum();
        for (exit, &to) in exits.iter().enumerate() {
            let share = match cfg.op(node).map(|op| op.flow()) {
                Some(Flow::Branch | Flow::Switch) => odds(to) / all,
                Some(Flow::Handler) if exit == 0 => THROWING,
                _ => 1.0,
            };
            by_edge[usize::from(cfg.exits.edge(node, exit))] = frequency * share;
            arriving[to] += frequency * share;
        }
    }
    by_edge
}

/// A run counts instructions and not edges. An edge is known if it is the only way out or the only way in, or if the other
/// edge of its branch is. Any other is given the most that it can have.
fn counted<I: Instruction>(cfg: &Cfg<&I>, nodes: &[CfgNode], count: impl Fn(CfgNode) -> u64) -> Vec<f64> {
    let (mut ways_in, mut by_edge) = (cfg.exits.table(0u32), vec![0.0; cfg.exits.edge_count()]);
    nodes.iter().flat_map(|&node| cfg.exits.of(node)).chain([&cfg.entry]).for_each(|&to| ways_in[to] += 1);
    for &node in nodes {
        for (exit, &to) in cfg.exits.of(node).iter().enumerate() {
            let other = has_flow(cfg, node, Flow::Branch).then(|| cfg.exits.of(node)[1 - exit]);
            let elsewhere = other.filter(|&other| ways_in[other] == 1).map_or(0, &count);
            by_edge[usize::from(cfg.exits.edge(node, exit))] =
                count(node).saturating_sub(elsewhere).min(count(to)) as f64;
        }
    }
    by_edge
}
