//! The continuation-passing evaluator with an explicit stack, for integers, `+` and exceptions: the
//! step between the semantics and the compiler in Bahr and Hutton's slides. Turning its
//! continuations into data gives the stack machine's instructions.

use std::cell::Cell;

use crate::exec::{Ending, Fault, Limits, RawOutcome};
use crate::lang::lg::syntax::{Ast, Expr, ExprId};
use crate::machine::BinOp;

pub(crate) enum Element<'k> {
    Value(i64),
    Handler(Continuation<'k>),
}

pub(crate) type Stack<'k> = Vec<Element<'k>>;
pub(crate) type Continuation<'k> = &'k dyn for<'s> Fn(Stack<'s>) -> Answer;
/// The values left on the stack, bottom first.
pub(crate) type Answer = Result<Vec<i64>, Fault>;

/// Rust keeps a stack frame for each tail call, so each step is charged this generous estimate of a frame's
/// size.
const FRAME_BYTES: u64 = 256;

pub(crate) struct Cps<'a> {
    ast: &'a Ast,
    limits: &'a Limits,
    steps: Cell<u64>,
    site: Cell<ExprId>,
}

impl<'a> Cps<'a> {
    /// The program must be in the core language.
    pub fn new(ast: &'a Ast, limits: &'a Limits) -> Self {
        Cps { ast, limits, steps: Cell::new(0), site: Cell::new(ast.root()) }
    }

    /// The specification: `eval e c s = c (value of e : s)`, or `fail s` if `e` throws.
    pub fn eval(&self, e: ExprId, c: Continuation<'_>, s: Stack<'_>) -> Answer {
        self.site.set(e);
        self.step(|| match self.ast.expr(e) {
            Expr::Int(n) => c(pushed(s, Element::Value(n))),
            Expr::Binary(BinOp::Add, x, y) => self.eval(x, &|s| self.eval(y, &|s| self.add(c, s), s), s),
            Expr::Throw => fail(s),
            Expr::Catch(x, h) => {
                self.eval(x, &|s| self.unmark(c, s), pushed(s, Element::Handler(&|s| self.eval(h, c, s))))
            }
            _ => Err(Fault::Malformed),
        })
    }

    fn add(&self, c: Continuation<'_>, mut s: Stack<'_>) -> Answer {
        let (Some(Element::Value(m)), Some(Element::Value(n))) = (s.pop(), s.pop()) else {
            return Err(Fault::Malformed);
        };
        self.step(|| c(pushed(s, Element::Value(n.wrapping_add(m)))))
    }

    fn unmark(&self, c: Continuation<'_>, mut s: Stack<'_>) -> Answer {
        let (Some(value), Some(Element::Handler(_))) = (s.pop(), s.pop()) else {
            return Err(Fault::Malformed);
        };
        self.step(|| c(pushed(s, value)))
    }

    fn step(&self, rest: impl FnOnce() -> Answer) -> Answer {
        let steps = self.steps.get() + 1;
        self.steps.set(steps);
        if self.limits.steps.is_some_and(|limit| steps > limit) {
            return Err(Fault::StepLimit);
        }
        if steps * FRAME_BYTES > self.limits.memory {
            return Err(Fault::MemoryLimit);
        }
        crate::host::deeper(rest).unwrap_or(Err(Fault::MemoryLimit))
    }

    pub fn run(&self, variables: &[i64]) -> RawOutcome {
        let ending = match self.eval(self.ast.root(), &halt, Vec::new()) {
            Ok(stack) => stack.last().map_or(Ending::Exception, |&value| Ending::Value(value)),
            Err(fault) => Ending::Fault(fault),
        };
        RawOutcome::new(ending, variables.to_vec(), Some(self.site.get().0))
    }
}

fn pushed<'k>(mut s: Stack<'k>, element: Element<'k>) -> Stack<'k> {
    s.push(element);
    s
}

pub(crate) fn fail(mut s: Stack<'_>) -> Answer {
    while let Some(element) = s.pop() {
        if let Element::Handler(h) = element {
            return h(s);
        }
    }
    Ok(Vec::new())
}

pub(crate) fn halt(s: Stack<'_>) -> Answer {
    Ok(s.iter().filter_map(|element| if let Element::Value(n) = element { Some(*n) } else { None }).collect())
}
