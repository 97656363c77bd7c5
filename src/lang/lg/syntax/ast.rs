//! The abstract syntax, in an arena. Invariant: a node comes after its children, and the root last.

use super::exprs::Exprs;
use crate::code::Origin;
use crate::exec::{DebugInfo, Variables};
use crate::machine::{BinOp, MAX_ARGUMENTS};
use crate::text::{Error, Span, Warning};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ExprId(pub u32);

impl ExprId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expr {
    Int(i64),
    Binary(BinOp, ExprId, ExprId),
    Throw,
    Catch(ExprId, ExprId),
    /// A name that `fun` or `let` binds, as a de Bruijn index: the number of binders between the use and
    /// its own.
    Local(u32),
    Fun(ExprId),
    App(ExprId, ExprId),
    Let(ExprId, ExprId),
    /// The first part is the function's body, in which index 0 is the parameter and index 1 is the function
    /// itself. The second part is the rest.
    LetRec(ExprId, ExprId),
    /// A variable or an input, by its position among the program's variables.
    Global(u32),
    Assign(u32, ExprId),
    Seq(ExprId, ExprId),
    If(ExprId, ExprId, ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    While(ExprId, ExprId),
    Repeat(ExprId, ExprId),
    Print(ExprId),
    Random(ExprId),
    Block(ExprId),
    Unblock(ExprId),
}

impl Expr {
    pub fn children(self) -> impl Iterator<Item = ExprId> {
        use Expr::*;
        let children = match self {
            Int(_) | Throw | Local(_) | Global(_) => [None; 3],
            Fun(a) | Assign(_, a) | Print(a) | Random(a) | Block(a) | Unblock(a) => [Some(a), None, None],
            Binary(_, a, b)
            | Catch(a, b)
            | App(a, b)
            | Let(a, b)
            | LetRec(a, b)
            | Seq(a, b)
            | And(a, b)
            | Or(a, b)
            | While(a, b)
            | Repeat(a, b) => [Some(a), Some(b), None],
            If(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        children.into_iter().flatten()
    }

    /// Returns the same construct, with each child replaced by what `change` returns for it.
    pub fn map_children(self, mut change: impl FnMut(ExprId) -> ExprId) -> Expr {
        use Expr::*;
        match self {
            Int(_) | Throw | Local(_) | Global(_) => self,
            Fun(a) => Fun(change(a)),
            Assign(v, a) => Assign(v, change(a)),
            Print(a) => Print(change(a)),
            Random(a) => Random(change(a)),
            Block(a) => Block(change(a)),
            Unblock(a) => Unblock(change(a)),
            Binary(op, a, b) => Binary(op, change(a), change(b)),
            Catch(a, b) => Catch(change(a), change(b)),
            App(a, b) => App(change(a), change(b)),
            Let(a, b) => Let(change(a), change(b)),
            LetRec(a, b) => LetRec(change(a), change(b)),
            Seq(a, b) => Seq(change(a), change(b)),
            And(a, b) => And(change(a), change(b)),
            Or(a, b) => Or(change(a), change(b)),
            While(a, b) => While(change(a), change(b)),
            Repeat(a, b) => Repeat(change(a), change(b)),
            If(a, b, c) => If(change(a), change(b), change(c)),
        }
    }

    /// Returns each child, with the number of names that this construct binds in it.
    pub fn scopes(self) -> impl Iterator<Item = (ExprId, u32)> {
        let bound = match self {
            Expr::Fun(_) => [1, 0, 0],
            Expr::Let(..) => [0, 1, 0],
            Expr::LetRec(..) => [2, 1, 0],
            _ => [0; 3],
        };
        self.children().zip(bound)
    }

    /// True if this construct is in the language of the structured-graphs paper.
    pub fn is_core(self) -> bool {
        matches!(self, Expr::Int(_) | Expr::Binary(BinOp::Add, ..) | Expr::Throw | Expr::Catch(..))
    }

    /// True if this construct is in the language of McCarthy and Painter, extended with `-` and `*`.
    pub fn is_arithmetic(self) -> bool {
        matches!(
            self,
            Expr::Int(_) | Expr::Global(_) | Expr::Binary(BinOp::Add | BinOp::Sub | BinOp::Mul, ..)
        )
    }

    /// Returns the name of the construct, for a message.
    pub fn feature(self) -> String {
        let keyword = match self {
            Expr::Int(_) => return "integers".into(),
            Expr::Local(_) | Expr::Fun(_) | Expr::App(..) => return "functions".into(),
            Expr::Global(_) => return "variables".into(),
            Expr::Binary(op, ..) => op.symbol(),
            Expr::Throw => "throw",
            Expr::Catch(..) => "try",
            Expr::Let(..) | Expr::LetRec(..) => "let",
            Expr::Assign(..) => ":=",
            Expr::Seq(..) => ";",
            Expr::If(..) => "if",
            Expr::And(..) => "&&",
            Expr::Or(..) => "||",
            Expr::While(..) => "while",
            Expr::Repeat(..) => "repeat",
            Expr::Print(_) => "print",
            Expr::Random(_) => "random",
            Expr::Block(_) => "block",
            Expr::Unblock(_) => "unblock",
        };
        format!("`{keyword}`")
    }
}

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

    #[inline]
    pub fn add(&mut self, expr: Expr, span: Span) -> ExprId {
        let Some(spans) = &mut self.spans else { return self.nodes.push(expr) };
        spans.push(span);
        ExprId(spans.len() as u32 - 1)
    }
}
