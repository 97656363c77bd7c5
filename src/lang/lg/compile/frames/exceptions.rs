//! Bahr and Hutton's compiler with two continuations: `s` for success and `f` for failure. Both are shared.
//!
//! ```text
//! comp (Val n)     s f = PUSH n s
//! comp (Add x y)   s f = comp x (comp y (ADD s) (POP f)) f
//! comp Throw       s f = f
//! comp (Catch x h) s f = comp x s (comp h s f)
//! ```
//!
//! Here `f` is a field of the compiler and not an argument, and the first equation is in `rules.rs`. A
//! function starts with no `f`, because it cannot know its caller's handler. A throw is then left to the
//! machine.

use super::Goal::{self, Value};
use super::effects::can_fail;
use super::{Compiler, Failure, FrameMachine, Operation};
use crate::code::Code;
use crate::lang::lg::syntax::ExprId;
use crate::machine::{BinOp, StateMode};

impl<'g, M: FrameMachine> Compiler<'_, 'g, M> {
    /// Jumps to the failure continuation if there is one, and otherwise emits `THROW`.
    pub(super) fn throw(self) -> Code<'g> {
        match self.failure {
            Some(f) => self.emit(Operation::Fail, self.builder.var(f.code)),
            None => self.stop(Operation::Throw),
        }
    }

    /// Keeps the value of `x` in a slot while `rest` runs. If `rest` fails it must free that slot, so its
    /// failure continuation is `POP f`. `y` is the expression that `rest` compiles.
    pub(super) fn hold_during(self, x: ExprId, y: ExprId, rest: impl FnOnce(Self) -> Code<'g>) -> Code<'g> {
        self.hold_during_with(x, self.program.effects.can_jump(y), rest)
    }

    pub(super) fn hold_during_with(
        self,
        x: ExprId,
        can_jump: bool,
        rest: impl FnOnce(Self) -> Code<'g>,
    ) -> Code<'g> {
        let (b, inside) = (self, self.above(1));
        b.emit(
            Operation::Hold,
            match b.failure {
                Some(f) if can_jump && !M::HAS_REGISTERS => inside.failing_to(
                    b.at(x).emit(Operation::Abandon, b.builder.var(f.code)),
                    f.is_marked,
                    rest,
                ),
                _ => rest(inside),
            },
        )
    }

    /// Applies an operator whose left operand is in `slot`. A division first tests its divisor, and jumps
    /// to the failure continuation if that is zero.
    pub(super) fn apply_operator(self, op: BinOp, slot: u32, y: ExprId, s: Code<'g>) -> Code<'g> {
        let (b, apply) = (self, self.emit(Operation::Binary(op, slot), s));
        match b.failure {
            Some(Failure { is_marked: false, .. }) if can_fail(op, b.program.job.ast.expr(y)) => {
                b.fork(Operation::Guard(slot), b.at(y).emit(Operation::Discard, b.throw()), apply)
            }
            _ => apply,
        }
    }

    /// Compiles `try x catch h` as `comp x s (comp h s f)`. It emits a `MARK` only if an exception can
    /// arrive other than by a jump.
    pub(super) fn catch(self, x: ExprId, h: ExprId, goal: Goal<Code<'g>>) -> Code<'g> {
        let (b, effects) = (self, &self.program.effects);
        match (effects.needs_mark(x), effects.can_jump(x)) {
            (false, false) => b.comp(x, goal),
            (false, true) => b.share(goal, |s| b.failing_to(b.comp(h, s()), false, |b| b.comp(x, s()))),
            (true, can_jump) => b.share(goal, |s| b.marked(x, b.comp(h, s()), can_jump, b.deliver(s()))),
        }
    }

    fn marked(self, x: ExprId, h: Code<'g>, can_jump: bool, s: Code<'g>) -> Code<'g> {
        let (b, code, setup) = (self, self.builder, self.program.setup);
        let is_local = setup.state == StateMode::Local;
        let saved =
            if is_local && !M::HAS_REGISTERS { b.program.job.ast.debug.variables.0.len() as u32 } else { 0 };
        let (inside, s) =
            (Compiler { failure: None, ..b.above(1 + saved) }, Value(b.emit(Operation::Unmark, s)));
        // Under local state a throw cannot be a jump, because only the machine can restore the variables.
        if !can_jump || is_local {
            return b.fork(Operation::Mark, h, inside.comp(x, s));
        }
        code.share(h, |h| {
            b.fork(
                Operation::Mark,
                code.var(h),
                inside.failing_to(b.emit(Operation::Dismiss, code.var(h)), true, |b| b.comp(x, s)),
            )
        })
    }

    fn failing_to(self, f: Code<'g>, is_marked: bool, body: impl FnOnce(Self) -> Code<'g>) -> Code<'g> {
        self.builder.share(f, |code| body(Compiler { failure: Some(Failure { code, is_marked }), ..self }))
    }
}
