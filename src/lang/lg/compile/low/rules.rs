//! The compile rules for expressions. The code for a node leaves its value where the plan says.

use super::functions::{Bound, FunctionId, Note};
use super::plan::{Plan, Tagged};
use crate::backend::instruction::{Cell, Low, Temp, Word, tag};
use crate::code::{Builder, Code, Var};
use crate::exec::Fault;
use crate::lang::lg::syntax::{Expr, ExprId};
use crate::machine::BinOp;

/// A function whose tail calls to itself are jumps.
#[derive(Clone, Copy)]
pub(super) struct Loop<'g> {
    pub function: FunctionId,
    pub start: Var<'g>,
    /// True if the jumps pass a closure, because some may go on with another closure of the same code.
    pub changes_closure: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Rules<'a, 'g> {
    pub plan: &'a Plan<'a>,
    pub b: Builder<'g, Low>,
    pub again: Option<Loop<'g>>,
    /// The innermost handler in this function.
    pub handler: Option<Var<'g>>,
    /// Inside a loop that makes no call, this lists the variables that have copies in cells.
    pub cached: Option<&'a [u32]>,
    pub open_repeats: u32,
}

impl<'a, 'g> Rules<'a, 'g> {
    pub fn new(plan: &'a Plan<'a>, b: Builder<'g, Low>) -> Self {
        Rules { plan, b, again: None, handler: None, cached: None, open_repeats: 0 }
    }

    pub fn at(self, e: ExprId) -> Self {
        Rules { b: self.b.at(self.plan.ast.origin(e)), ..self }
    }

    pub fn then(self, ops: impl IntoIterator<Item = Low>, c: Code<'g>) -> Code<'g> {
        Vec::from_iter(ops).into_iter().rev().fold(c, |c, op| self.b.op(op, [c]))
    }

    fn bits(self, e: ExprId) -> Word {
        self.plan.value(e).bits
    }

    /// Returns the temporary of a node that computes its own value.
    pub fn result(self, e: ExprId) -> Temp {
        self.bits(e).temp().expect("the plan gives such a node a temporary")
    }

    /// Returns the code for `e` followed by `c`.
    pub fn comp(self, e: ExprId, c: Code<'g>) -> Code<'g> {
        let r = self.at(e);
        let (plan, b) = (r.plan, r.b);
        r.b.deeper(|| match (plan.ast.expr(e), &plan.functions.notes[e.index()]) {
            (Expr::Int(_), _) => c,
            (Expr::Binary(op, x, y), _) => {
                r.comp(x, r.comp(y, r.integers(&[x, y], r.arithmetic(e, op, x, y, c))))
            }
            (Expr::Throw, _) => r.throw(),
            (Expr::Catch(x, h), _) => r.join(e, c, |join| {
                b.share(r.arm(e, h, join), |h| Rules { handler: Some(h), ..r }.arm(e, x, join))
            }),
            (Expr::Local(_), &Note::Uses(binding)) => match plan.functions.bindings[binding] {
                Bound::Function(f) if !plan.captures(f) => r.allocate(r.result(e), f, c),
                _ => c,
            },
            (Expr::Fun(_), &Note::Defines(f)) => r.allocate(r.result(e), f, c),
            (Expr::App(..), _) => r.call(e, c),
            (Expr::Let(_, y) | Expr::LetRec(_, y) | Expr::Seq(_, y), _) => r.first_part(e, r.comp(y, c)),
            (Expr::Global(x), _) if r.is_cached(x) => r.then([Low::Get(r.result(e), Cell::Variable(x))], c),
            (Expr::Global(x), _) => r.then([Low::Read(r.result(e), x)], c),
            (Expr::Assign(v, x), _) => {
                // Each assignment writes to memory as well as to the copy, so that no exit from a loop has
                // to write the copies back.
                let copy = r.is_cached(v).then(|| Low::Set(Cell::Variable(v), r.bits(x)));
                r.integer(x, r.then([Low::Write(v, r.bits(x))].into_iter().chain(copy), c))
            }
            (Expr::If(t, x, y), _) => r.join(e, c, |join| r.test(t, r.arm(e, x, join), r.arm(e, y, join))),
            (Expr::And(..) | Expr::Or(..), _) => r.join(e, c, |join| {
                let truth = |n: i64| r.then([Low::Set(Cell::JoinBits, Word::Const(n))], b.var(join));
                r.test(e, truth(1), truth(0))
            }),
            (Expr::While(t, x), _) => {
                r.in_loop(e, |r| b.rec(|again| r.tick(r.test(t, r.comp(x, b.var(again)), c))))
            }
            (Expr::Repeat(n, x), _) => r.integer(n, r.in_loop(e, |r| r.repeat(r.bits(n), x, c))),
            (Expr::Print(x), _) => r.integer(x, r.then([Low::Print(r.bits(x))], c)),
            (Expr::Random(x), _) => r.integer(x, r.then([Low::Random(r.result(e), r.bits(x))], c)),
            (Expr::Block(x) | Expr::Unblock(x), _) => r.comp(x, c),
            (Expr::Local(_) | Expr::Fun(_), _) => {
                unreachable!("the analysis has a note for every name and function")
            }
        })
    }

    /// Compiles `e` in tail position.
    pub fn tail(self, e: ExprId) -> Code<'g> {
        let r = self.at(e);
        r.b.deeper(|| match r.plan.ast.expr(e) {
            Expr::If(t, x, y) => r.test(t, r.tail(x), r.tail(y)),
            Expr::Catch(x, h) => r.b.share(r.tail(h), |h| Rules { handler: Some(h), ..r }.returning(x)),
            Expr::Let(_, y) | Expr::LetRec(_, y) | Expr::Seq(_, y) => r.first_part(e, r.tail(y)),
            Expr::App(..) => r.tail_call(e),
            _ => r.returning(e),
        })
    }

    pub fn returning(self, e: ExprId) -> Code<'g> {
        let Tagged { tag, bits } = self.plan.value(e);
        self.comp(e, self.at(e).b.op(Low::Return(tag, bits), []))
    }

