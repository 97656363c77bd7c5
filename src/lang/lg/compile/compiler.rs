//! Applies a machine's compile rules to a syntax tree of any depth.

use std::cell::RefCell;

use crate::code::{Builder, Code, Graph, Origin, Slot, Tree, TreeInArena, Var};
use crate::lang::lg::Strategy;
use crate::lang::lg::syntax::{Ast, Expr, ExprId};
use crate::machine::Model;

/// Rules call each other up to this depth. A deeper call gets a placeholder, and is compiled later from a
/// queue. That takes far less memory than growing the stack, and the rules can still be written as plain
/// recursion.
const MAX_DEPTH: u32 = 100;

/// The compiler for one machine.
pub(crate) trait Rules: Model {
    const HALT: Self::Op;
    const BRANCH_IF_ZERO: Option<Self::Op> = None;
    /// The instruction that ends the body of a `let`.
    const UNBIND: Option<Self::Op> = None;

    /// Returns the code for `e` followed by `c`. The caller has checked that the machine supports `e`.
    fn rule<'g>(b: Compiler<'_, 'g, Self>, e: Expr, c: Code<'g>) -> Code<'g>;
}

/// A program, and how to compile it.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub ast: &'a Ast,
    pub strategy: Strategy,
    pub first_register: u32,
    /// These two serve for compiling a piece of a program. `skipped` is a node that gets no code, and `cut`
    /// is a node that becomes a hole.
    pub skipped: Option<ExprId>,
    pub cut: Option<ExprId>,
}

impl<'a> Job<'a> {
    pub fn new(ast: &'a Ast, strategy: Strategy) -> Self {
        Job { ast, strategy, first_register: 0, skipped: None, cut: None }
    }

    /// The graph compiler.
    pub fn graph<M: Rules>(self) -> Graph<M::Op> {
        Graph::build(|b| self.program::<M>(b)).expect("the rules keep scope and arity")
    }

    /// The tree compiler: the same rules, with a builder that copies.
    pub fn tree<M: Rules>(self) -> Tree<M::Op> {
        self.tree_in_arena::<M>().into_tree().expect("the rules make no empty loop")
    }

    pub fn tree_in_arena<M: Rules>(self) -> TreeInArena<M::Op> {
        TreeInArena::build(|b| self.program::<M>(b)).expect("the rules keep arity")
    }

    fn program<'g, M: Rules>(self, builder: Builder<'g, M::Op>) -> Code<'g> {
        self.before::<M>(builder, builder.at(self.ast.origin(self.ast.root())).op(M::HALT, []))
    }

    /// Returns the code for the program followed by `c`.
    pub fn before<'g, M: Rules>(self, builder: Builder<'g, M::Op>, c: Code<'g>) -> Code<'g> {
        self.part::<M>(builder, self.ast.root(), c)
    }

    pub(super) fn part<'g, M: Rules>(self, builder: Builder<'g, M::Op>, e: ExprId, c: Code<'g>) -> Code<'g> {
        let shared = Shared { job: self, postponed: RefCell::default() };
        let top = Compiler::<M> { shared: &shared, builder, e, r: self.first_register, depth: 0 };
        let code = top.comp(top.e, c);
        while let Some(Postponed { slot, e, r, goal }) = { shared.postponed.borrow_mut().pop() } {
            builder.fill(slot, Compiler { r, ..top }.enter(e, goal));
        }
        code
    }
}

/// Makes a hole. It is a `HALT` with no origin, which cannot be confused with anything that a rule emits.
pub(super) fn hole<'g, M: Rules>(b: Builder<'g, M::Op>) -> Code<'g> {
    b.at(Origin::NONE).op(M::HALT, [])
}

enum Goal<'g> {
    Value(Code<'g>),
    Test { yes: Code<'g>, no: Code<'g> },
}

struct Postponed<'g> {
    slot: Slot<'g>,
    e: ExprId,
    r: u32,
    goal: Goal<'g>,
}

struct Shared<'c, 'g> {
    job: Job<'c>,
    postponed: RefCell<Vec<Postponed<'g>>>,
}

/// The context that a compile rule is given. Each instruction that it emits gets the node `e` as its
/// origin.
pub(crate) struct Compiler<'c, 'g, M: Rules> {
    shared: &'c Shared<'c, 'g>,
    builder: Builder<'g, M::Op>,
    pub e: ExprId,
    /// The first free register.
    pub r: u32,
    depth: u32,
}

impl<M: Rules> Clone for Compiler<'_, '_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Rules> Copy for Compiler<'_, '_, M> {}

impl<'g, M: Rules> Compiler<'_, 'g, M> {
    /// Returns the code for `e` followed by `c`. This is the papers' `comp e c`.
    pub fn comp(self, e: ExprId, c: Code<'g>) -> Code<'g> {
        self.enter(e, Goal::Value(c))
    }

    /// Compiles `e` as a condition that goes to `yes` or `no`. `&&` and `||` jump straight to an arm, and
    /// compute no value.
    pub fn test(self, e: ExprId, yes: Code<'g>, no: Code<'g>) -> Code<'g> {
        self.enter(e, Goal::Test { yes, no })
    }

    #[inline]
    fn enter(self, e: ExprId, goal: Goal<'g>) -> Code<'g> {
        if self.depth >= MAX_DEPTH {
            let (code, slot) = self.builder.reserve();
            self.shared.postponed.borrow_mut().push(Postponed { slot, e, r: self.r, goal });
            return code;
        }
        let b = Compiler {
            builder: self.builder.at(self.shared.job.ast.origin(e)),
            e,
            depth: self.depth + 1,
            ..self
        };
        match goal {
            Goal::Value(c) if self.shared.job.skipped == Some(e) => c,
            Goal::Value(_) if self.shared.job.cut == Some(e) => hole::<M>(self.builder),
            Goal::Value(c) => M::rule(b, self.shared.job.ast.expr(e), c),
            Goal::Test { yes, no } => b.condition(yes, no),
        }
    }

    fn condition(self, yes: Code<'g>, no: Code<'g>) -> Code<'g> {
        let b = self;
        match b.shared.job.ast.expr(b.e) {
            Expr::And(x, y) => b.share(no, |no| b.test(x, b.test(y, yes, b.var(no)), b.var(no))),
            Expr::Or(x, y) => b.share(yes, |yes| b.test(x, b.var(yes), b.test(y, b.var(yes), no))),
            _ => {
                b.comp(b.e, b.fork(M::BRANCH_IF_ZERO.expect("a machine with conditions can branch"), no, yes))
            }
        }
    }

    pub fn strategy(self) -> Strategy {
        self.shared.job.strategy
    }

    /// Compiles with `r` as the first free register.
    pub fn free_from(self, r: u32) -> Self {
        Compiler { r, ..self }
    }

    pub fn stop(self, op: M::Op) -> Code<'g> {
        self.builder.op(op, [])
    }

    pub fn op(self, op: M::Op, next: Code<'g>) -> Code<'g> {
        self.builder.op(op, [next])
    }

    pub fn fork(self, op: M::Op, side: Code<'g>, next: Code<'g>) -> Code<'g> {
        self.builder.op(op, [side, next])
    }

    pub fn share(self, code: Code<'g>, body: impl FnOnce(Var<'g>) -> Code<'g>) -> Code<'g> {
        self.builder.share(code, body)
    }

    pub fn rec(self, body: impl FnOnce(Var<'g>) -> Code<'g>) -> Code<'g> {
        self.builder.rec(body)
    }

    pub fn var(self, var: Var<'g>) -> Code<'g> {
        self.builder.var(var)
    }
}
