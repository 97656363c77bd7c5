//! Puts the body of a small function in place of a call to it, with a `let` for each argument.
//!
//! A recursive function is inlined only into itself. A tail call to itself is left alone, because it
//! becomes a loop anyway. A call with too few arguments becomes a function of the remaining ones.

use crate::exec::Limits;
use crate::host::deeper;
use crate::lang::lg::syntax::{Ast, Expr, ExprId, Exprs};
use crate::machine::MAX_ARGUMENTS;
use crate::text::Error;

/// Only a function whose body has at most this many nodes is inlined.
const LARGEST_BODY: usize = 60;
/// Inlining may double the size of a program, and add this many nodes more.
const SPARE_NODES: usize = 1_000;
/// Inlining runs this many times, because each round can inline the calls that the previous one copied.
const ROUNDS: usize = 2;

#[derive(Clone, Copy)]
struct Inlinable {
    arity: u8,
    body: ExprId,
    /// The number of enclosing bindings that the body can see, besides its parameters.
    visible_bindings: usize,
    is_recursive: bool,
}

/// What a name of the old tree becomes in the new one.
#[derive(Clone, Copy)]
struct Binding {
    /// The number of names that are bound outside this one in the new tree.
    level: u32,
    function: Option<Inlinable>,
}

#[derive(Clone, Copy, Default)]
struct Context {
    /// Inside an inlined body, this has the position in `scope` at which the body's own bindings start, and
    /// how many outer bindings it can see.
    copy: Option<(usize, usize)>,
    /// The body of the enclosing function.
    function: Option<ExprId>,
    is_tail: bool,
}

struct Inliner<'a> {
    old: &'a Ast,
    /// The size of each expression in nodes. An expression that holds a function counts as too large to
    /// inline.
    sizes: Vec<usize>,
    nodes: Exprs,
    origins: Vec<u32>,
    scope: Vec<Binding>,
    /// The number of names in scope in the new tree.
    names: u32,
    nodes_left: usize,
    is_refused: bool,
}

/// Returns the program with calls inlined, or `None` if that could take it past the size limit.
pub(super) fn expand(ast: &Ast, limits: &Limits) -> Result<Option<Ast>, Error> {
    let (mut expanded, mut nodes_left) = (None, ast.nodes.len() + SPARE_NODES);
    if 2 * (ast.nodes.len() + nodes_left) as u64 > limits.native {
        return Ok(None);
    }
    for _ in 0..ROUNDS {
        let old = expanded.as_ref().unwrap_or(ast);
        let (nodes, origins, scope) = Default::default();
        let mut inliner = Inliner {
            old,
            sizes: sizes(old),
            nodes,
            origins,
            scope,
            names: 0,
            nodes_left,
            is_refused: false,
        };
        inliner.copy(old.root(), Context::default());
        if inliner.is_refused {
            return Err(Error::out_of_memory("native code"));
        }
        nodes_left = inliner.nodes_left;
        expanded = Some(ast.rewritten(inliner.nodes, inliner.origins));
    }
    Ok(expanded)
}

fn sizes(ast: &Ast) -> Vec<usize> {
    ast.nodes.iter().fold(Vec::new(), |mut sizes, e| {
        let own = if matches!(e, Expr::Fun(_) | Expr::LetRec(..)) { LARGEST_BODY } else { 1 };
        sizes.push(own + e.children().map(|part| sizes[part.index()]).sum::<usize>());
        sizes
    })
}