    /// Compiles `e` as a condition that goes to `yes` or `no`.
    fn test(self, e: ExprId, yes: Code<'g>, no: Code<'g>) -> Code<'g> {
        let r = self.at(e);
        let b = r.b;
        r.b.deeper(|| match r.plan.ast.expr(e) {
            Expr::And(x, y) => b.share(no, |no| r.test(x, r.test(y, yes, b.var(no)), b.var(no))),
            Expr::Or(x, y) => b.share(yes, |yes| r.test(x, b.var(yes), r.test(y, b.var(yes), no))),
            _ => r.integer(e, b.op(Low::Branch(r.bits(e)), [no, yes])),
        })
    }

    /// Compiles the first part of a `let`, a `let rec` or a `;`.
    fn first_part(self, e: ExprId, c: Code<'g>) -> Code<'g> {
        let first = if let Expr::Let(x, _) | Expr::Seq(x, _) = self.plan.ast.expr(e) { x } else { e };
        match (self.plan.ast.expr(first), &self.plan.functions.notes[first.index()]) {
            (Expr::LetRec(..), _) if first != e => self.comp(first, c),
            (_, &Note::Defines(f)) if self.plan.captures(f) => {
                self.at(first).allocate(self.plan.closure(f), f, c)
            }
            (_, Note::Defines(_)) => c,
            _ => self.comp(first, c),
        }
    }

    fn integer(self, x: ExprId, c: Code<'g>) -> Code<'g> {
        self.comp(x, self.integers(&[x], c))
    }

    /// Checks that the operands are integers, where the plan has not proved it.
    fn integers(self, operands: &[ExprId], c: Code<'g>) -> Code<'g> {
        let mut tags: Vec<Word> = operands.iter().map(|&x| self.plan.value(x).tag).collect();
        tags.dedup();
        let unsure = tags.into_iter().filter(|&found| found != Word::Const(tag::INT));
        self.then(unsure.map(|found| Low::Expect(found, Fault::NotAnInteger)), c)
    }

    fn arithmetic(self, e: ExprId, op: BinOp, x: ExprId, y: ExprId, c: Code<'g>) -> Code<'g> {
        let compute = self.then([Low::Arithmetic(self.result(e), op, self.bits(x), self.bits(y))], c);
        match (op, self.bits(y)) {
            (BinOp::Div | BinOp::Rem, Word::Const(0)) => self.throw(),
            (BinOp::Div | BinOp::Rem, divisor @ Word::Temp(_)) => {
                self.b.op(Low::Branch(divisor), [self.throw(), compute])
            }
            _ => compute,
        }
    }

    fn throw(self) -> Code<'g> {
        self.handler.map_or_else(|| self.b.op(Low::Throw, []), |handler| self.b.var(handler))
    }

    /// Shares `c` among the arms of a branch, each of which computes the value of `e`.
    fn join(self, e: ExprId, c: Code<'g>, arms: impl FnOnce(Var<'g>) -> Code<'g>) -> Code<'g> {
        let tag = self.plan.value(e).tag.temp().map(|tag| Low::Get(tag, Cell::JoinTag));
        self.b.share(self.then(tag.into_iter().chain([Low::Get(self.result(e), Cell::JoinBits)]), c), arms)
    }

    /// Compiles the arm `x`, which ends by passing its value for `e` to the join.
    fn arm(self, e: ExprId, x: ExprId, join: Var<'g>) -> Code<'g> {
        let (r, Tagged { tag, bits }) = (self.at(x), self.plan.value(x));
        let tag = self.plan.value(e).tag.temp().map(|_| Low::Set(Cell::JoinTag, tag));
        self.comp(x, r.then(tag.into_iter().chain([Low::Set(Cell::JoinBits, bits)]), r.b.var(join)))
    }

    fn is_cached(self, variable: u32) -> bool {
        self.cached.is_some_and(|cached| cached.contains(&variable))
    }

    /// Compiles a loop. The outermost loop that makes no call first copies its variables into cells.
    fn in_loop(self, e: ExprId, body: impl FnOnce(Rules<'_, 'g>) -> Code<'g>) -> Code<'g> {
        let Some(cached) = self.cached.is_none().then(|| self.plan.cacheable(e)).flatten() else {
            return body(self);
        };
        let load = cached.iter().flat_map(|&x| {
            let value = self.plan.temp(false);
            [Low::Read(value, x), Low::Set(Cell::Variable(x), Word::Temp(value))]
        });
        self.then(load, body(Rules { cached: Some(&cached), ..self }))
    }

    fn repeat(self, rounds: Word, x: ExprId, c: Code<'g>) -> Code<'g> {
        let (b, counter) = (self.b, Cell::Counter(self.open_repeats));
        let [left, more, fewer] = [(); 3].map(|()| self.plan.temp(false));
        let inside = Rules { open_repeats: self.open_repeats + 1, ..self };
        let rounds_loop =
            b.rec(|again| {
                let count = Low::Arithmetic(fewer, BinOp::Sub, Word::Temp(left), Word::Const(1));
                let round =
                    self.then([count, Low::Set(counter, Word::Temp(fewer))], inside.comp(x, b.var(again)));
                let compare = Low::Arithmetic(more, BinOp::Gt, Word::Temp(left), Word::Const(0));
                self.tick(self.then(
                    [Low::Get(left, counter), compare],
                    b.op(Low::Branch(Word::Temp(more)), [c, round]),
                ))
            });
        self.then([Low::Set(counter, rounds)], rounds_loop)
    }

    pub fn tick(self, c: Code<'g>) -> Code<'g> {
        self.then(self.plan.ticks.then_some(Low::Tick), c)
    }
}
