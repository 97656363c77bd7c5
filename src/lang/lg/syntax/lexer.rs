//! The tokens of both notations. They include symbols such as `≤` and `→`, because people copy programs
//! from papers.

use logos::Logos;

use crate::machine::BinOp;

pub(super) const KEYWORDS: &str =
    "var let rec in fun if then else try catch throw while repeat do done print random block unblock";

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{200b}\u{2060}\u{feff}]+")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    /// Letters are included so that `0x10` is one bad number, and not a call of 0.
    #[regex(r"[0-9][0-9_a-zA-Z]*")]
    Integer,
    #[regex(r"[_[\p{Alphabetic}--\p{Uppercase}]][\p{Alphabetic}\p{M}\p{Nd}_']*")]
    Name,
    #[regex(r"\p{Uppercase}[\p{Alphabetic}\p{M}\p{Nd}_]*")]
    Constructor,
    #[token("+", |_| BinOp::Add)]
    #[token("-", |_| BinOp::Sub)]
    #[token("−", |_| BinOp::Sub)]
    #[token("*", |_| BinOp::Mul)]
    #[token("×", |_| BinOp::Mul)]
    #[token("/", |_| BinOp::Div)]
    #[token("%", |_| BinOp::Rem)]
    #[token("==", |_| BinOp::Eq)]
    #[token("!=", |_| BinOp::Ne)]
    #[token("≠", |_| BinOp::Ne)]
    #[token("=\u{338}", |_| BinOp::Ne)]
    #[token("<", |_| BinOp::Lt)]
    #[token("<=", |_| BinOp::Le)]
    #[token("≤", |_| BinOp::Le)]
    #[token(">", |_| BinOp::Gt)]
    #[token(">=", |_| BinOp::Ge)]
    #[token("≥", |_| BinOp::Ge)]
    Operator(BinOp),
    #[token("&&")]
    And,
    #[token("||")]
    Or,
    #[token("!")]
    Not,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token(";")]
    Semicolon,
    #[token("=")]
    Equals,
    #[token(":=")]
    Assign,
    #[token("->")]
    #[token("−>")]
    #[token("→")]
    Arrow,
    #[token("⊕")]
    CircledPlus,
    #[token("::")]
    #[token("∷")]
    HasType,
    #[token("$")]
    Dollar,
    #[token("`")]
    #[token("‘")]
    #[token("’")]
    Backtick,
    #[token("var")]
    Var,
    #[token("let")]
    Let,
    #[token("rec")]
    Rec,
    #[token("in")]
    In,
    #[token("fun")]
    Fun,
    #[token("if")]
    If,
    #[token("then")]
    Then,
    #[token("else")]
    Else,
    #[token("try")]
    Try,
    #[token("catch")]
    Catch,
    #[token("throw")]
    Throw,
    #[token("while")]
    While,
    #[token("repeat")]
    Repeat,
    #[token("do")]
    Do,
    #[token("done")]
    Done,
    #[token("print")]
    Print,
    #[token("random")]
    Random,
    #[token("block")]
    Block,
    #[token("unblock")]
    Unblock,
    /// A character that starts no token.
    Stray,
    End,
}

impl Token {
    pub const MINUS: Token = Token::Operator(BinOp::Sub);

    pub fn starts_atom(self) -> bool {
        matches!(self, Token::Integer | Token::Name | Token::Throw | Token::Open)
    }

    pub fn starts_expression(self) -> bool {
        use Token::*;
        self.starts_atom()
            || self == Token::MINUS
            || matches!(self, Not | Let | Fun | If | Try | While | Repeat | Print | Random | Block | Unblock)
    }
}

/// Returns every name in a text.
pub(super) fn names(text: &str) -> impl Iterator<Item = &str> {
    let names = Token::lexer(text).spanned().filter(|(token, _)| *token == Ok(Token::Name));
    names.map(|(_, range)| &text[range])
}

pub(super) fn has_token(text: &str, wanted: &[Token]) -> bool {
    Token::lexer(text).flatten().any(|token| wanted.contains(&token))
}

pub(crate) fn count_tokens(text: &str) -> usize {
    Token::lexer(text).count()
}
