//! The compile rules for calls.

use super::facts::Place;
use super::functions::{FunctionId, Note};
use super::plan::Plan;
use super::rules::{Loop, Rules};
use crate::backend::instruction::{Callee, Cell, Entry, Low, Word, tag};
use crate::code::Code;
use crate::exec::Fault;
use crate::lang::lg::syntax::{Expr, ExprId};

struct Application {
    node: ExprId,
    callee: ExprId,
    argument: ExprId,
}

impl Plan<'_> {
    /// Returns the applications whose arguments are passed in one call with that of `e`, from the last to the first.
    fn applications(&self, e: ExprId) -> impl Iterator<Item = Application> {
        let at = |node: ExprId| match (self.ast.expr(node), &self.functions.notes[node.index()]) {
            (Expr::App(callee, argument), Note::Applies) => Some(Application { node, callee, argument }),
            _ => None,
        };
        std::iter::successors(at(e), move |later| at(later.callee).filter(|_| self.awaits_more(later.callee)))
    }

    /// Returns the expression whose value the call `e` calls.
    fn head(&self, e: ExprId) -> ExprId {
        self.applications(e).last().map_or(e, |first| first.callee)
    }

    /// True if `e` is a call of an unknown function that may have the direct entry of `f` as its code.
    fn may_call(&self, e: ExprId, f: FunctionId) -> bool {
        let head = self.head(e);
        head != e && self.closure_enters_directly(f) && self.classes.of(head) == self.classes.waiting(f, 0)
    }

    /// True if some tail call in `f` may be to a closure whose code is `f` itself.
    pub(super) fn may_tail_call_own_code(&self, f: FunctionId) -> bool {
        let mut tails = vec![self.functions.all[f].body];
        while let Some(e) = tails.pop() {
            match self.ast.expr(e) {
                Expr::If(_, x, y) => tails.extend([x, y]),
                Expr::Catch(_, y) | Expr::Let(_, y) | Expr::LetRec(_, y) | Expr::Seq(_, y) => tails.push(y),
                _ if self.may_call(e, f) => return true,
                _ => {}
            }
        }
        false
    }
}

impl<'g> Rules<'_, 'g> {
    /// Returns the code for the application `e` followed by `c`.
    pub fn call(self, e: ExprId, c: Code<'g>) -> Code<'g> {
        let (tag, bits) = (self.plan.value(e).tag.temp(), self.result(e));
        self.operands(e, |callee, arguments| {
            let call = Low::Call { tag, bits, callee, arguments, catches: self.handler.is_some() };
            match self.handler {
                Some(handler) => self.b.op(call, [self.b.var(handler), c]),
                None => self.b.op(call, [c]),
            }
        })
    }

    /// A tail call to the current function is a jump to its start. A call through a closure may also have this
    /// function as its code, as when a chain of closures is walked. Then the code is tested at run time, and
    /// the call becomes a jump if it matches.
    pub fn tail_call(self, e: ExprId) -> Code<'g> {
        self.operands(e, |callee, arguments| {
            let leave = || self.b.op(Low::TailCall(callee, arguments.clone()), []);
            let Some(Loop { function, start, changes_closure }) = self.again else { return leave() };
            let jump = || {
                let varying =
                    arguments.iter().skip((self.plan.takes_closure(function) && !changes_closure).into());
                self.then(
                    varying.zip(0..).map(|(&word, at)| Low::Set(Cell::Parameter(at), word)),
                    self.b.var(start),
                )
            };
            if matches!(self.plan.functions.notes[e.index()], Note::Calls(f, _) if f == function) {
                return jump();
            }
            if !self.plan.may_call(e, function) {
                return leave();
            }
            let is_same = self.plan.temp(false);
            let test = Low::HasCode(is_same, arguments[0], Entry::direct(function));
            self.then([test], self.b.op(Low::Branch(Word::Temp(is_same)), [leave(), jump()]))
        })
    }

    /// Evaluates the function and the arguments of the application `e`, and lets `finish` emit the call.
    fn operands(self, e: ExprId, finish: impl FnOnce(Callee, Box<[Word]>) -> Code<'g>) -> Code<'g> {
        let plan = self.plan;
        let Note::Calls(f, arguments) = &plan.functions.notes[e.index()] else {
            return self.unknown_operands(e, finish);
        };
        let closure = if plan.captures(*f) { Word::Temp(plan.closure(*f)) } else { Word::Const(0) };
        let words = plan.direct_arguments(*f, closure, arguments.iter().map(|&x| plan.value(x)));
        let call = finish(Callee::Direct(Entry::direct(*f)), words);
        arguments.iter().rev().fold(call, |c, &x| self.comp(x, c))
    }

    fn unknown_operands(self, e: ExprId, finish: impl FnOnce(Callee, Box<[Word]>) -> Code<'g>) -> Code<'g> {
        let plan = self.plan;
        let applications = Vec::from_iter(plan.applications(e));
        let head = plan.head(e);
        let function = plan.value(head);
        let words = applications.iter().rev().flat_map(|&Application { callee, argument, .. }| {
            plan.value(argument).words(plan.facts.of(Place::Argument(plan.classes.of(callee))))
        });
        let only_member = plan.classes.only_member(plan.classes.of(head));
        let callee = only_member.map_or(Callee::Closure, |stage| Callee::Direct(plan.entry(stage)));
        let mut code = finish(callee, [function.bits].into_iter().chain(words).collect());
        for Application { node, callee, argument } in applications {
            // If the function is an integer, the first application faults before the other arguments are evaluated.
            let is_checked = callee == head && function.tag != Word::Const(tag::FUNCTION);
            let check = is_checked.then_some(Low::Expect(function.tag, Fault::NotAFunction));
            code = self.comp(argument, self.at(node).then(check, code));
        }
        self.comp(head, code)
    }
}
