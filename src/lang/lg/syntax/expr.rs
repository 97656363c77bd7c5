//! The constructs of the language. Each refers to its children by their positions in the tree.

use crate::machine::BinOp;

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
