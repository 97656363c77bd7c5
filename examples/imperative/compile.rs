//! The compiler. Each rule takes `c`, the code that comes next, and returns the code for both.

use std::cell::Cell;

use letgraph::code::{Builder, Code, Label, Origin, Var};

use crate::machine::{Op, Operand, Reg};
use crate::syntax::{Expr, Program, Statement};

/// Mistakes that the tests plant, to show that the laws catch them.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(test), allow(dead_code))]
pub enum Bug {
    SwappedOperands,
    BreakContinues,
    ContinueExits,
    CompiledTwice,
    /// The peephole pass is wrong only at the least integer.
    SaturatingNegation,
    /// A `continue` out of a finaliser leaves a value on the stack.
    ContinueKeepsValue,
    BreakKeepsHandler,
}

/// A place to go to, and how many of the cleanups are still pending there.
type Target<'g> = (Var<'g>, usize);

/// Where each way of leaving a statement goes.
#[derive(Clone, Copy)]
struct Targets<'l, 'g> {
    labels: &'l [Label<'g>],
    /// What must be done to leave each part of a `try` that is around this place, the outermost first.
    cleanups: &'l [Op],
    /// Outside a loop, there are none of these.
    on_break: Option<Target<'g>>,
    on_continue: Option<Target<'g>>,
    /// It finds the value in the result register, as a handler does.
    on_return: Target<'g>,
}

impl<'g> Targets<'_, 'g> {
    fn here(&self, var: Var<'g>) -> Target<'g> {
        (var, self.cleanups.len())
    }
}

pub struct Compiler<'p> {
    program: &'p Program,
    /// The variables come first, then the result, then one that is never read, and then the temporaries.
    registers: Cell<usize>,
    pub bug: Option<Bug>,
}

type B<'g> = Builder<'g, Op>;

impl<'p> Compiler<'p> {
    pub fn new(program: &'p Program) -> Self {
        Compiler { program, registers: Cell::new(program.variables + 2), bug: None }
    }

    fn result(&self) -> Reg {
        Reg(self.program.variables)
    }

    fn discard(&self) -> Op {
        Op::Pop(Reg(self.program.variables + 1))
    }

    fn fresh(&self) -> Reg {
        Reg(self.registers.replace(self.registers.get() + 1))
    }

