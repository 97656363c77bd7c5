//! A liveness analysis, a pass that uses it, and a peephole pass.

use std::collections::BTreeSet;

use letgraph::code::{Analysis, Graph, GraphError};

use crate::compile::Bug;
use crate::machine::{Op, Operand, Reg};

/// The registers that may be read before they are set.
pub struct Liveness;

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
            Op::Move(to, a) => (Some(to), vec![a]),
            Op::Binary(to, a, _, b) => (Some(to), vec![a, b]),
            Op::Pop(to) => (Some(to), vec![]),
            Op::Print(a) | Op::IfEqual(a, _) | Op::Switch(a) | Op::Return(a) | Op::Push(a) => (None, vec![a]),
            Op::Mark | Op::Unmark | Op::Throw => (None, vec![]),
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

/// Makes `a - 1` into `a + -1`.
fn without_subtraction(op: &Op, bug: Option<Bug>) -> Op {
    let negate = if bug == Some(Bug::SaturatingNegation) { i64::saturating_neg } else { i64::wrapping_neg };
    match *op {
        Op::Binary(to, a, "-", Operand::Int(n)) => Op::Binary(to, a, "+", Operand::Int(negate(n))),
        _ => op.clone(),
    }
}

/// Joins an operation to the move or the branch that uses its result. The compiler reads each temporary once.
pub fn peephole(graph: &Graph<Op>, bug: Option<Bug>) -> Result<Graph<Op>, GraphError> {
    graph.rewrite(|b, layer, _| {
        match (without_subtraction(layer.op, bug), layer.next.as_ref().and_then(|next| b.peek(next))) {
            (Op::Binary(t, x, operator, y), Some(Op::Move(to, from))) if from == Operand::Reg(t) => {
                b.layer(Op::Binary(to, x, operator, y), layer.map(|next| b.rest(next)))
            }
            (Op::Binary(t, x, "==", Operand::Int(n)), Some(Op::IfEqual(tested, 0)))
                if tested == Operand::Reg(t) =>
            {
                let branch = layer.next.expect("the branch was seen there");
                b.replace_first(branch, |b, no_and_yes| {
                    b.switch(Op::IfEqual(x, n), no_and_yes.into_iter().rev().collect())
                })
            }
            (op, _) => b.layer(op, layer),
        }
    })
}