impl Inliner<'_> {
    fn add(&mut self, expr: Expr, from: ExprId) -> ExprId {
        self.origins.extend(self.old.origin(from).node());
        self.nodes.push(expr)
    }

    fn binding(&self, index: u32, context: Context) -> Binding {
        let (start, visible_bindings) = context.copy.unwrap_or_default();
        let own = self.scope.len() - start;
        self.scope[(index as usize)
            .checked_sub(own)
            .map_or(self.scope.len() - 1 - index as usize, |outer| visible_bindings - 1 - outer)]
    }

    fn inlinable(&self, first_body: ExprId, is_recursive: bool) -> Option<Inlinable> {
        let ((arity, body), visible_bindings) =
            (self.old.uncurried(first_body), self.scope.len() + usize::from(is_recursive));
        (self.sizes[body.index()] <= LARGEST_BODY).then_some(Inlinable {
            arity,
            body,
            visible_bindings,
            is_recursive,
        })
    }

    fn under(&mut self, function: Option<Inlinable>, copy: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        self.scope.push(Binding { level: self.names, function });
        self.names += 1;
        let copied = copy(self);
        self.names -= 1;
        self.scope.pop();
        copied
    }

    fn copy(&mut self, e: ExprId, context: Context) -> ExprId {
        let copied = deeper(|| {
            self.call(e, context).unwrap_or_else(|| {
                let expr = self.construct(e, context);
                self.add(expr, e)
            })
        });
        self.is_refused |= copied.is_err();
        copied.unwrap_or(e)
    }

    fn construct(&mut self, e: ExprId, context: Context) -> Expr {
        let inner = Context { is_tail: false, ..context };
        let function = |inliner: &mut Self, body: ExprId| {
            let context = Context { function: Some(inliner.old.uncurried(body).1), is_tail: true, ..context };
            inliner.under(None, |inliner| inliner.copy(body, context))
        };
        match self.old.expr(e) {
            Expr::Local(index) => Expr::Local(self.names - 1 - self.binding(index, context).level),
            Expr::Fun(body) => Expr::Fun(function(self, body)),
            Expr::Let(x, y) => {
                let inlinable =
                    if let Expr::Fun(body) = self.old.expr(x) { self.inlinable(body, false) } else { None };
                Expr::Let(self.copy(x, inner), self.under(inlinable, |inliner| inliner.copy(y, context)))
            }
            Expr::LetRec(x, y) => {
                let inlinable = self.inlinable(x, true);
                Expr::LetRec(
                    self.under(inlinable, |inliner| function(inliner, x)),
                    self.under(inlinable, |inliner| inliner.copy(y, context)),
                )
            }
            Expr::If(t, x, y) => Expr::If(self.copy(t, inner), self.copy(x, context), self.copy(y, context)),
            Expr::Seq(x, y) => Expr::Seq(self.copy(x, inner), self.copy(y, context)),
            Expr::Catch(x, h) => Expr::Catch(self.copy(x, inner), self.copy(h, context)),
            other => other.map_children(|part| self.copy(part, inner)),
        }
    }

    /// Returns the inlined form of `e`, if `e` is a call that is worth inlining.
    fn call(&mut self, e: ExprId, context: Context) -> Option<ExprId> {
        let (head, applications) = self.old.spine(e, MAX_ARGUMENTS);
        let (Expr::Local(index), None) = (self.old.expr(head), context.copy) else { return None };
        let inlinable = self.binding(index, context).function.filter(|_| !applications.is_empty())?;
        let missing = usize::from(inlinable.arity).checked_sub(applications.len())?;
        if inlinable.is_recursive
            && (missing > 0 || context.is_tail || context.function != Some(inlinable.body))
        {
            return None;
        }
        self.nodes_left = self.nodes_left.checked_sub(self.sizes[inlinable.body.index()])?;
        let (start, mut values, mut parameters) = (self.scope.len(), Vec::new(), Vec::new());
        for (_, argument) in applications {
            parameters.push(if let Expr::Local(index) = self.old.expr(argument) {
                self.binding(index, context)
            } else {
                values.push(self.copy(argument, Context { is_tail: false, ..context }));
                self.names += 1;
                Binding { level: self.names - 1, function: None }
            });
        }
        self.scope.extend(parameters);
        self.scope.extend((self.names..).take(missing).map(|level| Binding { level, function: None }));
        self.names += missing as u32;
        let body =
            self.copy(inlinable.body, Context { copy: Some((start, inlinable.visible_bindings)), ..context });
        self.scope.truncate(start);
        self.names -= (values.len() + missing) as u32;
        let body = (0..missing).fold(body, |body, _| self.add(Expr::Fun(body), e));
        Some(values.into_iter().rev().fold(body, |body, value| self.add(Expr::Let(value, body), e)))
    }
}
