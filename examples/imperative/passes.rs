//! A liveness analysis, and two passes that use it.

use std::collections::BTreeSet;

use letgraph::code::{Analysis, Graph, GraphError};

use crate::machine::{Op, Operand, Reg};

/// The registers that may be read before they are set.
struct Liveness;

impl Analysis<Op> for Liveness {
    type Fact = BTreeSet<Reg>;

    fn boundary(&self) -> Self::Fact {
        BTreeSet::new()
    }

    fn join(&self, live: &mut Self::Fact, other: &Self::Fact) {
        live.extend(other);
    }

    fn transfer(&self, op: &Op, live: &mut Self::Fact) {
        let (set, read) = match *op {
            Op::Move(to, a) => (Some(to), [a, a]),
            Op::Binary(to, a, _, b) => (Some(to), [a, b]),
            Op::Print(a) | Op::IfEqual(a, _) | Op::Switch(a) | Op::Return(a) => (None, [a, a]),
        };
        live.retain(|r| Some(*r) != set);
        live.extend(
            read.into_iter().filter_map(|operand| if let Operand::Reg(r) = operand { Some(r) } else { None }),
        );
    }
}

pub fn drop_dead_stores(graph: &Graph<Op>) -> Result<Graph<Op>, GraphError> {
    let live = graph.backward(&Liveness);
    graph.rewrite(|b, mut layer, point| {
        let is_dead = |r| live.after(point).is_some_and(|live| !live.contains(r));
        let is_useless = matches!(layer.op, Op::Move(to, _) | Op::Binary(to, ..) if is_dead(to));
        layer.next.take_if(|_| is_useless).unwrap_or_else(|| b.layer(layer.op.clone(), layer))
    })
}

/// The peephole `t = a + b; x = t` becomes `x = a + b`. The compiler reads each temporary once.
pub fn fuse_moves(graph: &Graph<Op>) -> Result<Graph<Op>, GraphError> {
    graph.rewrite(|b, layer, _| match (layer.op, layer.next.as_ref().and_then(|next| b.first(next))) {
        (&Op::Binary(t, x, operator, y), Some(Op::Move(to, from))) if from == Operand::Reg(t) => {
            b.layer(Op::Binary(to, x, operator, y), layer.map(|next| b.rest(next)))
        }
        (op, _) => b.layer(op.clone(), layer),
    })
}
