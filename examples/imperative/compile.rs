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
    CompiledTwice,
}

/// Where each way of leaving a statement goes.
#[derive(Clone, Copy)]
struct Targets<'l, 'g> {
    labels: &'l [Label<'g>],
    on_break: Var<'g>,
    on_continue: Var<'g>,
    /// It finds the value in the result register.
    on_return: Var<'g>,
}

pub struct Compiler<'p> {
    program: &'p Program,
    /// The variables come first, then the result, then the temporaries.
    registers: Cell<usize>,
    pub bug: Option<Bug>,
}

type B<'g> = Builder<'g, Op>;

impl<'p> Compiler<'p> {
    pub fn new(program: &'p Program) -> Self {
        Compiler { program, registers: Cell::new(program.variables + 1), bug: None }
    }

    fn result(&self) -> Reg {
        Reg(self.program.variables)
    }

    fn fresh(&self) -> Reg {
        Reg(self.registers.replace(self.registers.get() + 1))
    }

    pub fn program<'g>(&self, b: B<'g>) -> Code<'g> {
        b.share(b.op(Op::Return(Operand::Reg(self.result())), []), |end| {
            // The parser allows no `break` or `continue` out here.
            let labels: Vec<Label> = (0..self.program.labels).map(|_| b.label()).collect();
            let targets = Targets { labels: &labels, on_break: end, on_continue: end, on_return: end };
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
                    let inside = Targets { on_break: c, on_continue: again, ..targets };
                    self.branch(b, condition, [b.var(c), self.block(b, body, inside, b.var(again))])
                })
            }),
            Statement::Switch(value, arms) => b.share(c, |c| {
                let arms = arms.iter().map(|arm| self.block(b, arm, targets, b.var(c))).collect();
                self.expr(b, value, |value| b.switch(Op::Switch(value), arms))
            }),
            Statement::Label(label) => b.define(targets.labels[*label], c),
            Statement::Goto(label) => b.goto(targets.labels[*label]),
            Statement::Break if self.bug == Some(Bug::BreakContinues) => b.var(targets.on_continue),
            Statement::Break => b.var(targets.on_break),
            Statement::Continue => b.var(targets.on_continue),
            Statement::Return(e) => {
                self.expr(b, e, |value| b.op(Op::Move(self.result(), value), [b.var(targets.on_return)]))
            }
            Statement::Try(body, finaliser) => self.try_finally(b, body, finaliser, targets, c),
        }
    }

    /// The finaliser is there once. Each way out of the body notes its reason and goes to it, and
    /// afterwards the reason says where to go on.
    fn try_finally<'g>(
        &self,
        b: B<'g>,
        body: &[(Origin, Statement)],
        finaliser: &[(Origin, Statement)],
        outer: Targets<'_, 'g>,
        c: Code<'g>,
    ) -> Code<'g> {
        let (reason, saved, result) = (self.fresh(), self.fresh(), self.result());
        let on =
            |n: i64, then: Code<'g>, otherwise| b.op(Op::IfEqual(Operand::Reg(reason), n), [then, otherwise]);
        let copy = |to: Reg, from: Reg, c| b.op(Op::Move(to, Operand::Reg(from)), [c]);
        let returning = copy(result, saved, b.var(outer.on_return));
        let go_on = on(1, b.var(outer.on_break), on(2, b.var(outer.on_continue), on(3, returning, c)));
        b.share(self.block(b, finaliser, outer, go_on), |finaliser| {
            let leave = |n: i64| b.op(Op::Move(reason, Operand::Int(n)), [b.var(finaliser)]);
            b.share(leave(1), |on_break| {
                b.share(leave(2), |on_continue| {
                    b.share(copy(saved, result, leave(3)), |on_return| {
                        self.block(b, body, Targets { on_break, on_continue, on_return, ..outer }, leave(0))
                    })
                })
            })
        })
    }
}
