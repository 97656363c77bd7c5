//! The abstract syntax, in an arena. Invariant: a node comes after its children, and the root last.

use super::expr::{Expr, ExprId};
use super::exprs::Exprs;
use crate::code::Origin;
use crate::exec::{DebugInfo, Variables};
use crate::machine::MAX_ARGUMENTS;
use crate::text::{Error, Span, Warning};

#[derive(Debug)]
pub(crate) struct Ast {
    pub nodes: Exprs,
    /// If a pass made this tree, this has the source node that each node stands for. In a parsed tree it is
    /// empty.
    pub origins: Vec<u32>,
    pub debug: DebugInfo,
    pub warnings: Vec<Warning>,
}

impl Ast {
    pub fn root(&self) -> ExprId {
        ExprId(self.nodes.len() as u32 - 1)
    }

    #[inline(always)]
    pub fn expr(&self, e: ExprId) -> Expr {
        self.nodes.get(e)
    }

    #[inline]
    pub fn origin(&self, e: ExprId) -> Origin {
        Origin::new(self.origins.get(e.index()).copied().unwrap_or(e.0))
    }

    /// Makes another tree for the same source.
    pub fn rewritten(&self, nodes: Exprs, origins: Vec<u32>) -> Ast {
        Ast { nodes, origins, debug: self.debug.clone(), warnings: Vec::new() }
    }

    /// Treats directly nested `fun`s as one function. Given the body of the outermost, it returns the
    /// number of parameters and the innermost body.
    pub fn uncurried(&self, mut body: ExprId) -> (u8, ExprId) {
        let mut arity = 1;
        while let (Expr::Fun(inner), true) = (self.expr(body), arity < MAX_ARGUMENTS) {
            (body, arity) = (inner, arity + 1);
        }
        (arity, body)
    }

    /// Splits `f a b` into `f` and its applications, each with its argument. Only the last `most`
    /// applications are split off.
    pub fn spine(&self, mut e: ExprId, most: u8) -> (ExprId, Vec<(ExprId, ExprId)>) {
        let mut applications = Vec::new();
        while let (Expr::App(function, argument), true) = (self.expr(e), applications.len() < most.into()) {
            applications.insert(0, (e, argument));
            e = function;
        }
        (e, applications)
    }

    /// Returns the first construct in the text that `is_supported` refuses.
    pub fn first_unsupported(&self, is_supported: impl Fn(Expr) -> bool) -> Option<ExprId> {
        let unsupported = (0..self.nodes.len() as u32).map(ExprId).filter(|&id| !is_supported(self.expr(id)));
        unsupported.min_by_key(|id| self.debug.map.spans()[id.index()].mark)
    }
}

/// The tree while a parser is building it. It keeps either the nodes or their spans, because the spans come
/// from a second parse.
#[derive(Default)]
pub(super) struct PartialAst {
    pub nodes: Exprs,
    pub spans: Option<Vec<Span>>,
    pub variables: Variables,
    pub warnings: Vec<Warning>,
}

impl PartialAst {
    /// Keeps the first few warnings, so that a habit repeated all through a file stays readable.
    #[cold]
    pub fn warn(&mut self, warning: impl FnOnce() -> Error) {
        const MOST: usize = 10;
        if self.warnings.len() < MOST {
            self.warnings.push(warning().into());
        }
    }

    #[inline(always)]
    pub fn add(&mut self, expr: Expr, span: Span) -> ExprId {
        let Some(spans) = &mut self.spans else { return self.nodes.push(expr) };
        spans.push(span);
        ExprId(spans.len() as u32 - 1)
    }
}
