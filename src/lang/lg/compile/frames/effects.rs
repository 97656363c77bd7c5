//! Finds how an exception can leave each expression.

use crate::lang::lg::Strategy;
use crate::lang::lg::compile::Job;
use crate::lang::lg::syntax::{Expr, ExprId};
use crate::machine::{BinOp, Setup, StateMode};

/// An exception can come from a `throw` or a division in the expression itself, and so can be compiled as a
/// jump.
const JUMPS: u8 = 1;
/// The machine needs a `MARK`, because an exception can come from a call or an interrupt, or because state
/// must be restored.
const NEEDS_MARK: u8 = 2;

/// The flags of each expression. This is empty if the analysis is off, and then every `try` gets a `MARK`.
pub(crate) struct Effects(Vec<u8>);

pub(super) fn can_fail(op: BinOp, right: Expr) -> bool {
    matches!(op, BinOp::Div | BinOp::Rem) && !matches!(right, Expr::Int(divisor) if divisor != 0)
}

impl Effects {
    /// Analyses a program. If `jumps` is false, every throw is left to the machine.
    pub fn find(Job { ast, strategy, .. }: Job, setup: &Setup, jumps: bool) -> Effects {
        use Expr::*;
        if !jumps || !ast.nodes.iter().any(|e| matches!(e, Catch(..))) {
            return Effects(Vec::new());
        }
        let mut all: Vec<u8> = Vec::with_capacity(ast.nodes.len());
        for e in ast.nodes.iter() {
            let of = |part: ExprId| all[part.index()];
            let parts = e.children().fold(0, |flags, part| flags | of(part));
            let flags = match e {
                Throw => JUMPS,
                Binary(op, _, y) if can_fail(op, ast.expr(y)) => parts | JUMPS,
                Catch(x, h) => of(x) & NEEDS_MARK | of(h),
                Fun(_) => 0,
                LetRec(_, y) => of(y),
                App(..) | Block(_) | Unblock(_) => parts | NEEDS_MARK,
                Local(_) if strategy != Strategy::Value => NEEDS_MARK,
                Assign(..) if setup.state == StateMode::Local => parts | NEEDS_MARK,
                Int(_) | Local(_) | Global(_) | Binary(..) | Let(..) | Assign(..) | Seq(..) | If(..)
                | And(..) | Or(..) | While(..) | Repeat(..) | Print(_) | Random(_) => parts,
            };
            all.push(if setup.interrupts { flags | NEEDS_MARK } else { flags });
        }
        Effects(all)
    }

    pub fn can_jump(&self, e: ExprId) -> bool {
        self.0.get(e.index()).is_some_and(|flags| flags & JUMPS != 0)
    }

    pub fn needs_mark(&self, e: ExprId) -> bool {
        self.0.get(e.index()).is_none_or(|flags| flags & NEEDS_MARK != 0)
    }
}
