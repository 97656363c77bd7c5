//! On the register machine, drops the loads of a value that nothing reads.

use crate::code::Rewritten;
use crate::code::{Analysis, Graph};
use crate::machine::register::Op::{self, *};

/// Liveness analysis for the accumulator, which is live if it will be read before it is set.
struct Liveness;

fn only_loads(op: Op) -> bool {
    matches!(op, Load(_) | Get(_) | Lookup(_) | Fetch(_))
}

/// True if the accumulator can be dead just before `op`.
fn may_ignore(op: Op) -> bool {
    let mut is_live = false;
    Liveness.transfer(&op, &mut is_live);
    !is_live
}

impl Analysis<Op> for Liveness {
    type Fact = bool;

    fn boundary(&self) -> bool {
        false
    }

    fn join(&self, is_live: &mut bool, other: &bool) {
        *is_live |= other;
    }

    fn transfer(&self, op: &Op, is_live: &mut bool) {
        *is_live =
            match op {
                Load(_) | Get(_) | Lookup(_) | Fetch(_) | Abs | Delay | Close(..) | CloseRec(..)
                | Count(_) => false,
                Throw | Call(..) | Tail(..) => false,
                Mark(_) | Unmark | Unbind | Fix | Block(_) | Unblock(_) | Reset(_) | Feed(..) => *is_live,
                Add(_) | Sub(_) | Mul(_) | Div(_) | Rem(_) | Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_)
                | Ge(_) => true,
                Store(_) | Stc(_) | Set(_) | Jz | Jnz | Guard(_) | App(_) | Ret | Bind | Keep(_) => true,
                Force | Need | Settle | Print | Random | Halt => true,
            };
    }
}

pub(super) fn rewrite(graph: &Graph<Op>) -> Rewritten<Op> {
    if !graph.has_pair(|&first, &second| only_loads(first) && may_ignore(second)) {
        return Ok(None);
    }
    let live = graph.backward(&Liveness);
    let rewritten = graph.rewrite(|b, mut layer, point| {
        let is_dead = only_loads(*layer.op) && live.after(point) == Some(&false);
        layer.next.take_if(|_| is_dead).unwrap_or_else(|| b.layer(*layer.op, layer))
    });
    rewritten.map(Some)
}
