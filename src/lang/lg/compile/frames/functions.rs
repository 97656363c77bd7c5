//! The rules for names, closures and calls.

use super::Goal::{self, Return, Value};
use super::binding::{Binding, Place};
use super::{Compiler, FrameMachine, Operation};
use crate::code::Code;
use crate::lang::lg::Strategy;
use crate::lang::lg::compile::scope::Level;
use crate::lang::lg::syntax::{Expr, ExprId};
use crate::machine::MAX_ARGUMENTS;

/// True if, under call by value, evaluating `e` has no effect, cannot fail, and gives the same result at
/// any time.
fn is_pure(e: Expr) -> bool {
    matches!(e, Expr::Int(_) | Expr::Local(_) | Expr::Fun(_))
}

impl<'g, M: FrameMachine> Compiler<'_, 'g, M> {
    fn is_lazy(self) -> bool {
        self.program.job.strategy != Strategy::Value
    }

    fn binding(self, index: u32) -> Binding {
        let mut scope = self.program.scope.borrow_mut();
        let level = scope.level(index);
        scope.resolve(level)
    }

    /// Returns the slot of a name, if it is in a slot and cannot be a thunk.
    pub(super) fn slot_of_value(self, index: u32) -> Option<u32> {
        match self.binding(index) {
            Binding { place: Place::Slot(slot), is_delayed: false, .. } => Some(slot),
            _ => None,
        }
    }

    fn read(self, binding: Binding, s: Code<'g>) -> Code<'g> {
        let operation = match binding.place {
            Place::Constant(n) => Operation::Int(n),
            Place::Slot(slot) => Operation::Fetch(slot),
            Place::Environment(index) => Operation::Lookup(index),
        };
        self.emit(operation, s)
    }

    pub(super) fn name(self, index: u32, goal: Goal<Code<'g>>) -> Code<'g> {
        let (b, binding) = (self, self.binding(index));
        let force = if b.program.job.strategy == Strategy::Need { Operation::Need } else { Operation::Force };
        b.read(
            binding,
            match goal {
                goal if !binding.is_delayed => b.deliver(goal),
                // The frame is released before the thunk is forced, which makes the forcing a tail call.
                Return => b.emit(Operation::Release(b.r - 1), b.emit(force, b.stop(Operation::Ret))),
                goal => b.emit(force, b.deliver(goal)),
            },
        )
    }

    /// Compiles a function, and takes any directly nested `fun`s as further parameters. `x` is the body of
    /// the outermost `fun`.
    pub(super) fn function(self, x: ExprId, itself: Option<Level>, s: Code<'g>) -> Code<'g> {
        let (arity, body) = self.program.job.ast.uncurried(x);
        self.closure(arity, itself.is_some(), itself, s, |b| b.comp(body, Return))
    }

    /// Emits a closure. The body is compiled first, because that reveals which names the closure must
    /// capture.
    fn closure(
        self,
        arity: u8,
        is_recursive: bool,
        itself: Option<Level>,
        s: Code<'g>,
        body: impl FnOnce(Self) -> Code<'g>,
    ) -> Code<'g> {
        let (b, scope) = (self, &self.program.scope);
        scope.borrow_mut().enter_function(is_recursive, itself);
        for slot in 1..=arity {
            scope.borrow_mut().bind(Binding {
                place: Place::Slot(slot.into()),
                arity: 0,
                is_delayed: b.is_lazy(),
            });
        }
        let body = body(Compiler { r: 1 + u32::from(arity), failure: None, ..b });
        let captures = scope.borrow_mut().leave_function();
        let values = captures.len() as u32;
        let close = b.fork(Operation::Close { arity, values, is_recursive }, body, s);
        captures.into_iter().zip((0..values).rev()).fold(close, |s, (level, position)| {
            let binding = scope.borrow_mut().resolve(level);
            b.above(position).read(binding, b.above(position).emit(Operation::Hold, s))
        })
    }

    /// Compiles an argument. Under call by name or by need, that makes a thunk unless `x` is a value
    /// already.
    fn argument(self, x: ExprId, s: Code<'g>) -> Code<'g> {
        let b = self;
        match (b.program.job.strategy, b.program.job.ast.expr(x)) {
            (Strategy::Value, _) | (_, Expr::Int(_) | Expr::Fun(_)) => b.comp(x, Value(s)),
            (_, Expr::Local(index)) => b.at(x).read(b.binding(index), s),
            (Strategy::Name, _) => b.closure(0, false, None, s, |b| b.comp(x, Return)),
            (Strategy::Need, _) => b.closure(0, true, None, s, |b| {
                b.comp(x, Value(b.emit(Operation::Settle, b.stop(Operation::Ret))))
            }),
        }
    }

    fn under(self, binding: Binding, code: impl FnOnce(Level) -> Code<'g>) -> Code<'g> {
        let level = self.program.scope.borrow_mut().bind(binding);
        let code = code(level);
        self.program.scope.borrow_mut().unbind();
        code
    }

    /// Compiles `let x in y`.
    pub(super) fn bind(self, x: ExprId, y: ExprId, goal: Goal<Code<'g>>) -> Code<'g> {
        let (b, ast) = (self, self.program.job.ast);
        let arity = if let Expr::Fun(body) = ast.expr(x) { ast.uncurried(body).0 } else { 0 };
        if let Expr::Int(n) = ast.expr(x) {
            return b
                .under(Binding { place: Place::Constant(n), arity, is_delayed: false }, |_| b.comp(y, goal));
        }
        let binding = Binding { place: Place::Slot(b.r), arity, is_delayed: b.is_lazy() && arity == 0 };
        b.argument(x, b.under(binding, |_| b.hold_during(x, y, |above| above.comp(y, b.releasing(goal)))))
    }

    /// Compiles `let rec x in y`.
    pub(super) fn bind_recursive(self, x: ExprId, y: ExprId, goal: Goal<Code<'g>>) -> Code<'g> {
        let (b, (arity, _)) = (self, self.program.job.ast.uncurried(x));
        b.under(Binding { place: Place::Slot(b.r), arity, is_delayed: false }, |itself| {
            b.function(x, Some(itself), b.hold_during(x, y, |above| above.comp(y, b.releasing(goal))))
        })
    }

    /// Compiles a call: the function, then each argument, and then one call instruction. An unknown
    /// function may take fewer arguments, and its effects must then come before those of the later
    /// arguments. So `FEED` is emitted before each argument that is not pure.
    pub(super) fn call(self, e: ExprId, goal: Goal<Code<'g>>) -> Code<'g> {
        let (b, ast) = (self, self.program.job.ast);
        let (mut function, mut applications) = ast.spine(e, MAX_ARGUMENTS);
        let mut arity = if let Expr::Local(index) = ast.expr(function) { b.binding(index).arity } else { 0 };
        if (1..applications.len() as u8).contains(&arity) {
            ((function, applications), arity) = (ast.spine(e, applications.len() as u8 - arity), 0);
        }
        let count = applications.len() as u8;
        let call = if let Return = goal {
            b.stop(Operation::Tail(count))
        } else {
            b.emit(Operation::Call(count), b.deliver(goal))
        };
        b.comp(function, Value(b.arguments(b, function, &applications, arity > 0, call)))
    }

    /// Keeps the value of `last` in a slot, and compiles the remaining arguments. `first` is the compiler
    /// as it was at the function's slot.
    fn arguments(
        self,
        first: Self,
        last: ExprId,
        rest: &[(ExprId, ExprId)],
        is_known: bool,
        call: Code<'g>,
    ) -> Code<'g> {
        let (b, given) = (self, (self.r - first.r) as u8);
        let can_jump = rest.iter().any(|&(_, x)| b.program.effects.can_jump(x));
        b.hold_during_with(last, can_jump, |above| {
            let [(application, x), rest @ ..] = rest else { return call };
            let above = above.at(*application);
            let code = above.argument(*x, above.arguments(first, *x, rest, is_known, call));
            let can_wait = given == 0 || is_known || b.is_lazy() || is_pure(b.program.job.ast.expr(*x));
            if can_wait { code } else { Compiler { r: first.r, ..b }.emit(Operation::Feed(given), code) }
        })
    }
}
