//! The abstract syntax, in an arena. Invariant: a node comes after its children, and the root last.

use std::ops::Index;

use crate::exec::{DebugInfo, Variables};
use crate::machine::BinOp;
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
    /// A de Bruijn index.
    Local(u32),
    Fun(ExprId),
    App(ExprId, ExprId),
    Let(ExprId, ExprId),
    /// The body of the function, in which 0 is its parameter and 1 itself; then the rest.
    LetRec(ExprId, ExprId),
    /// A position in the state vector.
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

    /// Whether this is in the language of the structured-graphs paper.
    pub fn is_core(self) -> bool {
        matches!(self, Expr::Int(_) | Expr::Binary(BinOp::Add, ..) | Expr::Throw | Expr::Catch(..))
    }

    /// Whether this is in the language of McCarthy and Painter, with `-` and `*`.
    pub fn is_arithmetic(self) -> bool {
        matches!(
            self,
            Expr::Int(_) | Expr::Global(_) | Expr::Binary(BinOp::Add | BinOp::Sub | BinOp::Mul, ..)
        )
    }

    /// The construct's name in a message.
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
    pub nodes: Vec<Expr>,
    pub debug: DebugInfo,
    pub warnings: Vec<Warning>,
}

impl Ast {
    pub fn root(&self) -> ExprId {
        ExprId(self.nodes.len() as u32 - 1)
    }

    /// The first construct in the text that `is_supported` refuses.
    pub fn first_unsupported(&self, is_supported: impl Fn(Expr) -> bool) -> Option<ExprId> {
        let unsupported = (0..self.nodes.len() as u32).map(ExprId).filter(|&id| !is_supported(self[id]));
        unsupported.min_by_key(|id| self.debug.map.spans()[id.index()].mark)
    }
}

impl Index<ExprId> for Ast {
    type Output = Expr;

    #[inline]
    fn index(&self, id: ExprId) -> &Expr {
        &self.nodes[id.index()]
    }
}

/// The tree while a parser makes it. It keeps the nodes or their spans, not both.
#[derive(Default)]
pub(super) struct Draft {
    pub nodes: Vec<Expr>,
    pub spans: Option<Vec<Span>>,
    pub variables: Variables,
    pub warnings: Vec<Warning>,
}

impl Draft {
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
        match &mut self.spans {
            Some(spans) => spans.push(span),
            None => self.nodes.push(expr),
        }
        ExprId(self.spans.as_ref().map_or(self.nodes.len(), Vec::len) as u32 - 1)
    }
}
