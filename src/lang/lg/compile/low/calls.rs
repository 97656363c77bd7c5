//! The compile rules for calls.

use super::facts::Place;
use super::functions::Note;
use super::rules::Rules;
use crate::code::Code;
use crate::exec::Fault;
use crate::lang::lg::syntax::{Expr, ExprId};
use crate::low::instruction::{Callee, Cell, Entry, Low, Word, tag};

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

    /// A function that calls itself by its own name jumps to its start. Any other call of the same code may have another
    /// closure, and so is a real call.
    pub fn tail_call(self, e: ExprId) -> Code<'g> {
        self.operands(e, |callee, arguments| match (&self.plan.functions.notes[e.index()], self.again) {
            (&Note::Calls(f, _), Some((current, start))) if f == current => {
                let parameters = arguments.iter().skip(self.plan.takes_closure(f).into());
                self.then(
                    parameters.zip(0..).map(|(&word, at)| Low::Set(Cell::Parameter(at), word)),
                    self.b.var(start),
                )
            }
            _ => self.b.op(Low::TailCall(callee, arguments), []),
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
        let (plan, mut head) = (self.plan, e);
        // These are the applications that make up the call, from the last to the first.
        let mut applications = Vec::new();
        while let (Expr::App(callee, argument), true) = (plan.ast[head], head == e || plan.awaits_more(head))
        {
            applications.push((head, argument, plan.facts.of(Place::Argument(plan.classes.of(callee)))));
            head = callee;
        }
        let function = plan.value(head);
        let words =
            applications.iter().rev().flat_map(|&(_, argument, kinds)| plan.value(argument).words(kinds));
        let only_member = plan.classes.only_member(plan.classes.of(head));
        let callee = only_member.map_or(Callee::Closure, |stage| Callee::Direct(plan.entry(stage)));
        let mut code = finish(callee, [function.bits].into_iter().chain(words).collect());
        for (position, &(application, argument, _)) in applications.iter().enumerate() {
            // If the function is an integer, the first application faults before the other arguments are evaluated.
            let is_checked = position + 1 == applications.len() && function.tag != Word::Const(tag::FUNCTION);
            let check = is_checked.then_some(Low::Expect(function.tag, Fault::NotAFunction));
            code = self.comp(argument, self.at(application).then(check, code));
        }
        self.comp(head, code)
    }
}
