//! The constructors of the papers' notation, and the expression that each one makes.

use super::expr::{Expr, ExprId};
use crate::machine::BinOp;
use crate::text::suggest;

#[derive(Clone, Copy)]
pub(super) enum Form {
    Val,
    Var,
    Abs,
    Get,
    Put,
    Throw,
    If,
    Unary(fn(ExprId) -> Expr),
    Binary(fn(ExprId, ExprId) -> Expr),
}

impl Form {
    /// Returns the number of expressions that it takes. The integer of a `Val` or of a `Var` is not one.
    pub(super) fn parts(self) -> u8 {
        match self {
            Form::Val | Form::Var | Form::Get | Form::Throw => 0,
            Form::Abs | Form::Unary(_) => 1,
            Form::Put | Form::Binary(_) => 2,
            Form::If => 3,
        }
    }
}

pub(super) const CONSTRUCTORS: [(&str, Form); 17] = [
    ("Val", Form::Val),
    ("Add", Form::Binary(|a, b| Expr::Binary(BinOp::Add, a, b))),
    ("Sub", Form::Binary(|a, b| Expr::Binary(BinOp::Sub, a, b))),
    ("Mul", Form::Binary(|a, b| Expr::Binary(BinOp::Mul, a, b))),
    ("Throw", Form::Throw),
    ("Catch", Form::Binary(Expr::Catch)),
    ("Var", Form::Var),
    ("Abs", Form::Abs),
    ("App", Form::Binary(Expr::App)),
    ("Get", Form::Get),
    ("Put", Form::Put),
    ("Seqn", Form::Binary(Expr::Seq)),
    ("If", Form::If),
    ("While", Form::Binary(Expr::While)),
    ("Rnd", Form::Unary(Expr::Random)),
    ("Block", Form::Unary(Expr::Block)),
    ("Unblock", Form::Unary(Expr::Unblock)),
];

pub(super) fn resembles_constructor(word: &str) -> bool {
    let known = CONSTRUCTORS.map(|(known, _)| known);
    known.contains(&word) || suggest(word, known).is_some()
}

/// Returns the name of each constructor, with the number of expressions that it takes.
#[cfg(feature = "cli")]
pub(crate) fn constructors() -> impl Iterator<Item = (&'static str, usize)> {
    CONSTRUCTORS.into_iter().map(|(name, form)| (name, form.parts().into()))
}
