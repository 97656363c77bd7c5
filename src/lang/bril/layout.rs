//! Puts the blocks of a function's graph in order, and adds labels and jumps.
//!
//! Bril's `br` names both its targets, so it costs the same wherever they are. Any other edge needs a
//! `jmp`, unless its target comes next. Only one edge into each block can fall through like that, and we
//! choose the edge that fell through in the source, if one did. So a run never takes more instructions than
//! the original did, unless the graph was minimised.

use foldhash::{HashMap, HashSet};
use petgraph::graph::NodeIndex;
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;

use super::code::{Function, Op};
use super::listing::{Item, Listed};
use super::syntax::Kind;
use crate::code::{Blocks, Flow, Graph};

/// Returns the successors of a block, with the side exit first.
fn exits(blocks: &Blocks<Op>, block: NodeIndex) -> Vec<NodeIndex> {
    let mut exits: Vec<_> = blocks.edges(block).collect();
    exits.sort_by_key(|exit| exit.weight().flow != Flow::Branch);
    exits.iter().map(EdgeRef::target).collect()
}

/// Orders the blocks, by joining them into chains along the edges that should fall through.
fn order(blocks: &Blocks<Op>, function: &Function) -> Vec<NodeIndex> {
    let position =
        |instruction: Option<&(Op, _)>| instruction.map(|(_, origin)| function.position_of(*origin));
    let first = |block: NodeIndex| position(blocks[block].instructions.first());
    let mut jumps: Vec<_> =
        blocks.edge_references().filter(|edge| blocks.edges(edge.source()).count() == 1).collect();
    jumps.sort_by_key(|edge| {
        let fell =
            position(blocks[edge.source()].instructions.last()).map(|last| last + 1) == first(edge.target());
        (!fell, !edge.weight().back)
    });
    let (mut chains, mut following) = (UnionFind::new(blocks.node_count()), HashMap::default());
    let mut is_entered = HashSet::from_iter([NodeIndex::new(0)]);
    for (from, to) in jumps.iter().map(|edge| (edge.source(), edge.target())) {
        if !is_entered.contains(&to) && chains.union(from, to) {
            is_entered.insert(to);
            following.insert(from, to);
        }
    }
    let heads = blocks.node_indices().filter(|block| block.index() == 0 || !is_entered.contains(block));
    let mut chains: Vec<Vec<NodeIndex>> = heads
        .map(|head| std::iter::successors(Some(head), |block| following.get(block).copied()).collect())
        .collect();
    let ends =
        |block: &NodeIndex| blocks[*block].instructions.last().is_some_and(|(op, _)| op.kind == Kind::End);
    chains[1..].sort_by_key(|chain| (chain.last().is_some_and(ends), first(chain[0])));
    chains.concat()
}

/// Returns the labels and instructions of a function in order. A block that had a label in the source keeps
/// it.
pub fn lay_out(function: &Function, graph: &Graph<Op>) -> Listed {
    let blocks = graph.blocks();
    let order = order(&blocks, function);
    let named: HashMap<usize, &str> =
        function.labels.iter().rev().map(|(name, position)| (*position, name.as_str())).collect();
    let taken: HashSet<&str> = function.labels.iter().map(|(name, _)| name.as_str()).collect();
    let mut fresh = (0..).map(|number| format!("b{number}")).filter(|name| !taken.contains(name.as_str()));
    let (mut labels, mut items) = (HashMap::<NodeIndex, String>::default(), Vec::new());
    let mut label = |block: NodeIndex| {
        let own = blocks[block]
            .instructions
            .first()
            .and_then(|(_, origin)| named.get(&function.position_of(*origin)));
        labels
            .entry(block)
            .or_insert_with(|| own.map(|name| name.to_string()).or_else(|| fresh.next()).unwrap_or_default())
            .clone()
    };
    let mut endings = Vec::new();
    for (at, &block) in order.iter().enumerate() {
        let exits = exits(&blocks, block);
        let falls = exits.len() == 1 && exits.first() == order.get(at + 1);
        endings.push(Vec::from_iter(exits.into_iter().filter(|_| !falls).map(&mut label)));
    }
    for (block, mut targets) in order.into_iter().zip(endings) {
        items.extend(labels.remove(&block).map(Item::Label));
        for (op, _) in blocks[block].instructions.iter().filter(|(op, _)| op.kind != Kind::End) {
            items.push(Item::Op(
                op.clone(),
                if op.kind == Kind::Br { std::mem::take(&mut targets) } else { Vec::new() },
            ));
        }
        items.extend((!targets.is_empty()).then(|| Item::Op(Op::bare(Kind::Jmp, None), targets)));
    }
    Listed::with_heading_of(function, items)
}
