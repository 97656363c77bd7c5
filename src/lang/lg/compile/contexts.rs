//! The compiler for integers, `+` and exceptions written with contexts, as in the appendix of the
//! structured-graphs paper. It takes no continuation: code is joined by bind.

use crate::code::{Graph, GraphError, Holed, Origin};
use crate::lang::lg::syntax::{Ast, Expr, ExprId};
use crate::machine::BinOp;
use crate::machine::opcode::Literal;
use crate::machine::stack::Op::{self, *};

pub(crate) type Context = Graph<Holed<Op>>;

/// Returns the context for the whole program, or `None` if the program is outside the core language.
///
/// Each bind copies its operands, so the time grows with the square of the program's depth.
pub(crate) fn compile(ast: &Ast) -> Option<Context> {
    let mut done: Vec<Option<Context>> = Vec::new();
    for (e, node) in ast.nodes.iter().zip(0..) {
        let mut comp = |x: ExprId| done[x.index()].take();
        let context = match e {
            Expr::Int(n) => before_hole(Push(Literal(n)), node),
            Expr::Binary(BinOp::Add, x, y) => {
                Ok(comp(x)?.bind(&comp(y)?).bind(&before_hole(Add, node).ok()?))
            }
            Expr::Throw => Graph::build(|b| b.at(Origin::new(node)).op(Throw.into(), [])),
            Expr::Catch(x, h) => catch(&comp(x)?, &comp(h)?, node),
            _ => return None,
        };
        done.push(context.ok());
    }
    done.pop()?
}

fn before_hole(op: Op, node: u32) -> Result<Context, GraphError> {
    Graph::build(|b| b.at(Origin::new(node)).op(op.into(), [b.hole()]))
}

/// `Let hole (\v -> MARK (h >> Var v) (x >> UNMARK (Var v)))`
fn catch(x: &Context, h: &Context, node: u32) -> Result<Context, GraphError> {
    Graph::build(|b| {
        let b = b.at(Origin::new(node));
        b.share(b.hole(), |v| {
            b.op(Mark.into(), [b.splice(h, || b.var(v)), b.splice(x, || b.op(Unmark.into(), [b.var(v)]))])
        })
    })
}
