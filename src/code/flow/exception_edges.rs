//! The edges along which facts flow: those of the graph, and those that exceptions take.
//!
//! Only the instruction that installs a handler has an edge to it, but control gets there from wherever something is
//! thrown. So each instruction that can throw gets edges to its handler here. It may throw before or after its own effect,
//! so it gets two: one from itself, and one from an empty node that is put in front of it.

use super::adjacency::Adjacency;
use super::cfg::Cfg;
use super::index::{ByNode, CfgNode};
use crate::code::{Flow, Instruction};

pub(super) struct FlowEdges {
    /// The successors of each node. The nodes of the graph keep their numbers, and the empty nodes follow them.
    pub exits: Adjacency,
    /// For each edge in order, the instruction and the exit that it stands for.
    pub owners: Vec<Option<(CfgNode, usize)>>,
    pub entry: CfgNode,
    /// The node at which control arrives in order to run each instruction.
    pub fronts: ByNode<CfgNode>,
    /// The nodes at which control can leave the code.
    pub ends: Vec<CfgNode>,
}

/// Returns the instruction that installed the current handler at each node. It returns `None` if that cannot be told,
/// because no instruction ends a handler or because two paths bring different ones.
fn current_handlers<I: Instruction>(cfg: &Cfg<&I>) -> Option<ByNode<Option<CfgNode>>> {
    cfg.nodes().find(|&node| cfg.op(node).is_some_and(|op| op.ends_handler()))?;
    let (mut current, mut pending) = (cfg.exits.table(None::<Option<CfgNode>>), vec![(cfg.entry, None)]);
    while let Some((node, handler)) = pending.pop() {
        if let Some(known) = current[node].replace(handler) {
            (known == handler).then_some(())?;
            continue;
        }
        match (cfg.op(node), cfg.exits.of(node)) {
            (Some(op), &[side, next]) if op.flow() == Flow::Handler => {
                pending.extend([(side, handler), (next, Some(node))])
            }
            (Some(op), &[body, next]) if op.flow() == Flow::Function => {
                pending.extend([(body, None), (next, handler)])
            }
            (op, exits) => {
                let after = if op.is_some_and(|op| op.ends_handler()) {
                    current[handler?].flatten()
                } else {
                    handler
                };
                pending.extend(exits.iter().map(|&exit| (exit, after)));
            }
        }
    }
    Some(current.into_iter().map(Option::flatten).collect())
}

impl FlowEdges {
    pub fn new<I: Instruction>(cfg: &Cfg<&I>) -> FlowEdges {
        let reached = cfg.reachable();
        let having = |test: fn(&I) -> bool| {
            Vec::from_iter(reached.iter().copied().filter(|&node| cfg.op(node).is_some_and(|op| test(op))))
        };
        let (throwers, mut fronts) = (having(I::can_throw), ByNode::from_iter(cfg.nodes()));
        throwers
            .iter()
            .enumerate()
            .for_each(|(number, &node)| fronts[node] = (cfg.ops.len() + number).into());
        // Where the current handler is not known, an exception goes by this node to every handler.
        let any_handler = CfgNode::from(cfg.ops.len() + throwers.len());
        let current = if throwers.is_empty() { None } else { current_handlers(cfg) };
        let to_handler = |installer: CfgNode| (fronts[cfg.exits.of(installer)[0]], Some((installer, 0)));
        let thrown = |node: CfgNode| match &current {
            _ if fronts[node] == node => None,
            Some(current) => current[node].map(to_handler),
            None => Some((any_handler, None)),
        };

        let (mut exits, mut owners) = (Adjacency::new(), Vec::new());
        let mut add_node = |edges: &mut dyn Iterator<Item = (CfgNode, Option<(CfgNode, usize)>)>| {
            exits.push(edges.map(|(to, owner)| {
                owners.push(owner);
                to
            }))
        };
        for node in cfg.nodes() {
            let own =
                cfg.exits.of(node).iter().enumerate().map(|(exit, &to)| (fronts[to], Some((node, exit))));
            add_node(&mut own.chain(thrown(node)));
        }
        throwers.iter().for_each(|&node| add_node(&mut [(node, None)].into_iter().chain(thrown(node))));
        add_node(&mut having(|op| op.flow() == Flow::Handler).into_iter().map(to_handler));

        let may_be_uncaught =
            |&node: &CfgNode| current.as_ref().is_none_or(|current| current[node].is_none());
        let uncaught = throwers.iter().copied().filter(may_be_uncaught).flat_map(|node| [node, fronts[node]]);
        let ends =
            reached.iter().copied().filter(|&node| cfg.exits.of(node).is_empty()).chain(uncaught).collect();
        FlowEdges { exits, owners, entry: fronts[cfg.entry], fronts, ends }
    }
}
