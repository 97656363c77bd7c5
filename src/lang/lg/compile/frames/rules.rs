//! One equation for each construct. `goal` says what becomes of the value, and `s` is the code for success.

use super::Goal::{self, Effect, Value};
use super::effects::can_fail;
use super::{Compiler, FrameMachine, Operation};
use crate::code::Code;
use crate::lang::lg::syntax::{Expr, ExprId};
use crate::machine::BinOp;

impl<'g, M: FrameMachine> Compiler<'_, 'g, M> {
    pub(super) fn comp(self, e: ExprId, goal: Goal<Code<'g>>) -> Code<'g> {
        self.builder.deeper(|| self.at(e).rule(e, goal))
    }

    #[rustfmt::skip]
    fn rule(self, e: ExprId, goal: Goal<Code<'g>>) -> Code<'g> {
        let (b, code) = (self, self.builder);
        let produce = |operation: Operation, goal| b.emit(operation, b.deliver(goal));
        let masked = |operation: Operation, x: ExprId, goal| b.emit(operation, Compiler { failure: None, ..b.above(1) }.comp(x, Value(produce(Operation::Reset, goal))));
        match (b.program.job.ast.expr(e), goal) {
            (Expr::Int(n), goal)               => produce(Operation::Int(n), goal),
            (Expr::Binary(op, x, y), goal)     => b.binary(op, x, y, b.deliver(goal)),
            (Expr::Throw, _)                   => b.throw(),
            (Expr::Catch(x, h), goal)          => b.catch(x, h, goal),

            (Expr::Local(i), goal)             => b.name(i, goal),
            (Expr::Fun(x), goal)               => b.function(x, None, b.deliver(goal)),
            (Expr::App(..), goal)              => b.call(e, goal),
            (Expr::Let(x, y), goal)            => b.bind(x, y, goal),
            (Expr::LetRec(x, y), goal)         => b.bind_recursive(x, y, goal),

            (Expr::Global(v), goal)            => produce(Operation::Get(v), goal),
            (Expr::Assign(v, x), Effect(s))    => b.comp(x, Value(b.emit(Operation::Assign(v), s))),
            (Expr::Assign(v, x), goal)         => b.comp(x, Value(produce(Operation::Set(v), goal))),
            (Expr::Seq(x, y), goal)            => b.statements(x, b.comp(y, goal)),
            (Expr::If(t, x, y), goal)          => b.share(goal, |goal| b.test(t, b.comp(x, goal()), b.comp(y, goal()))),
            (Expr::And(..) | Expr::Or(..), goal) => code.share(b.deliver(goal), |s| b.test(e, b.emit(Operation::Int(1), code.var(s)), b.emit(Operation::Int(0), code.var(s)))),
            (Expr::While(t, x), goal)          => code.rec(|again| b.test(t, b.comp(x, Effect(code.var(again))), produce(Operation::Int(0), goal))),
            (Expr::Repeat(n, x), goal)         => b.comp(n, Value(b.hold_during(n, x, |inside| code.rec(|again| b.fork(Operation::Count, b.deliver(goal), inside.comp(x, Effect(code.var(again)))))))),

            (Expr::Print(x), goal)             => b.comp(x, Value(produce(Operation::Print, goal))),
            (Expr::Random(x), goal)            => b.comp(x, Value(produce(Operation::Random, goal))),
            (Expr::Block(x), goal)             => masked(Operation::Block, x, goal),
            (Expr::Unblock(x), goal)           => masked(Operation::Unblock, x, goal),
        }
    }

    /// Compiles `e` as a condition that goes to `yes` or `no`.
    fn test(self, e: ExprId, yes: Code<'g>, no: Code<'g>) -> Code<'g> {
        let (b, ast) = (self.at(e), self.program.job.ast);
        let code = b.builder;
        code.deeper(|| match ast.expr(e) {
            Expr::Int(0) => no,
            Expr::Int(_) => yes,
            Expr::Binary(BinOp::Ne, x, zero) if ast.expr(zero) == Expr::Int(0) => b.test(x, yes, no),
            Expr::Binary(BinOp::Eq, x, zero) if ast.expr(zero) == Expr::Int(0) => b.test(x, no, yes),
            Expr::And(x, y) => code.share(no, |no| b.test(x, b.test(y, yes, code.var(no)), code.var(no))),
            Expr::Or(x, y) => code.share(yes, |yes| b.test(x, code.var(yes), b.test(y, code.var(yes), no))),
            _ => b.comp(e, Value(b.fork(Operation::Jz, no, yes))),
        })
    }

    /// Compiles a sequence for its effects. This is a loop because recursion would take too much stack on a
    /// long sequence.
    fn statements(self, mut e: ExprId, mut s: Code<'g>) -> Code<'g> {
        while Some(e) != self.program.job.skipped {
            let Expr::Seq(before, last) = self.program.job.ast.expr(e) else {
                return self.comp(e, Effect(s));
            };
            (e, s) = (before, self.comp(last, Effect(s)));
        }
        s
    }

    fn binary(self, op: BinOp, x: ExprId, y: ExprId, s: Code<'g>) -> Code<'g> {
        let b = self;
        if let (true, Expr::Local(i)) = (M::HAS_REGISTERS, b.program.job.ast.expr(x))
            && let Some(slot) = b.slot_of_value(i)
        {
            return b.comp(y, Value(b.apply_operator(op, slot, y, s)));
        }
        let can_jump = b.program.effects.can_jump(y) || can_fail(op, b.program.job.ast.expr(y));
        b.comp(
            x,
            Value(b.hold_during_with(x, can_jump, |above| {
                above.comp(y, Value(above.apply_operator(op, b.r, y, s)))
            })),
        )
    }
}
