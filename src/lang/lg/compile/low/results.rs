//! Where the value of each construct comes from.

use crate::lang::lg::syntax::{Expr, ExprId};

/// Where the value of an expression comes from.
#[derive(Clone, Copy)]
pub(super) enum ResultOf {
    Constant(i64),
    /// There is no value, because the expression throws.
    Nothing,
    NewInteger,
    /// It is the value of this part.
    Part(ExprId),
    /// It is the value of this part, which has been checked to be an integer.
    IntegerPart(ExprId),
    Either(ExprId, ExprId),
    Anything,
}

impl ResultOf {
    /// Returns the parts whose value may be passed on unchecked.
    pub fn sources(self) -> impl Iterator<Item = ExprId> {
        let sources = match self {
            ResultOf::Part(part) => [Some(part), None],
            ResultOf::Either(one, other) => [Some(one), Some(other)],
            _ => [None, None],
        };
        sources.into_iter().flatten()
    }
}

/// This has no wildcard arm, so that adding a construct forces a decision here.
pub(super) fn result_of(expr: Expr) -> ResultOf {
    use Expr::*;
    match expr {
        Int(n) => ResultOf::Constant(n),
        Throw => ResultOf::Nothing,
        While(..) | Repeat(..) => ResultOf::Constant(0),
        Binary(..) | Global(_) | And(..) | Or(..) | Random(_) => ResultOf::NewInteger,
        Let(_, x) | LetRec(_, x) | Seq(_, x) | Block(x) | Unblock(x) => ResultOf::Part(x),
        Assign(_, x) | Print(x) => ResultOf::IntegerPart(x),
        If(_, a, b) | Catch(a, b) => ResultOf::Either(a, b),
        Local(_) | Fun(_) | App(..) => ResultOf::Anything,
    }
}