    pub fn program<'g>(&self, b: B<'g>) -> Code<'g> {
        b.share(b.op(Op::Return(Operand::Reg(self.result())), []), |end| {
            let labels: Vec<Label> = (0..self.program.labels).map(|_| b.label()).collect();
            let targets = Targets {
                labels: &labels,
                cleanups: &[],
                on_break: None,
                on_continue: None,
                on_return: (end, 0),
            };
            self.block(b, &self.program.body, targets, b.op(Op::Return(Operand::Int(0)), []))
        })
    }

    /// The code for `expr`, followed by what `then` makes of the operand that holds its value.
    fn expr<'g>(&self, b: B<'g>, expr: &Expr, then: impl FnOnce(Operand) -> Code<'g>) -> Code<'g> {
        let value = self.home(expr);
        self.compute(b, expr, value, then(value))
    }

    fn home(&self, expr: &Expr) -> Operand {
        match *expr {
            Expr::Int(value) => Operand::Int(value),
            Expr::Variable(x) => Operand::Reg(Reg(x)),
            Expr::Binary(..) => Operand::Reg(self.fresh()),
        }
    }

    fn compute<'g>(&self, b: B<'g>, expr: &Expr, home: Operand, c: Code<'g>) -> Code<'g> {
        let (Expr::Binary(origin, x, operator, y), Operand::Reg(to)) = (expr, home) else { return c };
        let (left, right) = (self.home(x), self.home(y));
        let op = match self.bug {
            Some(Bug::SwappedOperands) if *operator == "-" => Op::Binary(to, right, operator, left),
            _ => Op::Binary(to, left, operator, right),
        };
        self.compute(b, x, left, self.compute(b, y, right, b.at(*origin).op(op, [c])))
    }

    fn block<'g>(
        &self,
        b: B<'g>,
        block: &[(Origin, Statement)],
        targets: Targets<'_, 'g>,
        c: Code<'g>,
    ) -> Code<'g> {
        if self.bug == Some(Bug::CompiledTwice)
            && let Some(first_if) =
                block.iter().position(|(_, statement)| matches!(statement, Statement::If(..)))
            && let (before, [(origin, Statement::If(condition, yes, no)), rest @ ..]) =
                block.split_at(first_if)
        {
            let fork = b.share(c, |c| {
                let arms =
                    [no, yes].map(|arm| self.block(b, arm, targets, self.block(b, rest, targets, b.var(c))));
                self.branch(b.at(*origin), condition, arms)
            });
            return self.block(b, before, targets, fork);
        }
        block
            .iter()
            .rev()
            .fold(c, |c, (origin, statement)| self.statement(b.at(*origin), statement, targets, c))
    }

    fn branch<'g>(&self, b: B<'g>, condition: &Expr, no_and_yes: [Code<'g>; 2]) -> Code<'g> {
        self.expr(b, condition, |value| b.op(Op::IfEqual(value, 0), no_and_yes))
    }

    fn statement<'g>(
        &self,
        b: B<'g>,
        statement: &Statement,
        targets: Targets<'_, 'g>,
        c: Code<'g>,
    ) -> Code<'g> {
        match statement {
            Statement::Assign(x, e) => self.expr(b, e, |value| b.op(Op::Move(Reg(*x), value), [c])),
            Statement::Print(e) => self.expr(b, e, |value| b.op(Op::Print(value), [c])),
            Statement::If(condition, yes, no) => b.share(c, |c| {
                self.branch(b, condition, [no, yes].map(|arm| self.block(b, arm, targets, b.var(c))))
            }),
            Statement::While(condition, body) => b.share(c, |c| {
                b.rec(|again| {
                    let inside = Targets {
                        on_break: Some(targets.here(c)),
                        on_continue: Some(targets.here(again)),
                        ..targets
                    };
                    self.branch(b, condition, [b.var(c), self.block(b, body, inside, b.var(again))])
                })
            }),
            Statement::Switch(value, arms) => b.share(c, |c| {
                let arms = arms.iter().map(|arm| self.block(b, arm, targets, b.var(c))).collect();
                self.expr(b, value, |value| b.switch(Op::Switch(value), arms))
            }),
            Statement::Label(label) => b.define(targets.labels[*label], c),
            Statement::Goto(label) => b.goto(targets.labels[*label]),
            Statement::Break | Statement::Continue => {
                let (target, forgotten) = match (statement, self.bug) {
                    (Statement::Break, Some(Bug::BreakContinues)) => (targets.on_continue, None),
                    (Statement::Break, Some(Bug::BreakKeepsHandler)) => (targets.on_break, Some(Op::Unmark)),
                    (Statement::Break, _) | (_, Some(Bug::ContinueExits)) => (targets.on_break, None),
                    (_, Some(Bug::ContinueKeepsValue)) => (targets.on_continue, Some(self.discard())),
                    _ => (targets.on_continue, None),
                };
                leave(b, targets, target.expect("the parser allows this only in a loop"), forgotten)
            }
            Statement::Return(e) => self.set_result(b, e, leave(b, targets, targets.on_return, None)),
            Statement::Throw(e) => self.set_result(b, e, b.op(Op::Throw, [])),
            Statement::Catch(body, x, handler) => b.share(c, |c| {
                let handler = self.block(b, handler, targets, b.var(c));
                let handler = b.op(Op::Move(Reg(*x), Operand::Reg(self.result())), [handler]);
                b.op(
                    Op::Mark,
                    [handler, self.with_cleanup(b, body, Op::Unmark, targets, b.op(Op::Unmark, [b.var(c)]))],
                )
            }),
            Statement::Finally(body, finaliser) => self.try_finally(b, body, finaliser, targets, c),
        }
    }

    fn set_result<'g>(&self, b: B<'g>, expr: &Expr, c: Code<'g>) -> Code<'g> {
        self.expr(b, expr, |value| b.op(Op::Move(self.result(), value), [c]))
    }

    /// A block that `break`, `continue` and `return` leave by way of `cleanup`.
    fn with_cleanup<'g>(
        &self,
        b: B<'g>,
        block: &[(Origin, Statement)],
        cleanup: Op,
        outer: Targets<'_, 'g>,
        c: Code<'g>,
    ) -> Code<'g> {
        self.block(b, block, Targets { cleanups: &[outer.cleanups, &[cleanup]].concat(), ..outer }, c)
    }

    /// The finaliser is there once. Each way out of the body notes its reason and goes to it, and
    /// afterwards the reason says where to go on. Meanwhile the result waits on the stack.
    fn try_finally<'g>(
        &self,
        b: B<'g>,
        body: &[(Origin, Statement)],
        finaliser: &[(Origin, Statement)],
        outer: Targets<'_, 'g>,
        c: Code<'g>,
    ) -> Code<'g> {
        let (reason, result) = (self.fresh(), self.result());
        let on = |n: i64, then, otherwise| b.op(Op::IfEqual(Operand::Reg(reason), n), [then, otherwise]);
        // `break`, `continue` and `return` each run the same cleanups after the finaliser. `again` says that this is
        // meant, or the law `no-duplication` would take them for copies of this statement.
        let ways = [(1, outer.on_break), (2, outer.on_continue), (3, Some(outer.on_return))];
        let go_on =
            ways.into_iter().rev().fold(
                on(4, b.op(Op::Throw, []), c),
                |otherwise, (n, target)| match target {
                    Some(target) => on(n, leave(b.again(), outer, target, None), otherwise),
                    None => otherwise,
                },
            );
        let finaliser =
            self.with_cleanup(b, finaliser, self.discard(), outer, b.op(Op::Pop(result), [go_on]));
        b.share(b.op(Op::Push(Operand::Reg(result)), [finaliser]), |finaliser| {
            let because = |n: i64| b.op(Op::Move(reason, Operand::Int(n)), [b.var(finaliser)]);
            b.share(because(1), |on_break| {
                b.share(because(2), |on_continue| {
                    b.share(because(3), |on_return| {
                        let inside = Targets {
                            on_break: outer.on_break.map(|_| outer.here(on_break)),
                            on_continue: outer.on_continue.map(|_| outer.here(on_continue)),
                            on_return: outer.here(on_return),
                            ..outer
                        };
                        let body =
                            self.with_cleanup(b, body, Op::Unmark, inside, b.op(Op::Unmark, [because(0)]));
                        b.op(Op::Mark, [because(4), body])
                    })
                })
            })
        })
    }
}

/// Does the cleanups that are pending here and not at the target, the innermost first, and then goes there. A bug can
/// leave one kind of them out.
fn leave<'g>(b: B<'g>, from: Targets, (var, pending): Target<'g>, forgotten: Option<Op>) -> Code<'g> {
    let cleanups = from.cleanups[pending..].iter().filter(|&op| Some(op) != forgotten.as_ref());
    cleanups.fold(b.var(var), |c, op| b.op(op.clone(), [c]))
}
