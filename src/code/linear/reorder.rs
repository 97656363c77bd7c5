//! Lists the instructions of linear code in another order, with the jumps that the new order needs.

use foldhash::HashMap;

use super::functions::Owners;
use super::{Line, Linear, NO_TARGET};
use crate::code::flow::cfg::Cfg;
use crate::code::flow::index::CfgNode;
use crate::code::{Flow, Instruction, Origin};

impl<I: Instruction> Linear<I> {
    /// `order` has the reachable nodes of `cfg`, which is this code's own graph, one function after another. Control
    /// never falls from one function into the next. `inverse` may offer a branch to use with the exits swapped.
    pub(in crate::code) fn in_order(
        &self,
        cfg: &Cfg<&I>,
        order: &[CfgNode],
        owners: &Owners,
        inverse: impl Fn(&I) -> Option<I>,
    ) -> Linear<I> {
        let (mut lines, mut tables) = (Vec::new(), HashMap::default());
        let (mut addresses, mut starts) = (cfg.exits.table(NO_TARGET), HashMap::default());
        // Each target is the number of a node, until every node has its address.
        let jump = |to: CfgNode, origin: Origin| Line { op: None, target: to.number(), origin };
        for function in order.chunk_by(|&one, &other| owners.of(one) == owners.of(other)) {
            let entry = owners.entries[owners.of(function[0])];
            starts.insert(entry, lines.len() as u32);
            lines.extend((function[0] != entry).then(|| jump(entry, Origin::NONE)));
            for (position, &node) in function.iter().enumerate() {
                let (origin, following) = (cfg.origin(node), function.get(position + 1).copied());
                addresses[node] = lines.len() as u32;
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
        }
        let mut code = Linear { lines, names: Default::default(), tables };
        code.retarget(|node| addresses[CfgNode::new(node)]);

        // A call goes to the first line of its function, which may be a jump to the entry. The function's label follows.
        let mut called = HashMap::default();
        for &call in order.iter().filter(|&&node| cfg.callee(node).is_some()) {
            let start = starts[&cfg.exits.of(call)[0]];
            code.lines[addresses[call] as usize].target = start;
            called.insert(self.lines[usize::from(call)].target, start);
        }
        let moved = |old: &u32| called.get(old).copied().unwrap_or_else(|| addresses[CfgNode::new(*old)]);
        let names = self.names.iter().filter(|&(&address, _)| (address as usize) < self.size());
        code.names =
            names.map(|(old, name)| (moved(old), name.clone())).filter(|&(it, _)| it != NO_TARGET).collect();
        code
    }
}
